"""Describes recent assertions to the finders of rings. docs/models/assertions.md has the tests."""

from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from processors.assertions.pool.parameters import SUREST
from processors.assertions.rows import SAID, SCORE
from processors.assertions.storage import Storage
from processors.core.numerics import Flags, Floats, Ints, logit_each
from processors.rings.acts import Acts
from processors.rings.dissent import find_dissent
from processors.rings.rings import Update

SEARCHED = 50_000  # of the latest assertions on open claims, and as many on settled ones
BELIEF_BANDS = 10  # claims whose beliefs share a band are taken to draw like assertions
PSEUDO_COUNT = 20  # assertions in each band, spread as the whole scope's are
# Only an unusual number shows copying. Experts on a coarse scale often choose the same step, and
# some people say 0, 0.5 or 1 of everything.
UNUSUAL, HABITUAL = 0.1, 0.25
FAR = 2.5  # log-odds from the belief: 0.05 where it is 0.4, which few honest people say
LEAST_CONVICTION = 0.2  # beyond even odds. The cautious are far from a sure belief together.
PERCENTS = 101


class Sample(NamedTuple):
    providers: list[str]
    probabilities: Floats
    """These two have each assertion, claim by claim."""
    claims: list[str]
    facts: list[tuple[int, float, bool | None]]
    """Of each claim: how many assertions it has, its belief and its outcome."""


def search_for_rings(storage: Storage) -> Update:
    sample = _sample(storage)
    storage.schedule.note_search(len(sample.providers))
    slots = storage.ring_slots_for(list(dict.fromkeys(sample.providers)))
    name = np.fromiter(map(slots.get, sample.providers, repeat(-1)), np.int64)
    sizes, beliefs, outcomes = np.array(sample.facts, np.float64).reshape(-1, 3).T
    claim = np.arange(len(sizes)).repeat(sizes.astype(np.int64))[name >= 0]
    said, name = sample.probabilities[name >= 0], name[name >= 0]
    belief, side = beliefs[claim], (said > 0.5).astype(np.int64)
    band = np.minimum(belief * BELIEF_BANDS, BELIEF_BANDS - 1).astype(np.int64)
    acts = Acts(name, claim, side, np.full(len(name), np.nan), np.ones(len(name)), chosen=True)
    if not len(acts):
        return storage.rings.search(acts, sample.claims)
    acts.chance = np.maximum(_usual(claim, band, side, 2)[0], _share_within(claim, side, 2))
    copiers = find_dissent(numbers(acts, said, band))
    for group in copiers:
        group.signals = ["copying"]
    strikers = find_dissent(departures(acts, said, belief, outcomes[claim]))
    return storage.rings.search(acts, sample.claims, [*copiers, *strikers])


def numbers(acts: Acts, said: Floats, band: Ints) -> Acts:
    """The side is the very number asserted, in per cent."""
    side = np.rint(said * 100).astype(np.int64)
    chance, is_unanimous = _usual(acts.target, band, side, PERCENTS)
    habit = _share_within(acts.name, np.minimum(side, 100 - side), PERCENTS)
    is_telling = (chance < UNUSUAL) & (habit < HABITUAL) & ~is_unanimous
    return replace(acts, side=side, chance=np.where(is_telling, chance, 1.0))


def departures(acts: Acts, said: Floats, belief: Floats, outcome: Floats) -> Acts:
    """Sides 1 and 2 are far above the belief and far below it, unless that proved right."""
    gap = logit_each(said, SUREST) - logit_each(belief, SUREST)
    is_far = (abs(gap) > FAR) & (np.sign(gap) * (said - 0.5) > LEAST_CONVICTION)
    side = np.where(is_far & (outcome != (gap > 0)), 1 + (gap < 0), 0)
    in_scope, habit = np.mean(side > 0), _share_within(acts.name, 1 * (abs(gap) > FAR), 2)
    chance = np.maximum(np.maximum(in_scope, habit), _share_within(acts.target, side, 3))
    return replace(acts, side=side, chance=np.where(side > 0, chance, 1.0))


def _usual(claim: Ints, band: Ints, side: Ints, sides: int) -> tuple[Floats, Flags]:
    """Each side's share on the other claims of its band, and whether its own claim is unanimous."""
    on_claim, alike = np.bincount(claim)[claim], _count(claim * sides + side)
    in_scope = np.bincount(side)[side] / len(side)
    in_band = _count(band * sides + side) - alike + PSEUDO_COUNT * in_scope
    return in_band / (_count(band) - on_claim + PSEUDO_COUNT), alike == on_claim


def _share_within(group: Ints, value: Ints, values: int) -> Floats:
    """The share of the rest of each row's group that has its value."""
    return (_count(group * values + value) - 1) / np.maximum(_count(group) - 1, 1)


def _count(keys: Ints) -> Ints:
    if keys.max() > 20 * len(keys):  # too sparse to count in place
        keys = np.unique(keys, return_inverse=True)[1]
    return np.bincount(keys)[keys]


def _sample(storage: Storage) -> Sample:
    providers: list[str] = []
    claims: list[str] = []
    facts: list[tuple[int, float, bool | None]] = []
    said, scores = bytearray(), bytearray()
    for name, claim in reversed(storage.open.items()):  # type: ignore[call-overload]
        if len(providers) + len(claims) >= SEARCHED:
            break
        providers += claim.places
        said += claim.said
        claims.append(name)
        facts.append((len(claim.places), claim.probability, None))
    for name, settled in reversed(storage.settled.items()):  # type: ignore[call-overload]
        if len(providers) + len(claims) >= 2 * SEARCHED:
            break
        providers += (counted := settled.counted())
        scores += settled.scores
        claims.append(name)
        facts.append((len(counted), settled.pooled, settled.outcome))
    parts = np.frombuffer(said, SAID)["probability"], np.frombuffer(scores, SCORE)["probability"]
    return Sample(providers, np.concatenate(parts), claims, facts)
