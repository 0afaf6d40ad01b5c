"""Events in, decisions out: takes assertions, terms, outcomes and verdicts."""

from collections.abc import Sequence

from processors.assertions.collusion import search_for_rings
from processors.assertions.interface import Method, View
from processors.assertions.panels import Panels, weightiest
from processors.assertions.pool.method import Pool
from processors.assertions.reputations import Reputations
from processors.assertions.rows import OpenClaim, Said, Terms
from processors.assertions.settler import Settler
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from processors.core.numerics import rounded
from processors.core.processor import Erasure, Ignored, Processor, Refused
from processors.core.publishing import has_moved
from processors.rings.rings import Update
from schemas.assertions import Assertion, AssertionsSettings, Belief, Claim, Outcome, Verdict
from schemas.common import Decision

BELIEF_STEP = 0.01  # a belief that only new weights have moved is published again beyond this
# Claims are weighed or scored again in turn, for a credit that is counted in assertions. An outcome
# pays for as many as it scored, and a flush for every event since the last.
FLUSH_CREDIT, FLUSH_CREDIT_PER_EVENT = 2000, 20
VERDICT_CREDIT, BACKDATED_CREDIT = 200, 4


class AssertionsProcessor(Processor):
    def __init__(
        self, settings: AssertionsSettings, storage: Storage, method: Method, pool: Pool
    ) -> None:
        self._settings, self._storage = settings, storage
        self._totals, self._open, self._settled = storage.totals, storage.open, storage.settled
        self._reader, self._pool = TermsReader(settings), pool
        self._reputations = Reputations(settings, storage)
        self._panels = Panels(storage, method, pool)
        self._settler = Settler(storage, method, pool, self._panels, self._reputations)

    def process(self, event: Assertion | Claim | Outcome | Verdict) -> Sequence[Decision]:
        if event.type == "assertion":
            decisions = self._hear(event)
        elif event.type == "outcome":
            decisions = self._settle(event)
        elif event.type == "claim":
            decisions = self._set_terms(event)
        else:
            decisions = self._take(self._storage.rings.judge(event, event.deceptive))
            decisions += self._catch_up(VERDICT_CREDIT)
            if event.deceptive is None:
                self._storage.schedule.hasten()  # to find again any ring that they were cleared of
        self._totals.events_since_flush += 1
        if self._storage.schedule.is_due_after_event():
            decisions += self._take(search_for_rings(self._storage))
        return decisions

    def flush(self, time: float | None) -> Sequence[Decision]:
        credit = FLUSH_CREDIT + FLUSH_CREDIT_PER_EVENT * self._totals.events_since_flush
        self._totals.events_since_flush = 0
        is_due = self._storage.schedule.is_due_at_flush()
        decisions = self._take(search_for_rings(self._storage)) if is_due else []
        return [*decisions, *self._catch_up(credit), *self._reputations.flush()]

    def forget(self, name: str) -> Erasure:
        storage = self._storage
        decisions = list[Decision](storage.rings.forget(name))
        storage.forget(name)
        settled = [claim for claim, row in self._settled.items() if name in row.entries]
        for claim in settled:
            decisions += self._settler.withdraw(claim, name)
        if settled:
            self._pool.learn(corrected=True)
        opened = [each for each in self._open.items() if self._panels.has(each[1], name)]
        for claim, row in opened:
            prior = self._reader.prior_and_utility(row.terms)[0]
            decisions.append(_belief(claim, row, prior, self._panels.withdraw(row, name, prior)))
            self._open.touch(claim)
        self._totals.stale_claims = len(self._open)
        self._totals.events_since_flush += sum(row.providers + 1 for row in self._open.values())
        storage.schedule.hasten()
        return Erasure(["provider"], len(settled) + len(opened), decisions)

    def adopt(self, previous: AssertionsSettings) -> None:
        self._panels.trim(self._settings.claim_window)
        self._settler.trim()
        self._reputations.trim()
        self._storage.trim_slots(self._settings.provider_window)
        self._storage.rings.verdicts.trim()
        self._totals.stale_claims = len(self._open)

    def _hear(self, event: Assertion) -> list[Decision]:
        name, provider, probability = event.claim, event.provider, event.probability
        storage, limit = self._storage, self._settings.max_providers
        if isinstance(probability, str):
            probability = self._reader.probability(probability)
        claim = self._open.get(name)
        settled = self._settled.get(name) if claim is None else None
        if claim and claim.providers >= limit and not self._panels.has(claim, provider):
            raise _too_many(claim.providers, limit)
        if settled and len(settled.entries) >= limit and provider not in settled.entries:
            raise _too_many(len(settled.entries), limit)
        if event.links:
            storage.rings.links.note(storage.slot_of(provider), event.links)
        self._totals.turn += 1
        time = event.time
        said = Said(
            probability, self._totals.turn, time, storage.clock.observe(time, provider) != time
        )
        if settled:
            counts = self._settler.hear(name, settled, provider, said)
            return self._catch_up(BACKDATED_CREDIT) if counts else Ignored("late")
        claim = claim or self._panels.admit(name)
        prior = self._reader.prior_and_utility(claim.terms)[0]
        view = self._panels.hear(claim, provider, said, prior)
        self._open.put(name, claim)
        return [_belief(name, claim, prior, view)]

    def _set_terms(self, event: Claim) -> list[Decision]:
        name, terms = event.claim, Terms(event.prior, event.utility, event.category)
        if (settled := self._settled.get(name)) is not None:
            settled.terms = terms
            decisions = self._settler.score(name, settled, settled.outcome, anew=True)
            return decisions + self._catch_up(len(settled.entries))
        claim = self._open.get(name) or self._panels.admit(name)
        claim.terms = terms
        return [self._store(name, claim)]

    def _settle(self, event: Outcome) -> list[Decision]:
        name = event.claim
        if event.outcome == "open":
            if name not in self._settled:
                return []
            claim, undone = self._settler.reopen(name)
            belief = self._store(name, claim)
            self._totals.stale_claims = len(self._open)
            return [belief, *undone, *self._catch_up(claim.providers)]
        far_ahead = self._storage.clock.observe(event.time, "outcome") != event.time
        decisions = self._settler.settle(event, event.outcome, far_ahead)
        return decisions and decisions + self._catch_up(len(self._settled[name].entries))

    def _store(self, name: str, claim: OpenClaim) -> Belief:
        self._open.put(name, claim)
        prior = self._reader.prior_and_utility(claim.terms)[0]
        return _belief(name, claim, prior, self._panels.reweigh(claim, prior))

    def _take(self, update: Update) -> list[Decision]:
        if update.names:
            self._storage.note_rings(update.names)
            self._totals.stale_claims = len(self._open)
        return [*update.decisions, *self._reputations.announce_anew(update.names)]

    def _catch_up(self, credit: int) -> list[Decision]:
        """Score the settled claims that have had assertions, and then weigh open ones again."""
        storage, totals, budget = self._storage, self._totals, self._storage.budget
        decisions: list[Decision] = []
        budget.earn(credit)
        while storage.unscored and budget.covers(1):
            settled = self._settled[name := storage.unscored.oldest()]
            budget.spend(len(settled.entries))
            decisions += self._settler.score(name, settled, settled.outcome)
        totals.stale_claims = min(totals.stale_claims, len(self._open))
        while totals.stale_claims and budget.covers(1):
            claim = self._open[name := storage.rota.oldest()]
            budget.spend(claim.providers + 1)
            totals.stale_claims -= 1
            storage.rota.put(name, True)
            prior = self._reader.prior_and_utility(claim.terms)[0]
            view = self._panels.reweigh(claim, prior)
            moved = has_moved(view.probability, claim.probability, BELIEF_STEP)
            if moved or view.respond != claim.respond:
                decisions.append(_belief(name, claim, prior, view))
                self._open.touch(name)
            elif claim.followers is not None:
                self._open.touch(name)
        if budget.covers(0):
            budget.spend_all()
        return decisions


def _too_many(providers: int, limit: int) -> Refused:
    reason = f"the claim has {providers:,} providers, and the limit is {limit:,}"
    return Refused(reason, "max_providers")


def _belief(name: str, claim: OpenClaim, prior: float, view: View) -> Belief:
    claim.probability, claim.respond = rounded(view.probability), view.respond
    return {
        "type": "belief",
        "claim": name,
        "probability": claim.probability,
        "respond": view.respond,
        "prior": prior,
        "providers": claim.providers,
        "status": "open",
        "weightiest": weightiest(claim, view),
        "late": 0,
    }
