"""Signal `links.KIND`: most of the names on one link take the same side on one target."""

from dataclasses import dataclass

import numpy as np

from processors.core.numerics import Ints, binomial_surprise, sigmoid, sum_by
from processors.rings.acts import Acts, Group, commonest_first, components
from processors.rings.links import Links
from processors.rings.parameters import (
    FEWEST_MEMBERS,
    HOUSEHOLD,
    JOINING_SHARE,
    LOG_ODDS_A_NAME,
    MOST_NAMES_ON_A_LINK,
    RAREST_SIDE,
    SIGNIFICANCE,
)


@dataclass
class Bloc:
    """The names on one link that take one stance."""

    digest: int
    stance: int
    members: Ints
    share: float
    """Of all the acts on the target."""


def find_farms(acts: Acts, links: Links) -> list[Group]:
    blocs = _find_blocs(acts, links)
    if not blocs:
        return []
    # Blocs join where they share a name, or are a good part of the same stance's support.
    first, second = [], []
    leaders: dict[int, int] = {}
    for bloc in blocs:
        leader = int(bloc.members[0])
        if bloc.share >= JOINING_SHARE:
            leader = leaders.setdefault(bloc.stance, leader)
        first += [leader] * len(bloc.members)
        second += bloc.members.tolist()
    parts = components(np.array(first), np.array(second))
    part_of = {name: number for number, part in enumerate(parts) for name in part.tolist()}
    blocs_of: list[list[Bloc]] = [[] for _ in parts]
    for bloc in blocs:
        blocs_of[part_of[int(bloc.members[0])]].append(bloc)
    return [_group(acts, links, *each) for each in zip(parts, blocs_of, strict=True)]


def _group(acts: Acts, links: Links, members: Ints, blocs: list[Bloc]) -> Group:
    by_stance: dict[int, list[Ints]] = {}
    for bloc in blocs:
        by_stance.setdefault(bloc.stance, []).append(bloc.members)
    further = max(map(_names_beyond_the_first, by_stance.values()))
    return Group(
        members,
        np.full(len(members), sigmoid(LOG_ODDS_A_NAME * (further - HOUSEHOLD))),
        commonest_first(np.array([bloc.stance // acts.sides for bloc in blocs])),
        sorted({f"links.{links.kind_of(bloc.digest)}" for bloc in blocs}),
    )


def _names_beyond_the_first(blocs: list[Ints]) -> int:
    """A household that shares both a device and an address counts once."""
    names = np.concatenate(blocs)
    leaders = np.concatenate([np.full(len(bloc), bloc[0]) for bloc in blocs])
    return sum(len(household) - 1 for household in components(leaders, names))


def _find_blocs(acts: Acts, links: Links) -> list[Bloc]:
    names, digests = links.pairs()
    if not len(names):
        return []
    distinct, link, sizes = np.unique(digests, return_inverse=True, return_counts=True)
    activity = np.bincount(acts.name, minlength=names.max() + 1)[names]
    kept = (sizes[link] <= MOST_NAMES_ON_A_LINK) & (activity > 0)
    # A name whose acts have left the window says nothing, or a slow farm would hide among its own.
    sizes = np.bincount(link[kept], minlength=len(sizes))
    kept &= sizes[link] >= FEWEST_MEMBERS
    rows, link = acts.by_name.rows_of_all(names[kept]), link[kept].repeat(activity[kept])
    stances = int(acts.stance.max()) + 1
    cells, cell, counts = np.unique(
        link * stances + acts.stance[rows], return_inverse=True, return_counts=True
    )
    link_of, stance_of = np.divmod(cells, stances)
    most = np.flatnonzero((counts >= FEWEST_MEMBERS) & (2 * counts >= sizes[link_of]))
    if not len(most):
        return []

    # Under independence, each name takes the stance with a chance that its activity sets.
    on_target = np.bincount(acts.target)[stance_of[most] // acts.sides]
    chance = np.maximum(sum_by(cell, acts.chance[rows])[most] / counts[most], RAREST_SIDE)
    if acts.chosen:
        acts_a_name = np.bincount(link)[link_of[most]] / sizes[link_of[most]]
        chance *= np.minimum(acts_a_name * on_target / len(acts), 1)
    # One name must take the stance for it to be looked at, and each that is looked at is a test.
    trials = zip(counts[most] - 1.0, sizes[link_of[most]] - 1.0, chance, strict=True)
    surprise = np.array([binomial_surprise(*each) for each in trials])
    tests = np.bincount(link_of)[link_of[most]] / SIGNIFICANCE
    order, ends = np.argsort(cell, kind="stable"), np.cumsum(counts)
    return [
        Bloc(
            int(distinct[link_of[one]]),
            int(stance_of[one]),
            acts.name[rows[order[ends[one] - counts[one] : ends[one]]]],
            counts[one] / size,
        )
        for one, size, is_rare in zip(most, on_target, surprise > np.log(tests), strict=True)
        if is_rare
    ]
