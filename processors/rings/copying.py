"""Signal `copying`: names nearly always take the same side, and being right does not explain it.

It needs no opinion on which side is right, so it also finds a ring that has captured its targets.
First come clusters, of names that agree closely. Independent names agree only through the truth,
so a cluster of experts is close to the other names too. One that is not has another source.
"""

import math
from dataclasses import dataclass

import numpy as np

from processors.core.kernels import long_kernel
from processors.core.numerics import Flags, Floats, Ints, sigmoid, sigmoid_each, sum_by
from processors.rings.acts import Acts, Group
from processors.rings.parameters import (
    CLUSTER_KAPPA,
    COPIER_VALIDITY,
    EXPERT_VALIDITY,
    FEWEST_MEMBERS,
    FLAGGED,
    GROWTH_PASSES,
    GROWTH_STEPS,
    NEIGHBOURS,
    RIGHT_IF_COPYING,
    RIGHT_IF_EXPERT,
    RING_LOG_ODDS,
    SEED_EVIDENCE,
    STRANGER_KAPPA,
    VALIDITY_ERROR,
)

UNKNOWN = -1
BORDER = (EXPERT_VALIDITY + COPIER_VALIDITY) / 2
PARTING = math.log((1 - CLUSTER_KAPPA) / (1 - STRANGER_KAPPA))


@dataclass
class Cluster:
    members: Ints
    log_odds: Floats
    """For each member, that it belongs."""
    rows: Ints
    """All the acts on their targets."""


class Stances:
    """Numbers from 0 for the pairs of target and side that occur, and what agreeing shows."""

    def __init__(self, acts: Acts) -> None:
        self.of = _number(acts.stance)
        own_side = _number(acts.name * acts.sides + acts.side)
        habit = np.bincount(own_side)[own_side] / np.bincount(acts.name)[acts.name]
        # Agreeing says nothing about a name that always takes this side.
        self.gain = np.log(
            (CLUSTER_KAPPA + (1 - CLUSTER_KAPPA) * habit)
            / (STRANGER_KAPPA + (1 - STRANGER_KAPPA) * habit)
        )


def find_copying(acts: Acts, known: Ints | None = None) -> list[Group]:
    """`known` has each target's right side, or `UNKNOWN`. It can clear, but not condemn."""
    if not len(acts):
        return []
    stances = Stances(acts)
    clusters = find_clusters(acts, stances)

    def log_odds(cluster: Cluster, rings: list[Cluster]) -> float:
        heard = np.ones(len(acts.by_name.starts), np.bool_)
        for ring in rings:
            heard[ring.members] = ring is cluster
        return ring_log_odds(acts, stances, cluster, heard, known)

    # Beside a ring the honest look like one too. So the likeliest goes first, and each is judged
    # in the end without the others.
    rings: list[Cluster] = []
    for odds, cluster in sorted(
        ((log_odds(one, []), one) for one in clusters), key=lambda x: -x[0]
    ):
        if odds > 0 and (not rings or log_odds(cluster, rings) > 0):
            rings.append(cluster)
    groups = []
    for cluster in rings:
        probabilities = sigmoid(log_odds(cluster, rings)) * sigmoid_each(cluster.log_odds)
        if (sure := probabilities > FLAGGED).sum() >= FEWEST_MEMBERS:
            targets = _shared_mistakes(acts, stances, cluster)
            groups.append(Group(cluster.members[sure], probabilities[sure], targets, ["copying"]))
    return groups


def find_clusters(acts: Acts, stances: Stances) -> list[Cluster]:
    """Each grows from a close pair. The work is at most `GROWTH_PASSES` over the acts."""
    partner, evidence = closest_partners(acts, stances.gain)
    free, tried = np.ones(len(partner), np.bool_), np.zeros(len(partner), np.bool_)
    prior = -math.log(np.count_nonzero(np.diff(acts.by_name.starts)))
    clusters, work = [], GROWTH_PASSES * len(acts)
    for name in np.argsort(-evidence, kind="stable").tolist():
        if evidence[name] < SEED_EVIDENCE or work < 0:
            break
        if tried[name] or tried[partner[name]]:
            continue
        members = np.sort([name, partner[name]])
        tried[members] = True
        for _ in range(GROWTH_STEPS):
            before, cluster = members, _regroup(acts, stances, members, free, prior)
            members, work = cluster.members, work - len(cluster.rows)
            if len(members) < FEWEST_MEMBERS or np.array_equal(members, before):
                break
        if len(members) >= FEWEST_MEMBERS:
            cluster.rows = _rows_around(acts, members)
            clusters.append(cluster)
            free[members], tried[members] = False, True
    return clusters


def closest_partners(acts: Acts, gain: Floats) -> tuple[Ints, Floats]:
    """For each name, the one that it most likely copies, and the log Bayes factor for that."""
    order = acts.by_target.order
    own = np.empty(len(order), np.int64)
    own[order] = np.arange(len(order))
    in_order = acts.name[order], acts.target[order], acts.side[order], gain[order]
    return _closest(*in_order, own[acts.by_name.order], acts.by_name.starts)


@long_kernel
def _closest(
    name: Ints, target: Ints, side: Ints, gain: Floats, own: Ints, starts: Ints
) -> tuple[Ints, Floats]:
    names = len(starts) - 1
    partner, best = np.zeros(names, np.int64), np.zeros(names)
    evidence, met_by, met = np.zeros(names), np.full(names, -1), np.empty(names, np.int64)
    for one in range(names):
        count = 0
        for place in own[starts[one] : starts[one + 1]]:
            for step in (-1, 1):
                near = place + step
                while 0 <= near < len(name) and target[near] == target[place]:
                    other = name[near]
                    if met_by[other] != one:
                        met_by[other], met[count], evidence[other] = one, other, 0.0
                        count += 1
                    agree = side[near] == side[place]
                    evidence[other] += min(gain[near], gain[place]) if agree else PARTING
                    near = near + step if abs(near - place) < NEIGHBOURS else -1
        for other in met[:count]:
            if evidence[other] > best[one]:
                partner[one], best[one] = other, evidence[other]
    return partner, best


def _regroup(acts: Acts, stances: Stances, members: Ints, free: Flags, prior: float) -> Cluster:
    """The free names that side with these members. An act is set against the others' only."""
    rows = _rows_around(acts, members)
    name = acts.name[rows]
    inside = np.isin(name, members, kind="table")
    others, alike = _company(acts, stances, rows, inside)
    share = alike / np.maximum(others, 1)
    evidence = np.where(share > 0.5, stances.gain[rows], PARTING * (share < 0.5) * (others > 0))
    log_odds = prior + sum_by(name, evidence, len(free))
    joined = np.flatnonzero((log_odds > 0) & free)
    return Cluster(joined, log_odds[joined], rows)


def ring_log_odds(
    acts: Acts, stances: Stances, cluster: Cluster, heard: Flags, known: Ints | None
) -> float:
    """By the cluster's validity: its agreement with outsiders, over what experts would reach."""
    rows = cluster.rows[heard[acts.name[cluster.rows]]]
    inside = np.isin(acts.name[rows], cluster.members, kind="table")
    if 2 * inside.sum() >= len(acts):  # most of the crowd is the crowd
        return -math.inf
    within, _ = _kappa(acts, stances, rows, inside, inside)
    across, across_error = _kappa(acts, stances, rows, ~inside, inside)
    outside, outside_error = _kappa(acts, stances, rows, ~inside, ~inside)
    if min(within, outside) <= 0:
        return -math.inf
    expected = math.sqrt(within * outside)
    validity = abs(across) / expected
    variance = (across_error / expected) ** 2 + (outside_error / outside / 2) ** 2
    # Between two normal distributions of equal variance, the log ratio is linear.
    log_ratio = (EXPERT_VALIDITY - COPIER_VALIDITY) * (BORDER - validity)
    log_odds = RING_LOG_ODDS + log_ratio / (variance + VALIDITY_ERROR**2)
    return log_odds + (0.0 if known is None else min(0.0, _by_known(acts, rows[inside], known)))


def _kappa(
    acts: Acts, stances: Stances, rows: Ints, first: Flags, second: Flags
) -> tuple[float, float]:
    """Cohen's kappa between an act of the first kind and another of the second, and its error."""
    others, alike = _company(acts, stances, rows, second)
    if not (paired := first & (others > 0)).any():
        return 0.0, math.inf
    side, target = acts.side[rows], acts.target[rows][paired]
    shares = np.bincount(side[second], minlength=acts.sides) / second.sum()
    by_chance = shares[side[paired]]
    excess, possible = alike[paired] / others[paired] - by_chance, float((1 - by_chance).sum())
    if possible <= 0:
        return 0.0, math.inf
    kappa = float(excess.sum()) / possible
    residuals = sum_by(_runs(target), excess - kappa * (1 - by_chance))
    return kappa, math.sqrt(float((residuals**2).sum()) + 1) / possible


def _by_known(acts: Acts, rows: Ints, known: Ints) -> float:
    """The log Bayes factor for copying, from the targets whose right side is known."""
    rows = rows[known[acts.target[rows]] != UNKNOWN]
    target = _runs(acts.target[rows])
    right = sum_by(target, acts.side[rows] == known[acts.target[rows]]) / np.bincount(target)
    if_right = math.log(RIGHT_IF_COPYING / RIGHT_IF_EXPERT)
    if_wrong = math.log((1 - RIGHT_IF_COPYING) / (1 - RIGHT_IF_EXPERT))
    return float(np.where(right >= 0.5, if_right, if_wrong).sum())


def _shared_mistakes(acts: Acts, stances: Stances, cluster: Cluster) -> Ints:
    """The targets on which most members stand against most outsiders, the plainest first."""
    inside = np.isin(acts.name[cluster.rows], cluster.members, kind="table")
    _, with_them = _company(acts, stances, cluster.rows, inside)
    outsiders, alike = _company(acts, stances, cluster.rows, ~inside)
    plainness = inside * with_them * (outsiders - 2 * alike)
    order = np.argsort(-plainness, kind="stable")[: np.count_nonzero(plainness > 0)]
    return np.array(list(dict.fromkeys(acts.target[cluster.rows[order]].tolist())), np.int64)


def _company(acts: Acts, stances: Stances, rows: Ints, among: Flags) -> tuple[Floats, Floats]:
    """For each act, how many others `among` these are on its target, and how many on its side."""
    target, stance = _runs(acts.target[rows]), stances.of[rows]
    return sum_by(target, among)[target] - among, sum_by(stance, among)[stance] - among


def _rows_around(acts: Acts, members: Ints) -> Ints:
    targets = np.bincount(acts.target[acts.by_name.rows_of_all(members)])
    return acts.by_target.rows_of_all(np.flatnonzero(targets))


def _runs(values: Ints) -> Ints:
    """Numbers from 0 for the runs of equal values."""
    return np.cumsum(np.diff(values, prepend=values[:1]) != 0)


def _number(keys: Ints) -> Ints:
    """Small numbers for the keys. Sorting is needed only where they are sparse."""
    return keys if keys.max() < 4 * len(keys) else np.unique(keys, return_inverse=True)[1]
