"""The worker-state HMM: is a worker working now, and were they for each of their recent votes?"""

import math
from typing import NamedTuple

from processors.core.kernels import lean_kernel
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import NO_SUPPORT, SUPPORT_STEPS, Arrays
from processors.judgments.layout import NO_LABEL, SAME, Entry, Rows

INVERTING, GUESSING, BARELY_WORKING = range(3)
STATES = len(p.STATE_SKILLS)


class Review(NamedTuple):
    probability: float
    inverts: bool
    """Whether inverting is likelier than guessing."""
    idle: int
    """How many votes may well have been idle."""
    repeat_score: float
    """NaN without repeats."""
    gold_judged: int
    gold_right: int


@lean_kernel
def infer_states(steps: Rows, count: int) -> tuple[float, bool, int, float]:
    """The first four fields of a `Review`, from `count` steps, newest first, and a spare row."""
    for age in range(count):
        for state in range(STATES):
            ratio = steps[age]["opposed"] if state == INVERTING else steps[age]["agreeing"]
            steps[age]["factor"][state] = 1 + p.STATE_SKILLS[state] * (ratio - 1)
    repeat_score, repeat_factor = _judge_repeats(steps, count)
    steps[0]["factor"][GUESSING] *= repeat_factor
    idle = _backward(steps, count) if _forward(steps, count) > 1 - p.MUTED_ABOVE else 0
    now = steps[0]["state"]
    # Barely working lies on the line between spam and work.
    probability = float(min(1.0, now[INVERTING] + now[GUESSING] + now[BARELY_WORKING] / 2))
    return probability, bool(now[INVERTING] > now[GUESSING]), idle, repeat_score


@lean_kernel
def review(arrays: Arrays, worker: int) -> tuple[tuple[float, bool, int, float, int, int], int]:
    """Mute or unmute the worker's recent votes.

    Returns a `Review`'s fields, and the number of newest votes that covers every change in muting.
    """
    profile = arrays.profiles[worker]
    rivals = -1
    is_specialist = arrays.roles[worker]["selection"] > 0
    for said in arrays.job[0]["said"]:
        rivals += int(said > 0)
    steps = arrays.steps
    vote, count, gold_judged, gold_right = int(arrays.workers[worker]["newest"]), 0, 0, 0
    while vote and count < p.REVIEWED_VOTES:
        row = arrays.votes[vote]
        steps[count]["vote"], steps[count]["stage"] = vote, row["stage"]
        _find_ratios(
            steps[count], arrays.marks[vote], profile, arrays.job[0], max(1, rivals), is_specialist
        )
        if arrays.tasks[row["task"]]["gold"] != NO_LABEL:
            gold_judged += 1
            gold_right += int(arrays.tasks[row["task"]]["gold"] == row["label"])
        vote, count = int(row["older"]), count + 1

    probability, inverts, idle, repeat_score = infer_states(steps, count)
    has_worked = profile["skill"] > p.GOOD_SKILL and profile["heard"] - idle >= p.GOOD_VOTES
    believed, remuted = idle > 0 and has_worked and not is_specialist, 0
    for age in range(count):
        muted, vote = believed and steps[age]["idle"] > p.MUTED_ABOVE, int(steps[age]["vote"])
        if muted != arrays.marks[vote]["muted"]:
            arrays.marks[vote]["muted"], arrays.dirty_marks[vote], remuted = muted, True, age + 1
    profile["news"], arrays.dirty_profiles[worker] = 0, True
    return (probability, inverts, idle, repeat_score, gold_judged, gold_right), remuted


@lean_kernel
def _find_ratios(
    step: Entry, mark: Entry, profile: Entry, job: Entry, rivals: int, is_specialist: bool
) -> None:
    step["agreeing"] = step["opposed"] = step["habit"] = 1.0
    if mark["said"]:
        share = job["said"][mark["said"] - 1] / job["heard"]
        habit = profile["said"][mark["said"] - 1] - 1 + p.GUESS_PSEUDO_COUNT * share
        step["habit"] = habit = habit / (profile["heard"] - 1 + p.GUESS_PSEUDO_COUNT)
        if mark["support"] != NO_SUPPORT:
            # A specialist's answer is in taking the task, so a guess would be any task.
            guess = share if is_specialist else habit
            support = (mark["support"] - 1.0) / SUPPORT_STEPS
            step["agreeing"] = support / guess
            step["opposed"] = min(p.MOST_FOR_INVERTING, (1 - support) / (rivals * guess))


@lean_kernel
def _forward(steps: Rows, count: int) -> float:
    """The forward pass. Returns the highest chance of being idle that it came to."""
    highest = 0.0
    for state in range(STATES):
        steps[count]["state"][state] = p.STATE_SHARES[state]
    for age in range(count - 1, -1, -1):
        step, total = steps[age], 0.0
        for state in range(STATES):
            before = steps[age + 1]["state"][state]
            before += p.TURNING * (p.TURNING_SHARES[state] - before)
            step["state"][state] = before * step["factor"][state]
            total += step["state"][state]
        for state in range(STATES):
            step["state"][state] *= 1 / total
        now = step["state"]
        highest = max(highest, now[INVERTING] + now[GUESSING] + now[BARELY_WORKING])
    return highest


@lean_kernel
def _backward(steps: Rows, count: int) -> int:
    """The backward pass. Returns how many votes may well have been idle."""
    # The likelihood of the later votes in each state, up to a constant.
    later, doubtful = steps[count]["factor"], 0
    for state in range(STATES):
        later[state] = 1.0
    for age in range(count):
        step, idle, total, afresh = steps[age], 0.0, 0.0, 0.0
        for state in range(STATES):
            total += step["state"][state] * later[state]
            if state <= BARELY_WORKING:
                idle = total
            afresh += p.TURNING_SHARES[state] * later[state] * step["factor"][state]
        step["idle"] = idle / total
        doubtful += int(step["idle"] > 1 - p.MUTED_ABOVE)
        for state in range(STATES):
            later[state] = (
                later[state] * step["factor"][state] * ((1 - p.TURNING) / afresh) + p.TURNING
            )
    return doubtful


@lean_kernel
def _judge_repeats(steps: Rows, count: int) -> tuple[float, float]:
    """The repeat score, and how many times likelier the repeats are from someone guessing."""
    repeats = same = by_chance = 0.0
    for age in range(count):
        if steps[age]["stage"] >= SAME:
            repeats += 1
            same += steps[age]["stage"] == SAME
            by_chance += steps[age]["habit"]
    if not repeats:
        return math.nan, 1.0
    log_ratio = same * math.log(1 + p.RECALL * (repeats - by_chance) / by_chance)
    log_ratio += (repeats - same) * math.log(1 - p.RECALL)
    score = (same - by_chance) / (repeats - by_chance + 1)
    return float(score), min(p.MOST_REPEAT_FACTOR, max(p.LEAST_REPEAT_FACTOR, math.exp(-log_ratio)))
