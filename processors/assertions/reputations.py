"""Providers' records, and the reputations that are published from them.

Every part of a record is a fading sum, so any score can be taken out again at its present worth.
"""

import math

from processors.assertions.pool import weights
from processors.assertions.rows import BANDS, Entry, SettledClaim, TrackRecord
from processors.assertions.rules import rule_of
from processors.assertions.storage import Storage
from processors.core.numerics import rounded
from processors.core.publishing import has_moved
from schemas.assertions import AssertionsSettings, CalibrationBand, Reputation

# A reputation is published at once while it is young or when its weight moves, else on a flush.
YOUNG = 10
PUBLISHED_EVERY = 10
WEIGHT_STEP = 0.25


class Reputations:
    def __init__(self, settings: AssertionsSettings, storage: Storage) -> None:
        self._settings, self._storage = settings, storage
        self._records, self._due = storage.records, storage.due
        self._find, self._rule = self._records.get, rule_of(settings)

    def score(self, claim: SettledClaim, outcome: bool, utility: float) -> list[str]:
        """Score the assertions that count, and return their providers."""
        rule, prior = self._rule, claim.prior
        claim.prior_payoff = utility * rule(prior, prior, outcome)
        claim.perfect_payoff = utility * rule(float(outcome), prior, outcome)
        scored, all_said, all_paid = [], 0.0, 0.0
        for provider, entry in claim.entries.items():
            if (said := entry.probability) is not None:
                entry.payoff = payoff = utility * rule(said, prior, outcome)
                scored.append((provider, entry, said, payoff))
                all_said += said
                all_paid += payoff
        peers, claim.novelty = len(scored) - 1, 0.0
        for provider, entry, said, payoff in scored:
            entry.over_peers = payoff - (all_paid - payoff) / peers if peers else 0.0
            others = (all_said - said) / peers if peers else None
            entry.novelty = weights.novelty_of(said, entry.share, others, claim)
            claim.novelty += entry.novelty / len(scored)
            record = self._find(provider) or self._new_record()
            if entry.record != record.serial:  # a corrected score keeps the old one's age
                self._age(record)
                entry.record, entry.turn, entry.faded = record.serial, record.turn, record.faded
            _add(record, entry, claim, said, payoff, 1)
            self._records.put(provider, record)
        return [each[0] for each in scored]

    def undo(self, claim: SettledClaim) -> list[str]:
        """Take the claim's scores out, and return their providers."""
        undone = []
        for provider, entry in claim.entries.items():
            if entry.payoff is not None and entry.probability is not None:
                record = self._find(provider)
                if record is not None and entry.record == record.serial:
                    _add(record, entry, claim, entry.probability, entry.payoff, -1)
                    self._records.touch(provider)
                entry.payoff = None
                undone.append(provider)
        return undone

    def announce(self, providers: list[str], at_once: bool) -> list[Reputation]:
        decisions = []
        for provider in providers:
            if (record := self._find(provider)) is None:
                continue
            weight = record.earned_weight + record.lent_weight
            routine = record.count <= YOUNG or record.count % PUBLISHED_EVERY == 0
            if at_once or routine or has_moved(weight, record.published_weight, WEIGHT_STEP):
                decisions.append(self._publish(provider, record))
            elif provider not in self._due:
                self._due.put(provider, True)
        return decisions + self.trim()

    def defer(self, providers: list[str]) -> None:
        for provider in providers:
            if provider in self._records and provider not in self._due:
                self._due.put(provider, True)

    def announce_anew(self, providers: list[str]) -> list[Reputation]:
        """For a change of ring or verdict, which is news even of one who was never scored."""
        for provider in providers:
            if provider not in self._records:
                self._records.put(provider, self._new_record())
        return self.announce(providers, at_once=True)

    def flush(self) -> list[Reputation]:
        return [self._publish(provider, self._records[provider]) for provider in list(self._due)]

    def trim(self) -> list[Reputation]:
        """Forget the longest silent, with a last word on any whose reputation was due."""
        decisions = []
        while len(self._records) > self._settings.provider_window:
            provider = self._records.oldest()
            if provider in self._due:
                decisions.append(self._publish(provider, self._records[provider]))
            self._records.pop(provider)
        return decisions

    def _new_record(self) -> TrackRecord:
        self._storage.totals.serial += 1
        return TrackRecord(self._storage.totals.serial)

    def _age(self, record: TrackRecord) -> None:
        weights.age(record)
        if (kept := self._settings.forgetting) < 1.0:
            record.faded += math.log(kept)
            record.score *= kept
            record.peer_score *= kept
            record.prior_score *= kept
            record.perfect_score *= kept
            record.bands = [value * kept for value in record.bands]

    def _publish(self, provider: str, record: TrackRecord) -> Reputation:
        if provider in self._due:
            self._due.pop(provider)
        record.published_weight = record.earned_weight + record.lent_weight
        self._records.touch(provider)
        counts, asserted, held = (record.bands[part::3] for part in range(3))
        calibration: list[CalibrationBand] = [
            {
                "asserted": _share(asserted[band], count),
                "observed": _share(held[band], count),
                "count": rounded(count),
            }
            for band, count in enumerate(counts)
            if count > 1e-6
        ]
        remembered, room = sum(counts), record.perfect_score - record.prior_score
        storage = self._storage
        slot, finding = storage.providers.find(provider), storage.rings.verdicts.get(provider)
        return {
            "type": "reputation",
            "provider": provider,
            "score": rounded(record.score),
            "mean": _ratio(record.score, remembered),
            "normalised": _ratio(record.score - record.prior_score, room),
            "count": record.count,
            "bias": _ratio(sum(asserted) - sum(held), remembered),
            "weight": rounded(record.published_weight * storage.discount(provider)),
            "calibration": calibration,
            "peer_score": rounded(record.peer_score),
            "ring": None if slot is None else storage.rings.id_of(slot),
            "verdict": finding.guilty if finding else None,
        }


def _ratio(part: float, whole: float) -> float:
    return rounded(part / whole) if whole > 1e-12 else 0.0


def _share(part: float, whole: float) -> float:
    return rounded(part / whole) if 0 < part < whole else 1.0 if part > 0 else 0.0


def _add(
    record: TrackRecord,
    entry: Entry,
    claim: SettledClaim,
    probability: float,
    payoff: float,
    sign: int,
) -> None:
    outcome = 1.0 if claim.outcome else 0.0
    worth = sign * math.exp(record.faded - entry.faded)
    record.count += sign
    record.score += worth * payoff
    record.peer_score += worth * entry.over_peers
    record.prior_score += worth * claim.prior_payoff
    record.perfect_score += worth * claim.perfect_payoff
    bands, place = record.bands, 3 * min(int(probability * BANDS), BANDS - 1)
    bands[place] += worth
    bands[place + 1] += worth * probability
    bands[place + 2] += worth * outcome
    if not record.count:  # leave no rounding errors behind
        record.score = record.peer_score = record.prior_score = record.perfect_score = 0.0
    weights.add(record, claim, probability, entry.novelty, record.turn - entry.turn, sign)
