"""Puts the signals together. Any one may be enough, so they combine as a noisy OR."""

import numpy as np

from processors.ratings.alerts import Findings
from processors.ratings.arrays import Floats, Ratings, sigmoid
from processors.ratings.detection.campaigns import find_campaigns
from processors.ratings.detection.company import bad_company, leniency
from processors.ratings.detection.learning import learn
from processors.ratings.detection.profiles import ODD, marks_of, oddness

# The most that an odd profile counts on its own: enough to order a list, never to flag.
ODD_ALONE = 0.05


def detect(ratings: Ratings, verdicts: Floats) -> Findings:
    odd, lenient = oddness(ratings), leniency(ratings)
    plain = lenient, np.log(ratings.user_counts)
    traits = np.column_stack([*odd.values(), *((x - x.mean()) / (x.std() + 1e-6) for x in plain)])
    campaigns = find_campaigns(ratings, marks_of(ratings, odd), traits)
    company = bad_company(ratings, lenient)
    alone = ODD_ALONE * sigmoid(2 * (np.max(list(odd.values()), 0) - 2 * ODD))
    probability = 1 - (1 - campaigns.member) * (1 - company) * (1 - alone)
    signals = campaigns.signals
    signals["company"] = company
    if not np.isnan(verdicts).all():
        learnt = learn(ratings, verdicts, probability, list(signals.values()), traits)
        signals["learnt"] = np.maximum(learnt - probability, 0)
        probability = learnt
    return Findings(probability, signals, campaigns.items)
