"""All that the processor asks of a method."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from processors.assertions.rows import View
from processors.assertions.storage import Storage
from processors.core.numerics import Floats, Ints, Records
from processors.core.state import State
from schemas.assertions import AssertionsSettings

TOLERANCE = 1e-9  # so that 0.6 exceeds 0.5 by 0.1


class Heard(NamedTuple):
    """The assertions that count on some claims of a checkpoint, with their providers' records."""

    said: Records
    claims: Ints
    """Numbered from 0, in order."""
    records: Records
    providers: Ints
    """Places in `records`."""

    def of_provider(self, field: str) -> Floats:
        column: Floats = self.records[field][self.providers]
        return column


class Method(ABC):
    def __init__(self, settings: AssertionsSettings, storage: Storage, state: State) -> None:
        self.settings, self.storage = settings, storage

    @abstractmethod
    def view(self, said: bytearray, slots: bytes, prior: float) -> View:
        """What to believe, from a claim's packed assertions and their providers' records' slots."""

    @staticmethod
    @abstractmethod
    def weights(heard: Heard, settings: AssertionsSettings) -> tuple[Floats, Floats]:
        """For evidence: each one's say, where an ordinary one has about 1, and its share."""
