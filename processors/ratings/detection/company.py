"""Signal `company`: a user rates one-sidedly, among people who all do.

Paid reviewers are real people with ordinary profiles, and their clients' items may have no honest
ratings to differ from. But they meet on the same items, and they praise (or damn) whatever they
rate. So each user's leniency is averaged over their fellow raters, and over those people's
fellows in turn. Where honest people mix, that average is close to the scope's.
"""

import numpy as np

from processors.ratings.arrays import Floats, Ratings, sigmoid

# A user's mean starts from this many ratings at the scope's mean.
PRIOR_RATINGS = 2
# Company is as likely bad as not when it has gone this share of the way from the scope's mean to
# an end of the scale. That must also bring it NEAR_END, or else go FAR_ENOUGH of the way, since an
# audience that merely likes its genre is no ring.
ONE_SIDED = 0.22
NEAR_END, FAR_ENOUGH = 0.16, 0.35
# Where nearly all ratings are at one end, the little that is left is noise.
LEAST_ROOM = 0.1
STEEPNESS = 4.5


def leniency(ratings: Ratings) -> Floats:
    """How far each user's mean lies above the scope's."""
    counts = ratings.user_counts
    return (ratings.sum_by_user(ratings.value) - counts * ratings.mean) / (counts + PRIOR_RATINGS)


def bad_company(ratings: Ratings, own: Floats) -> Floats:
    """The chance that each user belongs to a ring, given each user's `leniency`."""
    fellows = _Fellows(ratings)
    near = fellows.mean_of(own)
    lean = (near + fellows.mean_of(near)) / 2
    sides = []
    for sign, room in ((1, 1 - ratings.mean), (-1, ratings.mean)):
        room = max(room, LEAST_ROOM)
        telling = np.clip(room - NEAR_END, ONE_SIDED * room, FAR_ENOUGH * room)
        # Someone who leans the other way is the ring's customer, not its member.
        agrees = sigmoid(STEEPNESS * (sign * own / telling + 1))
        sides.append(sigmoid(STEEPNESS * (sign * lean / telling - 1)) * agrees)
    # Faint evidence counts for less on the side where the scope has fewer rings.
    chances = np.array(sides)
    prevalence = chances.sum(1, keepdims=True) / chances.sum(1).max()
    return np.asarray((chances * (prevalence + (1 - prevalence) * chances)).max(0), np.float64)


class _Fellows:
    def __init__(self, ratings: Ratings) -> None:
        self._ratings = ratings
        self._share = (ratings.item_counts > 1) / ratings.item_counts
        shares = self._share.take(ratings.item)
        self._own_share = ratings.sum_by_user(shares)
        self._shared_items = ratings.sum_by_user(np.sign(shares))

    def mean_of(self, trait: Floats) -> Floats:
        """Over a user's items, the mean over their other raters; each mean has one more at 0."""
        ratings = self._ratings
        by_item = ratings.sum_by_item(trait.take(ratings.user)) * self._share
        others = ratings.sum_by_user(by_item.take(ratings.item)) - trait * self._own_share
        return others / (self._shared_items + 1)
