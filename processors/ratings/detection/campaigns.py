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
from processors.ratings.detection.lookalikes import lookalikes
from processors.ratings.detection.profiles import enrichment
from processors.ratings.detection.surprise import Share
from schemas.ratings import Signal

# The prior: about this many campaigns in a scope, and in a small one on few of its items.
EXPECTED_CAMPAIGNS = 2.0
FEWEST_ITEMS = 200
CHANCE_OF_SHOWING = 1 / 3
NEGLIGIBLE = 1e-3
# Some of any band is honest.
MOST_FAKE = 0.97
# Some fakes lack the mark of their group: a few for time, and more for a profile.
IN_BURST, MARKED = 0.97, 0.85
# Between opposed groups, twice the size is worth log-odds of about 3.5.
OUTNUMBERING = 5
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


def find_campaigns(ratings: Ratings, odd: dict[Signal, Flags], traits: Floats) -> Campaigns:
    """`odd` says who is odd in each way, and `traits` has a row of numbers for each user."""
    users, items = len(ratings.user_counts), len(ratings.item_counts)
    names: list[Signal] = ["excess", "burst", *odd, "lookalikes"]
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
    log_odds = prior + _evidence(shares.values())
    item, band = np.nonzero(log_odds > np.log(NEGLIGIBLE))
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
    marks["lookalikes"], shares["lookalikes"], strangeness = lookalikes(
        bands, traits, group, rows, log_odds[item, band]
    )
    groups = Groups(prior[band], shares, group, user, marks)
    # A push makes an item's honest low ratings look out of place too. They are not both attacks.
    opposed = _opposed(groups, item, bands.sides[band])
    surplus = shares["excess"]
    shares["excess"] = surplus.without(opposed * surplus.hits, np.zeros(len(item)))
    # Attackers also praise famous items, as camouflage. That is no reason to suspect their fans.
    chance, guilt, _ = _judge(groups)
    chance, guilt, shown = _judge(groups.without(_known_elsewhere(groups, chance, guilt)))

    guilt = sigmoid(logit(guilt) - shown["lookalikes"][group] * strangeness) * chance[group]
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
    rows = bands.rows_of(item)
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
    surplus = shares["excess"]
    # The excess is a share of the item's ratings; what follows is about shares of the band's.
    fake = surplus.fake(1.0) / np.maximum(surplus.seen, 1e-9) * shown["excess"]
    marked = {name: IN_BURST if name == "burst" else MARKED for name in shares if name != "excess"}
    for name, most in marked.items():
        fake = np.maximum(fake, shares[name].fake(most) * shown[name])
    fake = fake.clip(0.01, MOST_FAKE)

    log_odds = logit(fake)[group]
    for name, most in marked.items():
        seen, honest = shares[name].seen, shares[name].expected
        faked = ((seen - (1 - fake) * honest) / fake).clip(honest, np.maximum(honest, most))
        with_mark = shown[name] * np.log(faked / honest)
        without_mark = shown[name] * np.log((1 - faked) / (1 - honest))
        log_odds += np.where(groups.marks[name], with_mark[group], without_mark[group])
    return sigmoid(groups.prior + _evidence(shares.values())), sigmoid(log_odds), shown


def _opposed(groups: Groups, item: Ints, side: Ints) -> Floats:
    """The chance that a group's item is attacked the other way instead.

    The excess of few against many is as striking as that of many against few, so size counts too:
    attackers who mean to move an item outnumber those who disagree.
    """
    log_odds = groups.prior + _evidence(groups.shares.values())
    weight = log_odds + OUTNUMBERING * np.log(groups.shares["excess"].hits + 1)
    best_odds, best_weight = np.full((2, item.max() + 1, 2), -np.inf)
    np.maximum.at(best_odds, (item, side), log_odds)
    np.maximum.at(best_weight, (item, side), weight)
    outweighed = best_weight[item, 1 - side] > best_weight[item, side]
    return np.where(outweighed, sigmoid(best_odds[item, 1 - side]), 0.0)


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
