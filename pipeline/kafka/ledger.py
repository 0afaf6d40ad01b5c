"""The facts that must outlive Redis, kept in a topic of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from uuid import uuid4

import msgspec
from aiokafka.partitioner import murmur2

from pipeline.errors import Failed
from pipeline.kafka.reader import Reader, partitions_of
from pipeline.kafka.topics import Topics


class Founding(msgspec.Struct, tag="founding"):
    """A stream's first start. Only the first such entry counts."""

    stream: str
    owners: int
    """How many partitions own scopes. Those added later only forward."""
    log_id: str
    """Tells this stream's records from those of the same stream on another Kafka."""


class NewEpoch(msgspec.Struct, tag="epoch"):
    """An operator changed a partition's state, so replay must not reach back past this."""

    stream: str
    partition: int
    epoch: int


@dataclass
class Entries:
    foundings: dict[str, Founding] = field(default_factory=dict)
    epochs: dict[tuple[str, int], int] = field(default_factory=dict)


class Ledger:
    def __init__(self, topics: Topics, reader: Reader, producer: Any) -> None:
        self._topics, self._reader, self._producer = topics, reader, producer

    async def read(self) -> Entries:
        entries = Entries()
        whole = await self._reader.bounds(partitions_of(self._topics.ledger, 1))
        for record in await self._reader.records(whole):
            try:
                entry = msgspec.json.decode(record.value or b"", type=Founding | NewEpoch)
            except msgspec.DecodeError as error:
                raise Failed(
                    f"{record.topic} has an entry at offset {record.offset} that this version of "
                    f"Askance cannot read ({error}); only Askance may write to that topic"
                ) from None
            if isinstance(entry, Founding):
                entries.foundings.setdefault(entry.stream, entry)
            else:
                key = entry.stream, entry.partition
                entries.epochs[key] = max(entry.epoch, entries.epochs.get(key, 0))
        return entries

    async def write(self, entry: Founding | NewEpoch) -> None:
        body = msgspec.json.encode(entry)
        await self._producer.send_and_wait(self._topics.ledger, body, partition=0)

    async def found(self, partitions: Mapping[str, int]) -> dict[str, Founding]:
        """Each stream's founding, written now with this partition count if it has none."""
        foundings = (await self.read()).foundings
        if new := partitions.keys() - foundings.keys():
            for stream in new:
                await self.write(Founding(stream, partitions[stream], uuid4().hex))
            foundings = (await self.read()).foundings
        for stream, count in partitions.items():
            if count < (owners := foundings[stream].owners):
                raise Failed(
                    f"{self._topics.events(stream)} has {count} partitions but began with "
                    f"{owners}, so it was recreated. Raise it to {owners} partitions, then run "
                    f"`askance state resume {stream}`"
                )
        return {stream: foundings[stream] for stream in partitions}


@lru_cache(maxsize=100_000)
def owner_of(scope: str, owners: int) -> int:
    """The partition that Kafka's Java client picks for this key."""
    hashed: int = murmur2(scope.encode())
    return (hashed & 0x7FFFFFFF) % owners
