"""Settled claims: their outcomes, corrections to those, and assertions that come afterwards."""

from processors.assertions.interface import Method
from processors.assertions.panels import Panels, weightiest
from processors.assertions.pool.method import Pool
from processors.assertions.reputations import Reputations
from processors.assertions.revisions import counted, revise
from processors.assertions.rows import Entry, OpenClaim, Said, SettledClaim
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from processors.core.numerics import rounded
from schemas.assertions import Belief, Outcome
from schemas.common import Decision


class Settler:
    def __init__(
        self, storage: Storage, method: Method, pool: Pool, panels: Panels, reputations: Reputations
    ) -> None:
        self._storage, self._settings, self._method = storage, method.settings, method
        self._pool, self._panels, self._reputations = pool, panels, reputations
        self._reader = TermsReader(method.settings)

    def settle(self, event: Outcome, outcome: bool | None, far_ahead: bool) -> list[Decision]:
        storage, name, time = self._storage, event.claim, event.time
        # Kafka's timestamp says only when the event came, so it corrects no earlier time.
        is_dated = time is not None and "time" in event.model_fields_set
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
        self._forget_unscored(name)
        undone = self._reputations.undo(settled)
        self._pool.learn(corrected=True)
        standing = {provider: entry.said for provider, entry in settled.entries.items()}
        claim = self._panels.seat(self._panels.admit(name, settled.terms), standing)
        return claim, [*self._reputations.announce(undone, at_once=True)]

    def hear(self, name: str, claim: SettledClaim, provider: str, said: Said) -> bool:
        """Keep an assertion on a settled claim. Returns whether it counts."""
        backdated, window = self._settings.accept_backdated, self._settings.revision_window
        if (entry := claim.entries.get(provider)) is None:
            entry = claim.entries[provider] = Entry(said)
        else:
            entry.said = revise(entry.said, said, window, counted(entry.said, claim, backdated))
        self._storage.settled.touch(name)
        if name not in self._storage.unscored:
            self._storage.unscored.put(name, True)
        return counted(entry.said, claim, backdated) is said

    def score(
        self,
        name: str,
        claim: SettledClaim,
        outcome: bool | None,
        *,
        first: bool = False,
        anew: bool = False,
        quietly: bool = False,
    ) -> list[Decision]:
        """Bring the claim's scores and belief up to date. `anew` is for a change of its terms."""
        reputations, backdated = self._reputations, self._settings.accept_backdated
        timely, late, changed = {}, 0, first
        for provider, entry in claim.entries.items():
            if (said := counted(entry.said, claim, backdated)) is not None:
                timely[provider] = said
            late += said is not entry.said
            changed = changed or entry.probability != (said and said.probability)
        decisions: list[Decision] = []
        if changed or anew or outcome != claim.outcome:
            undone = [] if first else reputations.undo(claim)
            claim.outcome = outcome
            claim.prior, utility = self._reader.prior_and_utility(claim.terms)
            if changed:
                self._pool_afresh(claim, timely, keep_belief=first and not (late or quietly))
            scored = [] if outcome is None else reputations.score(claim, outcome, utility)
            providers = list(dict.fromkeys(undone + scored)) if undone else scored
            if quietly:
                reputations.defer(providers)
            decisions += reputations.announce([] if quietly else providers, at_once=bool(undone))
            if providers:
                self._storage.totals.stale_claims = len(self._storage.open)
        self._storage.settled.touch(name)
        self._forget_unscored(name)
        return [_belief(name, claim, len(timely), late), *decisions]

    def withdraw(self, name: str, provider: str) -> list[Decision]:
        """Score the claim as if the provider had never spoken. Reputations wait for a flush."""
        claim, reputations = self._storage.settled[name], self._reputations
        undone = [other for other in reputations.undo(claim) if other != provider]
        del claim.entries[provider]
        belief, *others = self.score(name, claim, claim.outcome, first=True, quietly=True)
        reputations.defer(undone)
        return [belief, *others]

    def trim(self) -> None:
        for name, _ in self._storage.settled.trim(self._settings.settled_window):
            self._forget_unscored(name)

    def _close(self, name: str) -> SettledClaim:
        if name not in self._storage.open:
            return SettledClaim(None, {}, self._settings.prior)
        claim = self._panels.remove(name)
        entries = {provider: Entry(said) for provider, said in claim.leaders.items()}
        return SettledClaim(claim.terms, entries, claim.probability)

    def _pool_afresh(self, claim: SettledClaim, timely: dict[str, Said], keep_belief: bool) -> None:
        for provider, entry in claim.entries.items():
            entry.probability = timely[provider].probability if provider in timely else None
        panel = self._panels.seat(OpenClaim(0), timely)
        pooled = self._pool.view(panel, claim.prior)
        view = pooled if self._method is self._pool else self._method.view(panel, claim.prior)
        claim.pooled, claim.odds, claim.share = pooled.probability, pooled.odds, pooled.share
        for part, provider in pooled.ranking:
            claim.entries[provider].share = part * pooled.share
        named = weightiest(panel, view)
        claim.weightiest = [(one["provider"], one["probability"], one["share"]) for one in named]
        if not keep_belief:
            claim.probability = rounded(view.probability)

    def _forget_unscored(self, name: str) -> None:
        if name in self._storage.unscored:
            self._storage.unscored.pop(name)


def _corrects_time(claim: SettledClaim, outcome: bool | None, time: float) -> bool:
    """Another outcome is mostly dated when the mistake was noticed, which must let nobody in."""
    if outcome == claim.outcome:
        return time != claim.time
    shuts_all_out = all(entry.probability is None for entry in claim.entries.values())
    return claim.time is None or time < claim.time or shuts_all_out


def _belief(name: str, claim: SettledClaim, providers: int, late: int) -> Belief:
    return {
        "type": "belief",
        "claim": name,
        "probability": claim.probability,
        "respond": False,
        "prior": claim.prior,
        "providers": providers,
        "status": "annulled" if claim.outcome is None else "true" if claim.outcome else "false",
        "weightiest": [
            {"provider": provider, "probability": probability, "share": share}
            for provider, probability, share in claim.weightiest
        ],
        "late": late,
    }
