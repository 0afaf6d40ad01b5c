"""Method `pool`, the default: a winsorised log-odds pool, weighted by reputation."""

from functools import lru_cache
from math import log

from processors.assertions.interface import Method, View
from processors.assertions.pool import parameters as model
from processors.assertions.pool.calibration import Calibration
from processors.assertions.pool.parameters import BAND, FULL_VOTE, MIDDLE, NEWCOMER_WEIGHT
from processors.assertions.rows import OpenClaim, Said, Sums
from processors.assertions.storage import Storage
from processors.core.budget import Budget
from processors.core.numerics import logit, sigmoid
from processors.core.state import State
from schemas.assertions import AssertionsSettings

Weighed = tuple[float, float, float, float, str]
"""Log-odds, earned weight, lent weight, earned votes, and the provider, who is "" for followers."""


class Pool(Method):
    def __init__(self, settings: AssertionsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._calibration = state.cell("pool.calibration", Calibration())
        self._budget = state.cell("pool.budget", Budget())

    def view(self, claim: OpenClaim, prior: float) -> View:
        weighed, all_earned, all_lent, all_votes = self._weigh(claim, claim.leaders, prior)
        if claim.followers:
            for sums in claim.followers.values():
                weighed.append((sums.odds / sums.count, sums.earned, sums.lent, sums.votes, ""))
                all_earned += sums.earned
                all_lent += sums.lent
                all_votes += sums.votes
        lending = _lending(all_earned, all_lent)
        total = all_earned + lending * all_lent
        if total < 1e-12:
            return View(prior, False, [(0.0, provider) for provider in claim.leaders])
        weighed.sort()
        low, high = weighed[0][0], weighed[-1][0]
        if high - low > BAND:
            centre = _centre(weighed, lending, all_votes + lending * all_lent)
            low, high = centre - BAND, centre + BAND
        mean, ranking = 0.0, []
        for odds, earned, lent, _, provider in weighed:
            part = (earned + lending * lent) / total
            mean += part * (low if odds < low else high if odds > high else odds)
            if provider:
                ranking.append((part, provider))
        ranking.sort(reverse=True)
        base, share, fitted = (
            _bounds(prior)[0],
            total / (total + model.PRIOR_WEIGHT),
            self._calibration,
        )
        odds = share * (mean - base)
        probability = sigmoid(base + fitted.slope * odds + fitted.intercept * share)
        return View(probability, self.calls_for_response(probability, prior), ranking, odds, share)

    def weights(self, claim: OpenClaim, prior: float) -> dict[str, float]:
        """Beside the claim's usual weight, or what their record and ring leave if that is less."""
        weighed, all_earned, all_lent, _ = self._weigh(claim, claim.leaders, prior)
        lending = _lending(all_earned, all_lent)
        parts = [earned + lending * lent for _, earned, lent, _, _ in weighed]
        usual = min(FULL_VOTE, sum(part * part for part in parts) / (sum(parts) or 1.0)) or 1.0
        return {
            name: min(part / usual, (earned + lent) / NEWCOMER_WEIGHT, self.storage.discount(name))
            for part, (_, earned, lent, _, name) in zip(parts, weighed, strict=True)
        }

    def sums_of(self, claim: OpenClaim, provider: str, said: Said, prior: float) -> Sums:
        odds, earned, lent, votes, _ = self._weigh(claim, {provider: said}, prior)[0][0]
        return Sums(1, odds, earned, lent, votes)

    def note_turn(self, claim: OpenClaim, provider: str, turn: int) -> None:
        """Fresh identities and known liars must not be able to make the others look out of date."""
        record, storage = self.storage.records.get(provider), self.storage
        if record is not None and turn > claim.last_turn:
            discount = storage.discount(provider) if storage.has_discounts() else 1.0
            if record.earned_weight * discount > model.PROVEN_WEIGHT:
                claim.last_turn = turn

    def learn(self, corrected: bool) -> None:
        """Call it after each outcome."""
        settled, budget = self.storage.settled, self._budget
        budget.earn(model.FITTED_AN_OUTCOME)
        if corrected or budget.covers(min(len(settled), model.FITTED_CLAIMS)):
            budget.spend_all()
            self._calibration.fit(settled)

    def _weigh(
        self, claim: OpenClaim, assertions: dict[str, Said], prior: float
    ) -> tuple[list[Weighed], float, float, float]:
        """Each assertion, and the sums of earned weight, lent weight and earned votes."""
        storage, last_turn, (_, lowest, highest) = self.storage, claim.last_turn, _bounds(prior)
        find, discount = storage.records.get, storage.has_discounts() and storage.discount
        staleness = (1.0 - model.EARLY_WEIGHT) / (last_turn - claim.first_turn + model.SAME_MOMENT)
        all_earned = all_lent = all_votes = 0.0
        weighed = []
        for provider, said in assertions.items():
            age, chance = last_turn - said.turn, said.probability
            worth = 1.0 - staleness * age if age > 0 else 1.0
            if discount:
                worth *= discount(provider)
            if (record := find(provider)) is None:
                earned, lent, votes = 0.0, NEWCOMER_WEIGHT * worth, 0.0
            else:
                earned, lent = record.earned_weight, record.lent_weight * worth
                votes = (earned if earned < FULL_VOTE else FULL_VOTE) * worth
                earned *= worth
            all_earned += earned
            all_lent += lent
            all_votes += votes
            chance = lowest if chance < lowest else highest if chance > highest else chance
            weighed.append((log(chance / (1.0 - chance)), earned, lent, votes, provider))
        return weighed, all_earned, all_lent, all_votes


def _lending(all_earned: float, all_lent: float) -> float:
    """What is lent comes to less than 1 in all, and to ever less beside earned weight."""
    return 1.0 / (1.0 + all_lent * (1.0 + model.CROWDING_OUT * all_earned))


def _centre(in_order: list[Weighed], lending: float, all_votes: float) -> float:
    """The mean log-odds of the middle of the votes."""
    start, end = all_votes * (1.0 - MIDDLE) / 2, all_votes * (1.0 + MIDDLE) / 2
    reached = moment = 0.0
    for odds, _, lent, votes, _ in in_order:
        reached += votes + lending * lent
        if reached >= end:
            moment += odds * (end - start)
            break
        if reached > start:
            moment += odds * (reached - start)
            start = reached
    return moment / (all_votes * MIDDLE)


@lru_cache(maxsize=64)
def _bounds(prior: float) -> tuple[float, float, float]:
    """The prior's log-odds, and the lowest and highest probability that count."""
    prior = max(model.SUREST_PRIOR, min(1 - model.SUREST_PRIOR, prior))
    return logit(prior), min(model.SUREST, prior / 10), 1 - min(model.SUREST, (1 - prior) / 10)
