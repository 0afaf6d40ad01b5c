"""One scope in memory: its settings, its processor and its place in the series of decisions."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from pydantic import ValidationError

from pipeline.engine.migration import FORMAT, migrate
from pipeline.engine.recent_ids import RecentIds
from processors.core.processor import Refresh, Refused
from processors.core.state import Row, Snapshot, State
from processors.registry import builder_of
from schemas.common import Configure, Decision, Event, Flush, Forget, Settings, StreamSchema
from schemas.reasons import explain, unknown

PROGRESS = "engine.progress"


class Progress(Row):
    settings: str
    """JSON of only those that were set, so that the rest follow the defaults."""
    seq: int = 0
    last_time: float | None = None
    pending: bool = False
    """Whether an event has come since the last flush."""
    format: int = 1
    """That of the scope's tables. Format 1 did not store it."""


class Scope:
    def __init__(self, schema: StreamSchema, snapshot: Snapshot, settings: Mapping[str, Any]):
        """`settings` are those of a new scope; a stored one has its own."""
        self._schema = schema
        self.state, new = State(snapshot), Progress(json.dumps(dict(settings)), format=FORMAT)
        self.progress = self.state.cell(PROGRESS, new)
        chosen = read_settings(schema, json.loads(self.progress.settings))
        if self.progress.format < FORMAT:
            self.state = migrate(schema.name, chosen, snapshot, self.progress.format)
            self.progress = self.state.cell(PROGRESS, new)
            # A newer method may decide otherwise, and the next flush is to say so.
            self.progress.format, self.progress.pending = FORMAT, True
        self._build(chosen)

    def apply(self, event: Event) -> Sequence[Decision] | Refresh:
        progress, fields, special = self.progress, event.__dict__, SPECIAL.get(type(event))
        decisions = self._processor.process(event) if special is None else special(self, event)
        progress.pending = special is not Scope._flush
        if (time := fields["time"]) is not None:
            progress.last_time = time
        if (event_id := fields["id"]) is not None:
            self.ids.add(event_id)
        return decisions

    def _build(self, settings: Settings) -> None:
        self.settings = settings
        self.ids = RecentIds(self.state, settings.id_window)
        self._processor = builder_of(self._schema.name)(settings, self.state)

    def _flush(self, event: Flush) -> Refresh:
        return Refresh(partial(self._processor.flush, event.time))

    def _forget(self, event: Forget) -> Sequence[Decision]:
        roles, claims, decisions = self._processor.forget(name := event.name)
        notice = {"name": name, "stream": self._schema.name, "roles": roles, "claims": claims}
        return [*decisions, {"type": "forgotten", **notice}]

    def _configure(self, event: Configure) -> Sequence[Decision]:
        chosen = json.loads(self.progress.settings) | event.settings
        previous, settings = self.settings, read_settings(self._schema, chosen)
        if settings != previous:
            self.state.forget_openings()
            self.state.cell(PROGRESS, self.progress)
            try:
                self._build(settings)
                self._processor.adopt(previous)
            except Refused as refusal:
                raise RefusedMidway(refusal) from None
            self.state.drop_unopened()
        self.progress.settings = json.dumps(chosen)
        return ()


SPECIAL: dict[type[Event], Callable[[Scope, Any], Sequence[Decision] | Refresh]] = {
    Flush: Scope._flush,
    Forget: Scope._forget,
    Configure: Scope._configure,
}
"""The events that every stream takes."""


class RefusedMidway(Exception):
    """A refusal that came after the scope had begun to change."""

    def __init__(self, refusal: Refused) -> None:
        self.refusal = refusal


def read_settings(schema: StreamSchema, chosen: Mapping[str, Any]) -> Settings:
    for name in chosen:
        if name not in schema.settings.model_fields:
            raise Refused(unknown("setting", name, schema.settings.model_fields))
    try:
        return schema.settings.model_validate(chosen)
    except ValidationError as error:
        raise Refused(explain(error)) from None
