"""The record of an input that was set aside."""

import base64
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
    """Whether only the first 2 MiB are given here; `position` leads to the whole."""

    def holding(self, original: bytes) -> Self:
        kept = original[:LONGEST_ORIGINAL]
        self.truncated = len(kept) < len(original)
        self.original = self.original_base64 = None
        try:
            self.original = kept.decode()
        except UnicodeDecodeError:
            self.original_base64 = base64.b64encode(kept).decode()
        return self

    def original_bytes(self) -> bytes:
        if self.original is not None:
            return self.original.encode()
        return base64.b64decode(self.original_base64 or "")

    def encode(self) -> bytes:
        return self.model_dump_json(exclude_defaults=True).encode()
