"""An operator's changes to stored state. Each begins a new epoch, which fences running workers."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple

import msgspec
from aiokafka import TopicPartition
from msgspec.structs import replace

from pipeline.engine.migration import FORMAT
from pipeline.errors import Failed, Unreachable
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.ledger import NewEpoch
from pipeline.store.checkpoint import Writes
from pipeline.store.connection import Store
from pipeline.store.continuity import compacted, find_break, is_other_log, is_same_log
from pipeline.store.exports import Header, SavedPartition, SavedScope
from pipeline.store.hold import Hold
from pipeline.store.layout import Keys, Position
from pipeline.store.ledger_copy import owners_that_fit
from pipeline.store.partition import PartitionStore
from pipeline.store.staging import Staging
from processors.registry import schema_of

# Only workers of format 1, which heed no hold, can come between.
ATTEMPTS = 20
LOST_PART = (
    "Redis lost a part of the import before it was whole, or another import or reset came between"
)


class Change(NamedTuple):
    """What is to become of one partition."""

    position_of: Callable[[PartitionStore], Position]
    scopes: Sequence[SavedScope] = ()
    wipe: bool = False
    """Whether its other scopes are deleted."""


class Epochs:
    def __init__(self, cluster: Cluster, store: Store, stream: str) -> None:
        self._cluster, self._store, self._stream = cluster, store, stream
        self._partitions = cluster.partitions(cluster.topics.events(stream))

    async def reset(self, start: Literal["earliest", "latest"]) -> None:
        """Forget every scope, and read on from one end of the topic."""
        changes = {}
        for key, held in (await self._cluster.reader.bounds(self._partitions)).items():
            offset = held.start if start == "earliest" else held.stop
            changes[key] = Change(_at(Position(offset=offset, holes_before=held.stop)), wipe=True)
        await self._begin(changes)

    async def resume(self) -> list[str]:
        """Keep what is stored, and move past whatever stops the workers. Returns those causes."""
        causes, changes, reader = [], {}, self._cluster.reader
        positions = {key: self._open(key).position() for key in self._partitions}
        bounds = await reader.bounds(self._partitions)
        intact = {
            key.partition
            for key, held in bounds.items()
            if not await is_other_log(reader, key, held, positions[key])
        }
        # The intact first: once another is mended, nothing tells that its old marks are stale.
        for key in sorted(bounds, key=lambda key: key.partition not in intact):
            position, held = positions[key], bounds[key]
            unread = range(max(position.offset, position.holes_before), held.stop)
            cause = await self._break_in(key, position)
            if not cause and await reader.has_holes(key, unread):
                cause = compacted(key)
            if cause or position.forwarded.keys() - intact:
                changes[key] = Change(partial(_resumed, key.partition, held, intact))
            if cause:
                causes.append(cause)
        await self._begin(changes)
        return causes

    async def restore(self, header: Header, saved: Sequence[SavedPartition]) -> list[str] | None:
        """Put a whole stream back where its backup was taken, unless this is another Kafka.

        Returns None if it is, and else the stretches of events that Kafka has deleted since.
        """
        reader, founding = self._cluster.reader, self._cluster.founding(self._stream)
        if header.log_id is None or any(each.number >= len(self._partitions) for each in saved):
            return None
        by_number = {partition.number: partition for partition in saved}
        changes, gaps, is_ours = {}, [], header.log_id == founding.log_id
        for key, held in (await reader.bounds(self._partitions)).items():
            partition = by_number.get(key.partition) or SavedPartition([])
            position = partition.position or Position()
            if await is_other_log(reader, key, held, position):
                return None
            # The ledger, and the id with it, may have been lost together with Redis.
            is_ours = is_ours or await is_same_log(reader, key, held, position)
            if position.offset < held.start:
                gaps.append(
                    f"Kafka has deleted the records of {key.topic} partition {key.partition} from "
                    f"offset {position.offset:,} to {held.start - 1:,}"
                )
                position = replace(position, offset=held.start, newest=None, anchor=None)
            changes[key] = Change(_at(position), partition.scopes, wipe=True)
        names = {each.number: [scope.name for scope in each.scopes] for each in saved}
        owners = header.owners or owners_that_fit(names, founding.owners, len(self._partitions))
        if not is_ours or owners is None:
            return None
        if (owners, header.log_id) != (founding.owners, founding.log_id):
            mended = replace(founding, owners=owners, log_id=header.log_id)
            await self._cluster.ledger.write(replace(mended, revision=founding.revision + 1))
        await self._begin(changes, {each.number: each.position for each in saved})
        return gaps

    async def replace_scopes(self, scopes: Sequence[SavedScope]) -> None:
        """Each takes up its partition's events from where that partition now stands."""
        owned = defaultdict(list)
        for scope in scopes:
            owned[self._partitions[self._cluster.owner_of(self._stream, scope.name)]].append(scope)
        for key in owned:
            if cause := await self._break_in(key, self._open(key).position()):
                raise Failed(
                    f"{cause}. This file cannot bridge that, so first run `askance state resume "
                    f"{self._stream}` or `askance state reset {self._stream}`"
                )
        await self._begin({key: Change(PartitionStore.position, own) for key, own in owned.items()})

    async def _begin(
        self,
        changes: Mapping[TopicPartition, Change],
        saved: Mapping[int, Position | None] | None = None,
    ) -> None:
        """All the partitions change in one step, or none does. A Cluster has no step that spans
        them, so there they change in the order given, and a second run must finish the first.
        """
        if not changes:
            return
        entries = await self._cluster.ledger.read()
        # A backup's own epoch counts too, in case the ledger was lost.
        past = {number: each.epoch for number, each in (saved or {}).items() if each}
        for key in changes:
            recorded = entries.epoch(self._stream, key.partition)
            past[key.partition] = max(recorded, past.get(key.partition, 0))
        steps = [{key: changes[key]} for key in changes] if self._store.is_cluster else [changes]
        epochs: list[NewEpoch] = []
        with Staging(self._store, schema_of(self._stream)) as staging:
            for key, change in changes.items():
                for scope in change.scopes:
                    staging.write(key.partition, scope)
            staging.send()
            try:
                if len(steps) > 1 and not all(staging.is_whole(key.partition) for key in changes):
                    raise Failed(LOST_PART)
                for step in steps:
                    keys = [Keys(self._store.prefix, self._stream, key.partition) for key in step]
                    with Hold(self._store, keys):
                        epochs += self._switch(step, staging, past)
            except Failed as fault:
                raise Failed(f"{fault}. {_how_far(fault, len(epochs), len(changes))}") from fault
        # Redis first: an epoch that only the ledger knew would stop the workers.
        await self._cluster.ledger.write(*epochs)

    def _switch(
        self, changes: Mapping[TopicPartition, Change], staging: Staging, past: Mapping[int, int]
    ) -> list[NewEpoch]:
        for _ in range(ATTEMPTS):
            writes, epochs, fences = Writes(), [], set()
            for key, change in changes.items():
                stored = self._open(key)
                epoch = max(past[key.partition], stored.epoch()) + 1
                position = replace(change.position_of(stored), epoch=epoch, format=FORMAT)
                writes.expect(stored.keys.position, stored.fence)
                # As in a worker's checkpoint, the scopes of an older format are marked for a flush.
                marks = (part for name, on in stored.scopes.items() if on for part in (name, 1))
                writes.add_in_parts("HSET", stored.keys.scopes, marks)
                staging.switch(key.partition, set(stored.scopes if change.wipe else ()), writes)
                writes.add("SET", stored.keys.position, arguments=[msgspec.json.encode(position)])
                epochs.append(NewEpoch(self._stream, key.partition, epoch))
                fences.add(stored.keys.position)
            unexpected = writes.run(self._store, even_if_full=True)
            if unexpected is None:
                return epochs
            if unexpected not in fences:
                raise Failed(LOST_PART)
        raise Failed("workers kept writing first; stop them")

    async def _break_in(self, key: TopicPartition, position: Position) -> str | None:
        reader, entries = self._cluster.reader, await self._cluster.ledger.read()
        held, epoch = (await reader.bounds([key]))[key], entries.epoch(self._stream, key.partition)
        return await find_break(reader, key, held, position, epoch)

    def _open(self, key: TopicPartition) -> PartitionStore:
        return PartitionStore(self._store, self._stream, key.partition)


def _how_far(fault: Failed, changed: int, wanted: int) -> str:
    if changed:
        return f"It had changed {changed} of {wanted} partitions; run this again to finish"
    if isinstance(fault, Unreachable):  # only the reply may have been lost
        return "The change may have begun; run this again"
    return "So nothing was changed; run this again"


def _at(position: Position) -> Callable[[PartitionStore], Position]:
    return lambda _: position


def _resumed(number: int, held: range, intact: set[int], stored: PartitionStore) -> Position:
    position = stored.position()
    # A recreated forwarder's offsets begin again, so its mark would drop its new records. One that
    # was recreated with this partition looks intact if a run that was cut short has mended it.
    sources = intact if number in intact else set()
    return replace(
        position,
        offset=max(position.offset, held.start) if number in intact else held.start,
        newest=None,
        anchor=None,
        forwarded={source: at for source, at in position.forwarded.items() if source in sources},
        holes_before=held.stop,
    )
