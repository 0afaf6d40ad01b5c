"""Keeps digests of each name's latest links."""

from collections.abc import Mapping
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from processors.core.numerics import Ints
from processors.core.state import Slots, State
from schemas.rings import MOST_LINKS

# A digest's low bits number its kind, from 1. Later kinds than these all go by one name.
KIND_BITS = 8
OTHER_KIND = (1 << KIND_BITS) - 1
NO_LINK = 0
# People send the same links again and again, so digests are remembered, in about 15 MB.
REMEMBERED_LINKS = 50_000
# What programs write when they do not know. Other placeholders show by being on too many names.
PLACEHOLDERS = frozenset(
    {"", "-", "0", "-1", "0.0.0.0", "127.0.0.1", "::1", "00000000-0000-0000-0000-000000000000"}
    | {"n/a", "na", "nan", "nil", "none", "null", "undefined", "unknown"}
)


class Links:
    def __init__(self, state: State, names: Slots) -> None:
        self._kinds = state.table("link_kinds", int)
        # Newest first. Rows widen as needed, so that a scope without links pays nothing.
        self._digests = names.attach(state.array("links", np.int64, 0))

    def note(self, name: int, links: Mapping[str, object]) -> None:
        digests = self._digests
        held, fresh = digests.data[name].tolist(), []
        for kind, value in links.items():
            if (hashed := _hashed(kind, value)) is not None:
                fresh.append(hashed | (self._kinds.get(kind) or self._number_for(kind)))
        if fresh == held[: len(fresh)]:
            return
        latest = [*fresh, *(each for each in held if each != NO_LINK and each not in fresh)]
        del latest[MOST_LINKS:]
        if latest != held[: len(latest)]:
            if len(latest) > len(held):
                digests.reshape_rows(min(MOST_LINKS, max(len(latest), 2 * len(held))))
            digests.data[name, : len(latest)], digests.dirty[name] = latest, True

    def pairs(self) -> tuple[Ints, Ints]:
        """Each name's slot beside each of its digests."""
        names, places = np.nonzero(self._digests.data)
        return names, self._digests.data[names, places]

    def kind_of(self, digest: int) -> str:
        number = digest & OTHER_KIND
        return next((kind for kind, each in self._kinds.items() if each == number), "other")

    def _number_for(self, new_kind: str) -> int:
        if len(self._kinds) + 1 < OTHER_KIND:
            self._kinds.put(new_kind, len(self._kinds) + 1)
        return self._kinds.get(new_kind) or OTHER_KIND


@lru_cache(REMEMBERED_LINKS)
def _hashed(kind: str, value: object) -> int | None:
    """A digest without its kind's number, or None for a placeholder."""
    if (text := _as_text(value)).lower() in PLACEHOLDERS:
        return None
    digest = blake2b(f"{kind}\0{text}".encode(), digest_size=7).digest()
    return int.from_bytes(digest, signed=True) << KIND_BITS


def _as_text(value: object) -> str:
    """The same for a number as for its digits, since tables and JSON spell it differently."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
