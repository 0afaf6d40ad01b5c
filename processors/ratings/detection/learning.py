"""Signal `learnt`: a logistic regression on analysts' verdicts that corrects the other signals.

The log-odds without verdicts are its offset and its weights start from zero, so a few verdicts
change little. Users without a verdict join in lightly, labelled with their own probability.
"""

import numpy as np

from processors.ratings.arrays import Floats, Ratings, logit, sigmoid
from processors.ratings.targets import ONE_SIDED

# All the unjudged users together weigh as much as this many verdicts.
ANCHOR = 10
# Analysts often report one kind only, which says nothing of how common it is. Each verdict beyond
# this ratio of one kind to the other adds ANCHOR_PER_EXTRA to the anchor.
BALANCED = 3
ANCHOR_PER_EXTRA = 10
ANCHORED_USERS = 2000
# The prior's precision for each weight.
RIDGE = 0.5
ROUNDS = 12


def learn(
    ratings: Ratings,
    verdicts: Floats,
    probability: Floats,
    signals: list[Floats],
    traits: Floats,
) -> Floats:
    offset = logit(probability, margin=1e-4)
    features = np.column_stack(
        [
            np.ones(len(offset)),
            (offset - offset.mean()) / 4,
            *signals,
            traits.clip(-4, 4) / 2,
            *_association(ratings, verdicts),
        ]
    )
    judged, unjudged = np.flatnonzero(~np.isnan(verdicts)), np.flatnonzero(np.isnan(verdicts))
    fewer, more = np.sort(np.bincount(verdicts[judged].astype(np.int64), minlength=2))
    anchor = ANCHOR + ANCHOR_PER_EXTRA * max(0, more - BALANCED * fewer)
    unjudged = unjudged[:: len(unjudged) // ANCHORED_USERS + 1]
    rows = np.concatenate([judged, unjudged])
    labels = np.concatenate([verdicts[judged], probability[unjudged]])
    weights = np.ones(len(rows))
    weights[len(judged) :] = anchor / max(len(unjudged), 1)
    return sigmoid(offset + features @ _fit(features[rows], offset[rows], labels, weights))


def _association(ratings: Ratings, verdicts: Floats) -> list[Floats]:
    """How far the others who took a user's side on an item were judged attackers: most and mean."""
    rows = np.flatnonzero(np.abs(ratings.value - 0.5) >= ONE_SIDED)
    user, side = ratings.user[rows], 2 * ratings.item[rows] + (ratings.value[rows] > 0.5)
    vote = np.nan_to_num(2 * verdicts - 1)[user]
    # A user's own verdict is left out, or the judged would look unlike everyone else.
    votes = np.bincount(side, vote)[side] - vote
    voters = np.bincount(side, np.abs(vote))[side] - np.abs(vote)
    # Two judged attackers among ten who praise an item say more than two among a thousand.
    guilt = votes / np.sqrt((voters + 1) * np.bincount(side)[side])
    most = np.zeros(len(verdicts))
    np.maximum.at(most, user, guilt)
    return [4 * most, 4 * np.bincount(user, guilt, len(verdicts)) / ratings.user_counts]


def _fit(features: Floats, offset: Floats, labels: Floats, weights: Floats) -> Floats:
    """Newton's method. Steps are capped, since the offset can start it far out on a flat tail."""
    fitted = np.zeros(features.shape[1])
    for _ in range(ROUNDS):
        chance = sigmoid(offset + features @ fitted)
        gradient = features.T @ (weights * (labels - chance)) - RIDGE * fitted
        curvature = (features.T * (weights * chance * (1 - chance))) @ features
        step = np.linalg.solve(curvature + RIDGE * np.eye(len(fitted)), gradient)
        fitted += step / max(1, float(np.linalg.norm(step)))
    return fitted
