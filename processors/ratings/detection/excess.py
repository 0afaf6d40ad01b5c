"""Signal `excess`: an item has more ratings in one band than its other ratings foretell.

Among honest items, the ratings outside a band predict the share inside it: by their mean, and by
their scatter, since some items divide people. A logistic regression over the scope's own items
learns how.
"""

import numpy as np

from processors.ratings.arrays import Floats, logit, sigmoid
from processors.ratings.detection.bands import LEVELS, Bands
from processors.ratings.detection.surprise import Share, fit_share

# An item's mean, and its scatter, count as half known after this many ratings.
PRIOR_FOR_MEAN, PRIOR_FOR_SCATTER = 4, 10
# No item weighs more in the regression than this many ratings, however many accounts rate it.
MOST_WEIGHT = 20
# Beyond this many standard deviations, an item is weighed down as an outlier.
OUTLYING = 3
# With about this many items or fewer, the regression itself is a guess.
FEW_ITEMS = 6
FITTED_ITEMS = 1000
ROUNDS = 5


def excess(bands: Bands) -> Share:
    # By band and item from here on.
    hits, others = bands.inside.T.copy(), bands.outside.T.copy()
    totals, levels, is_other = hits + others, np.arange(LEVELS), 1 - bands.covers.T
    means = (is_other * levels) @ bands.histogram.T / np.maximum(others, 1)
    squares = (is_other * levels**2) @ bands.histogram.T - others * means**2
    scatter = np.sqrt(np.maximum(squares, 0) / np.maximum(others - 1, 1))
    mean_known = others / (others + PRIOR_FOR_MEAN)
    scatter_known = np.maximum(others - 1, 0) / (others + PRIOR_FOR_SCATTER)
    features = np.stack(
        [np.ones(hits.shape), _shrunk(means, mean_known), _shrunk(scatter, scatter_known)], axis=1
    )

    step = len(bands.items) // FITTED_ITEMS + 1
    fitted = _regress(features[..., ::step].copy(), hits[:, ::step], totals[:, ::step])
    expected = sigmoid((fitted[:, None] @ features)[:, 0])
    doubt = fitted[:, 1:2] ** 2 * (1 - mean_known) + fitted[:, 2:] ** 2 * (1 - scatter_known)
    # Flat slopes are no certainty about an item that has few other ratings.
    doubt += 0.5 / (others + 1)
    guesswork = (FEW_ITEMS / len(bands.items)) ** 2
    expected = (expected + guesswork * (hits / totals).mean(1, keepdims=True)) / (1 + guesswork)
    doubt += guesswork
    # Each band has a spread of its own.
    shares = [fit_share(*band) for band in zip(hits, totals, expected, doubt, strict=True)]
    return Share(
        bands.inside,
        totals.T,
        np.column_stack([share.expected for share in shares]),
        np.column_stack([share.variance for share in shares]),
    )


def _shrunk(measured: Floats, known: Floats) -> Floats:
    """In standard deviations from the band's mean, and nearer to it the less is known."""
    total = known.sum(1, keepdims=True) + 1e-9
    offset = known * (measured - (known * measured).sum(1, keepdims=True) / total)
    return np.asarray(offset / (np.sqrt((offset**2).sum(1, keepdims=True) / total) + 1e-3))


def _regress(features: Floats, hits: Floats, totals: Floats) -> Floats:
    """Each band's coefficients, by Newton's method with a unit normal prior on the slopes."""
    share, size = hits / totals, 1 / (1 / totals + 1 / MOST_WEIGHT)
    fitted = np.zeros(features.shape[:2])
    fitted[:, 0] = logit(((size * share).sum(1) + 0.5) / (size.sum(1) + 1))
    precision = np.array([0.01, 1, 1])
    for _ in range(ROUNDS):
        expected = sigmoid((fitted[:, None] @ features)[:, 0])
        error, variance = share - expected, expected * (1 - expected) + 1e-3
        weight = size / np.maximum(1, error**2 * size / variance / OUTLYING**2)
        gradient = features @ (weight * error)[..., None] - (precision * fitted)[..., None]
        curvature = (features * (weight * variance)[:, None]) @ features.transpose(0, 2, 1)
        fitted += np.linalg.solve(curvature + np.diag(precision), gradient)[..., 0].clip(-1, 1)
    return fitted
