"""Method `pool`, the default: a log-odds pool weighted by reputation.

    belief = prior + boldness * sum(weight * (assertion - prior)) / (sum(weight) + PRIOR_WEIGHT)

in log-odds. A weight is partly earned by the provider's record and partly lent to a newcomer. All
that is lent on a claim is capped together, so fresh identities gain nothing by their number.
Crowds tend to be too timid, or sometimes too bold, so the scope learns `boldness` from outcomes.
"""

import math
from collections.abc import Callable
from functools import lru_cache

from msgspec import Struct

from processors.assertions.reputations import NEWCOMER_WEIGHT
from processors.assertions.rows import OpenClaim, Record, Said, SettledClaim, Sums, Totals
from schemas.assertions import AssertionsSettings

PRIOR_WEIGHT = 0.7
FIRST_BOLDNESS, LEAST_BOLDNESS, MOST_BOLDNESS = 1.5, 0.5, 4.0
BOLDNESS_PACE = 0.03
FEWEST_TO_LEARN_FROM = 3  # providers on a claim
SUREST = 0.01  # certainty counts as this far from it, unless the prior is itself near
SUREST_PRIOR = 1e-6
# Later assertions know more: a claim's first weighs as little as this beside its latest, once they
# are well over this many of the scope's assertions apart.
EARLY_WEIGHT = 0.25
SAME_MOMENT = 50
TOLERANCE = 1e-9  # so that 0.6 exceeds 0.5 by 0.1
REMEMBERED_ODDS = 2000

Ranking = list[tuple[float, str]]


class View(Struct, gc=False):
    probability: float
    respond: bool
    ranking: Ranking
    """Each leader's share of the weight, largest first."""
    odds: float = 0.0
    """The pool's log-odds over the prior, before they are made bolder."""


class Pool:
    def __init__(
        self, settings: AssertionsSettings, totals: Totals, find: Callable[[str], Record | None]
    ) -> None:
        self.settings, self.find, self._totals = settings, find, totals
        self._boldness = _bounded(FIRST_BOLDNESS + totals.added_boldness)

    def view(self, claim: OpenClaim, prior: float) -> View:
        sums, weights = self.weigh(claim, claim.leaders, prior)
        if claim.followers is not None:
            sums.add(claim.followers)
        # What is lent comes to less than 1 in all, and to ever less beside earned weight.
        lending = 1.0 / (1.0 + sums.lent * (1.0 + 2.0 * sums.earned))
        total = sums.earned + lending * sums.lent
        odds = (sums.earned_odds + lending * sums.lent_odds) / (total + PRIOR_WEIGHT)
        probability = prior
        if odds:
            bolder = _odds_over(prior).centre + self._boldness * odds
            probability = 1.0 / (1.0 + math.exp(-bolder))
        ranking = [((earned + lending * lent) / total, name) for earned, lent, name in weights]
        ranking.sort(reverse=True)
        return View(probability, self.calls_for_response(probability, prior), ranking, odds)

    def calls_for_response(self, probability: float, prior: float) -> bool:
        return probability > prior and probability - prior >= self.settings.margin - TOLERANCE

    def weigh(
        self, claim: OpenClaim, voices: dict[str, Said], prior: float
    ) -> tuple[Sums, list[tuple[float, float, str]]]:
        """The voices' sums, and each one's earned and lent weight."""
        find, odds_of, last_turn = self.find, _odds_over(prior), claim.last_turn
        staleness = (1.0 - EARLY_WEIGHT) / (last_turn - claim.first_turn + SAME_MOMENT)
        all_earned = earned_odds = all_lent = lent_odds = 0.0
        weights = []
        for provider, said in voices.items():
            age = last_turn - said.turn
            freshness = 1.0 - staleness * age if age > 0 else 1.0
            if (record := find(provider)) is None:
                earned, lent = 0.0, NEWCOMER_WEIGHT * freshness
            else:
                earned, lent = record.earned_weight * freshness, record.lent_weight * freshness
            odds = odds_of[said.probability]
            all_earned += earned
            earned_odds += earned * odds
            all_lent += lent
            lent_odds += lent * odds
            weights.append((earned, lent, provider))
        return Sums(all_earned, earned_odds, all_lent, lent_odds), weights

    def learn(self, claim: SettledClaim) -> None:
        """Take back the claim's earlier step, if any, and step down its squared error's slope."""
        totals, pooled = self._totals, claim.pooled
        totals.added_boldness -= claim.boldness_step
        claim.boldness_step = 0.0
        if claim.outcome is not None and len(claim.entries) >= FEWEST_TO_LEARN_FROM:
            slope = (claim.outcome - pooled) * pooled * (1 - pooled) * claim.pooled_odds
            boldness = _bounded(FIRST_BOLDNESS + totals.added_boldness)
            claim.boldness_step = _bounded(boldness + BOLDNESS_PACE * slope) - boldness
            totals.added_boldness += claim.boldness_step
        self._boldness = _bounded(FIRST_BOLDNESS + totals.added_boldness)


def _bounded(boldness: float) -> float:
    return max(LEAST_BOLDNESS, min(MOST_BOLDNESS, boldness))


class Odds(dict[float, float]):
    """Each probability's log-odds over a prior's. Every belief on a claim needs them again."""

    def __init__(self, prior: float) -> None:
        prior = max(SUREST_PRIOR, min(1 - SUREST_PRIOR, prior))
        self.centre = math.log(prior / (1 - prior))
        self._lowest, self._highest = min(SUREST, prior / 10), 1 - min(SUREST, (1 - prior) / 10)

    def __missing__(self, probability: float) -> float:
        if len(self) >= REMEMBERED_ODDS:
            self.clear()
        chance = max(self._lowest, min(self._highest, probability))
        odds = self[probability] = math.log(chance / (1 - chance)) - self.centre
        return odds


_odds_over = lru_cache(maxsize=64)(Odds)
