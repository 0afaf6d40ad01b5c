"""Marks: the ways in which an invented profile gives itself away, apart from its target.

One mark means nothing, since people are odd. It counts when those who rate one item one way bear
it far more often than that item's other raters.
"""

from dataclasses import dataclass

import numpy as np

from processors.core.numerics import Flags, Floats, Ints, median, sum_by
from processors.ratings.trust.parameters import (
    FEWEST_FOR_A_MARK,
    FITTED,
    SHORT_SHARE,
)
from processors.ratings.view import Ratings


@dataclass
class Oddness:
    """How each user compares with those who have rated about as much, in standard deviations."""

    obscure: Floats
    """How little known their items are."""
    uniform: Floats
    """How alike their items are in that."""
    contrary: Floats
    """How far their ratings lie from the items' means."""
    sudden: Floats
    """How short the time is from their first rating to their last."""


def oddness(ratings: Ratings) -> Oddness:
    counts, user = ratings.user_counts, ratings.user
    fame = np.log(ratings.item_counts).take(ratings.item)
    mean_fame = sum_by(user, fame) / counts
    fame_variance = np.maximum(sum_by(user, fame * fame) / counts - mean_fame**2, 0)
    # The user's own rating is left out of the item's mean, and the scope's mean takes its place.
    agreed = ((ratings.item_sums + ratings.mean) / ratings.item_counts).take(ratings.item)
    agreed -= ratings.value / ratings.item_counts.take(ratings.item)
    squares, largest = (ratings.value - agreed) ** 2, np.zeros(len(counts))
    # So is their most contrary rating, since the one that is being tested is no evidence.
    np.maximum.at(largest, user, squares)
    dissent = np.maximum(sum_by(user, squares) - largest, 0) / np.maximum(counts - 1, 1)
    traits = -mean_fame, -np.sqrt(fame_variance), np.sqrt(dissent), -_lifetimes(ratings)
    return Oddness(*(_standardise(trait, counts) for trait in traits))


def is_short(ratings: Ratings) -> Flags:
    counts = ratings.user_counts
    held = np.cumsum(np.bincount(counts, counts))
    shortest_left_out = np.searchsorted(held, SHORT_SHARE * held[-1], side="right")
    # One rating is short however many accounts have just one.
    return np.asarray((counts < shortest_left_out) | (counts == 1), np.bool_)


def _lifetimes(ratings: Ratings) -> Floats:
    """As a share of the scope's. One untimed rating makes it the whole."""
    first, last = np.full((2, len(ratings.user_counts)), [[np.inf], [-np.inf]])
    with np.errstate(invalid="ignore"):
        np.minimum.at(first, ratings.user, ratings.time)
        np.maximum.at(last, ratings.user, ratings.time)
        shares: Floats = (last - first) / (np.fmax.reduce(last) - np.fmin.reduce(first))
    return np.where(np.isnan(shares), 1, shares)


def standard_scores(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() + 1e-6), np.float64)


def _standardise(trait: Floats, counts: Ints) -> Floats:
    """Take out what a profile's length explains of a trait's level and of its scatter."""
    scores, known = np.zeros(len(counts)), np.flatnonzero(counts >= FEWEST_FOR_A_MARK)
    if len(known):
        trait, length = trait[known], counts[known].astype(np.float64)
        residual = trait - _robust_line(np.log(length), trait)
        scatter = _robust_line(1 / np.sqrt(length), np.abs(residual))
        # A normal variable's standard deviation is 1.25 times its mean distance from its mean.
        scores[known] = residual / 1.25 / np.maximum(scatter, np.abs(residual).mean() / 4 + 1e-6)
    return scores


def _robust_line(x: Floats, y: Floats) -> Floats:
    """The least-squares line at each x, fitted again without the points far from it."""
    step = len(x) // FITTED + 1
    some_x, some_y = x[::step], y[::step]
    fitted_x, fitted_y = some_x, some_y
    for _ in range(3):
        centre, level = fitted_x.mean(), fitted_y.mean()
        offset = fitted_x - centre
        slope = (offset * fitted_y).sum() / ((offset * offset).sum() + 1e-3)
        distance = np.abs(some_y - level - slope * (some_x - centre))
        near = distance <= 4 * median(distance)
        fitted_x, fitted_y = some_x[near], some_y[near]
    return np.asarray(level + slope * (x - centre), np.float64)
