"""Takes records in order, and gathers the decisions and dead letters that come of them."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from pipeline.engine.decode import Decoder
from pipeline.engine.limits import Limits
from pipeline.engine.scope import RefusedMidway, Scope
from pipeline.engine.waiting import LARGE_SCOPE_FIELDS, Background, Waiting
from processors.core.processor import Ignored, Refresh, Refused
from processors.core.state import Changes, Snapshot
from schemas.common import Decision, Event, StreamSchema
from schemas.dead_letters import DeadLetter
from schemas.fields import FIRST_MILLISECONDS, LAST_SECOND
from schemas.reasons import printable

log = logging.getLogger(__name__)
encode = msgspec.json.Encoder().encode


@dataclass
class Output:
    decisions: list[tuple[Decision, bytes]] = field(default_factory=list)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    repeats: int = 0
    """Events dropped because their id had been seen."""
    ignored: Counter[str] = field(default_factory=Counter)
    """Events that count for nothing, by reason."""
    size: int = 0
    """The bytes of the decisions."""


class Engine:
    """Runs the scopes of one file run, or of one partition.

    `load` gives a scope's state as of the last `take_changes`, and nothing for a new scope. An
    event that makes a processor raise is undone by loading again and replaying the events since.
    """

    def __init__(
        self,
        schema: StreamSchema,
        load: Callable[[str], Snapshot],
        limits: Limits,
        *,
        settings: Mapping[str, Any] | None = None,
        stored_scopes: Iterable[str] = (),
        epoch: int = 0,
    ) -> None:
        self.schema = schema
        self.scopes: dict[str, Scope] = {}
        self._load = load
        self._decode = Decoder(schema, limits).decode
        self._max_scopes = limits.max_scopes
        self._settings = settings or {}
        self._known = dict.fromkeys(stored_scopes)  # in order, so that flushes are too
        self._epoch = epoch
        # Each event's bytes and then its time. Holding on to events would cost far more.
        self._journals: dict[str, list[Any]] = {}
        self.output = Output()
        self.background: Background | None = None
        """If it is set, large scopes refresh there, and their events wait for `resume`."""
        self.waiting: dict[str, Waiting] = {}

    def feed(self, raw: bytes, position: str, timestamp: float | None = None) -> None:
        event = self.read(raw, position, timestamp)
        if event is not None:
            self.apply(event, raw, position, timestamp)

    def read(self, raw: bytes, position: str, timestamp: float | None) -> Event | None:
        """The record's event, or None if it became a dead letter."""
        try:
            event = self._decode(raw)
        except Refused as refusal:
            self.set_aside(refusal, raw, position, timestamp)
            return None
        fields = event.__dict__
        if fields["time"] is None and "time" not in event.__pydantic_fields_set__:
            fields["time"] = timestamp
        return event

    def apply(
        self,
        event: Event,
        raw: bytes,
        position: str,
        timestamp: float | None,
        turn: Waiting | None = None,
    ) -> None:
        """`turn` is only for `resume` to give."""
        fields = event.__dict__
        name, event_id, time = fields["scope"], fields["id"], fields["time"]
        if name in self.waiting and turn is None:
            self.waiting[name].events.append((event, raw, position, timestamp))
            return
        own_position = fields["askance_position"] or position
        scope = self.scopes.get(name)
        if scope is None:
            if name not in self._known and len(self._known) >= self._max_scopes:
                reason = f"there are {self._max_scopes:,} scopes already, which is the limit"
                refusal = Refused(reason, "ASKANCE_MAX_SCOPES")
                self.set_aside(refusal, raw, own_position, timestamp, position)
                return
            scope = self.open(name)
        output, decided = self.output, self.output.decisions
        kept = len(decided)
        try:
            if turn is not None and turn.refresh is not None:
                refresh, turn.refresh = turn.refresh, None
                decisions: Sequence[Decision] | Refresh = refresh.result()
            elif event_id in scope.ids.seen:
                output.repeats += 1
                return
            else:
                decisions = scope.apply(event)
            if type(decisions) is not list:
                if isinstance(decisions, Refresh):
                    if self.background and scope.state.field_count() >= LARGE_SCOPE_FIELDS:
                        waiting = self.waiting.setdefault(name, Waiting())
                        waiting.refresh = self.background(event, decisions)
                        waiting.events.appendleft((event, raw, position, timestamp))
                        return
                    decisions = decisions.work()
                if type(decisions) is Ignored:
                    output.ignored[decisions.reason] += 1
            progress = scope.progress
            for decision in decisions:
                progress.seq = seq = progress.seq + 1
                whole = {
                    **decision,
                    "scope": name,
                    "epoch": self._epoch,
                    "seq": seq,
                    "cause": event_id or own_position,
                    "time": time,
                }
                body = encode(whole)
                decided.append((whole, body))
                output.size += len(body)
        except MemoryError:
            raise  # not the event's fault, and a replay might well succeed
        except Exception as error:
            del decided[kept:]
            refusal = self._recover(name, error, own_position)
            self.set_aside(refusal, raw, own_position, timestamp, position)
        else:
            if (journal := self._journals.get(name)) is None:
                journal = self._journals[name] = []
                self._known[name] = None
            journal += raw, time

    def resume(self, most_events: int, most_bytes: int) -> None:
        """Take some of the events whose scope's refresh has ended."""
        for name, waiting in list(self.waiting.items()):
            while waiting.events and waiting.can_go_on:
                if most_events <= 0 or self.output.size > most_bytes:
                    return
                most_events -= 1
                self.apply(*waiting.events.popleft(), waiting)
            if not waiting.events:
                del self.waiting[name]

    def flush(self, position: str) -> None:
        """Flush every scope that has had events since its last flush."""
        for name in self._known:
            if (progress := self.open(name).progress).pending:
                self.feed(flush_event(name, progress.last_time), position)

    def set_aside(
        self,
        refusal: Refused,
        raw: bytes,
        position: str,
        timestamp: float | None = None,
        found_at: str | None = None,
    ) -> None:
        letter = refusal.dead_letter(self.schema.name, raw, position, timestamp)
        letter.found_at = None if found_at == position else found_at
        self.output.dead_letters.append(letter)

    def open(self, name: str) -> Scope:
        if name not in self.scopes:
            snapshot = self._load(name) if name in self._known else {}
            self.scopes[name] = Scope(self.schema, snapshot, self._settings)
        return self.scopes[name]

    def release(self, name: str) -> bool:
        """Let a scope leave memory, unless it has changes that were not yet taken."""
        if name not in self._journals and name not in self.waiting:
            self.scopes.pop(name, None)
        return name not in self.scopes

    def take_output(self) -> Output:
        output, self.output = self.output, Output()
        return output

    def take_changes(self) -> dict[str, Changes]:
        """Each scope's changes since this was last called. `load` must see them from now on."""
        assert not self.waiting, "a scope is in the middle of an event"
        changed, self._journals = self._journals, {}
        return {name: self.scopes[name].state.take_changes() for name in changed}

    def _recover(self, name: str, error: Exception, position: str) -> Refused:
        """Put the scope back as it was before the failed event, and say why that failed."""
        if isinstance(error, Refused):
            if name not in self._known:
                del self.scopes[name]
            return error
        del self.scopes[name]
        journal = self._journals.get(name, [])
        for raw, time in zip(journal[::2], journal[1::2], strict=True):
            event, scope = self._decode(raw), self.open(name)
            event.__dict__["time"] = time
            decisions = scope.apply(event)
            made = decisions.work() if isinstance(decisions, Refresh) else decisions
            scope.progress.seq += len(made)
        if isinstance(error, RefusedMidway):
            return error.refusal
        log.error("the event at %s made the processor raise", position, exc_info=error)
        cause = printable(f"{type(error).__name__}: {error}")
        return Refused(f"the processor failed on this event: {cause}")


def flush_event(scope: str, time: float | None, event_id: str | None = None) -> bytes:
    if time is not None and time >= FIRST_MILLISECONDS:  # as seconds, it would be misread
        time = 1000 * min(time, LAST_SECOND)
    return encode({"type": "flush", "scope": scope, "id": event_id, "time": time})
