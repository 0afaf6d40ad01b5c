"""Settled claims: their outcomes, corrections to those, and assertions that come afterwards."""

import numpy as np

from processors.assertions import panels
from processors.assertions.beliefs import Beliefs, belief_of
from processors.assertions.interface import Method
from processors.assertions.pool.method import Pool
from processors.assertions.reputations import Reputations
from processors.assertions.rows import SAID, SCORE, OpenClaim, Panel, Said, SettledClaim
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from schemas.assertions import Outcome
from schemas.common import Decision

STATUSES = {None: "annulled", True: "true", False: "false"}


class Settler:
    def __init__(
        self, method: Method, pool: Pool, beliefs: Beliefs, reputations: Reputations
    ) -> None:
        self._storage: Storage = method.storage
        self._settings, self._method, self._pool = method.settings, method, pool
        self._beliefs, self._reputations = beliefs, reputations
        self._reader = TermsReader(method.settings)

    def settle(self, event: Outcome, outcome: bool | None, far_ahead: bool) -> list[Decision]:
        storage, name, time = self._storage, event.claim, event.time
        # Kafka's timestamp says only when the event came, so it corrects no earlier time.
        is_dated = time is not None and "time" in event.__pydantic_fields_set__
        claim = earlier = storage.settled.get(name)
        if claim is None:
            claim = self._close(name)
        if earlier is None or (claim.outcome is None and outcome is not None):
            claim.time, claim.turn = time, storage.totals.turn
            claim.by_time = is_dated and not far_ahead
        elif is_dated and time is not None and _corrects_time(claim, outcome, time):
            claim.time, claim.by_time = time, not far_ahead
        elif outcome == claim.outcome:
            return []
        storage.settled.put(name, claim)
        self.trim()
        decisions = self.score(name, claim, outcome, first=earlier is None)
        self._pool.learn(corrected=earlier is not None)
        return decisions

    def reopen(self, name: str) -> tuple[OpenClaim, list[Decision]]:
        """The claim with all its assertions, which the caller must store, and what was undone."""
        settled = self._storage.settled.pop(name)
        self._storage.note_caught_up(name)
        undone = self._reputations.undo(settled)
        self._pool.learn(corrected=True)
        claim = OpenClaim(settled.places, settled.said, settled.earlier, settled.terms)
        return self._beliefs.admit(name, claim), self._reputations.announce_names(undone)

    def hear(self, name: str, claim: SettledClaim, provider: str, said: Said) -> bool:
        """Keep an assertion on a settled claim. Returns whether it counts."""
        backdated, window = self._settings.accept_backdated, self._settings.revision_window
        history = panels.history_of(claim, provider)
        history = panels.revised(history, said, window, panels.counted(history, claim, backdated))
        panels.store(claim, provider, history)
        self._storage.settled.touch(name)
        self._storage.note_behind(name)
        return panels.counted(history, claim, backdated) is said

    def score(
        self,
        name: str,
        claim: SettledClaim,
        outcome: bool | None,
        *,
        first: bool = False,
        anew: bool = False,
    ) -> list[Decision]:
        """Bring the claim's scores and belief up to date. `anew` is for a change of its terms."""
        reputations = self._reputations
        timely, late = panels.timely_part(claim, self._settings.accept_backdated)
        providers, changed = [*timely.places], first or _differs(claim, timely)
        decisions: list[Decision] = []
        if changed or anew or outcome != claim.outcome:
            undone = reputations.undo(claim)
            claim.outcome = outcome
            claim.prior, utility = self._reader.prior_and_utility(claim.terms)
            if changed:
                self._pool_afresh(claim, timely, keep_belief=first and not late)
            news = [] if outcome is None else reputations.score(claim, providers, utility)
            if undone:
                decisions = reputations.announce_names(undone + providers * (outcome is not None))
            else:
                decisions = reputations.announce(news)
            if undone or providers:
                self._storage.totals.stale_claims = len(self._storage.open)
        return [self._belief(name, claim, len(providers), late), *decisions]

    def withdraw(self, name: str, provider: str) -> Decision:
        """Score the claim as if the provider had never spoken. Reputations wait for a flush."""
        claim = self._storage.settled[name]
        self._reputations.undo(claim)
        claim.timely = claim.counted()
        panels.withdraw(claim, provider)
        timely, late = panels.timely_part(claim, self._settings.accept_backdated)
        self._pool_afresh(claim, timely, keep_belief=False)
        if claim.outcome is not None:
            utility = self._reader.prior_and_utility(claim.terms)[1]
            self._reputations.score(claim, [*timely.places], utility)
        return self._belief(name, claim, len(timely.places), late)

    def trim(self) -> None:
        for name, _ in self._storage.settled.trim(self._settings.settled_window):
            self._storage.note_caught_up(name)

    def _close(self, name: str) -> SettledClaim:
        if name not in self._storage.open:
            return SettledClaim(probability=self._settings.prior)
        claim = self._storage.open[name]
        if claim.unpooled:
            self._beliefs.pool(name, claim)
        self._beliefs.remove(name)
        return SettledClaim(claim.places, claim.said, claim.earlier, claim.terms, claim.probability)

    def _pool_afresh(self, claim: SettledClaim, timely: Panel, keep_belief: bool) -> None:
        """The claim's scores must have been taken out."""
        providers, size = [*timely.places], SCORE.itemsize
        if claim.scores:  # each keeps its age
            old = {
                who: claim.scores[n * size : (n + 1) * size]
                for n, who in enumerate(claim.counted())
            }
            claim.scores = bytearray().join(old.get(who, bytes(size)) for who in providers)
        else:
            claim.scores = bytearray(size * len(providers))
        claim.timely = None if timely is claim else providers
        slots = self._storage.slots_of(providers)
        probability, leaders = self._pool.measure(claim, timely.said, slots)
        if self._method is not self._pool:
            probability, leaders = self._method.view(timely.said, slots, claim.prior)
        claim.weightiest = [(providers[at], said, share) for at, said, share in leaders if share]
        if not keep_belief:
            claim.probability = probability

    def _belief(self, name: str, claim: SettledClaim, providers: int, late: int) -> Decision:
        self._storage.settled.touch(name)
        self._storage.note_caught_up(name)
        belief = belief_of(name, claim.probability, claim.prior, claim.weightiest)
        return belief | {"providers": providers, "status": STATUSES[claim.outcome], "late": late}


def _differs(claim: SettledClaim, timely: Panel) -> bool:
    """Whether other assertions count than those that were scored."""
    was, now = np.frombuffer(claim.scores, SCORE), np.frombuffer(timely.said, SAID)
    return claim.counted() != [*timely.places] or any(was["probability"] != now["probability"])


def _corrects_time(claim: SettledClaim, outcome: bool | None, time: float) -> bool:
    """Another outcome is mostly dated when the mistake was noticed, which must let nobody in."""
    if outcome == claim.outcome:
        return time != claim.time
    return claim.time is None or time < claim.time or not claim.scores
