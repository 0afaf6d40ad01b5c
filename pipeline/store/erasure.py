"""Finds the stored decisions that name forgotten people, and gathers the writes that erase them."""

from pipeline.engine.erasure import Erased
from pipeline.store.checkpoint import Writes
from pipeline.store.connection import Store
from pipeline.store.hashes import pieces_of
from pipeline.store.layout import Keys, decision_key
from schemas.common import DecisionType


def erase(
    store: Store, keys: Keys, kind: DecisionType, scope: str, erased: Erased, writes: Writes
) -> None:
    """Only the partition's own checkpoints change what this reads, so run it between two."""
    recent, latest, ranked = keys.of_decisions(kind.name, scope)
    gone = [decision_key(scope, [name]) for name in erased.subjects(kind, scope)]
    rewritten: list[bytes] = []
    for _, piece in pieces_of(store, [latest] if erased.needs_search(kind, scope) else []):
        for key, body in piece.items():
            if (left := erased.rewritten(kind, body)) is None:
                gone.append(key)
            elif left is not body:
                rewritten += key, left
    writes.add_in_parts("HSET", latest, rewritten)
    writes.add_in_parts("HDEL", latest, gone)
    for index in (recent, ranked):
        writes.add_in_parts("ZREM", index, gone)
