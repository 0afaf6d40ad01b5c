"""Runs large scopes' refreshes in threads, so that a worker's other scopes go on meanwhile."""

import asyncio
import time
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import nullcontext
from threading import Thread

from pipeline.engine.engine import Engine
from pipeline.worker.idleness import Idleness
from processors.core.processor import Refresh
from schemas.common import Decision, Event, Flush

# The most events that a partition sets aside while it reads on for its other scopes.
MOST_WAITING = 10_000


class Refreshes:
    """A partition's. It cannot checkpoint while an event waits, so it must get to where none does.

    For that it stops reading when the first refresh ends, until every waiting event is taken.
    """

    def __init__(self, engine: Engine, idleness: Idleness) -> None:
        self._engine, self._idleness = engine, idleness
        self._started: dict[str, float] = {}
        self._one_has_ended = asyncio.Event()
        self._is_draining = False

    def start(self, event: Event, refresh: Refresh) -> Future[Sequence[Decision]]:
        future: Future[Sequence[Decision]] = Future()
        loop, is_flush = asyncio.get_running_loop(), type(event) is Flush

        def run() -> None:
            try:
                with self._idleness.timing_flush(event.scope) if is_flush else nullcontext():
                    decisions = refresh.work()
            except BaseException as error:
                future.set_exception(error)
            else:
                future.set_result(decisions)
            if not loop.is_closed():
                loop.call_soon_threadsafe(self._one_has_ended.set)

        self._started[event.scope] = time.monotonic()
        # A daemon, since a worker that is stopping has no use for the result.
        Thread(target=run, name="refresh", daemon=True).start()
        return future

    def waiting_events(self) -> int:
        """Also called from the thread that serves metrics."""
        return sum(len(each.events) for each in list(self._engine.waiting.values()))

    def may_read_on(self, unread: int) -> bool:
        """Where many are unread, the other scopes are behind a backlog whatever we do."""
        if not self._engine.waiting:
            return True
        return not self._is_draining and self.waiting_events() + unread <= MOST_WAITING

    def longest(self) -> tuple[float, str]:
        """The seconds that the oldest unfinished one has run, and its scope."""
        now, waiting = time.monotonic(), self._engine.waiting
        running = [name for name, each in waiting.items() if not each.can_go_on]
        return max(((now - self._started[name], name) for name in running), default=(0.0, ""))

    async def until_one_can_go_on(self) -> None:
        waiting = self._engine.waiting
        while waiting and not any(each.can_go_on for each in waiting.values()):
            await self._one_has_ended.wait()
            self._one_has_ended.clear()

    def note_progress(self) -> None:
        """Call it when some waiting events have been taken."""
        waiting = self._engine.waiting
        self._is_draining = bool(waiting)
        self._started = {name: at for name, at in self._started.items() if name in waiting}
