"""Two marks that compare profiles with each other. Only likely targets get them, for the cost.

`lookalikes`: whatever a script makes, odd or ordinary, it makes again and again.
`copied_profile`: a profile has too many of one other user's very ratings.
"""

import math

import numpy as np

from processors.core.kernels import long_kernel
from processors.core.numerics import Flags, Floats, Ints, median
from processors.ratings.trust.parameters import (
    COPIED_SHARE,
    FEWEST_FOR_A_MARK,
    FITTED,
    MOST_COMPARED,
    PRIOR_RATERS,
    RATERS_COMPARED,
    RATINGS_COMPARED,
    REACH,
    RIVALS_COMPARED,
    SPREADS,
    THINNEST,
    USUAL_COPIES,
)
from processors.ratings.trust.shares import Share
from processors.ratings.view import Ratings
from processors.rings.acts import ranges
from processors.rings.parameters import STRANGERS


def lookalikes(ratings: Ratings, traits: Floats, rows: Ints, others: Ints) -> tuple[Floats, Share]:
    """Each author's distance from the cohort's centre, and the share of them within `REACH`.

    The median member's distance is 1, and that of a profile too short to tell is NaN.
    """
    counts, fitted = ratings.user_counts, traits.shape[1]
    members, rivals, crowd = (
        users[counts[users] >= FEWEST_FOR_A_MARK]
        for users in (
            ratings.user[rows],
            ratings.user[others],
            np.arange(0, len(counts), len(counts) // FITTED + 1),
        )
    )
    if len(members) <= 2 * fitted or not len(crowd):
        return np.full(len(rows), np.nan), _share(0, 0, 0.5, 1)
    centre = median(own := traits[members])
    widths = np.maximum(median(np.abs(own - centre)), THINNEST)

    def distances(users: Ints) -> Floats:
        offsets = (traits.take(users, 0) - centre) / widths
        return np.asarray(np.sqrt(np.einsum("ij,ij->i", offsets, offsets)), np.float64)

    of_members = distances(members)
    usual = max(float(median(of_members)), 1.0)
    near, near_rivals, near_crowd = (
        each <= REACH * usual for each in (of_members, distances(rivals), distances(crowd))
    )
    raters = len(rivals) + PRIOR_RATERS
    expected = (near_rivals.sum() + PRIOR_RATERS * near_crowd.mean() + 0.5) / (raters + 1)
    # An ellipsoid holds by construction as many of those it was fitted to as it has axes.
    share = _share(near.sum() - fitted, len(members) - fitted, expected, raters)
    relative = np.full(len(rows), np.nan)
    relative[counts[ratings.user[rows]] >= FEWEST_FOR_A_MARK] = of_members / usual
    return relative, share


def copies(ratings: Ratings, rows: Ints, others: Ints) -> tuple[Flags, Share]:
    """Whose profiles are copies, among the newest of these rows, and their share."""
    newest = rows[-MOST_COMPARED:]
    evidence = copy_evidence(ratings, np.concatenate([newest, others[-RIVALS_COMPARED:]]))
    own, rivals = np.split(evidence > math.log(STRANGERS * len(ratings.user_counts)), [len(newest)])
    raters = len(rivals) + PRIOR_RATERS
    expected = (rivals.sum() + PRIOR_RATERS * USUAL_COPIES) / raters
    is_copy = np.append(np.zeros(len(rows) - len(own), np.bool_), own)
    return is_copy, _share(own.sum(), len(own), expected, raters)


def _share(hits: float, trials: float, expected: float, raters: float) -> Share:
    """Too few cohorts get here to fit a spread to, so it is a middling one."""
    variance = 1 / (raters * expected * (1 - expected)) + SPREADS[2] ** 2
    return Share(*np.array([hits, trials, expected, variance], np.float64)[:, None])


def copy_evidence(ratings: Ratings, rows: Ints) -> Floats:
    """For each row, the largest log Bayes factor that its author's other ratings copy someone's."""
    users, by_user = ratings.user[rows], ratings.by_user
    ends = by_user.starts[users + 1]
    starts = np.maximum(by_user.starts[users], ends - RATINGS_COMPARED)
    own, place = by_user.order[ranges(starts, ends)], np.arange(len(rows)).repeat(ends - starts)
    kept = (own != rows[place]) & (ratings.item_counts[ratings.item[own]] <= RATERS_COMPARED)
    own, bounds = own[kept], np.searchsorted(place[kept], np.arange(len(rows) + 1))
    raters = *ratings.raters_by_item, ratings.by_item.starts, ratings.user_counts
    return _copy_evidence(users, bounds, ratings.item[own], ratings.value[own], *raters)


@long_kernel
def _copy_evidence(
    authors: Ints,
    bounds: Ints,
    item: Ints,
    value: Floats,
    rater: Ints,
    raters_value: Floats,
    starts: Ints,
    lengths: Ints,
) -> Floats:
    evidence, gains = np.zeros(len(authors)), np.zeros(len(lengths))
    met = np.empty(len(lengths), np.int64)
    for place, author in enumerate(authors):
        count = 0
        for own in range(bounds[place], bounds[place + 1]):
            first, end, alike = starts[item[own]], starts[item[own] + 1], 0
            for row in range(first, end):
                alike += raters_value[row] == value[own]
            for row in range(first, end):
                other = rater[row]
                if raters_value[row] == value[own] and other != author:
                    if not gains[other]:
                        met[count] = other
                        count += 1
                    chance = min(1.0, lengths[other] * alike / len(rater))
                    gains[other] += math.log(1 + COPIED_SHARE / (1 - COPIED_SHARE) / chance)
        misses = (bounds[place + 1] - bounds[place]) * math.log(1 - COPIED_SHARE)
        for other in met[:count]:
            evidence[place], gains[other] = max(evidence[place], gains[other] + misses), 0
    return evidence
