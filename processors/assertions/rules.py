"""Scoring rules: what an assertion of Q earns against the prior P, once the outcome is known.

Source: Kramer and Rosenthal, "A Reputation System for Uncertain Assertions", section 2.2.
"""

import math
from collections.abc import Callable
from functools import partial

from schemas.assertions import AssertionsSettings

Rule = Callable[[float, float, bool], float]
"""From the probability, the prior and the outcome to the payoff."""

NEARLY_ZERO = 1e-300


def brier(probability: float, prior: float, outcome: bool) -> float:
    """Equation 1. It ignores the prior, so the best possible payoff is 0."""
    return -((outcome - probability) ** 2)


def quadratic(probability: float, prior: float, outcome: bool) -> float:
    """Equation 4, which is the prior's squared error less the assertion's."""
    return (outcome - prior) ** 2 - (outcome - probability) ** 2


def binomial(probability: float, prior: float, outcome: bool, power: int) -> float:
    """Equation 5, for even powers. Power 2 is the quadratic rule."""
    shift = probability - prior
    return shift ** (power - 1) * ((outcome - prior) * power / (power - 1) - shift)


def log_linear(probability: float, prior: float, outcome: bool, cap: float) -> float:
    """Equation 3, capped: otherwise one false certainty would lose infinitely much."""
    payoff = probability - prior
    if not outcome:
        payoff += math.log(max(1 - probability, NEARLY_ZERO) / max(1 - prior, NEARLY_ZERO))
    return max(-cap, min(cap, payoff))


def rule_of(settings: AssertionsSettings) -> Rule:
    rules: dict[str, Rule] = {
        "quadratic": quadratic,
        "brier": brier,
        "binomial": partial(binomial, power=settings.power),
        "log_linear": partial(log_linear, cap=settings.loss_cap),
    }
    return rules[settings.rule]
