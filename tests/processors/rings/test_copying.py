import numpy as np
import pytest

from processors.rings import parameters as p
from processors.rings.copying import UNKNOWN, Stances, closest_partners, find_copying
from tests.processors.rings.worlds import acts_of, members_of


def crowd(seed, skills, copiers=0, tasks=200):
    """The copiers come last, and their source knows 30% of the answers. Returns the truth too."""
    rng = np.random.default_rng(seed)
    truth, rows = rng.integers(3, size=tasks), []
    source = np.where(rng.random(tasks) < 0.3, truth, rng.integers(3, size=tasks))
    for name, skill in enumerate([*skills, *[0.95] * copiers]):
        seen = truth if name < len(skills) else source
        for task in rng.choice(tasks, tasks // 2, replace=False):
            rows.append((name, task, seen[task] if rng.random() < skill else rng.integers(3), 0, 1))
    return acts_of(rows), truth


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "honest",
    [[1.0] * 5 + [0.5] * 15, [0.95] * 20, [0.95] * 10 + [0.7] * 10, [0.6] * 15 + [0.0] * 5],
    ids=["experts", "all experts", "half experts", "guessers"],
)
def test_copiers_are_found_and_nobody_else(seed, honest):
    assert find_copying(crowd(seed, honest)[0]) == []
    assert members_of(find_copying(crowd(seed, honest, copiers=12)[0])) == [list(range(20, 32))]


def test_known_sides_clear_a_cluster_that_is_right_against_the_crowd():
    acts, _ = crowd(0, [0.7] * 15, copiers=6)
    theirs = np.full(200, UNKNOWN)
    rows = acts.by_name.rows_of(15)
    theirs[acts.target[rows]] = acts.side[rows]
    assert find_copying(acts)
    assert find_copying(acts, theirs) == []


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_agrees_with_the_formula(seed):
    acts, _ = crowd(seed, [0.8] * 6, copiers=3, tasks=40)
    sides = np.full((9, 40), -1)
    sides[acts.name, acts.target] = acts.side
    habit = (sides[:, :, None] == sides[:, None]).sum(axis=2) / 20
    habit = np.maximum(habit[:, None], habit)
    gain = np.log(
        (p.CLUSTER_KAPPA + (1 - p.CLUSTER_KAPPA) * habit)
        / (p.STRANGER_KAPPA + (1 - p.STRANGER_KAPPA) * habit)
    )
    terms = np.where(
        sides[:, None] == sides, gain, np.log((1 - p.CLUSTER_KAPPA) / (1 - p.STRANGER_KAPPA))
    )
    evidence = (terms * (sides[:, None] >= 0) * (sides >= 0)).sum(axis=2) * (1 - np.eye(9))
    assert closest_partners(acts, Stances(acts).gain)[1] == pytest.approx(evidence.max(axis=1))
