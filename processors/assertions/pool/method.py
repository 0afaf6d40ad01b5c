"""Method `pool`, the default: a winsorised log-odds pool, weighted by reputation."""

import numpy as np

from processors.assertions.interface import Heard, Method
from processors.assertions.pool import kernels
from processors.assertions.pool import parameters as model
from processors.assertions.pool.calibration import Calibration
from processors.assertions.rows import SettledClaim, View
from processors.assertions.storage import Storage
from processors.core.budget import Budget
from processors.core.numerics import Floats, sum_by
from processors.core.state import State
from schemas.assertions import AssertionsSettings


class Pool(Method):
    def __init__(self, settings: AssertionsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._records = storage.records
        self._fit = state.cell("pool.calibration", Calibration())
        self._budget = state.cell("pool.budget", Budget())

    def view(self, said: bytearray, slots: bytes, prior: float) -> View:
        fit = self._fit
        return kernels.view(said, slots, self._records.data, prior, fit.slope, fit.intercept)

    def measure(self, claim: SettledClaim, said: bytearray, slots: bytes) -> View:
        """Pool the assertions that count, and note in the claim what they are measured against."""
        records, fit = self._records.data, self._fit
        view, claim.odds, claim.share = kernels.measure(
            said, slots, records, claim.prior, fit.slope, fit.intercept, claim.scores
        )
        claim.pooled = view[0]
        return view

    def learn(self, corrected: bool) -> None:
        """Call it after each outcome."""
        settled, budget = self.storage.settled, self._budget
        budget.earn(model.FITTED_AN_OUTCOME)
        if corrected or budget.covers(min(len(settled), model.FITTED_CLAIMS)):
            budget.spend_all()
            self._fit.fit(settled)

    @staticmethod
    def weights(heard: Heard, settings: AssertionsSettings) -> tuple[Floats, Floats]:
        """A say is a weight beside the claim's usual one, unless a record or a ring leaves less."""
        claims, turns, voice = heard.claims, heard.said["turn"], heard.of_provider("voice")
        earned, lent = (voice * heard.of_provider(f"{part}_weight") for part in ("earned", "lent"))

        def on_claim(values: Floats) -> Floats:
            return sum_by(claims, values)[claims] + 1e-300

        def pooled(fresh: Floats | float) -> Floats:
            lending = kernels.lending(on_claim(fresh * earned), on_claim(fresh * lent))
            return np.asarray(fresh * (earned + lending * lent))

        weights = pooled(1.0)
        usual = np.minimum(model.FULL_VOTE, on_claim(weights * weights) / on_claim(weights))
        says = np.minimum.reduce([weights / usual, (earned + lent) / model.NEWCOMER_WEIGHT, voice])
        first, last = np.full(len(claims), np.inf), np.zeros(len(claims))
        np.minimum.at(first, claims, turns)
        np.maximum.at(last, claims, turns * (earned > model.PROVEN_WEIGHT))
        first, last = first[claims], np.maximum(first, last)[claims]
        weights = pooled(kernels.freshness(np.maximum(last - turns, 0), last - first))
        return says, weights / on_claim(weights)
