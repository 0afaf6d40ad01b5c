"""The facts that must outlive Redis, kept in a topic of their own."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Self, TypeVar
from uuid import uuid4

import msgspec
from aiokafka import TopicPartition
from aiokafka.partitioner import murmur2

from pipeline.errors import Failed
from pipeline.kafka.publisher import Producer, Publisher
from pipeline.kafka.reader import Reader
from pipeline.kafka.topics import Topics


class Founding(msgspec.Struct, tag="founding", omit_defaults=True):
    """A stream's first start."""

    stream: str
    owners: int
    """How many partitions own scopes. Those added later only forward."""
    log_id: str
    """Tells this stream's records from those of the same stream on another Kafka."""
    revision: int = 0
    """Higher in one that puts right a founding that was made after the ledger was lost."""

    @classmethod
    def new(cls, stream: str, owners: int) -> Self:
        return cls(stream, owners, uuid4().hex)


class NewEpoch(msgspec.Struct, tag="epoch"):
    """An operator changed a partition's state, so replay must not reach back past this."""

    stream: str
    partition: int
    epoch: int


class Replayed(msgspec.Struct, tag="replayed", omit_defaults=True):
    """The stream's dead letters were sent again, up to this record of their topic."""

    stream: str
    partition: int
    offset: int
    checksum: int
    revision: int
    bridge: str | None = None
    """For the letters of a bridge, which are replayed apart, its consumer group."""


class SetAside(msgspec.Struct, tag="set-aside"):
    """This record of the stream's topic is to be a dead letter, unread."""

    stream: str
    partition: int
    offset: int
    checksum: int


Entry = Founding | NewEpoch | Replayed | SetAside
EntryT = TypeVar("EntryT", Founding, NewEpoch, Replayed, SetAside)


class Entries:
    """Those that count: on each matter, the first entry of the highest revision or epoch."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._counting: dict[tuple[object, ...], Entry] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> bool:
        """Returns whether it counts."""
        earlier = self._counting.get(matter := _matter(entry))
        if counts := earlier is None or _rank(entry) > _rank(earlier):
            self._counting[matter] = entry
        return counts

    def about(self, stream: str) -> list[Entry]:
        return [entry for entry in self._counting.values() if entry.stream == stream]

    def of(self, kind: type[EntryT], stream: str) -> list[EntryT]:
        return [entry for entry in self.about(stream) if isinstance(entry, kind)]

    def epoch(self, stream: str, partition: int) -> int:
        entry = self._counting.get(_matter(NewEpoch(stream, partition, 0)))
        return _rank(entry) if entry else 0

    def set_aside(self, stream: str, partition: int) -> set[tuple[int, int]]:
        """The offset and checksum of each such record."""
        own = (each for each in self.of(SetAside, stream) if each.partition == partition)
        return {(each.offset, each.checksum) for each in own}

    @property
    def foundings(self) -> dict[str, Founding]:
        return {each.stream: each for each in self._counting.values() if isinstance(each, Founding)}


def _matter(entry: Entry) -> tuple[object, ...]:
    if isinstance(entry, SetAside):
        return SetAside, *msgspec.structs.astuple(entry)
    return (
        type(entry),
        entry.stream,
        getattr(entry, "partition", None),
        getattr(entry, "bridge", None),
    )


def _rank(entry: Entry) -> int:
    return entry.epoch if isinstance(entry, NewEpoch) else getattr(entry, "revision", 0)


class Ledger:
    def __init__(self, topics: Topics, reader: Reader, producer: Producer) -> None:
        self._topic, self._reader, self._producer = topics.ledger, reader, producer

    async def read(self) -> Entries:
        entries = Entries()
        whole = await self._reader.bounds([TopicPartition(self._topic, 0)])
        for record in await self._reader.records(whole):
            try:
                entries.add(msgspec.json.decode(record.value or b"", type=Entry))
            except msgspec.DecodeError as error:
                raise Failed(
                    f"{record.topic} has an entry at offset {record.offset} that this version of "
                    f"Askance cannot read ({error}); only Askance may write to that topic"
                ) from None
        return entries

    async def write(self, *entries: Entry) -> None:
        # Each has a key of its own, so that compaction, if it is on, removes none.
        records = [(uuid4().hex.encode(), msgspec.json.encode(each), None) for each in entries]
        publisher = Publisher(self._producer)
        await publisher.publish_all(self._topic, 0, records)
        await publisher.settle()


@lru_cache(maxsize=100_000)
def owner_of(scope: str, owners: int) -> int:
    """The partition that Kafka's Java client picks for this key."""
    hashed: int = murmur2(scope.encode())
    return (hashed & 0x7FFFFFFF) % owners
