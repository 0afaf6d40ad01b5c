"""Writing scopes in bounded pieces under spare keys, to be switched to at once."""

from collections import Counter, defaultdict
from contextlib import suppress
from typing import Self
from uuid import uuid4

import msgspec

from pipeline.engine.scope import Scope
from pipeline.errors import Failed
from pipeline.store.checkpoint import Checkpoint, Latest, Writes
from pipeline.store.connection import Full, Store
from pipeline.store.exports import SavedScope
from pipeline.store.layout import Keys, decision_key, staged_key
from schemas.common import StreamSchema

# What a killed import leaves goes after this time, or with the stream's next import or reset.
EXPIRY_SECONDS = 6 * 3600
PIECE_ARGUMENTS = 2000
# The rest is left to the workers, which would stop if Redis were full.
MOST_MEMORY = 0.9


class Staging:
    """A context manager; leaving it removes whatever was not switched to."""

    def __init__(self, store: Store, schema: StreamSchema) -> None:
        self._store, self._schema, self._token = store, schema, uuid4().hex
        self._listing = staged_key(store.prefix, schema.name)
        self._sizes: Counter[str] = Counter()
        self._pending: defaultdict[int, dict[str, bool]] = defaultdict(dict)
        self._unsent, self._unsent_arguments = store.pipeline(), 0

    def __enter__(self) -> Self:
        with self._store.faults():
            self._remove(list(self._store.client.smembers(self._listing)))
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(Failed), self._store.faults():
            self._remove(list(self._sizes))

    def write(self, partition: int, saved: SavedScope) -> None:
        opened = Scope(self._schema, saved.state, {})
        self._pending[partition][saved.name] = opened.progress.pending
        writes = Checkpoint(self._keys(partition, self._token))
        writes.write_state(saved.name, dict(saved.state))
        for kind, latest in self._latest_of(saved, opened.settings.decision_window).items():
            writes.write_latest(self._schema.decision_types[kind], saved.name, latest)
        for command, (key,), arguments in writes.commands:
            if key not in self._sizes:
                self._unsent.sadd(self._listing, key)
            self._unsent.execute_command(command, key, *arguments).expire(key, EXPIRY_SECONDS)
            self._sizes[key] += len(arguments) // 2
            self._unsent_arguments += len(arguments)
            if self._unsent_arguments >= PIECE_ARGUMENTS:
                self.send()

    def send(self) -> None:
        """Call it once more after the last `write`."""
        if not self._unsent_arguments:
            return
        self._unsent_arguments = 0
        with suppress(Full), self._store.faults():
            if all(each.share_of_memory_used() < MOST_MEMORY for each in self._store.primaries()):
                self._unsent.execute()
                return
        raise Failed(
            f"{self._store.name} is too full to hold the import beside the present state; nothing "
            f"was changed. Raise its maxmemory, or first make room with `askance state reset "
            f"{self._schema.name} --from latest`"
        )

    def is_whole(self, partition: int) -> bool:
        """Whether Redis still has all that was written for a partition."""
        spare, checks = self._keys(partition, self._token), Writes()
        for name in self._pending[partition]:
            for staged in spare.of_scope(name, self._schema.decision_types):
                if staged in self._sizes:
                    checks.add("EXPECT_SIZE", staged, arguments=[self._sizes[staged]])
        return not checks.commands or checks.run(self._store, even_if_full=True) is None

    def switch(self, partition: int, dropped: set[str], writes: Writes) -> None:
        """Add the writes that put a partition's scopes in place, and delete those `dropped`."""
        keys, spare = self._keys(partition), self._keys(partition, self._token)
        pending, kinds = self._pending[partition], self._schema.decision_types
        for name in dropped | pending.keys():
            pairs = zip(spare.of_scope(name, kinds), keys.of_scope(name, kinds), strict=True)
            for staged, key in pairs:
                writes.add("UNLINK", key)  # RENAME would free its memory while all others wait
                if staged in self._sizes:
                    writes.add("EXPECT_SIZE", staged, arguments=[self._sizes[staged]])
                    writes.add("RENAME", staged, key)
                    writes.add("PERSIST", key)
        writes.add_in_parts("HDEL", keys.scopes, dropped)
        marks = (part for name, on in pending.items() for part in (name, int(on)))
        writes.add_in_parts("HSET", keys.scopes, marks)

    def _latest_of(self, saved: SavedScope, window: int) -> dict[str, Latest]:
        latest: defaultdict[str, Latest] = defaultdict(dict)
        decisions = (msgspec.json.decode(body) | {"scope": saved.name} for body in saved.latest)
        for decision in sorted(decisions, key=lambda each: each["seq"], reverse=True):
            kind = self._schema.decision_types[decision["type"]]
            if len(latest[kind.name]) < window:
                key = decision_key(saved.name, [decision[field] for field in kind.subject])
                kept = msgspec.json.encode(decision), decision["seq"], decision.get(kind.rank)
                latest[kind.name].setdefault(key, kept)
        return latest

    def _keys(self, partition: int, token: str = "") -> Keys:
        return Keys(self._store.prefix, self._schema.name, partition, token)

    def _remove(self, keys: list[str]) -> None:
        for start in range(0, len(keys), PIECE_ARGUMENTS):
            some = keys[start : start + PIECE_ARGUMENTS]
            removing = self._store.pipeline()
            for key in some:  # one by one, since they are of several partitions
                removing.unlink(key)
            removing.execute()
            self._store.client.srem(self._listing, *some)
