"""Kernels that weigh a task's votes, and learn from the result.

Each helper takes as few arrays as it can: numba counts references to every array that it passes.
"""

import math

from processors.core.kernels import kernel
from processors.core.publishing import has_moved
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.labelling import Tuning, Weighed, choose_labels
from processors.judgments.dawid_skene.likelihoods import (
    BY_COHORT,
    BY_MATRIX,
    BY_SKILL,
    LAST_NEWCOMER,
    SILENT,
    by_cohort,
    by_matrix,
    by_skill,
    cohort_of,
    share_voice,
    way_of,
)
from processors.judgments.dawid_skene.model import NO_SUPPORT, SUPPORT_STEPS
from processors.judgments.dawid_skene.parameters import GROUPS, KINDS
from processors.judgments.dawid_skene.skills import count_vote, fit_worker, hear_vote
from processors.judgments.layout import NO_LABEL, WEIGHT_STEPS, Entry, Rows

ALWAYS, NEVER = -1.0, 2.0
# A product of this many likelihoods cannot underflow.
VOTES_IN_A_PRODUCT = 16
# Even a vote with no say makes its label one that the task may have.
FAINTEST_VOTE = 1e-9


@kernel
def visit(arrays: tuple[Rows, ...], chosen: Rows, tuning: Tuning, notable: float) -> list[Weighed]:
    """Weigh these tasks. Returns those whose label changed, or whose confidence moved `notable`.

    With `NEVER` that returns nothing, so the caller must come back to these tasks.
    """
    tasks, _, _, _, beliefs, _, _, jobs, scratches = arrays[:9]
    changed, settled_at = [], tuning[1]
    for task in chosen:
        row = tasks[task]
        if not row["votes"] and notable != ALWAYS:
            continue
        _start(scratches[0], jobs[0], beliefs, task)
        experience = _hear_votes(arrays, task)
        voters, skill, strength = _weigh(arrays, task)
        _learn(arrays, task, voters, experience)
        answer = (int(task), int(row["votes"]), int(row["gold"]), 1.0, NO_LABEL, 0.0, NO_LABEL, 0.0)
        if row["gold"] == NO_LABEL:
            if notable == NEVER:
                continue
            answer = choose_labels(arrays, task, skill, strength, tuning)
        elif voters:
            choose_labels(arrays, task, skill, strength, tuning)
        label, confidence = answer[2:4]
        crossed = (confidence >= settled_at) != (row["confidence"] >= settled_at)
        if notable != NEVER and (
            label != row["label"] or crossed or has_moved(confidence, row["confidence"], notable)
        ):
            row["label"], row["confidence"] = label, confidence
            changed.append(answer)
    return changed


@kernel
def take_out(arrays: tuple[Rows, ...], chosen: Rows) -> None:
    """Take these votes out of everything that was learnt, and the tasks that have no others."""
    tasks, votes, _, marks, beliefs, profiles, counts, jobs, _ = arrays[:9]
    dirty_marks, dirty_profiles, dirty_counts, weights, dirty_weights = arrays[12:]
    for vote in chosen:
        row, mark = votes[vote], marks[vote]
        if mark["said"]:
            count_vote(counts, beliefs, row, mark, False)
            hear_vote(profiles[row["worker"]], jobs[0], mark, -1.0)
        mark["said"], mark["muted"], weights[vote] = 0, False, 0
        dirty_marks[vote] = dirty_weights[vote] = True
        dirty_profiles[row["worker"]] = dirty_counts[row["worker"]] = True
        other = tasks[row["task"]]["newest"]
        while other and not marks[other]["said"]:
            other = votes[other]["next"]
        for group in range(0 if other else beliefs.shape[1]):
            for kind in range(KINDS):
                jobs[0]["tasks"][group, kind] -= beliefs[row["task"], group, kind]
                beliefs[row["task"], group, kind] = 0


@kernel
def _start(scratch: Entry, job: Entry, beliefs: Rows, task: int) -> None:
    """Both models begin from how common each group is among the other tasks."""
    pseudo_count = p.TASK_PSEUDO_COUNT / (beliefs.shape[1] * KINDS)
    for group in range(beliefs.shape[1]):
        total = 0.0
        for kind in range(KINDS):
            others = job["tasks"][group, kind] - beliefs[task, group, kind] + pseudo_count
            scratch["kinds"][group, kind] = others
            total += others
        scratch["score"][group] = math.log(total)
        scratch["evidence"][group] = scratch["voted"][group] = scratch["cohort"][group] = 0.0
        scratch["overused"][group] = 0
    scratch["in_rings"], scratch["capped"] = 0, False


@kernel
def _hear_votes(arrays: tuple[Rows, ...], task: int) -> float:
    """Take in the task's new and changed votes. Returns its voters' mean experience."""
    tasks, votes, _, marks, beliefs, profiles, counts, jobs, scratches, roles = arrays[:10]
    cohorts, dirty_marks, scratch, job = arrays[11], arrays[12], scratches[0], jobs[0]
    heard, vote = 0.0, tasks[task]["newest"]
    while vote:
        row, mark = votes[vote], marks[vote]
        profile, role, voted = profiles[row["worker"]], roles[row["worker"]], row["label"] % GROUPS
        if mark["said"] != 1 + voted:
            if mark["said"]:
                count_vote(counts, beliefs, row, mark, False)
                hear_vote(profile, job, mark, -1.0)
            else:
                mark["muted"] = marks[row["older"]]["muted"]
            mark["said"], dirty_marks[vote] = 1 + voted, True
            hear_vote(profile, job, mark, 1.0)
            profile["news"] += 1
        profile["fit_lasts"] -= 1
        if tasks[task]["gold"] != NO_LABEL:
            # Gold calibrates, so its task must be judged by skills that have not seen it.
            count_vote(counts, beliefs, row, mark, False)
            profile["fit_lasts"], dirty_marks[vote] = 0, True
        if profile["fit_lasts"] <= 0:
            fit_worker(profile, job, counts, row["worker"])
        experience = profile["heard"]
        if experience <= LAST_NEWCOMER:  # they have that of their cohort, at a discount
            experience = max(experience, cohorts[cohort_of(experience)]["heard"] / p.SETTLING_VOTES)
        heard += experience / tasks[task]["votes"]
        scratch["in_rings"] += role["others"] > 0
        scratch["overused"][voted] += role["overused"] == 1 + voted
        vote = row["next"]
    return heard


@kernel
def _weigh(arrays: tuple[Rows, ...], task: int) -> tuple[int, float, float]:
    """Fill the scratch with what the task's votes say.

    Returns how many of them count, and the sums of their skill and of its size.
    """
    tasks, votes, _, marks, beliefs, profiles, counts, jobs, scratches, roles = arrays[:10]
    verdicts, cohorts = arrays[10:12]
    scratch, job, width = scratches[0], jobs[0], beliefs.shape[1]
    voters = newcomers = 0
    total_skill, strength, regulars, vote = 0.0, 0.0, 0.0, tasks[task]["newest"]
    while vote:
        row, mark = votes[vote], marks[vote]
        worker, voted, vote = row["worker"], mark["said"] - 1, row["next"]
        profile = profiles[worker]
        way, skill, voice = way_of(profile, roles[worker], verdicts[worker], mark, scratch)
        variety = 1.0 if way == BY_SKILL else profile["variety"]
        if way == BY_COHORT:
            variety = by_cohort(scratch, job, cohorts, mark, width, profile["heard"])
        scratch["voted"][voted] += max(FAINTEST_VOTE, voice * variety)
        if way == SILENT:
            continue
        voters, total_skill, strength = (
            voters + 1,
            total_skill + voice * skill,
            strength + voice * abs(skill),
        )
        if way == BY_COHORT:
            for group in range(width):
                scratch["cohort"][group] += math.log(scratch["likelihood"][group, 0])
            newcomers += 1
            continue
        if way == BY_MATRIX:
            by_matrix(scratch, profile, job, counts, beliefs, row, mark)
            scratch["score"][voted] += voice * profile["weight"]
        else:
            scratch["score"][voted] += voice * by_skill(scratch, job, mark, width, skill)
        if voice < 1:
            share_voice(scratch, width, voice)
        for group in range(width):
            for kind in range(KINDS):
                scratch["kinds"][group, kind] *= scratch["likelihood"][group, kind]
        regulars += voice * (abs(skill) > p.GOOD_SKILL)
        if (voters - newcomers) % VOTES_IN_A_PRODUCT == 0:
            _fold(scratch, width)
    _fold(scratch, width)
    if newcomers:
        _add_newcomers(scratch, job, width, regulars >= p.GUARDING_VOTERS)
    _pool(scratch, job, width)
    return voters, total_skill, strength


@kernel
def _fold(scratch: Entry, width: int) -> None:
    """Move the size of each group's product to its log evidence, leaving the kinds' shares."""
    for group in range(width):
        total = 0.0
        for kind in range(KINDS):
            total += scratch["kinds"][group, kind]
        scratch["evidence"][group] += math.log(total)
        for kind in range(KINDS):
            scratch["kinds"][group, kind] /= total


@kernel
def _add_newcomers(scratch: Entry, job: Entry, width: int, guarded: bool) -> None:
    """Both models take their evidence, which is capped where regular voters guard the task."""
    evidence, best = scratch["cohort"], 0
    for group in range(width):
        if evidence[group] > evidence[best]:
            best = group
    least = -math.inf
    if guarded:
        odds = p.NEWCOMER_SKILL / (1 - p.NEWCOMER_SKILL)
        voice = math.log(1 + odds * (job["heard"] + width) / (job["said"][best] + 1))
        least = evidence[best] - p.NEWCOMER_VOICES * voice
    for group in range(width):
        scratch["capped"] |= evidence[group] < least
        scratch["evidence"][group] += max(least, evidence[group])
        scratch["score"][group] += max(least, evidence[group])


@kernel
def _pool(scratch: Entry, job: Entry, width: int) -> None:
    evidence, score = scratch["evidence"], scratch["score"]
    most_evidence = best_score = -math.inf
    for group in range(width):
        if not job["said"][group] and job["heard"]:
            evidence[group] = -math.inf
        score[group] = p.COIN_SHARE * score[group] + (1 - p.COIN_SHARE) * evidence[group]
        most_evidence = max(most_evidence, evidence[group])
        best_score = max(best_score, score[group])
    total = 0.0
    for group in range(width):
        scratch["by_confusion"][group] = math.exp(evidence[group] - most_evidence)
        scratch["pooled"][group] = math.exp(score[group] - best_score)
        total += scratch["pooled"][group]
    for group in range(width):
        scratch["pooled"][group] /= total


@kernel
def _learn(arrays: tuple[Rows, ...], task: int, voters: int, experience: float) -> None:
    """Replace the task's belief with the one just weighed, here and in everyone's counts."""
    tasks, votes, _, marks, beliefs, profiles, counts, jobs, scratches, roles = arrays[:10]
    verdicts, cohorts, dirty_marks, dirty_profiles, dirty_counts = arrays[10:15]
    weights, dirty_weights = arrays[15:]
    scratch, job, width, gold = scratches[0], jobs[0], beliefs.shape[1], tasks[task]["gold"]
    # A lone vote can only confirm itself, so it tells how common its label is and no more.
    teaches = voters > (1 if gold == NO_LABEL else 0)
    known = gold % GROUPS if teaches and gold != NO_LABEL else NO_LABEL
    _believe(scratch, beliefs, task, known, experience if teaches else 0.0)
    vote = tasks[task]["newest"]
    while vote:
        row, mark = votes[vote], marks[vote]
        worker, support = row["worker"], NO_SUPPORT
        profile = profiles[worker]
        way, skill, voice = way_of(profile, roles[worker], verdicts[worker], mark, scratch)
        weight = int(WEIGHT_STEPS * voice * min(1.0, max(0.0, skill / p.NEWCOMER_SKILL)) + 0.5)
        if weight != weights[vote]:
            weights[vote], dirty_weights[vote] = weight, True
        if gold != NO_LABEL:
            support = 1 + (SUPPORT_STEPS if row["label"] == gold else 0)
        elif voters > (0 if way == SILENT else 1):
            if way == BY_MATRIX:
                by_matrix(scratch, profile, job, counts, beliefs, row, mark)
            elif way == BY_SKILL:
                by_skill(scratch, job, mark, width, skill)
            elif way == BY_COHORT:
                by_cohort(scratch, job, cohorts, mark, width, profile["heard"])
            if way != SILENT and voice < 1:
                share_voice(scratch, width, voice)
            included = way != SILENT and not (way == BY_COHORT and scratch["capped"])
            support = _support(scratch, mark, width, included)
        counted = teaches and way != SILENT
        if support != mark["support"] or counted != mark["counted"]:
            moved = abs(support - mark["support"] * 1.0) / SUPPORT_STEPS
            profile["news"] += moved if mark["support"] != NO_SUPPORT else 0.25
            count_vote(counts, beliefs, row, mark, counted)
            mark["support"], dirty_marks[vote] = support, True
        if counted:
            for group in range(width):
                for kind in range(KINDS):
                    counts[worker, 0, group, kind] += scratch["change"][group, kind]
                    counts[worker, mark["said"], group, kind] += scratch["change"][group, kind]
        dirty_profiles[worker] = dirty_counts[worker] = True
        vote = row["next"]
    for group in range(width):
        for kind in range(KINDS):
            beliefs[task, group, kind] += scratch["change"][group, kind]
            job["tasks"][group, kind] += scratch["change"][group, kind]


@kernel
def _believe(scratch: Entry, beliefs: Rows, task: int, gold: int, experience: float) -> None:
    """Work out the change in the task's belief. `gold` is its group, or `NO_LABEL`."""
    width, settled = beliefs.shape[1], experience / p.SETTLING_VOTES
    plain, voted = 1 / (1 + settled * settled), 0.0
    for group in range(width):
        voted += scratch["voted"][group]
    for group in range(width):
        chance = plain * scratch["voted"][group] / voted if voted else 0.0
        chance += (1 - plain) * scratch["pooled"][group]
        if gold != NO_LABEL:
            scratch["gold"][gold, group] += scratch["pooled"][group]
            if not scratch["gold_mends"]:
                chance = 1.0 if group == gold else 0.0
        for kind in range(KINDS):
            belief = chance * scratch["kinds"][group, kind]
            scratch["change"][group, kind] = belief - beliefs[task, group, kind]


@kernel
def _support(scratch: Entry, mark: Entry, width: int, included: bool) -> int:
    """The chance of a vote's label by the task's other votes, given its likelihood."""
    agreeing = total = 0.0
    for group in range(width):
        for kind in range(KINDS):
            part = scratch["by_confusion"][group] * scratch["kinds"][group, kind]
            if included:
                part /= scratch["likelihood"][group, kind]
            total += part
            if group == mark["said"] - 1:
                agreeing += part
    return 1 + math.floor(SUPPORT_STEPS * agreeing / total + 0.5)
