"""Open claims, and the beliefs that are published from them."""

from processors.assertions.interface import TOLERANCE, Method
from processors.assertions.rows import OpenClaim
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from processors.core.publishing import has_moved
from schemas.common import Decision

# A claim with more providers is pooled once in every providers / CROWD assertions, so that an
# assertion's work does not grow with the crowd.
CROWD = 128
BELIEF_STEP = 0.01  # a belief that only new weights have moved is published again beyond this


class Beliefs:
    def __init__(self, storage: Storage, method: Method, reader: TermsReader) -> None:
        self._storage, self._settings = storage, method.settings
        self._view, self._slots_of, self._prior_of = method.view, storage.slots_of, reader.prior
        self._least_rise = max(self._settings.margin - TOLERANCE, TOLERANCE / 2)

    def admit(self, name: str, claim: OpenClaim) -> OpenClaim:
        """For a new claim, which the caller must store."""
        self.trim(self._settings.claim_window - 1)
        self._storage.rota.put(name, True)
        return claim

    def remove(self, name: str) -> OpenClaim:
        self._storage.rota.pop(name)
        self._storage.note_caught_up(name)
        return self._storage.open.pop(name)

    def trim(self, kept: int) -> None:
        while len(self._storage.open) > kept:
            self.remove(self._storage.open.oldest())

    def pool(self, name: str, claim: OpenClaim) -> Decision:
        """The caller stores the claim, and publishes the belief."""
        prior, providers = self._prior_of(claim.terms), [*claim.places]
        claim.probability, leaders = self._view(claim.said, self._slots_of(providers), prior)
        claim.respond = claim.probability - prior >= self._least_rise
        weightiest = []
        for place, said, share in leaders:
            if share:
                weightiest.append(
                    {"provider": providers[place], "probability": said, "share": share}
                )
        if len(providers) >= CROWD or claim.weightiest is not None:
            claim.weightiest = [(providers[at], said, part) for at, said, part in leaders if part]
            claim.unpooled = 0
            self._storage.note_caught_up(name)
        return {
            "type": "belief",
            "claim": name,
            "probability": claim.probability,
            "respond": claim.respond,
            "prior": prior,
            "providers": len(providers),
            "status": "open",
            "weightiest": weightiest,
            "late": 0,
        }

    def after_assertion_in_crowd(self, name: str, claim: OpenClaim) -> Decision:
        claim.unpooled += 1
        if claim.weightiest is None or claim.unpooled * CROWD >= len(claim.places):
            return self.pool(name, claim)
        self._storage.note_behind(name)
        belief = belief_of(name, claim.probability, self._prior_of(claim.terms), claim.weightiest)
        return belief | {"respond": claim.respond, "providers": len(claim.places)}

    def review(self, name: str) -> list[Decision]:
        """Pool the claim again, and give its belief if that is news."""
        claim = self._storage.open[name]
        before, responded, was_behind = claim.probability, claim.respond, claim.unpooled > 0
        belief = self.pool(name, claim)
        if claim.weightiest is not None:
            self._storage.open.touch(name)
        moved = has_moved(claim.probability, before, BELIEF_STEP)
        if moved or was_behind or claim.respond != responded:
            self._storage.open.touch(name)
            return [belief]
        claim.probability = before
        return []


def belief_of(
    name: str, probability: float, prior: float, weightiest: list[tuple[str, float, float]]
) -> dict[str, object]:
    """With the fields of a claim that is open and empty, for the caller to replace."""
    return {
        "type": "belief",
        "claim": name,
        "probability": probability,
        "respond": False,
        "prior": prior,
        "providers": 0,
        "status": "open",
        "weightiest": [
            {"provider": provider, "probability": said, "share": share}
            for provider, said, share in weightiest
        ],
        "late": 0,
    }
