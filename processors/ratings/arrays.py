"""Array types, and the view of a window that the detectors read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass
class Ratings:
    """At least one rating, oldest first. Users and items are numbered from 0 without gaps."""

    user: Ints
    item: Ints
    value: Floats
    """From 0 at the bottom of the scale to 1 at the top."""
    time: Floats
    """NaN where untimed."""

    @cached_property
    def user_counts(self) -> Ints:
        return np.bincount(self.user)

    @cached_property
    def item_counts(self) -> Ints:
        return np.bincount(self.item)

    @cached_property
    def mean(self) -> float:
        return float(self.value.mean())

    @cached_property
    def item_sums(self) -> Floats:
        return self.sum_by_item(self.value)

    def sum_by_user(self, numbers: Floats) -> Floats:
        return np.asarray(np.bincount(self.user, numbers), np.float64)

    def sum_by_item(self, numbers: Floats) -> Floats:
        return np.asarray(np.bincount(self.item, numbers), np.float64)


def sigmoid(log_odds: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(log_odds, -40, 40))), np.float64)


def logit(chance: Floats, margin: float = 1e-6) -> Floats:
    chance = np.clip(chance, margin, 1 - margin)
    return np.log(chance / (1 - chance))
