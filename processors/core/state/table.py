"""Rows by name, in the order of a sliding window."""

from collections import OrderedDict
from collections.abc import Callable, ItemsView, Iterator, ValuesView
from functools import cache
from typing import Any, Generic, TypeVar

import msgspec

Snapshot = dict[str, bytes]
"""Stored fields, each named `table:key`."""
Changes = dict[str, bytes | None]
"""Fields to write, and with None, fields to delete."""

RowT = TypeVar("RowT")

pack = msgspec.msgpack.Encoder().encode


def apply_changes(snapshot: Snapshot, changes: Changes) -> None:
    for field, value in changes.items():
        if value is None:
            snapshot.pop(field, None)
        else:
            snapshot[field] = value


class Row(msgspec.Struct, array_like=True, gc=False):
    """A stored record. It is stored by position, so add fields at the end, with defaults.

    Fields hold plain Python numbers and text, and lists, tuples, dicts and rows of them. A set
    would not keep its order through a checkpoint.
    """


@cache
def row_decoder(row_type: Any) -> msgspec.msgpack.Decoder[tuple[int, Any]]:
    return msgspec.msgpack.Decoder(tuple[int, row_type])


class Table(Generic[RowT]):
    """A mapping ordered from the oldest `put` to the newest; a checkpoint keeps that order."""

    __slots__ = ("_changed", "_clock", "_rows", "_stamps", "get", "touch")

    def __init__(self, row_type: Any, stored: Snapshot) -> None:
        decode = row_decoder(row_type).decode
        entries = sorted((*decode(value), key) for key, value in stored.items())
        self._rows: OrderedDict[str, RowT] = OrderedDict((key, row) for _, row, key in entries)
        self._stamps: dict[str, int] = {key: stamp for stamp, _, key in entries}
        self._clock: int = entries[-1][0] if entries else 0
        self._changed: set[str] = set()
        self.get: Callable[[str], RowT | None] = self._rows.get
        self.touch: Callable[[str], None] = self._changed.add
        """Notes that a row was changed in place. It keeps its age."""

    def put(self, key: str, row: RowT) -> None:
        """Store a row, new or changed, as the newest."""
        self._rows[key] = row
        self._rows.move_to_end(key)
        self._stamps[key] = self._clock = self._clock + 1
        self._changed.add(key)

    def pop(self, key: str) -> RowT:
        del self._stamps[key]
        self._changed.add(key)
        return self._rows.pop(key)

    def oldest(self) -> str:
        return next(iter(self._rows))

    def trim(self, limit: int) -> list[tuple[str, RowT]]:
        """Remove and return the oldest rows until at most `limit` are left."""
        removed = []
        while len(self._rows) > limit:
            key = self.oldest()
            removed.append((key, self.pop(key)))
        return removed

    def items(self) -> ItemsView[str, RowT]:
        return self._rows.items()

    def values(self) -> ValuesView[RowT]:
        return self._rows.values()

    def __getitem__(self, key: str) -> RowT:
        return self._rows[key]

    def __contains__(self, key: str) -> bool:
        return key in self._rows

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __reversed__(self) -> Iterator[str]:
        return reversed(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def write_changes(self, prefix: str, changes: Changes) -> None:
        rows, stamps = self._rows, self._stamps
        for key in self._changed:
            changes[prefix + key] = pack((stamps[key], rows[key])) if key in stamps else None
        self._changed.clear()

    def stored_keys(self) -> list[str]:
        """Every key that a checkpoint may hold."""
        return [*self._rows, *self._changed]

    def field_count(self) -> int:
        return len(self._rows)


class Cell(Generic[RowT]):
    """One small row that is changed in place, such as a scope's counters."""

    def __init__(self, initial: RowT, stored: Snapshot) -> None:
        self._packed = stored.get("")
        self.row = initial
        if self._packed is not None:
            self.row = msgspec.msgpack.decode(self._packed, type=type(initial))

    def write_changes(self, prefix: str, changes: Changes) -> None:
        packed = pack(self.row)
        if packed != self._packed:
            changes[prefix] = self._packed = packed

    def stored_keys(self) -> list[str]:
        return [""]

    def field_count(self) -> int:
        return 1
