"""Reads parts of one scope's checkpoint from Redis, in pieces that hold up nobody."""

import re
from collections.abc import Iterator, Sequence

import msgspec

from pipeline.store.connection import Store
from pipeline.store.layout import Keys, decision_key
from processors.core.state import Stored
from schemas.common import Decision

FIELDS_AT_ONCE = 1000


class StoredScope(Stored):
    def __init__(self, store: Store, keys: Keys, scope: str) -> None:
        self._store, self._keys, self._scope = store, keys, scope

    def fields(self, names: Sequence[str]) -> list[bytes | None]:
        return self._values(self._keys.state(self._scope), names)

    def fields_of(self, table: str) -> Iterator[tuple[str, bytes]]:
        pattern, start = literally(table.encode()) + b":*", len(table.encode()) + 1
        with self._store.faults():
            state = self._keys.state(self._scope)
            for field, value in self._store.client.hscan_iter(state, pattern, FIELDS_AT_ONCE):
                yield field[start:].decode(), value

    def latest(self, kind: str, subjects: Sequence[str]) -> dict[str, Decision]:
        keys = [decision_key(self._scope, [name]) for name in subjects]
        bodies = self._values(self._keys.latest(kind, self._scope), keys)
        pairs = zip(subjects, bodies, strict=True)
        return {name: msgspec.json.decode(body) for name, body in pairs if body}

    def _values(self, key: str, fields: Sequence[str | bytes]) -> list[bytes | None]:
        values: list[bytes | None] = []
        with self._store.faults():
            for start in range(0, len(fields), FIELDS_AT_ONCE):
                values += self._store.client.hmget(key, fields[start : start + FIELDS_AT_ONCE])
        return values


def literally(text: bytes) -> bytes:
    """For a pattern of Redis's."""
    return re.sub(rb"[][*?\\^]", rb"\\\g<0>", text)
