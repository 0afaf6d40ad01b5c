"""All that the processor asks of a method."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from processors.core.numerics import Flags, Floats, Ints, Records
from processors.core.state import State, Stored
from processors.reports.publisher import Figures, figures_of
from processors.reports.storage import FIRST_HAND, Storage
from schemas.reports import ReportsSettings


class Heard(NamedTuple):
    """Entries from a checkpoint, each with its service, place in the window and reporter's row."""

    entries: Records
    services: Ints
    ages: Ints
    reporters: Records

    @property
    def is_known(self) -> Flags:
        """Whether each has a reporter, and one who is still remembered."""
        is_same = self.entries["generation"] == self.reporters["generation"]
        return np.asarray(is_same & (self.entries["reporter"] > FIRST_HAND))

    def where(self, chosen: Flags | Ints) -> "Heard":
        return Heard._make(column[chosen] for column in self)

    def joined(self, other: "Heard") -> "Heard":
        return Heard._make(map(np.concatenate, zip(self, other, strict=True)))


class Method(ABC):
    """Services and reporters are given by their slots."""

    judges_reporters = True

    def __init__(self, settings: ReportsSettings, storage: Storage, state: State) -> None:
        self.settings, self.storage = settings, storage

    @abstractmethod
    def rate(self, services: Ints) -> None:
        """Set these services' quality and uncertainty from their windows."""

    def take_report(self, service: int, reporter: int, rating: int, time: int) -> Figures:
        """Put it in the service's window, learn from it, and rate the service."""
        self.storage.push(service, reporter, rating, time)
        self.hear_report(service, reporter)
        return self.figures(service, reporter)

    def take_experience(
        self, service: int, mark: int, rating: int, time: int, client: str | None
    ) -> Figures:
        """The same, with the client's mark for a reporter. A replayed one has no client."""
        self.storage.push(service, mark, rating, time)
        self.hear_experience(service, client)
        return self.figures(service, FIRST_HAND)

    def hear_report(self, service: int, reporter: int) -> None:
        """The middle step of `take_report`, for a method that leaves the others as they are."""
        self.rate(np.array([service]))

    def hear_experience(self, service: int, client: str | None) -> None:
        self.rate(np.array([service]))

    def figures(self, service: int, reporter: int) -> Figures:
        services, reporters = self.storage.services.data, self.storage.reporters.data
        return figures_of(services, reporters, service, reporter, self.storage.totals.side)

    def own_side(self, client: str) -> int | None:
        """The side that the client's own experiences have taught it, if any."""
        return None

    @staticmethod
    def weights(stored: Stored, heard: Heard, side: int) -> Floats:
        """Each entry's say from 0 to 1, for evidence. One that is read inverted has none."""
        return np.ones(len(heard.entries))

    def forget(self, name: str, services: Ints) -> None:  # noqa: B027
        """Called before the person's slot, and their entries in these services' windows, go."""

    def forget_experiences(self) -> None:
        """Called when the last experience has been erased."""
        self.storage.totals.experienced = False

    def adopt(self, previous: ReportsSettings) -> None:  # noqa: B027
        """Fit the method's own tables to changed settings."""
