"""Signal `lookalikes`: a group's profiles resemble each other far more than people's do.

Whatever a script makes, odd or ordinary, it makes again and again. So an ellipsoid is drawn round
the bulk of a group in the space of profile traits, and the item's other raters show how many
honest people would fall inside it.
"""

import numpy as np

from processors.ratings.arrays import Flags, Floats, Ints
from processors.ratings.detection.bands import LEVELS, Bands
from processors.ratings.detection.surprise import Share

# An ellipsoid fitted to fewer would fit anyone, and it always holds a few by construction.
FEWEST_MEMBERS, FITTED_MEMBERS = 10, 4
# It reaches this many times as far as the median member, which takes in nine tenths of a normal.
REACH = 1.5
# A script's profiles thin out quickly. Past this many times the median member's distance, the odds
# that one is of the script fall with this power of its distance.
RIM, THINNING = 2.5, 4.0
# The traits are in standard deviations, and no ellipsoid is thinner than this.
THINNEST = 0.15
PRIOR_RATERS = 10
# As `surprise` has it. Too few groups are examined to fit it, so it is on the wide side.
SPREAD = 0.7
# Only the likeliest groups are examined, against a sample of all raters.
MOST_GROUPS, CROWD = 64, 500
# The quantile of length beyond which a profile weighs no more in that sample.
LONG_PROFILE = 0.85


def lookalikes(
    bands: Bands, traits: Floats, group: Ints, rows: Ints, log_odds: Floats
) -> tuple[Flags, Share, Floats]:
    """For the ratings in `rows`, each of a `group`: which are by lookalikes, and their share.

    Last comes, for each rating, how far its author's strangeness clears them, as log-odds.
    """
    size = len(log_odds)
    distances = np.full(len(rows), RIM)
    share = Share(np.zeros(size), np.ones(size), np.full(size, 0.5), np.ones(size))
    large = np.flatnonzero(np.bincount(group) >= FEWEST_MEMBERS)
    examined = large[np.argsort(-log_odds[large], kind="stable")[:MOST_GROUPS]]
    if not len(examined):
        return distances <= REACH, share, np.zeros(len(rows))
    crowd = _sample_raters(bands)
    nearby = bands.rows_of(bands.cell[rows[np.isin(group, examined)]] // LEVELS)
    items = bands.cell[nearby] // LEVELS
    for number in examined:
        places = np.flatnonzero(group == number)
        raters = nearby[items == bands.cell[rows[places[0]]] // LEVELS]
        others = bands.user[np.setdiff1d(raters, rows[places], assume_unique=True)]
        distances[places], expected = _enclose(traits, bands.user[rows[places]], others, crowd)
        share.hits[number] = max(0, (distances[places] <= REACH).sum() - FITTED_MEMBERS)
        share.trials[number] = len(places) - FITTED_MEMBERS
        share.expected[number] = expected
        doubt = 1 / ((len(others) + PRIOR_RATERS) * expected * (1 - expected))
        share.variance[number] = doubt + SPREAD**2
    return distances <= REACH, share, THINNING * np.log(np.maximum(distances / RIM, 1))


def _sample_raters(bands: Bands) -> Ints:
    """In proportion to their ratings, up to a point: long fake profiles must not be the crowd."""
    counts = np.bincount(bands.user)
    held = np.cumsum(np.minimum(counts, np.quantile(counts[counts > 0], LONG_PROFILE)))
    sample: Ints = np.searchsorted(held, (np.arange(CROWD) + 0.5) / CROWD * held[-1])
    return sample


def _enclose(traits: Floats, members: Ints, others: Ints, crowd: Ints) -> tuple[Floats, float]:
    """Each member's distance over the median's, and the share of honest raters within reach."""
    centre = np.median(traits[members], 0)
    widths = np.maximum(np.median(np.abs(traits[members] - centre), 0), THINNEST)
    member, other, typical = (
        (((traits[users] - centre) / widths) ** 2).sum(1) for users in (members, others, crowd)
    )
    usual = max(float(np.median(member)), 1.0)
    limit = REACH**2 * usual
    within = (other <= limit).sum() + PRIOR_RATERS * (typical <= limit).mean()
    return np.sqrt(member / usual), (within + 0.5) / (len(others) + PRIOR_RATERS + 1)
