"""A detector that needs no labels, and recommendations that weigh people by trust."""

import numpy as np

from processors.core.numerics import Floats, Ints, top_k
from processors.core.state import State
from processors.ratings.chains import COUNT
from processors.ratings.findings import Findings
from processors.ratings.interface import Method, Opinions
from processors.ratings.storage import Storage
from processors.ratings.trust.detector import detect
from processors.ratings.trust.parameters import (
    FADE,
    LEAST_PROFIT,
    LIKING_POWER,
    MOST_WALKED,
    POPULARITY_POWER,
    RELEVANCE_POWER,
)
from processors.ratings.view import ONE_SIDED, Ratings
from schemas.ratings import RatingsSettings

DISLIKED = 0.5 - ONE_SIDED


class Trust(Method):
    defends = True

    def __init__(self, settings: RatingsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self.refresh_share = settings.refresh_share

    def detect(self, ratings: Ratings, verdicts: Floats) -> Findings:
        return detect(ratings, verdicts)

    def score(self, user: int, opinions: Opinions) -> tuple[Ints, Floats]:
        """A walk from the user to their latest items, to those items' raters, and to theirs."""
        window = self.storage.window
        item_counts = window.item_totals.data[:, COUNT]
        own = window.profiles(np.array([user]))
        times = window.times_of(own.row)
        latest = np.argsort(-times, kind="stable")[:MOST_WALKED]
        interest = np.where(np.isnan(times[latest]), 1, FADE ** np.arange(len(latest)))
        weights = interest / np.sqrt(item_counts[own.item[latest]])
        overlap = window.overlaps(own.row[latest], weights, self.settings.raters_compared)
        overlap[user] = 0
        others = np.flatnonzero(overlap)
        near = overlap[others] ** 2 / window.user_totals.data[others, COUNT]
        near *= window.trust_of(others)
        nearest = top_k(near, self.settings.neighbours)
        liking, _, _ = window.tally(others[nearest], near[nearest], DISLIKED)
        items = np.flatnonzero(liking > 0)
        relevance = liking[items] / item_counts[items] ** POPULARITY_POWER
        return items, relevance**RELEVANCE_POWER * self._worth(self.storage.profits.of_slots(items))

    def score_ratings(self, predicted: Floats, profits: Floats) -> Floats:
        return predicted**LIKING_POWER * self._worth(profits)

    def _worth(self, profits: Floats) -> Floats:
        relative = profits / max(abs(self.storage.profits.average), 1e-9)
        return np.maximum(relative, LEAST_PROFIT) ** self.settings.profit_weight
