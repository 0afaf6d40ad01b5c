"""The forward filter over a service's levels of quality, and the quality that is published."""

import math

import numpy as np

from processors.core.kernels import lean_kernel
from processors.core.numerics import Floats, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes import record
from processors.reports.bayes.parameters import LEVELS, QUALITIES
from processors.reports.bayes.rows import RECENT_LEAN, RECENT_WEIGHT, TRACK
from processors.reports.bayes.weights import weigh
from processors.reports.storage import TOP_RATING

BLAME, NEUTRAL, PRAISE = range(3)
# How much likelier each grade is from the first camp than from a coin, at each level, less 1.
LIFTS = 2 * np.array([1 - QUALITIES, np.sqrt(QUALITIES * (1 - QUALITIES)), QUALITIES]) - 1


@lean_kernel
def lean_of(entry: np.void) -> float:
    return (2 * int(entry["rating"]) - TOP_RATING) * (1 / TOP_RATING)


@lean_kernel
def grade_of(lean: float) -> int:
    return PRAISE if lean > 0 else BLAME if lean < 0 else NEUTRAL


@lean_kernel
def tempered(lift: float, weight: float) -> float:
    """(1 + lift) ** weight by Pade's approximation, which is exact at weights 0 and 1."""
    return (2 + (1 + weight) * lift) / (2 + (1 - weight) * lift)


@lean_kernel
def restart(track: Floats, start: Floats, work: np.void) -> None:
    is_new = start[0] == 0
    for part in range(TRACK):
        track[part] = work["prior"][part] if is_new and part < LEVELS else start[part]


@lean_kernel
def carry(
    track: Floats, rate: float, work: np.void, past: np.void, entries: Records, reporters: Records
) -> tuple[float, float]:
    """Carry a track through the entries, from the oldest on.

    Returns the entries' log-likelihood, and how many reports the newest is worth.
    """
    score, likelihood, evidence, unfamiliar = 0.0, 1.0, 0.0, 1 / work["familiarity"]
    for place in range(len(entries) - 1, -1, -1):
        first, second, weight, familiarity = weigh(work, past, entries[place], reporters)
        evidence = weight * min(1.0, familiarity * unfamiliar)
        lean, camp = lean_of(entries[place]), abs(first - second)
        turned = lean if first >= second else -lean
        record.add(track, turned, weight * familiarity * camp, evidence * camp)
        grade, total = grade_of(lean), 0.0
        for k in range(LEVELS):
            lift = first * LIFTS[grade, k] + second * LIFTS[PRAISE - grade, k]
            track[k] *= tempered(lift, evidence)
            total += track[k]
        change = rate * evidence
        kept = (1 - change) / total
        for k in range(LEVELS):
            track[k] = kept * track[k] + change * work["prior"][k]
        likelihood *= total
        if not 1e-100 < likelihood < 1e100:
            score, likelihood = score + math.log(likelihood), 1.0
    return score + math.log(likelihood), evidence


@lean_kernel
def take_at_face_value(past: np.void, grade: int, evidence: float) -> None:
    """This posterior is in the ratings' own terms: the majority's, not the first camp's."""
    plain, total = past["face_value"], 0.0
    is_new = plain[0] == 0
    for k in range(LEVELS):
        plain[k] = (1 / LEVELS if is_new else plain[k]) * tempered(LIFTS[grade, k], evidence)
        total += plain[k]
    change = model.FACE_VALUE_RATE * evidence
    for k in range(LEVELS):
        plain[k] = (1 - change) / total * plain[k] + change / LEVELS


@lean_kernel
def settle(work: np.void, past: np.void, service: np.void) -> None:
    """Set the quality from the record and the two filters."""
    track, plain = past["now"], past["face_value"]
    # The smaller the other camp, the likelier that a dissenter is just early.
    accord = work["lead"] * work["lead"]
    hedge = work["face_value"] * accord * accord if plain[0] else 0.0
    filtered = square = prior = 0.0
    for k in range(LEVELS):
        chance = (1 - hedge) * track[k] + hedge * plain[LEVELS - 1 - k if work["lead"] < 0 else k]
        filtered += chance * QUALITIES[k]
        square += chance * QUALITIES[k] * QUALITIES[k]
        prior += work["prior"][k] * QUALITIES[k]
    steady, variance = record.estimate(track, prior)
    share = max(work["volatility"], record.given_way(track))
    mean = steady + share * (filtered - steady)
    square = share * square + (1 - share) * (variance + steady * steady)
    mean_rating = 0.5 + track[RECENT_LEAN] / (track[RECENT_WEIGHT] + 1) / 2
    service["quality"] = mean + model.MEAN_SHARE * (mean_rating - mean)
    service["uncertainty"] = math.sqrt(max(0.0, square - mean * mean))
