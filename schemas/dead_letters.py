"""The record of an input that was set aside."""

import base64
import codecs
from collections.abc import Iterable
from typing import Self

from schemas.common import Model

# Escaping can make it six times longer, and the dead letter must still fit a Kafka record.
LONGEST_ORIGINAL = 2 * 1024 * 1024
LONGEST_REASON = 2000


class DeadLetter(Model):
    """An input that was set aside, and why."""

    stream: str
    """The stream that it was sent to."""
    position: str
    """Its `file:line`, or its `topic:partition:offset`."""
    reason: str
    """What was wrong, in plain words."""
    setting: str | None = None
    """The setting that would have let it in, if there is one."""
    timestamp: float | None = None
    """The Unix time of its Kafka record."""
    original: str | None = None
    """Its bytes, where they are UTF-8 text."""
    original_base64: str | None = None
    """Its bytes, where they are not."""
    truncated: bool = False
    """Whether only its start is here: 2 MiB, or what the topic takes. Replay finds the rest."""
    found_at: str | None = None
    """Where it was read, if that is not the `position` that it names for itself."""
    decision: str | None = None
    """For a decision that was too large for its topic, its type. Its event counts, and is not
    replayed; `position` is the decision's `cause`."""
    bridge: str | None = None
    """For a record of another topic that a bridge could not map, that bridge's consumer group."""
    rule: str | None = None
    """The name of the bridge's rule that failed on it."""
    path: str | None = None
    """The path in that rule that failed, if one did."""
    sent: list[str] | None = None
    """Marks of those elements of its lists that did become events. Replay leaves them out."""
    key_base64: str | None = None
    """Its key, if it is a bridge's."""
    headers_base64: dict[str, str] | None = None
    """Its headers, if it is a bridge's."""

    def holding(self, original: bytes, most: int = LONGEST_ORIGINAL) -> Self:
        kept = original[:most]
        self.truncated |= len(kept) < len(original)
        self.original = self.original_base64 = None
        try:
            # Text that is cut inside a character is still text.
            self.original = codecs.utf_8_decode(kept, "strict", not self.truncated)[0]
        except UnicodeDecodeError:
            self.original_base64 = base64.b64encode(kept).decode()
        return self

    def keeping(self, key: bytes | None, headers: Iterable[tuple[str, bytes | None]]) -> Self:
        self.key_base64 = None if key is None else base64.b64encode(key).decode()
        kept = {name: base64.b64encode(value or b"").decode() for name, value in headers}
        self.headers_base64 = kept or None
        return self

    def key_bytes(self) -> bytes | None:
        return None if self.key_base64 is None else base64.b64decode(self.key_base64)

    def header_bytes(self) -> list[tuple[str, bytes]]:
        return [
            (name, base64.b64decode(text)) for name, text in (self.headers_base64 or {}).items()
        ]

    def original_bytes(self) -> bytes:
        if self.original is not None:
            return self.original.encode()
        return base64.b64decode(self.original_base64 or "")

    def encode(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode()

    def encode_within(self, size: int) -> bytes:
        """Cuts the record short, and then the reason, as far as it must."""
        while len(encoded := self.encode()) > size and self.reason:
            if self.key_base64 or self.headers_base64:
                self.truncated, self.key_base64, self.headers_base64 = True, None, None
            elif original := self.original_bytes():
                self.holding(original, int(0.95 * len(original) * size / len(encoded)))
            else:
                self.reason = self.reason[: len(self.reason) // 2]
        return encoded
