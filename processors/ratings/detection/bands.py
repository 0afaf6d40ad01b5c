"""Ratings grouped by item and by band: the parts of the scale that an attacker might use."""

from dataclasses import dataclass

import numpy as np

from processors.ratings.arrays import Floats, Ints, Ratings

LEVELS = 10
# An end of the scale, either of the two levels short of it, or any of the three; with each, its
# share of the prior. Most attackers use the end, where an account does most.
PUSHES = {(9,): 0.35, (8,): 0.05, (7,): 0.05, (7, 8, 9): 0.05}
NUKES = {tuple(LEVELS - 1 - level for level in band): prior for band, prior in PUSHES.items()}
# An item with fewer ratings cannot show a group at work.
FEWEST_RATINGS = 5


@dataclass
class Bands:
    """Covers only the items that have enough ratings to test, numbered from 0."""

    items: Ints
    """Their numbers among all items."""
    user: Ints
    cell: Ints
    """For each of their ratings, item * LEVELS + level."""
    time: Floats
    covers: Floats
    """By level and band, 1 where the band has that level."""
    prior: Floats
    """By band."""
    histogram: Floats
    """By item and level."""
    inside: Floats
    outside: Floats
    """By item and band, how many ratings lie in the band, and how many do not."""

    @property
    def sides(self) -> Ints:
        """By band, 0 for a push and 1 for a nuke."""
        return np.asarray(self.covers[: LEVELS // 2].max(0), np.int64)

    def rows_of(self, items: Ints) -> Ints:
        is_wanted = np.zeros(len(self.items), np.bool_)
        is_wanted[items] = True
        return np.flatnonzero(is_wanted.repeat(LEVELS).take(self.cell))

    def count(self, cells: Ints) -> tuple[Floats, Floats]:
        """Like `inside` and `outside`, for some of the ratings."""
        return _split(_histogram(cells, len(self.items)), self.covers)


def group_by_band(ratings: Ratings) -> Bands | None:
    is_tested = ratings.item_counts >= FEWEST_RATINGS
    rows = np.flatnonzero(is_tested.take(ratings.item))
    level = (ratings.value.take(rows) * (LEVELS - 1) + 0.5).astype(np.int64)
    cell = ((np.cumsum(is_tested) - 1) * LEVELS).take(ratings.item.take(rows)) + level
    histogram = _histogram(cell, int(is_tested.sum()))

    used = set(np.flatnonzero(histogram.sum(0)).tolist())
    priors: dict[tuple[int, ...], float] = {}
    for band, prior in (PUSHES | NUKES).items():
        if 0 < len(levels := tuple(sorted(used.intersection(band)))) < len(used):
            priors[levels] = priors.get(levels, 0) + prior
    if not priors:
        return None
    covers = np.array([[level in band for band in priors] for level in range(LEVELS)], np.float64)
    return Bands(
        np.flatnonzero(is_tested),
        ratings.user.take(rows),
        cell,
        ratings.time.take(rows),
        covers,
        np.array(list(priors.values())),
        histogram,
        *_split(histogram, covers),
    )


def _histogram(cells: Ints, items: int) -> Floats:
    return np.bincount(cells, minlength=items * LEVELS).reshape(items, LEVELS).astype(np.float64)


def _split(histogram: Floats, covers: Floats) -> tuple[Floats, Floats]:
    return histogram @ covers, histogram @ (1 - covers)
