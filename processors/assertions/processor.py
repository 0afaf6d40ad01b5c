"""Events in, decisions out: takes assertions, terms, outcomes and verdicts."""

from collections.abc import Sequence
from functools import partial

from processors.assertions import panels
from processors.assertions.beliefs import CROWD, Beliefs
from processors.assertions.collusion import search_for_rings
from processors.assertions.interface import Method
from processors.assertions.pool.method import Pool
from processors.assertions.reputations import Reputations
from processors.assertions.rows import PACKED, UNTIMED, OpenClaim, Panel, Said, Terms
from processors.assertions.settler import Settler
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from processors.core.processor import Erasure, Ignored, Processor, Refresh, Refused
from processors.rings.rings import Update
from schemas.assertions import Assertion, AssertionsSettings, Claim, Outcome, Verdict
from schemas.common import Decision

# Claims are pooled or scored again in turn, for a credit that is counted in assertions. An outcome
# pays for as many as it scored, and a flush for every assertion since the last.
FLUSH_CREDIT, FLUSH_CREDIT_PER_ASSERTION = 2000, 20
VERDICT_CREDIT, BACKDATED_CREDIT = 200, 4
# Outcomes save up this much, so that a few open claims are not pooled again after every one.
ROUND = 1000


class AssertionsProcessor(Processor):
    def __init__(
        self, settings: AssertionsSettings, storage: Storage, method: Method, pool: Pool
    ) -> None:
        self._settings, self._storage, self._pool = settings, storage, pool
        self._totals, self._open, self._settled = storage.totals, storage.open, storage.settled
        self._reader = TermsReader(settings)
        self._reputations = Reputations(settings, storage)
        self._beliefs = Beliefs(storage, method, self._reader)
        self._settler = Settler(method, pool, self._beliefs, self._reputations)
        self._most_providers, self._verdict_on = settings.max_providers, storage.rings.verdicts.get

    def process(self, event: Assertion | Claim | Outcome | Verdict) -> list[Decision] | Refresh:
        if type(event) is Assertion:
            decisions = self._hear(event)
        elif event.type == "outcome":
            decisions = self._settle(event)
        elif event.type == "claim":
            decisions = self._set_terms(event)
        else:
            decisions = self._judge(event)  # type: ignore[arg-type]
        if self._storage.schedule.is_due_after_event():
            return Refresh(partial(self._search_after, decisions))
        return decisions

    def flush(self, time: float | None) -> Sequence[Decision]:
        totals = self._totals
        credit = FLUSH_CREDIT + FLUSH_CREDIT_PER_ASSERTION * (totals.turn - totals.turn_at_flush)
        totals.turn_at_flush = totals.turn
        is_due = self._storage.schedule.is_due_at_flush()
        decisions = self._take(search_for_rings(self._storage)) if is_due else []
        return [*decisions, *self._catch_up(credit), *self._reputations.flush()]

    def forget(self, name: str) -> Erasure:
        storage = self._storage
        decisions = list[Decision](storage.rings.forget(name))
        storage.forget(name)
        settled = [claim for claim, row in self._settled.items() if name in row.places]
        decisions += [self._settler.withdraw(claim, name) for claim in settled]
        if settled:
            self._pool.learn(corrected=True)
        opened = [each for each in self._open.items() if name in each[1].places]
        for claim, row in opened:
            panels.withdraw(row, name)
            decisions.append(self._beliefs.pool(claim, row))
            self._open.touch(claim)
        # The others' weights have changed, and the next flush is to pool every open claim again.
        self._totals.stale_claims = len(self._open)
        self._totals.turn_at_flush -= sum(len(row.places) + 1 for row in self._open.values())
        storage.schedule.hasten()
        decisions += self._reputations.announce(())
        return Erasure(["provider"], len(settled) + len(opened), decisions)

    def adopt(self, previous: AssertionsSettings) -> None:
        self._beliefs.trim(self._settings.claim_window)
        self._settler.trim()
        self._storage.record_slots.trim(self._settings.provider_window)
        self._storage.providers.trim(self._settings.provider_window)
        self._storage.rings.verdicts.trim()
        self._storage.note_voices([])
        self._totals.stale_claims = len(self._open)

    def _hear(self, event: Assertion) -> list[Decision]:
        fields, storage = event.__dict__, self._storage  # several times faster than attributes
        name, provider, time = fields["claim"], fields["provider"], fields["time"]
        if type(probability := fields["probability"]) is str:
            probability = self._reader.probability(probability)
        claim = self._open.get(name)
        panel: Panel | None = claim or self._settled.get(name)
        count = len(panel.places) if panel else 0
        if panel and count >= self._most_providers and provider not in panel.places:
            reason = f"the claim has {count:,} providers, and the limit is {self._most_providers:,}"
            raise Refused(reason, "max_providers")
        if fields["links"]:
            slot = storage.providers.use(provider, self._settings.provider_window)
            storage.rings.links.note(slot, fields["links"])
        self._totals.turn = turn = self._totals.turn + 1
        far_ahead = storage.clock.observe(time, provider) != time
        decisions: list[Decision] = []
        if self._verdict_on(provider) and provider not in storage.record_slots.table:
            decisions = self._reputations.announce_anew([provider])  # a verdict outlasts a record
        if claim is None:
            if panel:
                said = Said(probability, turn, time, far_ahead)
                if not self._settler.hear(name, self._settled[name], provider, said):
                    return Ignored("late", decisions)
                return decisions + self._catch_up(BACKDATED_CREDIT)
            claim = self._beliefs.admit(name, OpenClaim())
        if provider in claim.places:
            self._revise(claim, provider, Said(probability, turn, time, far_ahead))
        else:
            claim.places[provider] = count
            claim.said += PACKED.pack(
                probability, turn, UNTIMED if time is None else time, far_ahead
            )
        self._open.put(name, claim)
        if count < CROWD:
            return [self._beliefs.pool(name, claim), *decisions]
        return [self._beliefs.after_assertion_in_crowd(name, claim), *decisions]

    def _revise(self, claim: OpenClaim, provider: str, said: Said) -> None:
        # An untimed assertion counts whatever the outcome's time, so those before it never can.
        history = [] if said.time is None else panels.history_of(claim, provider)
        panels.store(claim, provider, panels.revised(history, said, self._settings.revision_window))

    def _set_terms(self, event: Claim) -> list[Decision]:
        name, terms = event.claim, Terms(event.prior, event.utility, event.category)
        if (settled := self._settled.get(name)) is not None:
            settled.terms = terms
            decisions = self._settler.score(name, settled, settled.outcome, anew=True)
            return decisions + self._catch_up(len(settled.places))
        claim = self._open.get(name) or self._beliefs.admit(name, OpenClaim())
        claim.terms = terms
        self._open.put(name, claim)
        return [self._beliefs.pool(name, claim)]

    def _settle(self, event: Outcome) -> list[Decision]:
        name, outcome, storage = event.claim, event.outcome, self._storage
        if outcome == "open":
            if name not in self._settled:
                return []
            claim, undone = self._settler.reopen(name)
            self._open.put(name, claim)
            self._totals.stale_claims = len(self._open)
            return [self._beliefs.pool(name, claim), *undone, *self._catch_up(len(claim.places))]
        far_ahead = storage.clock.observe(event.time, "outcome") != event.time
        if decisions := self._settler.settle(event, outcome, far_ahead):
            storage.budget.earn(len(self._settled[name].places))
            if storage.budget.covers(ROUND):
                decisions += self._catch_up(0)
        return decisions

    def _judge(self, verdict: Verdict) -> list[Decision]:
        decisions = self._take(self._storage.rings.judge(verdict, verdict.deceptive))
        if verdict.deceptive is None:
            self._storage.schedule.hasten()  # to find again any ring that they were cleared of
        return decisions + self._catch_up(VERDICT_CREDIT)

    def _search_after(self, decisions: list[Decision]) -> list[Decision]:
        """They are added in place, so that an ignored event stays so."""
        decisions += self._take(search_for_rings(self._storage))
        decisions += self._catch_up(ROUND)
        return decisions

    def _take(self, update: Update) -> list[Decision]:
        if update.names:
            self._totals.stale_claims = len(self._open)
        self._storage.note_voices(update.names)
        return [*update.decisions, *self._reputations.announce_anew(update.names)]

    def _catch_up(self, credit: int) -> list[Decision]:
        """Take the claims that are behind their assertions, and then pool open ones again."""
        storage, totals, budget = self._storage, self._totals, self._storage.budget
        decisions: list[Decision] = []
        budget.earn(credit)
        while storage.behind and budget.covers(1):
            name = storage.behind.oldest()
            budget.spend(len((self._open.get(name) or self._settled[name]).places))
            if (settled := self._settled.get(name)) is None:
                decisions += self._beliefs.review(name)
            else:
                decisions += self._settler.score(name, settled, settled.outcome)
        totals.stale_claims = min(totals.stale_claims, len(self._open))
        while totals.stale_claims and budget.covers(1):
            storage.rota.put(name := storage.rota.oldest(), True)
            budget.spend(len(self._open[name].places) + 1)
            totals.stale_claims -= 1
            decisions += self._beliefs.review(name)
        if budget.covers(0):
            budget.spend_all()
        return decisions
