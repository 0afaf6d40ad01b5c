"""Reading scopes out of Redis while workers go on."""

from collections.abc import Collection, Iterator

from pipeline.store.connection import Store
from pipeline.store.exports import SavedPartition, SavedScope
from pipeline.store.layout import Keys, read_position
from schemas.common import StreamSchema


def read_partitions(
    store: Store, schema: StreamSchema, count: int, only: Collection[str] = ()
) -> Iterator[SavedPartition]:
    for number in range(count):
        with store.faults():
            yield _read_partition(store, schema, number, only)


def _read_partition(
    store: Store, schema: StreamSchema, number: int, only: Collection[str]
) -> SavedPartition:
    """One transaction, so that its scopes and its position belong together."""
    keys = Keys(store.prefix, schema.name, number)
    listed = store.client.hkeys(keys.scopes)
    while True:
        names = sorted(name for name in map(bytes.decode, listed) if not only or name in only)
        together = store.client.pipeline().get(keys.position).hkeys(keys.scopes)
        for name in names:
            together.hgetall(keys.state(name))
            for kind in schema.decision_types:
                together.hvals(keys.latest(kind, name))
        stored, now_listed, *replies = together.execute()
        if only or set(now_listed) == set(listed):
            break
        listed = now_listed
    position = read_position(stored, f"{store.prefix}.{schema.name} partition {number}")
    scopes, remaining = [], iter(replies)
    for name in names:
        state = {field.decode(): value for field, value in next(remaining).items()}
        latest = [body for _ in schema.decision_types for body in next(remaining)]
        scopes.append(SavedScope(name, state, latest))
    return SavedPartition(scopes, number, position)
