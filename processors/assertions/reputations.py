"""Providers' records, and the reputations that are published from them."""

from collections.abc import Iterable

import numpy as np

from processors.assertions import scoring
from processors.assertions.rows import SettledClaim
from processors.assertions.rules import rule_of
from processors.assertions.storage import Storage
from processors.core.kernels import kernel
from processors.core.numerics import Flags, Records, rounded
from schemas.assertions import AssertionsSettings, CalibrationBand
from schemas.common import Decision


class Reputations:
    def __init__(self, settings: AssertionsSettings, storage: Storage) -> None:
        self._settings, self._storage, self._rule = settings, storage, rule_of(settings)
        self._slots, self._records = storage.record_slots, storage.records

    def score(self, claim: SettledClaim, providers: list[str], utility: float) -> list[int]:
        """Score the assertions that count. Returns the slots of the records that are news."""
        find, records = self._slots.find, self._records
        if None in map(find, providers):
            for provider in providers:
                if find(provider) is None:
                    self._storage.add_record(provider)
        claim.prior_payoff, claim.perfect_payoff, claim.novelty, news = scoring.score(
            claim.scores,
            self._storage.slots_of(providers),
            records.data,
            records.dirty,
            (float(bool(claim.outcome)), claim.pooled, claim.prior),
            self._rule,
            utility,
            float(self._settings.forgetting),
        )
        return news.tolist()  # type: ignore[no-any-return]

    def undo(self, claim: SettledClaim) -> list[str]:
        """Take the claim's scores out, and return their providers."""
        if claim.outcome is None:
            return []
        providers, records = claim.counted(), self._records
        payoffs = claim.prior_payoff, claim.perfect_payoff
        facts = float(claim.outcome), claim.pooled, claim.prior, *payoffs
        slots = self._storage.slots_of(providers)
        scoring.undo(claim.scores, slots, records.data, records.dirty, facts)
        return providers

    def announce(self, slots: Iterable[int]) -> list[Decision]:
        """Then forget the longest silent. One who was scored since their last word is spared."""
        decisions, table = [*map(self._publish, slots)], self._slots.table
        while self._slots.count() > self._settings.provider_window:
            if self._records.data["is_due"][slot := table[table.oldest()]]:
                decisions.append(self._publish(slot))
            else:
                self._slots.release(table.oldest())
        return decisions

    def announce_names(self, providers: Iterable[str]) -> list[Decision]:
        slots = map(self._slots.find, dict.fromkeys(providers))
        return self.announce(slot for slot in slots if slot is not None)

    def announce_anew(self, providers: list[str]) -> list[Decision]:
        """For a change of ring or verdict, which is news even of one who was never scored."""
        for provider in providers:
            if provider not in self._slots.table:
                self._storage.add_record(provider)
        return self.announce_names(providers)

    def flush(self) -> list[Decision]:
        return self.announce(np.flatnonzero(self._records.data["is_due"]).tolist())

    def _publish(self, slot: int) -> Decision:
        storage, provider, records = self._storage, self._slots.names[slot], self._records
        self._slots.table.put(provider, slot)
        figures, bands = _publish(records.data, records.dirty, slot)
        score, mean, normalised, count, bias, weight, peer_score = figures
        calibration: list[CalibrationBand] = [
            {"asserted": asserted, "observed": observed, "count": size}
            for asserted, observed, size in bands
            if size
        ]
        member, finding = storage.providers.find(provider), storage.rings.verdicts.get(provider)
        return {
            "type": "reputation",
            "provider": provider,
            "score": score,
            "mean": mean,
            "normalised": normalised,
            "count": count,
            "bias": bias,
            "weight": weight,
            "calibration": calibration,
            "peer_score": peer_score,
            "ring": None if member is None else storage.rings.id_of(member),
            "verdict": finding.guilty if finding else None,
        }


Band = tuple[float, float, float]


@kernel
def _publish(
    records: Records, dirty: Flags, slot: int
) -> tuple[tuple[float, float, float, int, float, float, float], tuple[Band, ...]]:
    """The numbers of a reputation, in the order of its fields, and its bands."""
    record, remembered, excess = records[slot], 0.0, 0.0
    record["published_weight"] = record["earned_weight"] + record["lent_weight"]
    record["is_due"], dirty[slot], sums = 0, True, record["bands"]
    for place in range(0, len(sums), 3):
        remembered += sums[place]
        excess += sums[place + 1] - sums[place + 2]
    score, floor = record["score"], record["prior_score"]
    figures = (
        rounded(score),
        _ratio(score, remembered),
        _ratio(score - floor, record["perfect_score"] - floor),
        int(record["count"]),
        _ratio(excess, remembered),
        rounded(record["published_weight"] * record["voice"]),
        rounded(record["peer_score"]),
    )
    bands = _band(record, 0), _band(record, 1), _band(record, 2), _band(record, 3), _band(record, 4)
    return figures, bands


@kernel
def _band(record: np.void, band: int) -> Band:
    count, asserted, held = record["bands"][3 * band : 3 * band + 3]
    return _share(asserted, count), _share(held, count), rounded(count) if count > 1e-6 else 0.0


@kernel
def _ratio(part: float, whole: float) -> float:
    return rounded(part / whole) if whole > 1e-12 else 0.0


@kernel
def _share(part: float, whole: float) -> float:
    return rounded(part / whole) if 0 < part < whole else 1.0 if part > 0 else 0.0
