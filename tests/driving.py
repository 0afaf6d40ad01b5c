"""Drives the engine from a test or a benchmark, as a file run would."""

import json
from pathlib import Path

from pipeline.engine.engine import Engine
from pipeline.engine.erasure import Erased
from pipeline.engine.evidence import gather
from pipeline.engine.limits import Limits
from pipeline.engine.memory_store import MemoryStore
from pipeline.store.exports import read_export
from processors.core.state import Stored
from processors.registry import STREAMS, schema_of
from schemas.common import FORGOTTEN

FIXTURES = Path(__file__).with_name("fixtures")


class Driver:
    """`Driver("judgments", method="majority").send(event, ...)` returns the decisions."""

    def __init__(self, stream, store=None, limits=None, **settings):
        self.stream, self.settings = stream, settings
        self.store = store or MemoryStore()
        self.limits = limits or Limits()
        self.bodies, self.dead_letters = [], []
        self.sent = self.repeats = 0
        self._latest, self._erased = {}, Erased()
        self._start()

    def send(self, *events):
        for event in events:
            self.sent += 1
            raw = event if isinstance(event, bytes) else json.dumps(event).encode()
            self.engine.feed(raw, f"test:{self.sent}")
        return self._gather()

    def flush(self):
        self.engine.flush("end")
        return self._gather()

    def checkpoint(self):
        self.store.save(self.engine.take_changes())

    def restore(self):
        self.checkpoint()
        self._start()

    def stored_bytes(self):
        self.checkpoint()
        fields = [field for scope in self.store.scopes.values() for field in scope.items()]
        return sum(len(name) + len(value) for name, value in fields)

    def latest_bodies(self):
        """Each subject's latest decision, as Redis would hold them."""
        kinds, rewritten = schema_of(self.stream).decision_types, self._erased.rewritten
        return [
            left for key, body in self._latest.items() if (left := rewritten(kinds[key[0]], body))
        ]

    def evidence(self, name, role=None, offset=0, limit=50, scope="default"):
        self.checkpoint()
        stored = StoredInMemory(self.store.load(scope), scope, self.latest_bodies)
        return gather(schema_of(self.stream), stored, name, role, offset, limit)

    def _start(self):
        self.engine = Engine(
            schema_of(self.stream),
            self.store.load,
            self.limits,
            settings=self.settings,
            stored_scopes=self.store.scopes,
        )

    def _gather(self):
        output = self.engine.take_output()
        self.bodies += [body for _, body in output.decisions]
        for decision, body in output.decisions:
            kind = self.engine.schema.published[decision["type"]]
            if kind is FORGOTTEN:
                self._erased.add(decision)
            else:
                self._latest[kind.name, decision["scope"], *map(decision.get, kind.subject)] = body
        self.dead_letters += output.dead_letters
        self.repeats += output.repeats
        return [json.loads(body) for _, body in output.decisions]


class StoredInMemory(Stored):
    def __init__(self, snapshot, scope, latest_bodies):
        self._snapshot, self._scope, self._latest_bodies = snapshot, scope, latest_bodies

    def fields(self, names):
        return [self._snapshot.get(name) for name in names]

    def fields_of(self, table):
        for field, value in self._snapshot.items():
            if field.startswith(f"{table}:"):
                yield field.partition(":")[2], value

    def latest(self, kind, subjects):
        (field,) = next(
            schema_of(stream).decision_types[kind].subject
            for stream in STREAMS
            if kind in schema_of(stream).decision_types
        )
        return {
            each[field]: each
            for each in map(json.loads, self._latest_bodies())
            if (each["type"], each["scope"]) == (kind, self._scope) and each[field] in subjects
        }


def decide(stream, events, **settings):
    """All the decisions of a run that ends with a flush. No event may be set aside."""
    driver = Driver(stream, **settings)
    decisions = driver.send(*events) + driver.flush()
    assert [letter.reason for letter in driver.dead_letters] == []
    return decisions


def open_fixture(stream, stored_format, name=None):
    """A driver on the scopes that a release stored. They are named after their methods."""
    _, (partition,) = read_export(FIXTURES / f"format-{stored_format}/{name or stream}.askance")
    store = MemoryStore()
    store.save({scope.name: scope.state for scope in partition.scopes})
    return Driver(stream, store)
