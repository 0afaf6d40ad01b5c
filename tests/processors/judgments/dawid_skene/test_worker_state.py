"""The worker-state HMM against the sum over all its paths."""

import itertools

import numpy as np
import pytest

from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import STEP
from processors.judgments.dawid_skene.worker_state import infer_states, review
from processors.judgments.layout import CHANGED, JUDGED, SAME
from tests.processors.judgments.crowds import built, crew, honest, job


def repeat_factor(stages, habits):
    repeated = stages >= SAME
    if not repeated.any():
        return 1
    chance, same, changed = habits[repeated].mean(), sum(stages == SAME), sum(stages == CHANGED)
    working = (1 + p.RECALL * (1 - chance) / chance) ** same * (1 - p.RECALL) ** changed
    return np.clip(1 / working, p.LEAST_REPEAT_FACTOR, p.MOST_REPEAT_FACTOR)


@pytest.mark.parametrize("seed", range(10))
def test_the_passes_agree_with_enumeration(seed):
    rng, count = np.random.default_rng(seed), 5
    steps = np.zeros(count + 1, STEP)
    steps["agreeing"], steps["opposed"] = rng.uniform(0, 1.1, (2, count + 1))
    steps["habit"], steps["stage"] = (
        rng.uniform(0.2, 0.8, count + 1),
        rng.choice([JUDGED, SAME, CHANGED], count + 1),
    )
    ratios = np.where(
        np.arange(6) == 0, steps["opposed"][:count, None], steps["agreeing"][:count, None]
    )
    factors = 1 + np.array(p.STATE_SKILLS) * (ratios - 1)
    factors[0, 1] *= repeat_factor(steps["stage"][:count], steps["habit"][:count])
    moves = (1 - p.TURNING) * np.eye(6) + p.TURNING * np.array(p.TURNING_SHARES)
    paths = np.array(list(itertools.product(range(6), repeat=count)))  # newest first
    chances = (p.STATE_SHARES @ moves)[paths[:, -1]] * moves[paths[:, 1:], paths[:, :-1]].prod(
        axis=1
    )
    chances *= factors[np.arange(count), paths].prod(axis=1)
    chances /= chances.sum()
    now = np.bincount(paths[:, 0], chances)

    probability, inverts, _, _ = infer_states(steps, count)
    assert (probability, inverts) == (pytest.approx(now[0] + now[1] + now[2] / 2), now[0] > now[1])
    assert steps["idle"][:count] == pytest.approx(chances @ (paths <= 2))


def test_a_review_sets_each_vote_against_the_workers_habit():
    storage, method = built(job(crew("w", 4, honest(0.7)), 30, "abc")[0])
    model, rows, steps = method._model, storage.votes_by(0), method._model.arrays.steps
    review(model.arrays, 0)
    said, support = storage.votes.data["label"][rows], (model.marks.data["support"][rows] - 1) / 254
    shares = model.job.data["said"][0, said] / 120
    habit = (np.bincount(said)[said] - 1 + p.GUESS_PSEUDO_COUNT * shares) / (
        29 + p.GUESS_PSEUDO_COUNT
    )
    assert steps["agreeing"][:30] == pytest.approx(support / habit)
    assert steps["opposed"][:30] == pytest.approx(
        ((1 - support) / 2 / habit).clip(0, p.MOST_FOR_INVERTING)
    )
