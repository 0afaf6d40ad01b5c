"""Kernels that weigh a task's votes, and learn from the result."""

import math

from processors.core.kernels import lean_kernel, long_kernel
from processors.core.publishing import has_moved
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.labelling import Weighed, choose_labels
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
from processors.judgments.dawid_skene.model import NO_SUPPORT, SUPPORT_STEPS, Arrays
from processors.judgments.dawid_skene.parameters import GROUPS, KINDS
from processors.judgments.dawid_skene.skills import count_vote, fit_worker, hear_vote
from processors.judgments.layout import NO_LABEL, WEIGHT_STEPS, Entry, Rows

ALWAYS, NEVER = -1.0, 2.0
NO_NEWS = -1
# A product of this many likelihoods cannot underflow.
VOTES_IN_A_PRODUCT = 16
# Even a vote with no say makes its label one that the task may have.
FAINTEST_VOTE = 1e-9


@long_kernel
def visit_all(arrays: Arrays, chosen: Rows, notable: float) -> list[Weighed]:
    """Returns the tasks whose label changed, or whose confidence moved by more than `notable`."""
    changed = []
    for task in chosen:
        if arrays.tasks[task]["votes"]:
            answer = visit(arrays, task, notable)
            if answer[0] != NO_NEWS:
                changed.append(answer)
    return changed


@lean_kernel
def visit(arrays: Arrays, task: int, notable: float) -> Weighed:
    """Weigh a task, and learn from it. After `NEVER`, the caller must come back to publish it."""
    row, scratch = arrays.tasks[task], arrays.scratch[0]
    _start(scratch, arrays.job[0], arrays.beliefs, task)
    experience = _hear_votes(arrays, task)
    voters, skill, strength = _weigh(arrays, task)
    _learn(arrays, task, voters, experience)
    arrays.dirty_beliefs[task] = arrays.dirty_job[0] = True
    is_gold = row["gold"] != NO_LABEL
    answer = no_news = (NO_NEWS, 0, NO_LABEL, 0.0, NO_LABEL, 0.0, NO_LABEL, 0.0)
    if voters if is_gold else notable != NEVER:
        answer = choose_labels(arrays, task, skill, strength)
    if is_gold:
        answer = (int(task), int(row["votes"]), int(row["gold"]), 1.0, NO_LABEL, 0.0, NO_LABEL, 0.0)
    label, confidence = answer[2:4]
    crossed = (confidence >= scratch["settled_at"]) != (row["confidence"] >= scratch["settled_at"])
    is_news = label != row["label"] or crossed or has_moved(confidence, row["confidence"], notable)
    if notable == NEVER or not is_news:
        return no_news
    row["label"], row["confidence"], arrays.dirty_tasks[task] = label, confidence, True
    return answer


@lean_kernel
def take_out(arrays: Arrays, chosen: Rows) -> None:
    """Take these votes out of everything that was learnt, and the tasks that have no others."""
    for vote in chosen:
        row, mark = arrays.votes[vote], arrays.marks[vote]
        if mark["said"]:
            count_vote(arrays.counts, arrays.beliefs, row, mark, False)
            hear_vote(arrays.profiles[row["worker"]], arrays.job[0], mark, -1.0)
        mark["said"], mark["muted"], arrays.weights[vote] = 0, False, 0
        arrays.dirty_marks[vote] = arrays.dirty_weights[vote] = True
        arrays.dirty_profiles[row["worker"]] = arrays.dirty_counts[row["worker"]] = True
        other = arrays.tasks[row["task"]]["newest"]
        while other and not arrays.marks[other]["said"]:
            other = arrays.votes[other]["next"]
        for group in range(0 if other else arrays.beliefs.shape[1]):
            for kind in range(KINDS):
                arrays.job[0]["tasks"][group, kind] -= arrays.beliefs[row["task"], group, kind]
                arrays.beliefs[row["task"], group, kind] = 0
        arrays.dirty_beliefs[row["task"]] = arrays.dirty_job[0] = True


@lean_kernel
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


@lean_kernel
def _hear_votes(arrays: Arrays, task: int) -> float:
    """Take in the task's new and changed votes. Returns its voters' mean experience."""
    scratch, job = arrays.scratch[0], arrays.job[0]
    heard, vote = 0.0, arrays.tasks[task]["newest"]
    while vote:
        row, mark = arrays.votes[vote], arrays.marks[vote]
        profile = arrays.profiles[row["worker"]]
        role = arrays.roles[row["worker"]]
        voted = row["label"] % GROUPS
        if mark["said"] != 1 + voted:
            if mark["said"]:
                count_vote(arrays.counts, arrays.beliefs, row, mark, False)
                hear_vote(profile, job, mark, -1.0)
            else:
                mark["muted"] = arrays.marks[row["older"]]["muted"]
            mark["said"], arrays.dirty_marks[vote] = 1 + voted, True
            hear_vote(profile, job, mark, 1.0)
            # A long record hardly moves with one more vote, unless `_learn` finds it a surprise.
            share = min(1.0, p.NEWS_FOR_A_REVIEW / profile["heard"])
            profile["news"] += max(p.NEWS_AT_A_FLUSH, share)
        profile["fit_lasts"] -= 1
        if arrays.tasks[task]["gold"] != NO_LABEL:
            # Gold calibrates, so its task must be judged by skills that have not seen it.
            count_vote(arrays.counts, arrays.beliefs, row, mark, False)
            profile["fit_lasts"], arrays.dirty_marks[vote] = 0, True
        if profile["fit_lasts"] <= 0:
            fit_worker(profile, job, arrays.counts, row["worker"])
        experience = profile["heard"]
        if experience <= LAST_NEWCOMER:  # they have that of their cohort, at a discount
            experience = max(
                experience, arrays.cohorts[cohort_of(experience)]["heard"] / p.SETTLING_VOTES
            )
        heard += experience / arrays.tasks[task]["votes"]
        scratch["in_rings"] += role["others"] > 0
        scratch["overused"][voted] += role["overused"] == 1 + voted
        vote = row["next"]
    return heard


@lean_kernel
def _weigh(arrays: Arrays, task: int) -> tuple[int, float, float]:
    """Fill the scratch with what the task's votes say.

    Returns how many of them count, and the sums of their skill and of its size.
    """
    scratch, job, width = arrays.scratch[0], arrays.job[0], arrays.beliefs.shape[1]
    voters = newcomers = 0
    total_skill, strength, regulars, vote = 0.0, 0.0, 0.0, arrays.tasks[task]["newest"]
    while vote:
        row, mark = arrays.votes[vote], arrays.marks[vote]
        worker, voted, vote = row["worker"], mark["said"] - 1, row["next"]
        profile = arrays.profiles[worker]
        way, skill, voice = way_of(
            profile, arrays.roles[worker], arrays.verdicts[worker], mark, scratch
        )
        variety = 1.0 if way == BY_SKILL else profile["variety"]
        if way == BY_COHORT:
            variety = by_cohort(scratch, job, arrays.cohorts, mark, width, profile["heard"])
        scratch["voted"][voted] += max(FAINTEST_VOTE, voice * variety)
        if way == SILENT:
            continue
        voters += 1
        total_skill += voice * skill
        strength += voice * abs(skill)
        if way == BY_COHORT:
            for group in range(width):
                scratch["cohort"][group] += math.log(scratch["likelihood"][group, 0])
            newcomers += 1
            continue
        if way == BY_MATRIX:
            by_matrix(scratch, profile, job, arrays.counts, arrays.beliefs, row, mark)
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


@lean_kernel
def _fold(scratch: Entry, width: int) -> None:
    """Move the size of each group's product to its log evidence, leaving the kinds' shares."""
    for group in range(width):
        total = 0.0
        for kind in range(KINDS):
            total += scratch["kinds"][group, kind]
        scratch["evidence"][group] += math.log(total)
        for kind in range(KINDS):
            scratch["kinds"][group, kind] /= total


@lean_kernel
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


@lean_kernel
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


@lean_kernel
def _learn(arrays: Arrays, task: int, voters: int, experience: float) -> None:
    """Replace the task's belief with the one just weighed, here and in everyone's counts."""
    scratch = arrays.scratch[0]
    job = arrays.job[0]
    width = arrays.beliefs.shape[1]
    gold = arrays.tasks[task]["gold"]
    # A lone vote can only confirm itself, so it tells how common its label is and no more.
    teaches = voters > (1 if gold == NO_LABEL else 0)
    known = gold % GROUPS if teaches and gold != NO_LABEL else NO_LABEL
    _believe(scratch, arrays.beliefs, task, known, experience if teaches else 0.0)
    vote = arrays.tasks[task]["newest"]
    while vote:
        row, mark = arrays.votes[vote], arrays.marks[vote]
        worker, support = row["worker"], NO_SUPPORT
        profile = arrays.profiles[worker]
        way, skill, voice = way_of(
            profile, arrays.roles[worker], arrays.verdicts[worker], mark, scratch
        )
        weight = int(WEIGHT_STEPS * voice * min(1.0, max(0.0, skill / p.NEWCOMER_SKILL)) + 0.5)
        if weight != arrays.weights[vote]:
            arrays.weights[vote], arrays.dirty_weights[vote] = weight, True
        if gold != NO_LABEL:
            support = 1 + (SUPPORT_STEPS if row["label"] == gold else 0)
        elif voters > (0 if way == SILENT else 1):
            if way == BY_MATRIX:
                by_matrix(scratch, profile, job, arrays.counts, arrays.beliefs, row, mark)
            elif way == BY_SKILL:
                by_skill(scratch, job, mark, width, skill)
            elif way == BY_COHORT:
                by_cohort(scratch, job, arrays.cohorts, mark, width, profile["heard"])
            if way != SILENT and voice < 1:
                share_voice(scratch, width, voice)
            included = way != SILENT and not (way == BY_COHORT and scratch["capped"])
            support = _support(scratch, mark, width, included)
        counted = teaches and way != SILENT
        if support != mark["support"] or counted != mark["counted"]:
            before = 1 + SUPPORT_STEPS if mark["support"] == NO_SUPPORT else int(mark["support"])
            profile["news"] += abs(support - before) / SUPPORT_STEPS if support else 0.0
            count_vote(arrays.counts, arrays.beliefs, row, mark, counted)
            mark["support"], arrays.dirty_marks[vote] = support, True
        if counted:
            for group in range(width):
                for kind in range(KINDS):
                    change = scratch["change"][group, kind]
                    arrays.counts[worker, 0, group, kind] += change
                    arrays.counts[worker, mark["said"], group, kind] += change
        arrays.dirty_profiles[worker] = arrays.dirty_counts[worker] = True
        vote = row["next"]
    for group in range(width):
        for kind in range(KINDS):
            arrays.beliefs[task, group, kind] += scratch["change"][group, kind]
            job["tasks"][group, kind] += scratch["change"][group, kind]


@lean_kernel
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


@lean_kernel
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
