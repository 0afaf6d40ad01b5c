"""Array types, and the few formulas that every model uses. Kernels may call those on one number."""

import math

import numpy as np
from numpy.typing import NDArray

from processors.core.kernels import formula

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]

# A little beyond these log-odds, exp overflows.
SUREST_LOG_ODDS = 700.0


@formula
def rounded(value: float) -> float:
    """To the six decimals that are published, several times faster than `round`."""
    return math.floor(value * 1e6 + 0.5) / 1e6


@formula
def sigmoid(log_odds: float) -> float:
    return 1.0 / (1.0 + math.exp(min(-log_odds, SUREST_LOG_ODDS)))


@formula
def logit(probability: float) -> float:
    return math.log(probability / (1.0 - probability))


@formula
def binomial_surprise(hits: float, trials: float, chance: float) -> float:
    """Chernoff's bound on -log P(at least this many hits)."""
    if hits <= trials * chance:
        return 0.0
    misses = trials - hits
    surprise = hits * math.log(hits / (trials * chance))
    return surprise + (misses * math.log(misses / (trials * (1 - chance))) if misses else 0.0)


def poisson_surprise(seen: Floats, expected: Floats) -> Floats:
    """The log-likelihood ratio of a rate of `seen` against one of `expected`; 0 for no excess."""
    seen = np.maximum(seen, expected)
    return seen * np.log(seen / expected) - seen + expected


def sigmoid_each(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-log_odds, SUREST_LOG_ODDS))), np.float64)


def logit_each(probabilities: Floats, margin: float = 1e-6) -> Floats:
    """Certainty counts as `margin` short of it."""
    probabilities = np.clip(probabilities, margin, 1 - margin)
    return np.log(probabilities / (1 - probabilities))


def median(values: Floats) -> Floats:
    """Down the first axis. For the few values of one group, numpy's takes several times as long."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2)


def top_k(scores: NDArray[np.number], count: int) -> Ints:
    """The places of the highest scores, highest first. Of equals, the earlier comes first."""
    places = np.arange(len(scores))
    if 0 < count < len(scores):
        places = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
    return places[np.argsort(-scores[places], kind="stable")[:count]]


def sum_by(
    groups: NDArray[np.integer], values: NDArray[np.number] | Flags, size: int = 0
) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.asarray(np.bincount(groups, values, size), np.float64)
