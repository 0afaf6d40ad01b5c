"""Method `vns`: value-based neighbour selection (Cai and Zhu 2019, Section 3).

Neighbours are chosen to maximise the expected profit of Equation 6, while their attacker
probabilities add up to at most `tau`. Items are then ranked by Equation 5.
"""

import numpy as np

from processors.core.numerics import Floats, Ints, sum_by, top_k
from processors.core.processor import Refused
from processors.core.state import State
from processors.ratings.baselines.pcc import Pcc
from processors.ratings.baselines.vns_clusters import attacker_probabilities
from processors.ratings.baselines.vns_selection import select
from processors.ratings.findings import Findings
from processors.ratings.storage import Storage
from processors.ratings.view import Ratings
from schemas.ratings import RatingsSettings


class Vns(Pcc):
    defends = True

    def __init__(self, settings: RatingsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self.refresh_share = settings.vns_refresh_share

    def check_users(self, count: int) -> None:
        if count > (limit := self.settings.vns_max_users):
            reason = f'method "vns" would have {count:,} users, and its limit is {limit:,}'
            raise Refused(reason, "vns_max_users")

    def detect(self, ratings: Ratings, verdicts: Floats) -> Findings:
        clusters, dimensions = self.settings.vns_clusters, self.settings.vns_dimensions
        found = Findings.nothing(ratings)
        found.signals["cluster"] = attacker_probabilities(ratings, clusters, dimensions)
        return found

    def neighbours(self, user: int) -> tuple[Ints, Floats]:
        settings, window, alerts = self.settings, self.storage.window, self.storage.alerts
        others, alike = window.similar_to(user, settings.raters_compared, settings.shrinkage)
        allowed = np.flatnonzero(alerts.probability_of(others) <= settings.tau)
        pool = allowed[top_k(alike[allowed], settings.vns_candidates)]
        others, alike = others[pool], alike[pool]
        theirs = window.profiles(others)
        earned = self.storage.profits.of_slots(theirs.item) * theirs.centred
        earned[np.isin(theirs.item, window.profiles(np.array([user])).item)] = 0
        values, risks = sum_by(theirs.place, earned, len(others)), alerts.probability_of(others)
        chosen = select(values, alike, risks, settings.tau, settings.neighbours)
        return others[chosen], alike[chosen]
