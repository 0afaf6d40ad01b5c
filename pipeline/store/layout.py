"""What is stored for a partition, and under which keys."""

from collections.abc import Iterable, Sequence
from typing import Any
from zlib import crc32

import msgspec

from pipeline.engine.migration import FORMAT
from pipeline.errors import Failed


class Mark(msgspec.Struct, frozen=True, array_like=True):
    """Identifies a record, so that a recreated topic can be told from the first."""

    offset: int
    checksum: int


def mark_of(record: Any) -> Mark:
    return Mark(record.offset, crc32(record.value or b"", record.timestamp & 0xFFFFFFFF))


class Position(msgspec.Struct):
    """How far a partition's stored state has come."""

    format: int = FORMAT
    epoch: int = 0
    offset: int = 0
    """The next one to read."""
    newest: Mark | None = None
    """The last record that was read."""
    anchor: Mark | None = None
    """An earlier record, kept until Kafka is seen to hold it still."""
    forwarded: dict[int, int] = {}
    """The highest offset that has come from each other partition."""
    events: int = 0
    decisions: int = 0
    dead_letters: int = 0
    holes_before: int = 0
    """An operator has accepted what compaction removed before this offset."""


class Sample(msgspec.Struct):
    """What a partition did since the sample before, for the dashboard."""

    time: float = 0.0
    events: int = 0
    decisions: int = 0
    dead_letters: int = 0
    lag: int = 0
    latency: float = 0.0
    """The longest wait, in seconds, from a record's timestamp until Kafka had its decisions."""

    def include(self, earlier: "Sample") -> None:
        self.events += earlier.events
        self.decisions += earlier.decisions
        self.dead_letters += earlier.dead_letters
        self.latency = max(self.latency, earlier.latency)


class NewerFormat(Failed):
    def __init__(self, what: str, found: object) -> None:
        super().__init__(
            f"{what} has format {found}, and this version of Askance reads up to format {FORMAT}. "
            "Upgrade Askance; nothing was changed"
        )


def read_position(stored: bytes | None, what: str) -> Position:
    """It has the present format, so that storing it again shuts older versions out."""
    if not stored:
        return Position()
    fields = msgspec.json.decode(stored)
    if fields["format"] > FORMAT:
        raise NewerFormat(f"the stored state of {what}", fields["format"])
    return msgspec.convert(fields | {"format": FORMAT}, Position, str_keys=True)


def decision_key(scope: str, subject: Sequence[str]) -> bytes:
    """A decision's Kafka key, and its field among the latest decisions."""
    return msgspec.json.encode((scope, *subject))


def scope_prefix(scope: str) -> bytes:
    """What the keys of all of a scope's decisions begin with."""
    return decision_key(scope, ())[:-1]


def ledger_key(prefix: str, stream: str) -> str:
    """A copy of the stream's ledger entries, as JSON."""
    return f"{{{prefix}.{stream}}}:ledger"


def staged_key(prefix: str, stream: str) -> str:
    """The set of the spare keys that imports have written."""
    return f"{{{prefix}.{stream}}}:staged"


class Keys:
    """A partition's keys. With `staging`, the spare ones that one import writes first."""

    def __init__(self, prefix: str, stream: str, partition: int, staging: str = "") -> None:
        self._stem = f"{{{prefix}.{stream}:{partition}}}" + (staging and f":staged:{staging}")
        self.position = f"{self._stem}:position"
        """A `Position` as JSON. Its bytes are the fence."""
        self.scopes = f"{self._stem}:scopes"
        """A hash from each scope to 1 if it has work pending, else 0."""
        self.history = f"{self._stem}:history"
        """A list of the newest `Sample`s as JSON."""
        self.hold = f"{self._stem}:hold"
        """While it exists, checkpoints wait. It expires unless it is renewed."""
        self.attempt = f"{self._stem}:attempt"
        """Where the last worker began, and perhaps the record that it was taking."""

    def state(self, scope: str) -> str:
        """A hash of the scope's tables."""
        return f"{self._stem}:state:{scope}"

    def latest(self, kind: str, scope: str) -> str:
        """A hash from decision key to the latest decision."""
        return f"{self._stem}:latest:{kind}:{scope}"

    def recent(self, kind: str, scope: str) -> str:
        """Those keys sorted by `seq`."""
        return f"{self._stem}:recent:{kind}:{scope}"

    def ranked(self, kind: str, scope: str) -> str:
        """Those keys sorted by the decision type's rank."""
        return f"{self._stem}:ranked:{kind}:{scope}"

    def of_decisions(self, kind: str, scope: str) -> tuple[str, str, str]:
        return self.recent(kind, scope), self.latest(kind, scope), self.ranked(kind, scope)

    def of_scope(self, scope: str, kinds: Iterable[str]) -> list[str]:
        return [
            self.state(scope),
            *(key for kind in kinds for key in self.of_decisions(kind, scope)),
        ]
