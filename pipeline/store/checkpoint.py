"""Writes that are made whole or not at all, gathered for `checkpoint.lua`."""

from collections.abc import Collection, Iterable, Sequence
from importlib.resources import files
from typing import Any

import msgspec

from pipeline.engine.erasure import Erased
from pipeline.store.connection import Store
from pipeline.store.layout import Keys, Sample
from processors.core.state import Changes
from schemas.common import DecisionType

SCRIPT = files(__package__).joinpath("checkpoint.lua").read_text()
# Lua can pass about 8,000 values in one call. It is even, so that pairs stay together.
MOST_ARGUMENTS = 2000
SAMPLES_KEPT = 900

Latest = dict[bytes, tuple[bytes, int, float | None]]
"""By decision key: a decision's bytes, its `seq`, and its rank if it has one."""


class Writes:
    def __init__(self) -> None:
        self.commands: list[tuple[str, tuple[str, ...], list[Any]]] = []
        """Each one's name, keys and arguments."""

    def add(self, command: str, *keys: str, arguments: Iterable[Any] = ()) -> None:
        self.commands.append((command, keys, list(arguments)))

    def add_in_parts(self, command: str, key: str, values: Iterable[Any]) -> None:
        listed = list(values)
        for start in range(0, len(listed), MOST_ARGUMENTS):
            self.commands.append((command, (key,), listed[start : start + MOST_ARGUMENTS]))

    def expect(self, key: str, value: bytes) -> None:
        """Nothing is written unless the key has this value. An empty one stands for none."""
        self.add("EXPECT", key, arguments=[value])

    def run(self, store: Store, *, even_if_full: bool = False) -> str | None:
        """Returns the key that was not as expected, if there was one."""
        all_keys: list[str] = []
        all_arguments: list[Any] = []
        for name, keys, arguments in self.commands:
            all_keys += keys
            all_arguments += (name, len(keys), len(arguments))
            all_arguments += arguments
        script = f"#!lua{' flags=allow-oom' * even_if_full}\n{SCRIPT}"
        key = store.call_with_many_arguments(
            "EVAL", script, len(all_keys), *all_keys, *all_arguments
        )
        return key.decode() if key else None


class Checkpoint(Writes):
    """What changed in one partition."""

    def __init__(self, keys: Keys) -> None:
        super().__init__()
        self._keys = keys
        self.erasures: list[tuple[DecisionType, str, Erased]] = []
        """Whom to take out of which scope's stored decisions, ahead of the other writes."""

    def write_scope(self, scope: str, changes: Changes, pending: bool) -> None:
        self.write_state(scope, changes)
        self.add("HSET", self._keys.scopes, arguments=(scope, int(pending)))

    def write_state(self, scope: str, changes: Changes) -> None:
        state = self._keys.state(scope)
        written = changes
        if None in changes.values():
            written = {field: value for field, value in changes.items() if value is not None}
        self.add_in_parts("HSET", state, _in_pairs(written, written.values()))
        if len(written) < len(changes):
            deleted = (field for field, value in changes.items() if value is None)
            self.add_in_parts("HDEL", state, deleted)

    def write_latest(self, kind: DecisionType, scope: str, latest: Latest) -> None:
        recent, bodies, ranked = self._keys.of_decisions(kind.name, scope)
        if not latest:
            return
        texts, numbers, ranks = zip(*latest.values(), strict=True)
        self.add_in_parts("HSET", bodies, _in_pairs(latest, texts))
        self.add_in_parts("ZADD", recent, _in_pairs(_as_texts(numbers), latest))
        if kind.rank:
            self.add_in_parts("ZADD", ranked, _in_pairs(_as_texts(ranks), latest))

    def keep_newest(self, kind: DecisionType, scope: str, window: int) -> None:
        self.add("FORGET", *self._keys.of_decisions(kind.name, scope), arguments=[window])

    def write_sample(self, sample: Sample, *, replace_last: bool) -> None:
        history = self._keys.history
        if replace_last:
            self.add("RPOP", history)
        self.add("RPUSH", history, arguments=[msgspec.json.encode(sample)])
        self.add("LTRIM", history, arguments=(-SAMPLES_KEPT, -1))


def _in_pairs(firsts: Collection[Any], seconds: Collection[Any]) -> list[Any]:
    pairs: list[Any] = [None] * (2 * len(firsts))
    pairs[::2], pairs[1::2] = firsts, seconds
    return pairs


def _as_texts(numbers: Sequence[float | None]) -> list[bytes]:
    """Several times as fast as `repr`. What is no finite number, and so null in JSON, becomes 0."""
    return msgspec.json.encode(numbers)[1:-1].replace(b"null", b"0").split(b",")
