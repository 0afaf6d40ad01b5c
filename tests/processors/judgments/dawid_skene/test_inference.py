"""The kernels against plain versions, written from docs/models/judgments.md."""

import itertools
import random

import numpy as np
import pytest

from processors.core.kernels import bind
from processors.judgments.dawid_skene import inference, skills
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.worth import worth_of_votes
from processors.judgments.layout import CLEARED, GUILTY
from tests.processors.judgments.crowds import built, crew, gold, honest, job, vote

every_seed = pytest.mark.parametrize("seed", range(6))
CORRELATION, INTERCEPT, SLOPE = 0.4, 0.2, 0.8


def world(seed):
    """A small job with regulars and newcomers, whose roles and verdicts are dealt at random."""
    rng, choices = np.random.default_rng(seed), "abcd"[: 2 + seed % 3]
    votes, _ = job(crew("w", 20, honest(0.6)), 40, choices, each=3 if seed % 2 else 18, seed=seed)
    votes += [
        vote(f"t{rng.integers(12)}", f"new{rng.integers(25)}", choices[-1]) for _ in range(50)
    ]
    storage, method = built(votes)
    model = method._model
    model.pool_newcomers()
    roles, dealt = model.roles.data, rng.integers(12, size=len(model.roles.data))
    roles["others"], roles["selection"], roles["overused"] = (
        3 * (dealt < 2),
        0.6 * (dealt == 2),
        dealt > 8,
    )
    storage.verdicts.data[:] = CLEARED * (dealt == 3) + GUILTY * (dealt == 4)
    model.marks.data["muted"] = rng.random(len(model.marks.data)) < 0.05
    model.profiles.data["skill"][dealt == 5] *= -1
    model.profiles.data["fit_lasts"] = 1e9
    return storage, model


def by_matrix(model, worker, said, own):
    profile, job, counts = (
        model.profiles.data[worker],
        model.job.data[0],
        model.confusions.data[worker],
    )
    habit = profile["said"][said] - 1 + p.HABIT_PSEUDO_COUNT * job["said"][said] / job["heard"]
    habit /= profile["heard"] - 1 + p.HABIT_PSEUDO_COUNT
    skill = profile["skill"] * (
        1 - p.KIND_SPREAD * np.arange(p.KINDS) * (1 - abs(profile["skill"]))
    )
    right = (np.arange(model.width) == said)[:, None]
    prior = (1 - abs(skill)) * habit + np.where(
        skill >= 0, right, ~right / (model.width - 1)
    ) * abs(skill)
    seen = (counts[1 + said] - own).clip(0) + p.CONFUSION_PSEUDO_COUNT * prior
    return seen / (counts[0] - own + p.CONFUSION_PSEUDO_COUNT)


def by_cohort(model, heard, said, share):
    cohort, strength = (
        model.cohorts.data[np.searchsorted(p.COHORT_ENDS, heard)],
        p.COHORT_PSEUDO_COUNT,
    )
    habit = (cohort["said"][said] + strength * share) / (cohort["heard"] + strength)
    skill, counts = p.NEWCOMER_SKILL * (1 - cohort["monotony"]), cohort["counts"][:, : model.width]
    prior = skill * (np.arange(model.width) == said) + (1 - skill) * habit
    return (counts[1 + said] + strength * prior) / (counts[0] + strength)


def posterior(storage, model, task):
    """The pooled posterior, by summing over every label and kind; and the sum of the skills."""
    width, job, belief = model.width, model.job.data[0], model.beliefs.data[task]
    rows = storage.votes_on(np.array([task]))
    votes, shares = storage.votes.data[rows], (job["said"] + 1) / (job["heard"] + width)
    roles = model.roles.data[votes["worker"]]
    joint = job["tasks"][:width] - belief + p.TASK_PSEUDO_COUNT / belief.size
    coin, new, strength, regulars = np.log(joint.sum(axis=1)), np.zeros(width), 0, 0
    for one, mark, role in zip(votes, model.marks.data[rows], roles, strict=True):
        worker, said = one["worker"], one["label"]
        profile, finding = model.profiles.data[worker], storage.verdicts.data[worker]
        skill, voice, fixed = profile["skill"], 1, None
        if finding == CLEARED:
            fixed = None if skill > p.GOOD_SKILL else p.NEWCOMER_SKILL
        elif finding == GUILTY or mark["muted"]:
            continue
        elif role["others"]:
            fixed = p.RING_SKILL
            voice = 1 / min(1 + role["others"], np.count_nonzero(roles["others"]))
        elif role["selection"]:
            fixed = role["selection"]
        elif profile["heard"] <= p.COHORT_ENDS[-1]:
            new += np.log(by_cohort(model, profile["heard"], said, shares[said]))
            strength += p.NEWCOMER_SKILL
            continue
        elif role["overused"] == 1 + said:
            voice = ((roles["overused"] == 1 + said) & (votes["label"] == said)).sum() ** -2.0
        if fixed is None:
            likelihood, weight = (
                by_matrix(model, worker, said, belief * mark["counted"]),
                profile["weight"],
            )
        else:
            skill, guess = fixed, (1 - fixed) * shares[said]
            likelihood, weight = (
                (guess + fixed * (np.arange(width) == said))[:, None],
                np.log(1 + fixed / guess),
            )
        joint = joint * likelihood**voice
        coin[said] += voice * weight
        strength += voice * abs(skill)
        regulars += voice * (abs(skill) > p.GOOD_SKILL)
    if regulars >= p.GUARDING_VOTERS:
        new = new.clip(new.max() - p.NEWCOMER_VOICES * np.log(1 + 1 / shares[new.argmax()]))
    pooled = np.exp(p.COIN_SHARE * coin + (1 - p.COIN_SHARE) * np.log(joint.sum(axis=1)) + new)
    return pooled / pooled.sum(), joint / joint.sum(axis=1, keepdims=True), strength


@every_seed
def test_a_visit_gives_the_posterior_and_its_confidence(seed):
    storage, model = world(seed)
    model.scratch["intercept"], model.scratch["slope"] = INTERCEPT, SLOPE
    for task in range(40):
        pooled, kinds, strength = posterior(storage, model, task)
        answer = bind(inference.visit, model.arrays)(task, inference.ALWAYS)
        belief = model.beliefs.data[task]
        assert model.scratch["pooled"][0, : model.width] == pytest.approx(pooled)
        assert belief == pytest.approx(belief.sum(axis=1, keepdims=True) * kinds)
        best = answer[2]
        given = storage.votes.data["label"][storage.votes_on(np.array([task]))]
        assert pooled[best] >= pooled[given].max() - 1e-12
        if pooled[best] > 0.5:
            odds = np.log(pooled[best] / np.delete(pooled, best).sum()) / (
                1 + CORRELATION * strength
            )
            seen = 1 - 1 / (model.job.data["heard"][0] + 3)
            assert answer[3] == pytest.approx(
                seen / (1 + np.exp(-INTERCEPT - SLOPE * odds)), abs=1e-4
            )


def test_support_is_the_chance_of_a_label_without_the_vote_and_a_belief_leans_on_the_plain_vote():
    storage, method = built(job(crew("w", 5, honest(0.6)), 30, "abc")[0])
    model, rows = method._model, storage.votes_on(np.array([7]))
    model.profiles.data["fit_lasts"] = 1e9
    votes, before = storage.votes.data[rows], model.beliefs.data[7].copy()
    profiles = model.profiles.data[votes["worker"]]
    each = np.array([by_matrix(model, one["worker"], one["label"], before) for one in votes])
    prior = model.job.data["tasks"][0, :3] - before + p.TASK_PSEUDO_COUNT / before.size
    without = (prior * each.prod(axis=0) / each).sum(axis=2)
    support = without[np.arange(5), votes["label"]] / without.sum(axis=1)
    plain = np.bincount(votes["label"], profiles["variety"], 3) / profiles["variety"].sum()
    share = 1 / (1 + (profiles["heard"].mean() / p.SETTLING_VOTES) ** 2)
    belief = share * plain + (1 - share) * posterior(storage, model, 7)[0]
    method.weigh(7)
    assert (model.marks.data["support"][rows] - 1) / 254 == pytest.approx(support, abs=0.003)
    assert model.beliefs.data[7].sum(axis=1) == pytest.approx(belief)


@every_seed
def test_the_counts_are_always_the_sums_of_the_beliefs(seed):
    """Through corrections, gold, and tasks that leave the window."""
    rng = random.Random(seed)
    events = [
        vote(n // 5 + rng.randrange(4), rng.randrange(8), rng.choice("abc")) for n in range(400)
    ]
    events[::25] = [gold(one["task"], "a") for one in events[::25]]
    storage, method = built(events, task_window=30)
    model, rows = method._model, storage.votes_on(storage.answered_tasks())
    counts, said = np.zeros_like(model.confusions.data), np.zeros_like(model.profiles.data["said"])
    for one, mark in zip(storage.votes.data[rows], model.marks.data[rows], strict=True):
        counts[one["worker"], [0, 1 + one["label"]]] += (
            model.beliefs.data[one["task"]] * mark["counted"]
        )
        said[one["worker"], one["label"]] += 1
    assert model.confusions.data == pytest.approx(counts, abs=1e-9)
    assert model.profiles.data["said"] == pytest.approx(said)
    assert model.job.data["tasks"][0, :3] == pytest.approx(model.beliefs.data.sum(axis=0))


@every_seed
def test_a_workers_skill_and_weight(seed):
    _, model = world(seed)
    job, width, strength = model.job.data[0], model.width, p.SKILL_PSEUDO_COUNT
    tasks = job["tasks"][:width].sum(axis=1) + p.TASK_PSEUDO_COUNT / width
    wrong = np.sort(job["said"])[:-1]
    rivals = wrong.sum() ** 2 / (wrong**2).sum()
    for worker in range(25):
        profile, counts = model.profiles.data[worker], model.confusions.data[worker, 1:].sum(axis=2)
        favourite = width - 1 - profile["said"][:width][::-1].argmax()
        called_for = 1 - min(tasks[favourite] / tasks.sum(), job["said"][favourite] / job["heard"])
        strayed = profile["heard"] - profile["said"][favourite]
        variety = (
            min(1, (strayed + 1) / (p.ENOUGH_VARIETY * called_for * profile["heard"] + 1)) ** 3
        )
        true, total = counts.sum(axis=0), counts.sum()
        covariance = counts.trace() - true @ counts.sum(axis=1) / max(total, 1)
        variance = total - true @ true / max(total, 1)
        skill = (covariance + strength * p.NEWCOMER_SKILL * variety) / (variance + strength)
        expected = p.NEWCOMER_SKILL + (1 - p.NEWCOMER_SKILL) / (1 + rivals)
        right = (counts.trace() + 2 * strength * expected) / (total + 2 * strength)
        weight = variety * np.log(rivals * right / (1 - right))
        weight += (1 - variety) * np.log((1 + rivals * max(0, skill)) / (1 - skill))
        skills.fit_worker(profile, job, model.confusions.data, worker)
        assert (profile["variety"], profile["skill"], profile["weight"]) == pytest.approx(
            (variety, skill, weight)
        )


def test_the_worth_of_a_vote_is_the_expected_fall_in_brier_score():
    storage, method = built([vote("t", "ann", "a"), vote("u", "ann", "b")])
    storage.tasks.data["confidence"][0], method._model.job.data["tasks"] = 0.8, 0
    # A newcomer is right three times in four.
    chances, after = np.array([0.8, 0.2]), 0
    for said, true in itertools.product(range(2), repeat=2):
        joint = chances * np.where(np.arange(2) == said, 0.75, 0.25)
        after += joint[true] * ((joint / joint.sum() - np.eye(2)[true]) ** 2).sum()
    worth = worth_of_votes(method._model, None, np.array([0]), storage.tasks.data[:1])
    assert worth == pytest.approx([1 - (chances**2).sum() - after])
