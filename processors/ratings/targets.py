"""Which items the flagged users attack, whichever detector flagged them.

An item is a target when far more flagged users rate it high (or low) than their other ratings
would put there by chance, and when leaving them out would move its mean.
"""

from dataclasses import dataclass

import numpy as np

from processors.ratings.arrays import Flags, Floats, Ints, Ratings, sigmoid

FLAGGED = 0.5
# Ratings this far from the middle of the scale take a side: 4 and 5 stars, or 1 and 2.
ONE_SIDED = 0.2
# An item's mean starts from this many ratings at the scope's mean.
PRIOR_RATINGS = 1
# Camouflage on well-known items moves their means by less than this share of the scale.
MATERIAL_SHIFT = 0.05
WORTH_AIMING_AT = 0.2


@dataclass
class Targets:
    """By item, but for `aimer` and `aim`."""

    probability: Floats
    pushed: Flags
    suspects: Ints
    ratings: Ints
    mean: Floats
    trusted_mean: Floats
    aimer: Ints
    aim: Ints
    """Each user and target that they rated in its direction, by user and then likeliest first."""

    def of_user(self, user: int) -> Ints:
        start, end = np.searchsorted(self.aimer, (user, user + 1))
        return self.aim[start:end]


def find_targets(ratings: Ratings, attacker: Floats, campaigns: Floats | None) -> Targets:
    counts, size = ratings.item_counts, len(ratings.item_counts)
    rows = np.flatnonzero((attacker > FLAGGED).take(ratings.user))
    item, value, weight = ratings.item[rows], ratings.value[rows], attacker[ratings.user[rows]]
    trusted = counts - np.bincount(item, weight, size)
    trusted_sums = ratings.item_sums - np.bincount(item, weight * value, size)
    prior_sum = PRIOR_RATINGS * ratings.mean
    trusted_mean = (trusted_sums + prior_sum) / (trusted + PRIOR_RATINGS)
    shift = (ratings.item_sums + prior_sum) / (counts + PRIOR_RATINGS) - trusted_mean
    # Camouflage falls on items evenly, or by their popularity.
    stray_share = np.maximum(1 / size, trusted / max(trusted.sum(), 1))

    chances, suspects = np.zeros((size, 2)), np.zeros((size, 2), np.int64)
    for side, sign in enumerate((1, -1)):
        sided = sign * (value - 0.5) >= ONE_SIDED
        suspects[:, side] = np.bincount(item[sided], minlength=size)
        aimed = np.bincount(item[sided], weight[sided], size).astype(np.float64)
        surprise = _poisson_surprise(aimed, stray_share * aimed.sum())
        material = np.clip(sign * shift / MATERIAL_SHIFT - 0.5, 0, 1)
        chances[:, side] = sigmoid(surprise - np.log(size) - 2) * material
    if campaigns is not None:
        chances = np.maximum(chances, campaigns)
    pushed, probability = chances[:, 0] >= chances[:, 1], chances.max(1)

    rows = np.flatnonzero((probability >= WORTH_AIMING_AT).take(ratings.item))
    lean = (ratings.value[rows] - 0.5) * np.where(pushed[ratings.item[rows]], 1, -1)
    aimer, aim = ratings.user[rows[lean >= ONE_SIDED]], ratings.item[rows[lean >= ONE_SIDED]]
    order = np.lexsort((aim, -np.abs(shift[aim]), -probability[aim].round(2), aimer))
    return Targets(
        probability=probability,
        pushed=pushed,
        suspects=np.where(pushed, suspects[:, 0], suspects[:, 1]),
        ratings=counts,
        mean=ratings.item_sums / counts,
        trusted_mean=trusted_mean,
        aimer=aimer[order],
        aim=aim[order],
    )


def _poisson_surprise(seen: Floats, expected: Floats) -> Floats:
    """The log-likelihood ratio of a rate of `seen` against one of `expected`; 0 for no excess."""
    expected = np.maximum(expected, 0.05)
    seen = np.maximum(seen, expected)
    return seen * np.log(seen / expected) - seen + expected
