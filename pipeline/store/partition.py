"""One partition's stored state, behind a fence."""

import time

import msgspec

from pipeline.engine.migration import FORMAT
from pipeline.store.checkpoint import Checkpoint, Writes
from pipeline.store.connection import Full, Store
from pipeline.store.erasure import erase
from pipeline.store.hashes import pieces_of
from pipeline.store.hold import WAIT_SECONDS
from pipeline.store.layout import Keys, Position, read_position
from processors.core.state import Snapshot

# Another client's large reply, or an import that is being undone, can fill Redis for a moment.
FULL_SECONDS = 5


class Fenced(Exception):
    """The stored position is no longer ours: someone else wrote, or Redis lost writes."""


class PartitionStore:
    """Every call blocks. After any exception, throw this away and open the partition again."""

    def __init__(self, store: Store, stream: str, partition: int) -> None:
        self.keys = Keys(store.prefix, stream, partition)
        self._store = store
        self._name = f"{store.prefix}.{stream} partition {partition}"
        with store.faults():
            # The fence first, so that it is stale if the scopes change in between.
            asking = store.pipeline().get(self.keys.position).hgetall(self.keys.scopes)
            fence, scopes = asking.execute()
        self.fence: bytes = fence or b""
        self._is_outdated = msgspec.json.decode(fence or b"{}").get("format", FORMAT) < FORMAT
        self.scopes: dict[str, bool] = {
            name.decode(): on == b"1" or self._is_outdated for name, on in scopes.items()
        }
        """The scopes that were stored at opening, and whether each had work pending."""
        self.is_held = False
        """Whether a commit is waiting for an operator's command to end."""

    def position(self) -> Position:
        return read_position(self.fence, self._name)

    def epoch(self) -> int:
        """Known even where the rest is of a newer format."""
        return int(msgspec.json.decode(self.fence or b"{}").get("epoch", 0))

    def check(self) -> None:
        with self._store.faults():
            fence = self._store.client.get(self.keys.position)
        if (fence or b"") != self.fence:
            raise Fenced

    def load(self, scope: str) -> Snapshot:
        pieces = pieces_of(self._store, [self.keys.state(scope)])
        snapshot = {field.decode(): value for _, some in pieces for field, value in some.items()}
        self.check()
        return snapshot

    def commit(self, checkpoint: Checkpoint, position: bytes) -> None:
        """Write the checkpoint and the new position, a `Position` as JSON."""
        first = Writes()
        if self._is_outdated:  # so that idle scopes are migrated too, even after a kill
            marks = (part for scope in self.scopes for part in (scope, 1))
            first.add_in_parts("HSET", self.keys.scopes, marks)
        for kind, scope, erased in checkpoint.erasures:
            erase(self._store, self.keys, kind, scope, erased, first)
        checkpoint.commands[:0] = first.commands
        checkpoint.expect(self.keys.position, self.fence)
        checkpoint.expect(self.keys.hold, b"")
        checkpoint.add("SET", self.keys.position, arguments=[position])
        while (unexpected := self._run(checkpoint)) == self.keys.hold:
            self.is_held = True
            while self._is_still_held():
                time.sleep(WAIT_SECONDS)
        self.is_held = False
        if unexpected:
            raise Fenced
        self.fence, self._is_outdated = position, False

    def _run(self, checkpoint: Checkpoint) -> str | None:
        for _ in range(FULL_SECONDS):
            try:
                return checkpoint.run(self._store)
            except Full:
                time.sleep(1)
        return checkpoint.run(self._store)

    def _is_still_held(self) -> bool:
        with self._store.faults():
            return self._store.client.get(self.keys.hold) is not None
