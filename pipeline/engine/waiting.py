"""A scope whose refresh runs in the background, and the events that have come for it meanwhile."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field

from processors.core.processor import Refresh
from schemas.common import Decision, Event

# The refresh of a scope with fewer stored fields, about a megabyte, is over before anyone minds.
LARGE_SCOPE_FIELDS = 2000

Taken = tuple[Event, bytes, str, float | None]
"""An event with its record's bytes, position and timestamp."""
Background = Callable[[Event, Refresh], Future[Sequence[Decision]]]
"""Starts the refresh that an event brought on."""


@dataclass
class Waiting:
    refresh: Future[Sequence[Decision]] | None = None
    """Of the first of the events, while that is not finished."""
    events: deque[Taken] = field(default_factory=deque)

    @property
    def can_go_on(self) -> bool:
        return self.refresh is None or self.refresh.done()
