"""Reading the latest decisions and the workers' progress."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import Literal

import msgspec

from pipeline.store.connection import Store
from pipeline.store.layout import Keys, Position, Sample, decision_key, read_position
from pipeline.store.stored_scope import StoredScope, literally
from schemas.common import DecisionType, StreamSchema

Order = Literal["newest", "highest", "lowest"]

MOST_PAIRS = 20
SUBJECTS_AT_ONCE = 500


class ScopeView:
    """One scope's latest decisions, each as its JSON. They are as of the last checkpoint."""

    def __init__(self, store: Store, schema: StreamSchema, partition: int, scope: str) -> None:
        self._store, self._schema, self._scope = store, schema, scope
        self._keys = Keys(store.prefix, schema.name, partition)
        self.stored = StoredScope(store, self._keys, scope)

    def about(self, subject: str) -> list[bytes]:
        """Of every type. Where a subject is a pair, some of those that begin with this name."""
        found: list[bytes] = []
        for kind in self._schema.decisions:
            if len(kind.subject) == 1:
                found += self.of(kind, [subject])
                continue
            start = decision_key(self._scope, [subject])[:-1] + b","
            pattern = literally(start) + b"*"
            with self._store.faults():
                pairs = self._store.client.hscan_iter(self._latest(kind), pattern, 10_000)
                found += [body for _, body in islice(pairs, MOST_PAIRS)]
        return found

    def of(self, kind: DecisionType, subjects: Sequence[str]) -> list[bytes]:
        return self._bodies(kind, [decision_key(self._scope, [name]) for name in subjects])

    def page(
        self, kind: DecisionType, order: Order, offset: int, limit: int
    ) -> tuple[int, list[bytes]]:
        """The number of subjects, and one page of their decisions."""
        index = self._index(kind, order)
        with self._store.faults():
            together = self._store.pipeline().zcard(index)
            together.zrange(index, offset, offset + limit - 1, desc=order != "lowest")
            total, keys = together.execute()
        return total, self._bodies(kind, keys)

    def subjects(
        self, kind: DecisionType, order: Order, floor: str = "-inf"
    ) -> Iterator[list[str]]:
        """The names that rank from `floor` up, a piece at a time. One that moves may come twice."""
        client, index, falling = self._store.client, self._index(kind, order), order != "lowest"
        with self._store.faults():
            total = client.zcount(index, floor, "+inf")
            for start in range(0, total, SUBJECTS_AT_ONCE):
                keys = client.zrange(
                    index, start, min(total, start + SUBJECTS_AT_ONCE) - 1, falling
                )
                yield [msgspec.json.decode(key)[1] for key in keys]

    def histogram(self, kind: DecisionType, edges: Sequence[float]) -> list[int]:
        """How many subjects rank between each two edges. The last band includes its top."""
        index = self._keys.ranked(kind.name, self._scope)
        with self._store.faults():
            together = self._store.pipeline()
            for low, high in pairwise(edges):
                together.zcount(index, low, high if high == edges[-1] else f"({high}")
            return list(together.execute())

    def _index(self, kind: DecisionType, order: Order) -> str:
        sorted_by = self._keys.recent if order == "newest" else self._keys.ranked
        return sorted_by(kind.name, self._scope)

    def _latest(self, kind: DecisionType) -> str:
        return self._keys.latest(kind.name, self._scope)

    def _bodies(self, kind: DecisionType, keys: Sequence[bytes]) -> list[bytes]:
        with self._store.faults():
            bodies = self._store.client.hmget(self._latest(kind), keys) if keys else []
        return [body for body in bodies if body is not None]


def scopes_of(store: Store, stream: str, partitions: int) -> list[str]:
    with store.faults():
        together = store.pipeline()
        for number in range(partitions):
            together.hkeys(Keys(store.prefix, stream, number).scopes)
        return sorted(name.decode() for names in together.execute() for name in names)


def stored_offset(store: Store, stream: str, partition: int) -> int:
    """The effects of every record before it can be read."""
    with store.faults():
        position = store.client.get(Keys(store.prefix, stream, partition).position)
    return read_position(position, stream).offset


def progress_of(store: Store, stream: str, partitions: int) -> list[tuple[Position, list[Sample]]]:
    with store.faults():
        together = store.pipeline()
        for number in range(partitions):
            keys = Keys(store.prefix, stream, number)
            together.get(keys.position).lrange(keys.history, 0, -1)
        replies = together.execute()
    decode = msgspec.json.Decoder(Sample).decode
    return [
        (read_position(position, stream), list(map(decode, history)))
        for position, history in zip(replies[::2], replies[1::2], strict=True)
    ]
