"""Kernels that fill the scratch with one vote's likelihood, by true group and kind."""

import math

from processors.core.kernels import lean_kernel
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.parameters import KINDS
from processors.judgments.layout import CLEARED, GUILTY, Entry, Rows

SILENT, BY_MATRIX, BY_SKILL, BY_COHORT = range(4)
LAST_NEWCOMER = p.COHORT_ENDS[-1]


@lean_kernel
def way_of(
    profile: Entry, role: Entry, verdict: int, mark: Entry, scratch: Entry
) -> tuple[int, float, float]:
    """How a vote is weighed, the skill that it is taken to have, and its share of a voice."""
    skill = profile["skill"]
    if verdict == CLEARED:
        return (
            (BY_MATRIX, skill, 1.0) if skill > p.GOOD_SKILL else (BY_SKILL, p.NEWCOMER_SKILL, 1.0)
        )
    if verdict == GUILTY or mark["muted"]:
        return SILENT, 0.0, 0.0
    if role["others"]:
        voice = 1 / min(1 + role["others"], scratch["in_rings"])
        return BY_SKILL, p.RING_SKILL, voice
    if role["selection"]:
        return BY_SKILL, role["selection"], 1.0
    if profile["heard"] <= LAST_NEWCOMER:
        return BY_COHORT, p.NEWCOMER_SKILL, 1.0
    if role["overused"] == mark["said"]:
        # The matrix knows what one such vote is worth. Several give up on the same hard tasks.
        alike = scratch["overused"][mark["said"] - 1]
        return BY_MATRIX, skill, 1 / (alike * alike)
    return BY_MATRIX, skill, 1.0


@lean_kernel
def by_matrix(
    scratch: Entry, profile: Entry, job: Entry, counts: Rows, beliefs: Rows, row: Entry, mark: Entry
) -> None:
    """P(vote | group, kind), by what the worker did on other tasks."""
    width, worker, task, said = beliefs.shape[1], row["worker"], row["task"], mark["said"]
    habit = (
        profile["said"][said - 1] - 1 + p.HABIT_PSEUDO_COUNT * job["said"][said - 1] / job["heard"]
    )
    habit /= profile["heard"] - 1 + p.HABIT_PSEUDO_COUNT
    for kind in range(KINDS):
        skill = profile["skill"] * (1 - p.KIND_SPREAD * kind * (1 - abs(profile["skill"])))
        if_right = if_wrong = (1 - abs(skill)) * habit
        if skill >= 0:
            if_right += skill
        else:
            if_wrong -= skill / max(1, width - 1)
        for group in range(width):
            own = beliefs[task, group, kind] if mark["counted"] else 0.0
            seen = max(0.0, counts[worker, said, group, kind] - own)
            seen += p.CONFUSION_PSEUDO_COUNT * (if_right if group == said - 1 else if_wrong)
            chances = counts[worker, 0, group, kind] - own + p.CONFUSION_PSEUDO_COUNT
            scratch["likelihood"][group, kind] = seen / chances


@lean_kernel
def by_skill(scratch: Entry, job: Entry, mark: Entry, width: int, skill: float) -> float:
    """The likelihood of a vote whose worker's own matrix is not used. Returns its log ratio."""
    if_wrong = (1 - skill) * (job["said"][mark["said"] - 1] + 1) / (job["heard"] + width)
    for group in range(width):
        for kind in range(KINDS):
            scratch["likelihood"][group, kind] = if_wrong + skill * (group == mark["said"] - 1)
    return math.log(1 + skill / if_wrong)


@lean_kernel
def by_cohort(
    scratch: Entry, job: Entry, cohorts: Rows, mark: Entry, width: int, heard: float
) -> float:
    """The likelihood of a newcomer's vote, by all those with as few. Returns their variety."""
    said = mark["said"] - 1
    cohort, share = cohorts[cohort_of(heard)], (job["said"][said] + 1) / (job["heard"] + width)
    habit = (cohort["said"][said] + p.COHORT_PSEUDO_COUNT * share) / (
        cohort["heard"] + p.COHORT_PSEUDO_COUNT
    )
    skill = p.NEWCOMER_SKILL * (1 - cohort["monotony"])
    for group in range(width):
        seen = p.COHORT_PSEUDO_COUNT * (skill * (group == said) + (1 - skill) * habit)
        seen += cohort["counts"][1 + said, group]
        for kind in range(KINDS):
            scratch["likelihood"][group, kind] = seen / (
                cohort["counts"][0, group] + p.COHORT_PSEUDO_COUNT
            )
    return float(1 - cohort["monotony"])


@lean_kernel
def cohort_of(heard: float) -> int:
    number = 0
    while heard > p.COHORT_ENDS[number]:
        number += 1
    return number


@lean_kernel
def share_voice(scratch: Entry, width: int, voice: float) -> None:
    for group in range(width):
        for kind in range(KINDS):
            scratch["likelihood"][group, kind] = math.exp(
                voice * math.log(scratch["likelihood"][group, kind])
            )
