"""Weighs the evidence that a group attacks an item in some band, and who belongs to it.

A campaign shows each signal with chance c, so its Bayes factor is the product of 1 - c + c * factor
over the signals. Within it, a rater starts from the share of the band that seems fake, and Bayes'
rule moves them by whether they have the marks that the group has.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from processors.ratings.arrays import Flags, Floats, Ints, Ratings, logit, sigmoid
from processors.ratings.detection.bands import LEVELS, Bands, group_by_band
from processors.ratings.detection.bursts import find_bursts
from processors.ratings.detection.excess import excess
from processors.ratings.detection.profiles import enrichment
from processors.ratings.detection.surprise import Share
from schemas.ratings import Signal

# The prior: about this many campaigns in a scope, and in a small one on few of its items.
EXPECTED_CAMPAIGNS = 2.0
FEWEST_ITEMS = 200
CHANCE_OF_SHOWING = 1 / 3
NEGLIGIBLE = 1e-3
# No mark is certain: some fakes lack it, and some of any band is honest.
SURE = 0.97
# A signal counts as shown once its log Bayes factor passes this.
SHOWN = 2.0


@dataclass
class Campaigns:
    member: Floats
    """By user, the chance of belonging to one."""
    signals: dict[Signal, Floats]
    items: Floats
    """By item, the chance of a push and of a nuke."""


@dataclass
class Groups:
    """The ratings of some items, each in one band."""

    prior: Floats
    shares: dict[Signal, Share]
    """By group."""
    group: Ints
    user: Ints
    marks: dict[Signal, Flags]
    """By rating."""

    def without(self, known: Floats) -> "Groups":
        """As if each rating had been taken out with this chance."""
        gone = np.bincount(self.group, known).astype(np.float64)
        shares = {
            name: share.without(
                np.bincount(self.group, known * self.marks[name]).astype(np.float64), gone
            )
            for name, share in self.shares.items()
        }
        return replace(self, shares=shares)


def find_campaigns(ratings: Ratings, odd: dict[Signal, Flags]) -> Campaigns:
    users, items = len(ratings.user_counts), len(ratings.item_counts)
    names: list[Signal] = ["excess", "burst", *odd]
    found = Campaigns(
        np.zeros(users), {name: np.zeros(users) for name in names}, np.zeros((items, 2))
    )
    bands = group_by_band(ratings)
    if bands is None:
        return found
    shares: dict[Signal, Share] = {"excess": excess(bands)}
    shares |= {name: enrichment(bands, is_odd) for name, is_odd in odd.items()}
    if bursts := find_bursts(bands):
        shares["burst"] = bursts.share
    prior = np.log(EXPECTED_CAMPAIGNS * bands.prior / max(len(bands.items), FEWEST_ITEMS))
    item, band = np.nonzero(prior + _evidence(shares.values()) > np.log(NEGLIGIBLE))
    if not len(item):
        return found

    group, rows = _members(bands, item, band)
    user, time = bands.user[rows], bands.time[rows]
    marks = {name: is_odd[user] for name, is_odd in odd.items()}
    marks["excess"] = np.ones(len(rows), np.bool_)
    if bursts:
        start, end = bursts.start[item, band][group], bursts.end[item, band][group]
        marks["burst"] = (start <= time) & (time <= end)
    shares = {name: share.of((item, band)) for name, share in shares.items()}
    groups = Groups(prior[band], shares, group, user, marks)
    # Attackers also praise famous items, as camouflage. That is no reason to suspect their fans.
    chance, guilt, _ = _judge(groups)
    chance, guilt, shown = _judge(groups.without(_known_elsewhere(groups, chance, guilt)))

    guilt *= chance[group]
    np.maximum.at(found.member, user, guilt)
    for name, strength in shown.items():
        np.maximum.at(found.signals[name], user, guilt * strength[group] * marks[name])
    np.maximum.at(found.items, (bands.items[item], bands.sides[band]), chance)
    return found


def _evidence(shares: Collection[Share]) -> Floats:
    """The log of each group's Bayes factor for a campaign."""
    total = np.full(next(iter(shares)).hits.shape, len(shares) * np.log(1 - CHANCE_OF_SHOWING))
    for share in shares:
        high, log_factors = share.outliers()
        total[high] += np.logaddexp(
            0, log_factors + np.log(CHANCE_OF_SHOWING / (1 - CHANCE_OF_SHOWING))
        )
    return total


def _members(bands: Bands, item: Ints, band: Ints) -> tuple[Ints, Ints]:
    """Each rating in each of these groups: which group, and its row."""
    is_wanted = np.zeros(len(bands.items), np.bool_)
    is_wanted[item] = True
    rows = np.flatnonzero(is_wanted.repeat(LEVELS).take(bands.cell))
    rated, level = np.divmod(bands.cell[rows], LEVELS)
    groups = np.full(bands.inside.shape, -1)
    groups[item, band] = np.arange(len(item))
    places, in_band = np.nonzero((groups[rated] >= 0) & (bands.covers[level] > 0))
    return groups[rated[places], in_band], rows[places]


def _judge(groups: Groups) -> tuple[Floats, Floats, dict[Signal, Floats]]:
    """Each group's chance of an attack, each rating's of being fake if so, and what shows it."""
    shares, group = groups.shares, groups.group
    shown = {name: np.zeros(len(groups.prior)) for name in shares}
    for name, share in shares.items():
        high, log_factors = share.outliers()
        shown[name][high] = sigmoid(log_factors - SHOWN)
    fakes = {name: share.fake * shown[name] for name, share in shares.items()}
    # The excess is a share of the item's ratings; the others are shares of the band's.
    fakes["excess"] /= np.maximum(shares["excess"].seen, 1e-9)
    fake = np.max(list(fakes.values()), 0).clip(0.01, SURE)

    log_odds = logit(fake)[group]
    for name, share in shares.items():
        if name != "excess":
            honest = share.expected
            faked = ((share.seen - (1 - fake) * honest) / fake).clip(
                honest, np.maximum(honest, SURE)
            )
            with_mark = shown[name] * np.log(faked / honest)
            without_mark = shown[name] * np.log((1 - faked) / (1 - honest))
            log_odds += np.where(groups.marks[name], with_mark[group], without_mark[group])
    return sigmoid(groups.prior + _evidence(shares.values())), sigmoid(log_odds), shown


def _known_elsewhere(groups: Groups, chance: Floats, guilt: Floats) -> Floats:
    """For each rating, its user's guilt in a group that tells fake from honest more clearly."""
    group, user = groups.group, groups.user
    clarity = chance * np.bincount(group, guilt**2) / np.bincount(group, guilt)
    rank = np.argsort(np.argsort(clarity, kind="stable"))[group]
    guilt = guilt * chance[group]
    best_rank, best_guilt = np.full(user.max() + 1, -1), np.zeros(user.max() + 1)
    np.maximum.at(best_rank, user, np.where(guilt > 0.5, rank, -1))
    np.maximum.at(best_guilt, user, guilt * (rank == best_rank[user]))
    return np.asarray(best_guilt[user] * (best_rank[user] > rank), np.float64)
