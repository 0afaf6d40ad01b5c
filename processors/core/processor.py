"""The interface between the engine and a method."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from schemas.common import Decision
from schemas.dead_letters import LONGEST_REASON, DeadLetter


class Refused(Exception):
    """An event cannot be taken. Raise it before changing any state; it becomes a dead letter."""

    def __init__(self, reason: str, setting: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.setting = setting

    def dead_letter(
        self, stream: str, raw: bytes, position: str, timestamp: float | None = None
    ) -> DeadLetter:
        letter = DeadLetter(
            stream=stream,
            position=position,
            reason=self.reason[:LONGEST_REASON],
            setting=self.setting,
            timestamp=timestamp,
        )
        return letter.holding(raw)


IgnoredFor = Literal["late", "self_report"]


class Ignored(list[Decision]):
    """The decisions, if any, on an event that is valid but counts for nothing."""

    def __init__(self, reason: IgnoredFor, decisions: Sequence[Decision] = ()) -> None:
        super().__init__(decisions)
        self.reason = reason


@dataclass
class Refresh:
    """The rest of an event's work, where that grows with the scope. It gives all its decisions.

    Nothing else touches the scope until it has run, but a worker's other scopes need not wait. Its
    long kernels should be `long_kernel`s.
    """

    work: Callable[[], Sequence[Decision]]


class Erasure(NamedTuple):
    roles: list[str]
    """The fields in which the name meant the person. A thing may have the same name, and stays."""
    claims: int
    """How many were removed."""
    decisions: Sequence[Decision] = ()


class Processor(ABC):
    """Decides for one scope of one stream.

    A stream's `build(settings, state)` makes one when a scope is first seen, loaded from a
    checkpoint, or configured. Building opens tables and may derive caches from them, but changes
    nothing, so a processor built at any point carries on exactly as the first would have.
    """

    @abstractmethod
    def process(self, event: Any) -> Sequence[Decision] | Refresh:
        """Take one of the stream's own events, without changing the event."""

    @abstractmethod
    def flush(self, time: float | None) -> Sequence[Decision]:
        """Bring every decision up to date, as of this event time."""

    @abstractmethod
    def forget(self, name: str) -> Erasure:
        """Erase a person from every table. What they influenced is due by the next flush."""

    def adopt(self, previous: Any) -> None:  # noqa: B027
        """Fit state that was kept under the `previous` settings to the present ones.

        Called once after a `configure`, on the newly built processor. Tables that it has not
        opened by then are dropped. It may raise `Refused` at any point.
        """
