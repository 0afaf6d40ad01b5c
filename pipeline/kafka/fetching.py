"""Three changes to how aiokafka unpacks what it has fetched. All use its private members.

It fails for good on a header whose key is not UTF-8, which any producer can write. It passes in
silence over the offsets that compaction has removed. And it copies each record in Python.
"""

import struct
from collections.abc import Iterator
from typing import Any

from aiokafka import TopicPartition
from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

# Of a batch: its first offset, its length after that, its version, its last offset less the first,
# and its number of records.
BATCH_HEADER = struct.Struct(">qi4xb6xi30xi")
LENGTH_ENDS_AT = 12

last_holes: dict[TopicPartition, int] = {}
"""The highest offset that compaction may have removed from what was last unpacked, or -1.

Markers and aborted records are fetched with the rest, so transactions leave no hole.
"""


def bare_records(value: bytes) -> bytes:
    """As a consumer's `value_deserializer`, it asks for records without topic and partition."""
    return value


def _batches(data: bytes) -> Iterator[tuple[range, int, slice]]:
    """Each whole batch's offsets, its number of records, and where its bytes are."""
    start = 0
    while start + BATCH_HEADER.size <= len(data):
        first, length, version, last, count = BATCH_HEADER.unpack_from(data, start)
        end = start + LENGTH_ENDS_AT + length
        if end > len(data) or version < 2:
            return
        yield range(first, first + last + 1), count, slice(start, end)
        start = end


class _Fetched:
    """aiokafka's compiled reader, which does not give its bytes back."""

    def __init__(self, data: bytes) -> None:
        self.data, compiled = data, MemoryRecords(data)
        self.has_next, self.next_batch = compiled.has_next, compiled.next_batch
        self.size_in_bytes = compiled.size_in_bytes


class _LenientBytes(bytearray):
    def __getitem__(self, where: Any) -> Any:
        part = super().__getitem__(where)
        return _LenientBytes(part) if isinstance(where, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    def __iter__(self) -> Any:
        self._maybe_uncompress()
        self._buffer: bytearray = _LenientBytes(self._buffer)
        return self


class _LenientlyFetched:
    def __init__(self, data: bytes, offset: int) -> None:
        self._left = [data[part] for span, _, part in _batches(data) if span.stop > offset][::-1]

    def has_next(self) -> bool:
        return bool(self._left)

    def next_batch(self) -> _LenientBatch:
        return _LenientBatch(self._left.pop())


class _PartitionRecords(fetcher.PartitionRecords):  # type: ignore[misc]
    _records: Any

    def __iter__(self) -> Any:
        return self._records_iterator  # spares a Python call for each record

    def _consumer_record(self, tp: TopicPartition, record: Any) -> Any:
        if self._value_deserializer is bare_records:
            return record
        return super()._consumer_record(tp, record)

    def _unpack_records(self) -> Iterator[Any]:
        data, expected, hole = self._records.data, self.next_fetch_offset, -1
        for span, count, _ in _batches(data):
            if count < len(span):
                hole = span.stop - 1
            elif span.start > expected:
                hole = span.start - 1
            expected = span.stop
        last_holes[self._tp] = hole
        try:
            yield from super()._unpack_records()
        except UnicodeDecodeError:
            self._records = _LenientlyFetched(data, self.next_fetch_offset)
            yield from super()._unpack_records()


def install() -> None:
    fetcher.MemoryRecords, fetcher.PartitionRecords = _Fetched, _PartitionRecords
