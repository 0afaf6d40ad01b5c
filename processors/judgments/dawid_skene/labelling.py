"""Kernels that turn a task's posterior into labels and their chances."""

import math

from processors.core.kernels import lean_kernel
from processors.core.numerics import sigmoid
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.likelihoods import way_of
from processors.judgments.dawid_skene.model import Arrays
from processors.judgments.dawid_skene.parameters import GROUPS
from processors.judgments.layout import NO_LABEL, Entry

SUREST = 1e-30  # the least odds against a label

Weighed = tuple[int, int, int, float, int, float, int, float]
"""A task and its number of votes, and then its three likeliest labels, each with its chance."""


@lean_kernel
def choose_labels(arrays: Arrays, task: int, skill: float, strength: float) -> Weighed:
    """The task's labels by its votes alone. A gold task is noted as a trial of the confidence."""
    row, scratch, width = arrays.tasks[task], arrays.scratch[0], arrays.beliefs.shape[1]
    labels, score = scratch["label"], scratch["score"]
    if len(arrays.label_uses) > GROUPS:
        _split_groups(arrays, task)
    else:
        for group in range(width):
            labels[group] = group if arrays.label_uses[group] else NO_LABEL
    best = _best(scratch, width, skill < p.INVERTED_SKILL, -1, -1)
    against = 0.0
    for group in range(width):
        if group != best:
            against += math.exp(min(0.0, score[group] - score[best]))
    log_odds = -math.log(max(against, SUREST))
    if log_odds > 0:
        log_odds /= 1 + scratch["correlation"] * strength
    if row["gold"] != NO_LABEL and scratch["trials"] < p.COMPARED_GOLD_TASKS and against:
        scratch["trial_odds"][scratch["trials"]] = log_odds
        scratch["trial_right"][scratch["trials"]] = labels[best] == row["gold"]
        scratch["trials"] += 1
    # The true label may be one that nobody has given yet.
    seen = 1 - 1 / (arrays.job[0]["heard"] + 3)
    confidence = sigmoid(scratch["intercept"] + scratch["slope"] * log_odds)
    second = _best(scratch, width, True, best, -1)
    third = _best(scratch, width, True, best, second)
    rest = seen * (1 - confidence) / max(against, SUREST)
    confidence = math.floor(seen * confidence * 1e4 + 0.5) / 1e4
    second_label, second_chance = _runner_up(scratch, second, best, rest, confidence)
    third_label, third_chance = _runner_up(scratch, third, best, rest, confidence)
    return (
        int(task),
        int(row["votes"]),
        int(labels[best]),
        confidence,
        second_label,
        second_chance,
        third_label,
        third_chance,
    )


@lean_kernel
def _best(scratch: Entry, width: int, any_label: bool, first: int, second: int) -> int:
    """The likeliest group but for these two, or -1."""
    score, best = scratch["score"], -1
    for group in range(width):
        named = scratch["label"][group] != NO_LABEL and group != first and group != second
        if (
            named
            and (any_label or scratch["voted"][group] > 0)
            and (best < 0 or score[group] > score[best])
        ):
            best = group
    return best


@lean_kernel
def _runner_up(
    scratch: Entry, group: int, best: int, rest: float, confidence: float
) -> tuple[int, float]:
    """The other labels share what the best leaves, in proportion to their posteriors."""
    if group < 0:
        return NO_LABEL, 0.0
    chance = rest * math.exp(min(0.0, scratch["score"][group] - scratch["score"][best]))
    return int(scratch["label"][group]), min(confidence, math.floor(chance * 1e4) / 1e4)


@lean_kernel
def _split_groups(arrays: Arrays, task: int) -> None:
    """Where labels share groups, each group stands for its leading label on this task.

    The leader is found by Boyer and Moore's vote, and the group loses the votes for its others.
    """
    scratch = arrays.scratch[0]
    for group in range(GROUPS):
        scratch["label"][group], scratch["lead"][group] = NO_LABEL, 0.0
    for counting_others in range(2):
        vote = arrays.tasks[task]["newest"]
        while vote:
            label, worker = arrays.votes[vote]["label"], arrays.votes[vote]["worker"]
            profile, verdict = arrays.profiles[worker], arrays.verdicts[worker]
            voice = way_of(profile, arrays.roles[worker], verdict, arrays.marks[vote], scratch)[2]
            group, weight = label % GROUPS, max(0.01, voice * profile["weight"])
            leads = label == scratch["label"][group]
            if counting_others:
                scratch["score"][group] -= 0.0 if leads else weight
            else:
                scratch["lead"][group] += weight if leads else -weight
                if scratch["lead"][group] <= 0:
                    scratch["label"][group], scratch["lead"][group] = label, -scratch["lead"][group]
            vote = arrays.votes[vote]["next"]
