"""Who has said what of each open claim, kept so that an assertion's work is bounded.

A claim's few leaders are weighed afresh for every belief. Everyone else is a follower, counted in
running sums at the weight that they had, until the whole claim is weighed again.
"""

from processors.assertions.interface import Method, View
from processors.assertions.pool.method import Pool
from processors.assertions.revisions import revise
from processors.assertions.rows import Follower, OpenClaim, Said, Sums, Terms
from processors.assertions.storage import Storage
from processors.core.numerics import rounded
from schemas.assertions import Contributor

LEADERS = 12
NAMED = 3  # providers in a belief


class Panels:
    def __init__(self, storage: Storage, method: Method, pool: Pool) -> None:
        self._storage, self._followers = storage, storage.followers
        self._method, self._pool, self._settings = method, pool, method.settings

    def admit(self, name: str, terms: Terms | None = None) -> OpenClaim:
        """A new claim, which the caller must store."""
        storage = self._storage
        self.trim(self._settings.claim_window - 1)
        storage.totals.serial += 1
        storage.rota.put(name, True)
        return OpenClaim(storage.totals.serial, terms)

    def remove(self, name: str) -> OpenClaim:
        self._storage.rota.pop(name)
        claim = self._storage.open.pop(name)
        self._gather(claim)
        return claim

    def trim(self, kept: int) -> None:
        while len(self._storage.open) > kept:
            self.remove(self._storage.open.oldest())

    def has(self, claim: OpenClaim, provider: str) -> bool:
        if provider in claim.leaders:
            return True
        return claim.newest_follower is not None and f"{claim.serial}:{provider}" in self._followers

    def hear(self, claim: OpenClaim, provider: str, said: Said, prior: float) -> View:
        leaders = claim.leaders
        standing = leaders.get(provider) or (claim.followers and self._promote(claim, provider))
        if not standing:
            if not claim.providers:
                claim.first_turn = claim.last_turn = said.turn
            claim.providers += 1
        elif said.time is not None:  # an untimed one counts whatever the outcome's time
            said = revise(standing, said, self._settings.revision_window)
        leaders[provider] = said
        self._pool.note_turn(claim, provider, said.turn)
        view = self._method.view(claim, prior)
        while len(leaders) > LEADERS:
            self._demote(claim, view.ranking.pop()[1], prior)
        return view

    def seat(self, claim: OpenClaim, assertions: dict[str, Said]) -> OpenClaim:
        """Give an empty claim these assertions, all as leaders."""
        claim.leaders, claim.providers = assertions, len(assertions)
        turns = [said.turn for said in assertions.values()]
        claim.first_turn = claim.last_turn = min(turns, default=0)
        for provider, said in reversed(assertions.items()):
            if said.turn > claim.last_turn:
                self._pool.note_turn(claim, provider, said.turn)
        return claim

    def withdraw(self, claim: OpenClaim, provider: str, prior: float) -> View:
        self._gather(claim)
        del claim.leaders[provider]
        return self.reweigh(self.seat(claim, claim.leaders), prior)

    def reweigh(self, claim: OpenClaim, prior: float) -> View:
        self._gather(claim)
        view = self._method.view(claim, prior)
        while len(view.ranking) > LEADERS:
            self._demote(claim, view.ranking.pop()[1], prior)
        return view

    def _gather(self, claim: OpenClaim) -> None:
        """Make leaders of everyone, so that the claim has no rows but its own."""
        provider = claim.newest_follower
        while provider is not None:
            follower = self._followers.pop(f"{claim.serial}:{provider}")
            if follower.said is not None:
                claim.leaders[provider] = follower.said
            provider = follower.previous
        claim.followers = claim.newest_follower = None

    def _promote(self, claim: OpenClaim, provider: str) -> Said | None:
        """What the provider had said, if they were a follower."""
        key = f"{claim.serial}:{provider}"
        if claim.followers is None or (follower := self._followers.get(key)) is None:
            return None
        sums = claim.followers[band := round(follower.sums.odds)]
        sums.add(follower.sums, -1)
        if not sums.count:
            del claim.followers[band]
        said, follower.said = follower.said, None
        self._followers.touch(key)
        return said

    def _demote(self, claim: OpenClaim, provider: str, prior: float) -> None:
        said, key = claim.leaders.pop(provider), f"{claim.serial}:{provider}"
        sums = self._pool.sums_of(claim, provider, said, prior)
        if (earlier := self._followers.get(key)) is not None:
            self._followers.put(key, Follower(said, sums, earlier.previous))
        else:
            self._followers.put(key, Follower(said, sums, claim.newest_follower))
            claim.newest_follower = provider
        if claim.followers is None:
            claim.followers = {}
        claim.followers.setdefault(round(sums.odds), Sums()).add(sums)


def everyone_on(claim: OpenClaim, storage: Storage) -> dict[str, Said]:
    """Leaders and followers. The result must not be changed."""
    provider = claim.newest_follower
    everyone = claim.leaders if provider is None else dict(claim.leaders)
    while provider is not None:
        follower = storage.followers[f"{claim.serial}:{provider}"]
        if follower.said is not None:
            everyone[provider] = follower.said
        provider = follower.previous
    return everyone


def weightiest(claim: OpenClaim, view: View) -> list[Contributor]:
    return [
        {"provider": who, "probability": claim.leaders[who].probability, "share": rounded(share)}
        for share, who in view.ranking[:NAMED]
        if share
    ]
