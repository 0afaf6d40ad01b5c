"""Reading scopes out of Redis while workers go on, and not over a better backup."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

from pipeline.errors import Failed, Forbidden, Unreachable
from pipeline.kafka.cluster import Cluster
from pipeline.store.connection import Store
from pipeline.store.continuity import lost_epoch, ways_on
from pipeline.store.exports import Header, SavedPartition, SavedScope, read_positions, write_export
from pipeline.store.hashes import pieces_of
from pipeline.store.hold import Hold
from pipeline.store.layout import Keys, Position
from pipeline.store.partition import Fenced, PartitionStore
from processors.registry import schema_of
from schemas.reasons import quoted

ATTEMPTS_IN_PIECES = 3

Hashes = dict[str, dict[bytes, bytes]]


async def export_stream(
    cluster: Cluster, store: Store, stream: str, file: Path, only: Collection[str]
) -> int:
    """Returns the number of scopes."""
    keys = cluster.partitions(cluster.topics.events(stream))
    # Before the state, or an import that came between would look like a loss.
    entries, earlier = await cluster.ledger.read(), read_positions(file)
    partitions = [_read_partition(store, stream, key.partition, only) for key in keys]
    found = {scope.name for partition in partitions for scope in partition.scopes}
    if missing := set(only) - found:
        raise Failed(f"{stream} has no stored scope {quoted(min(missing))}")
    if only:
        return write_export(file, Header(stream), partitions)

    unwritten = f"Nothing was written to {file}"
    positions = [partition.position or Position() for partition in partitions]
    for key, position in zip(keys, positions, strict=True):
        if cause := lost_epoch(key, position, entries.epoch(stream, key.partition)):
            raise Failed(f"{cause}. {unwritten}. {ways_on(stream)}")
    if all(position == Position() for position in positions) and (
        earlier or any(held.stop for held in (await cluster.reader.bounds(keys)).values())
    ):
        raise Failed(
            f"Redis has no state of {stream}: it was emptied, or no worker has stored any yet. "
            f"{unwritten}"
        )
    founding = cluster.founding(stream)
    if earlier and earlier[0].log_id == founding.log_id and _is_ahead(earlier[1], positions):
        raise Failed(
            f"{file} is further on than the state of {stream} in Redis, which must have lost some. "
            f"{unwritten}. Import it, wait for the workers to catch up, or name another file"
        )
    header = Header(stream, log_id=founding.log_id, owners=founding.owners)
    return write_export(file, header, partitions)


def _is_ahead(saved: dict[int, Position], stored: Sequence[Position]) -> bool:
    return any(
        (saved[number].epoch, saved[number].offset) > (position.epoch, position.offset)
        for number, position in enumerate(stored)
        if number in saved
    )


def _read_partition(
    store: Store, stream: str, number: int, only: Collection[str]
) -> SavedPartition:
    """Its scopes and its position belong together, since no checkpoint comes between them."""
    keys, kinds = Keys(store.prefix, stream, number), schema_of(stream).decision_types
    with ExitStack() as stack:
        hold = None
        with suppress(Forbidden, Unreachable):  # as on a replica, or for a user who may only read
            hold = stack.enter_context(Hold(store, [keys]))
        for attempt in count():
            stored = PartitionStore(store, stream, number)
            names = sorted(name for name in stored.scopes if not only or name in only)
            wanted = [keys.state(name) for name in names]
            wanted += [keys.latest(kind, name) for name in names for kind in kinds]
            with suppress(Fenced):
                if attempt < ATTEMPTS_IN_PIECES:
                    hashes = _read_in_pieces(store, stored, wanted, hold)
                else:
                    hashes = _read_at_once(store, stored, wanted)
                break
    scopes = [
        SavedScope(
            name,
            {field.decode(): value for field, value in hashes[keys.state(name)].items()},
            [body for kind in kinds for body in hashes[keys.latest(kind, name)].values()],
        )
        for name in names
    ]
    return SavedPartition(scopes, number, stored.position())


def _read_in_pieces(
    store: Store, stored: PartitionStore, wanted: Sequence[str], hold: Hold | None
) -> Hashes:
    hashes: Hashes = {key: {} for key in wanted}
    try:
        for key, fields in pieces_of(store, wanted):
            hashes[key] |= fields
            if hold:
                hold.renew()
    finally:
        stored.check()
    return hashes


def _read_at_once(store: Store, stored: PartitionStore, wanted: Sequence[str]) -> Hashes:
    """The last resort where checkpoints cannot be held back. Redis waits for it."""
    with store.faults():
        together = store.transaction(stored.keys.position).get(stored.keys.position)
        for key in wanted:
            together.hgetall(key)
        fence, *hashes = together.execute()
    if (fence or b"") != stored.fence:
        raise Fenced
    return dict(zip(wanted, hashes, strict=True))
