"""Kernels that keep each worker's counts, and sum them up as a skill."""

import math

from processors.core.kernels import lean_kernel
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import NO_SUPPORT
from processors.judgments.dawid_skene.parameters import KINDS
from processors.judgments.layout import Entry, Rows


@lean_kernel
def fit_worker(profile: Entry, job: Entry, counts: Rows, worker: int) -> None:
    """Sum up a worker's confusion counts as a skill and a one-coin weight."""
    width = counts.shape[2]
    total = hits = by_chance = squared_truth = all_tasks = squared_said = commonest = 0.0
    favourite, favourite_tasks = 0, 0.0
    for group in range(width):
        true = said = tasks = 0.0
        for kind in range(KINDS):
            hits += counts[worker, 1 + group, group, kind]
            true += counts[worker, 0, group, kind]
            tasks += job["tasks"][group, kind] + p.TASK_PSEUDO_COUNT / (width * KINDS)
            for other in range(width):
                said += counts[worker, 1 + group, other, kind]
        total += true
        by_chance += true * said
        squared_truth += true * true
        all_tasks += tasks
        squared_said += job["said"][group] * job["said"][group]
        commonest = max(commonest, job["said"][group])
        if profile["said"][group] >= profile["said"][favourite]:
            favourite, favourite_tasks = group, tasks
    called_for = 1 - min(favourite_tasks / all_tasks, job["said"][favourite] / job["heard"])
    strayed = profile["heard"] - profile["said"][favourite]
    variety = min(1.0, (strayed + 1) / (p.ENOUGH_VARIETY * called_for * profile["heard"] + 1))
    variety = profile["variety"] = variety * variety * variety

    # Informedness: the covariance of answer and truth over the variance of the truth.
    covariance = (
        hits - by_chance / max(total, 1.0) + p.SKILL_PSEUDO_COUNT * p.NEWCOMER_SKILL * variety
    )
    variance = total - squared_truth / max(total, 1.0) + p.SKILL_PSEUDO_COUNT
    profile["skill"] = min(0.999, max(-0.999, covariance / variance))

    # The effective number of wrong labels, which a few stray ones do not raise.
    others = job["heard"] - commonest
    rivals = others * others / max(1.0, squared_said - commonest * commonest) if others else 1.0
    expected = p.NEWCOMER_SKILL + (1 - p.NEWCOMER_SKILL) / (1 + rivals)
    accuracy = (hits + 2 * p.SKILL_PSEUDO_COUNT * expected) / (total + 2 * p.SKILL_PSEUDO_COUNT)
    informed = (1 + rivals * max(0.0, profile["skill"])) / (1 - profile["skill"])
    profile["weight"] = variety * math.log(rivals * accuracy / (1 - accuracy))
    profile["weight"] += (1 - variety) * math.log(informed)
    profile["fit_lasts"] = min(p.LONGEST_FIT, profile["heard"] / 4)


@lean_kernel
def count_vote(counts: Rows, beliefs: Rows, row: Entry, mark: Entry, counted: bool) -> None:
    """Put the belief of a vote's task in its worker's counts, or take it out."""
    if counted != mark["counted"]:
        for group in range(beliefs.shape[1]):
            for kind in range(KINDS):
                belief = (1.0 if counted else -1.0) * beliefs[row["task"], group, kind]
                counts[row["worker"], 0, group, kind] += belief
                counts[row["worker"], mark["said"], group, kind] += belief
        mark["counted"] = counted


@lean_kernel
def hear_vote(profile: Entry, job: Entry, mark: Entry, step: float) -> None:
    """Add a vote to the label frequencies, or take it out."""
    profile["said"][mark["said"] - 1] += step
    job["said"][mark["said"] - 1] += step
    profile["heard"] += step
    job["heard"] += step
    mark["support"] = NO_SUPPORT
