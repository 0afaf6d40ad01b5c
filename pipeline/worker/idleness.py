"""When an idle scope gets a flush, and when it leaves memory."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from pipeline.config import Config

# While a partition is behind, a scope's next events may merely be waiting their turn.
PATIENCE_WHILE_BEHIND = 10
# A trickle of events must not keep a large scope flushing: it may take a tenth of the time.
REST_FOR_A_FLUSH = 10


class Idleness:
    def __init__(
        self, config: Config, pending: Iterable[str], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._config, self._clock = config, clock
        self._used_at: dict[str, float] = {}
        self._unflushed: set[str] = set()
        self._resting_until: dict[str, float] = {}
        self.used(pending)

    def used(self, scopes: Iterable[str]) -> None:
        now = self._clock()
        for name in scopes:
            self._used_at[name] = now
            self._unflushed.add(name)

    @contextmanager
    def timing_flush(self, scope: str) -> Iterator[None]:
        started = self._clock()
        yield
        rest_ends = started + REST_FOR_A_FLUSH * (self._clock() - started)
        self._resting_until[scope] = max(rest_ends, self._resting_until.get(scope, 0))

    def due_for_a_flush(self, *, behind: bool) -> list[str]:
        """Each is named once, until it is used again."""
        now = self._clock()
        quiet = self._config.idle_flush_seconds * (PATIENCE_WHILE_BEHIND if behind else 1)
        due = [
            name
            for name in self._unflushed
            if now >= max(self._used_at[name] + quiet, self._resting_until.get(name, 0))
        ]
        self._unflushed.difference_update(due)
        return due

    def release(self, let_go: Callable[[str], bool]) -> None:
        """Offer the long idle scopes to `let_go`, which says whether each could leave."""
        since = self._clock() - self._config.idle_release_seconds
        for name in [name for name, used_at in self._used_at.items() if used_at < since]:
            if name not in self._unflushed and let_go(name):
                del self._used_at[name]
                self._resting_until.pop(name, None)
