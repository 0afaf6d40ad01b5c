"""Scoring rules: what an assertion of Q earns against the prior P, once the outcome is known.

Source: Kramer and Rosenthal, "A Reputation System for Uncertain Assertions", section 2.2.
"""

import math

from processors.core.kernels import formula
from schemas.assertions import AssertionsSettings

Rule = tuple[int, int, float]
"""A rule's number, and the settings `power` and `loss_cap`."""
QUADRATIC, BRIER, BINOMIAL, LOG_LINEAR = range(4)

NEARLY_ZERO = 1e-300


@formula
def brier(probability: float, prior: float, outcome: float) -> float:
    """Equation 1. It ignores the prior, so the best possible payoff is 0."""
    return -(outcome - probability) * (outcome - probability)


@formula
def quadratic(probability: float, prior: float, outcome: float) -> float:
    """Equation 4, which is the prior's squared error less the assertion's."""
    return brier(probability, prior, outcome) - brier(prior, prior, outcome)


@formula
def binomial(probability: float, prior: float, outcome: float, power: int) -> float:
    """Equation 5, for even powers. Power 2 is the quadratic rule."""
    shift = probability - prior
    return math.pow(shift, power - 1.0) * ((outcome - prior) * power / (power - 1) - shift)


@formula
def log_linear(probability: float, prior: float, outcome: float, cap: float) -> float:
    """Equation 3, capped: otherwise one false certainty would lose infinitely much."""
    payoff = probability - prior
    if not outcome:
        payoff += math.log(max(1 - probability, NEARLY_ZERO) / max(1 - prior, NEARLY_ZERO))
    return max(-cap, min(cap, payoff))


@formula
def payoff_of(rule: Rule, probability: float, prior: float, outcome: float) -> float:
    number, power, cap = rule
    if number == QUADRATIC:
        return quadratic(probability, prior, outcome)
    if number == BRIER:
        return brier(probability, prior, outcome)
    if number == BINOMIAL:
        return binomial(probability, prior, outcome, power)
    return log_linear(probability, prior, outcome, cap)


def rule_of(settings: AssertionsSettings) -> Rule:
    numbers = {"quadratic": QUADRATIC, "brier": BRIER, "binomial": BINOMIAL}
    return numbers.get(settings.rule, LOG_LINEAR), settings.power, float(settings.loss_cap)
