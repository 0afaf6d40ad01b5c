"""The forward filter over a service's levels of quality, and the quality that is published."""

import math

import numpy as np
from numpy.typing import NDArray

from processors.core.kernels import kernel
from processors.core.numerics import Floats, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes import record
from processors.reports.bayes.parameters import GRADES, LEVELS, QUALITIES
from processors.reports.bayes.rows import RECORD
from processors.reports.bayes.weights import stuffing_lift, weigh
from processors.reports.storage import FIRST_HAND, TOP_RATING

NOBODY = np.int64(2**31)  # a plain number would have each kernel that takes it compiled twice
NORMALISE_EVERY = 16  # entries at most, so that nothing underflows


def _lift(grade: int, quality: float) -> float:
    """2 q^y (1-q)^(1-y) - 1: how much likelier a rating is from the first camp than from a coin."""
    return 2 * math.pow(quality, grade / GRADES) * math.pow(1 - quality, 1 - grade / GRADES) - 1


LIFTS = np.array([[_lift(grade, q) for q in QUALITIES] for grade in range(GRADES + 1)])


@kernel
def lean_of(entry: np.void) -> float:
    return 2 * int(entry["rating"]) * (1 / TOP_RATING) - 1


@kernel
def grade_of(lean: float, full_lean: float) -> int:
    return int((max(-1.0, min(1.0, lean / full_lean)) + 1) * (GRADES / 2) + 0.5)


@kernel
def tempered(lift: float, weight: float) -> float:
    """(1 + lift) ** weight by Pade's approximation, which is exact at weights 0 and 1."""
    return (2 + (1 + weight) * lift) / (2 + (1 - weight) * lift)


@kernel
def resume(work: np.void, posterior: NDArray[np.float32], sums: Floats) -> None:
    for k in range(LEVELS):
        work["posterior"][k] = float(posterior[k]) if posterior[0] > 0 else work["prior"][k]
        work["others"][k] = work["posterior"][k]
    for k in range(RECORD):
        work["record"][k] = sums[k]
    work["leans"] = work["weights"] = 0.0


@kernel
def keep(work: np.void, posterior: NDArray[np.float32], sums: Floats) -> None:
    for k in range(LEVELS):
        posterior[k] = work["posterior"][k]
    for k in range(RECORD):
        sums[k] = work["record"][k]


@kernel
def carry(
    work: np.void, past: np.void, entries: Records, reporters: Records, without: np.int64
) -> tuple[float, float]:
    """Carry both posteriors and the record through the entries, from the oldest on.

    Returns the entries' log-likelihood, and how many reports the newest is worth.
    """
    posterior, others, prior, sums = (
        work["posterior"],
        work["others"],
        work["prior"],
        work["record"],
    )
    suspicion, unfamiliar = stuffing_lift(past), 1 / work["familiarity"]
    score, likelihood, change, evidence = 0.0, 1.0, 0.0, 0.0
    for place in range(len(entries) - 1, -1, -1):
        entry = entries[place]
        first, second, weight, familiarity = weigh(work, past, entry, reporters, suspicion)
        evidence = weight * min(1.0, familiarity * unfamiliar)
        lean, camp = lean_of(entry), first - second
        grade, heeded = (
            grade_of(lean, work["full_lean"]),
            0.0 if max(entry["reporter"], FIRST_HAND) == without else 1.0,
        )
        work["leans"] += evidence * camp * lean
        work["weights"] += evidence
        graded = math.copysign(1.0, camp) * (grade * (2 / GRADES) - 1)
        record.add(sums, graded, weight * familiarity * abs(camp), evidence * abs(camp))
        for k in range(LEVELS):
            lift = first * LIFTS[grade, k] + second * LIFTS[GRADES - grade, k]
            if evidence < 1:
                lift = tempered(lift, evidence) - 1
            posterior[k] *= 1 + lift
            others[k] *= 1 + heeded * lift
        change += work["rate"] * evidence
        if change > model.LEAST_CHANGE or place % NORMALISE_EVERY == 0:
            total = others_total = 0.0
            for k in range(LEVELS):
                total += posterior[k]
                others_total += others[k]
            kept, others_kept = (1 - change) / total, (1 - change) / others_total
            for k in range(LEVELS):
                posterior[k] = kept * posterior[k] + change * prior[k]
                others[k] = others_kept * others[k] + change * prior[k]
            likelihood, change = likelihood * total, 0.0
            if not 1e-100 < likelihood < 1e100:
                score, likelihood = score + math.log(likelihood), 1.0
    return score + math.log(likelihood), evidence


@kernel
def take_at_face_value(work: np.void, past: np.void, grade: int, evidence: float) -> None:
    """This posterior is in the ratings' own terms: the majority's, not the first camp's."""
    plain, updated, total = past["face_value"], work["others"], 0.0
    for k in range(LEVELS):
        before = float(plain[k]) if plain[0] > 0 else 1 / LEVELS
        updated[k] = before * tempered(LIFTS[grade, k], evidence)
        total += updated[k]
    change = model.FACE_VALUE_RATE * evidence
    for k in range(LEVELS):
        plain[k] = (1 - change) * updated[k] / total + change / LEVELS


@kernel
def settle(work: np.void, past: np.void, service: np.void) -> None:
    """Keep the work, and set the quality from the record and the two filters."""
    keep(work, past["posterior"], past["record"])
    past["leans"], past["weights"] = work["leans"], work["weights"]
    # The smaller the other camp, the likelier that a dissenter is just early.
    accord = work["lead"] * work["lead"]
    hedge = work["face_value"] * accord * accord * (1 - past["stuffed"])
    if past["face_value"][0] == 0:
        hedge = 0.0
    filtered = square = prior = 0.0
    for k in range(LEVELS):
        plain = float(past["face_value"][LEVELS - 1 - k if work["lead"] < 0 else k])
        chance = (1 - hedge) * work["posterior"][k] + hedge * plain
        filtered += chance * QUALITIES[k]
        square += chance * QUALITIES[k] * QUALITIES[k]
        prior += work["prior"][k] * QUALITIES[k]
    steady, variance = record.estimate(work["record"], prior)
    share = max(work["volatility"], record.given_way(work["record"]))
    mean = steady + share * (filtered - steady)
    square = share * square + (1 - share) * (variance + steady * steady)
    mean_rating = 0.5 + work["leans"] / (work["weights"] + 1) / 2
    service["quality"] = mean + model.MEAN_SHARE * (mean_rating - mean)
    service["uncertainty"] = math.sqrt(max(0.0, square - mean * mean))
