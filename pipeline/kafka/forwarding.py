"""Records that came to a partition which does not own their scope."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from pipeline.kafka.publisher import Outgoing

HEADER = "askance-origin"


class Origin(NamedTuple):
    partition: int
    offset: int
    timestamp: int


def forwarded(record: Any, partition: int, scope: str) -> Outgoing:
    origin = f"{partition}:{record.offset}:{record.timestamp}"
    return scope.encode(), record.value, [(HEADER, origin.encode())]


def origin_of(record: Any) -> Origin | None:
    """Where a forwarded record first stood; None for any other record."""
    return origin_in(record.headers)


def origin_in(headers: Iterable[tuple[str, bytes | None]]) -> Origin | None:
    for name, value in headers:
        if name == HEADER:
            try:
                origin = Origin(*map(int, (value or b"").split(b":")))
            except (TypeError, ValueError):
                return None
            return origin if all(-1 <= number < 2**63 for number in origin) else None
    return None


def admit(origin: Origin, high_water: dict[int, int]) -> bool:
    """Whether this is the first copy. A crashed forwarder sends its records again, in order."""
    if origin.offset <= high_water.get(origin.partition, -1):
        return False
    high_water[origin.partition] = origin.offset
    return True


def seconds(timestamp: int) -> float | None:
    """Kafka writes a missing timestamp as -1."""
    return timestamp / 1000 if 0 <= timestamp < 10**14 else None
