"""Signals about whole profiles, which invented ones give away in how they pick and rate filler.

One odd profile means nothing: people are odd. It counts when the raters of one item in one band
are odd in the same way far more often than that item's other raters.
"""

import numpy as np

from processors.ratings.arrays import Flags, Floats, Ratings
from processors.ratings.detection.bands import Bands
from processors.ratings.detection.surprise import Share, fit_share
from schemas.ratings import Signal

# To be odd is to lie this many standard deviations out, and among the oddest tenth.
ODD, ODD_SHARE = 1.65, 0.1
# Short profiles are the shortest that together hold this share of the ratings. Honest raters of
# little-known items mostly have long ones.
SHORT_SHARE = 0.2
# The spread of fewer items says nothing.
FEWEST_FOR_SPREAD = 3
# The share that is odd among an item's other raters starts from this many typical raters.
PRIOR_RATERS = 10
MOST_LIFT = 3
FITTED_USERS = 5000


def oddness(ratings: Ratings) -> dict[Signal, Floats]:
    """How each user compares with those who have rated about as much, in standard deviations."""
    counts = ratings.user_counts
    fame = np.log(ratings.item_counts).take(ratings.item)
    mean_fame = ratings.sum_by_user(fame) / counts
    fame_variance = np.maximum(ratings.sum_by_user(fame * fame) / counts - mean_fame**2, 0)
    # The user's own rating is left out, and the scope's mean takes its place.
    agreed = ((ratings.item_sums + ratings.mean) / ratings.item_counts).take(ratings.item)
    agreed -= ratings.value / ratings.item_counts.take(ratings.item)
    dissent = np.sqrt(ratings.sum_by_user((ratings.value - agreed) ** 2) / counts)
    uniformity = _standardise(-np.sqrt(fame_variance), ratings)
    return {
        "obscure_items": _standardise(-mean_fame, ratings),
        "uniform_items": uniformity * (counts >= FEWEST_FOR_SPREAD),
        "contrary_ratings": _standardise(dissent, ratings),
    }


def marks_of(ratings: Ratings, odd: dict[Signal, Floats]) -> dict[Signal, Flags]:
    """Who is odd in each way."""
    marks = {
        name: trait > max(ODD, np.quantile(trait, 1 - ODD_SHARE)) for name, trait in odd.items()
    }
    counts = ratings.user_counts
    held = np.cumsum(np.bincount(counts, counts))
    shortest_left_out = np.searchsorted(held, SHORT_SHARE * held[-1], side="right")
    # One rating is short however many accounts have just one.
    return marks | {"short_profile": (counts < shortest_left_out) | (counts == 1)}


def enrichment(bands: Bands, is_odd: Flags) -> Share:
    inside, outside = bands.count(bands.cell[is_odd.take(bands.user)])
    # By item rather than by rating, since the many obscure items have odder raters.
    typical = ((inside + outside)[:, 0] / (bands.inside + bands.outside)[:, 0]).mean()
    raters = bands.outside + PRIOR_RATERS
    expected = np.clip((outside + PRIOR_RATERS * typical) / raters, 0.005, 0.995)
    doubt = 1 / (raters * expected * (1 - expected))
    # Some marks go with a band on every item, as short profiles do with top ratings.
    weight = 1 / (bands.inside + PRIOR_RATERS)
    seen, foreseen = (weight * inside).sum(0), (weight * bands.inside * expected).sum(0)
    lift = np.clip((seen + 1) / (foreseen + 1), 1, MOST_LIFT)
    expected = expected * lift / (1 + expected * (lift - 1))
    return fit_share(inside, bands.inside, expected, doubt)


def _standardise(trait: Floats, ratings: Ratings) -> Floats:
    """Take out what a profile's length explains of a trait's level and of its scatter."""
    counts = ratings.user_counts
    residual = trait - _robust_line(np.log(counts), trait)
    scatter = _robust_line(np.asarray(counts**-0.5, np.float64), np.abs(residual))
    # A normal variable's standard deviation is 1.25 times its mean distance from its mean.
    deviation: Floats = 1.25 * np.maximum(scatter, 0.25 * np.abs(residual).mean() + 1e-6)
    return residual / deviation


def _robust_line(x: Floats, y: Floats) -> Floats:
    """The least-squares line at each x, fitted again without the points far from it."""
    step = len(x) // FITTED_USERS + 1
    some_x, some_y = x[::step], y[::step]
    fitted_x, fitted_y = some_x, some_y
    for _ in range(3):
        centre, level = fitted_x.mean(), fitted_y.mean()
        offset = fitted_x - centre
        slope = (offset * fitted_y).sum() / ((offset * offset).sum() + 1e-3)
        distance = np.abs(some_y - level - slope * (some_x - centre))
        near = distance <= 4 * np.median(distance)
        fitted_x, fitted_y = some_x[near], some_y[near]
    return np.asarray(level + slope * (x - centre), np.float64)
