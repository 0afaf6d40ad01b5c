"""All that the processor asks of a method."""

from abc import ABC, abstractmethod

from msgspec import Struct

from processors.assertions.rows import OpenClaim
from processors.assertions.storage import Storage
from processors.core.state import State
from schemas.assertions import AssertionsSettings

TOLERANCE = 1e-9  # so that 0.6 exceeds 0.5 by 0.1


class View(Struct, gc=False):
    probability: float
    respond: bool
    ranking: list[tuple[float, str]]
    """Each leader's share of the weight, largest first."""
    odds: float = 0.0
    """The pool's log-odds over the prior, before recalibration."""
    share: float = 0.0
    """The providers' share of the pool's weight. The prior has the rest."""


class Method(ABC):
    def __init__(self, settings: AssertionsSettings, storage: Storage, state: State) -> None:
        self.settings, self.storage = settings, storage

    @abstractmethod
    def view(self, claim: OpenClaim, prior: float) -> View:
        """What to believe of the claim."""

    @abstractmethod
    def weights(self, claim: OpenClaim, prior: float) -> dict[str, float]:
        """Each leader's say from 0 to 1, for evidence. An ordinary honest provider has about 1."""

    def calls_for_response(self, probability: float, prior: float) -> bool:
        return probability > prior and probability - prior >= self.settings.margin - TOLERANCE
