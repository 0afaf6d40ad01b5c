"""A service's long record: a weighted mean of its reports since its quality last changed.

Two of Page's CUSUMs watch for a fall and a rise. No report adds more than 1 to either, so a handful
cannot set one off. Votes and leans run from -1 to 1, in the first camp's view.
"""

import math

from processors.core.kernels import lean_kernel
from processors.core.numerics import Floats
from processors.reports.bayes import parameters as model
from processors.reports.bayes.rows import (
    FALL,
    LENGTH,
    RECENT_LEAN,
    RECENT_VOTES,
    RECENT_WEIGHT,
    RISE,
    TRACK,
    VOTES,
    WEIGHT,
)


@lean_kernel
def _surprise(mean: float, vote: float) -> float:
    """The normal log-likelihood ratio for a fall: to the opposite of the mean, if that is far."""
    half = max(model.LEAST_SHIFT / 2, mean)
    return max(-1.0, min(1.0, 2 * half * (mean - half - vote)))


@lean_kernel
def add(track: Floats, lean: float, weight: float, evidence: float) -> None:
    """`weight` is the report's in the mean, and `evidence` how many reports it is worth."""
    mean, vote = track[VOTES] / (track[WEIGHT] + 1), math.copysign(1.0, lean) if lean else 0.0
    track[FALL] = max(0.0, track[FALL] + evidence * _surprise(mean, vote))
    track[RISE] = max(0.0, track[RISE] + evidence * _surprise(-mean, -vote))
    track[LENGTH] += min(1.0, weight * (1 / model.LEAST_FAMILIARITY))
    track[WEIGHT] += weight
    track[VOTES] += weight * vote
    kept = 1 - evidence * (1 / model.RECENT)
    track[RECENT_WEIGHT] = kept * track[RECENT_WEIGHT] + weight
    track[RECENT_VOTES] = kept * track[RECENT_VOTES] + weight * vote
    track[RECENT_LEAN] = kept * track[RECENT_LEAN] + weight * lean
    if max(track[FALL], track[RISE]) >= model.CHANGED:
        for part in range(LENGTH, TRACK):
            track[part] = 0.0


@lean_kernel
def estimate(track: Floats, prior: float) -> tuple[float, float]:
    """The mean and variance of the quality, with one pseudo-report at the scope's `prior` mean."""
    mean = 0.5 + (track[VOTES] + 2 * prior - 1) / (track[WEIGHT] + 1) / 2
    recent = 0.5 + (track[RECENT_VOTES] + 2 * prior - 1) / (track[RECENT_WEIGHT] + 1) / 2
    mean = max(recent - model.MOST_LAG, min(recent + model.MOST_LAG, mean))
    return mean, mean * (1 - mean) / (track[RECENT_WEIGHT] + 2)


@lean_kernel
def given_way(track: Floats) -> float:
    """From 0 for a long record that only a handful dispute, to 1 for a short or failing one."""
    failing = (max(track[FALL], track[RISE]) - model.HANDFUL) / (model.CHANGED - model.HANDFUL)
    return 1.0 if track[LENGTH] < model.LONG else float(max(0.0, failing))
