"""Paths that go through a list, such as `votes[].by`, make an event of each element."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pipeline.files.columns.paths import BadPath, FieldPath
from pipeline.files.columns.vocabulary import LISTS, identifier
from schemas.reasons import quoted

# A path up to its first `[]` or filter, such as `annotations[]`.
LIST_IN_PATH = re.compile(r"""(?:[^[]|\[[^][?][^][]*\])+\[(?:\?(?:[^][]|\[[^][]*\])*)?\]""")

Level = dict[str, FieldPath]
"""Lists that go side by side, by the names that their elements get in a record."""


class Lists:
    """`paths` and `conditions` read the records that `each` gives.

    A field that takes a list, as `label` does, does not split a record by itself.
    """

    def __init__(self, paths: Mapping[str, FieldPath], conditions: Sequence[FieldPath]) -> None:
        every = [*paths.values(), *conditions]
        texts = [re.sub(r"^(?=\[[]?])", "@", path.text.replace("[*]", "[]")) for path in every]
        splitting = [field not in LISTS for field in paths]
        self._levels = _take_out_lists(texts, splitting, every[0].sibling) if every else []
        self.elements = [name for level in self._levels for name in level]
        """The names under which a record holds its elements; none if there is no list."""
        rewritten = [path.sibling(text) for path, text in zip(every, texts, strict=True)]
        for path, written in zip(rewritten, every, strict=True):
            path.text = written.text  # a fault names the path as the user wrote it
        self.paths = dict(zip(paths, rewritten, strict=False))
        self.conditions = rewritten[len(paths) :]

    def each(self, record: Any, missing: Sequence[Any] = ()) -> Iterator[Any]:
        """The record once for each element. `missing` stands in for a list that is not there."""
        return _each(record, self._levels, missing)

    def reads_element(self, path: FieldPath) -> bool:
        return not set(path.roots).isdisjoint(self.elements)


def _take_out_lists(
    texts: list[str], splitting: list[bool], make: Callable[[str], FieldPath]
) -> list[Level]:
    """The lists to go through, outermost first. In `texts`, each becomes its element's name."""
    levels: list[Level] = []
    while True:
        heads = [_list_in(text, make) for text in texts[: len(splitting)]]
        own = [
            (head, text)
            for head, text, splits in zip(heads, texts, splitting, strict=False)
            if splits
        ]
        # Beside a list of bare names, a list of labels has one for each of them.
        is_parallel = any(head and head.text == text for head, text in own)
        level = {head.text: head for head in (heads if is_parallel else dict(own)) if head}
        if not level:
            return levels
        named = {head: f"#{len(levels)}.{number}" for number, head in enumerate(level)}
        for head, name in named.items():
            anywhere = re.compile(rf"(?<![\w.]){re.escape(head)}")
            texts[:] = [anywhere.sub(identifier(name), text) for text in texts]
        levels.append({named[head]: path for head, path in level.items()})


def _list_in(text: str, make: Callable[[str], FieldPath]) -> FieldPath | None:
    with suppress(BadPath):
        if found := LIST_IN_PATH.match(text):
            return make(found[0])
    return None


def _each(record: Any, levels: list[Level], missing: Sequence[Any]) -> Iterator[Any]:
    if not levels:
        yield record
        return
    found = [path.value(record) for path in levels[0].values()]
    lists = [missing if one is None else one or [] for one in found]
    if len(set(map(len, lists))) > 1:
        texts = [path.text for path in levels[0].values()]
        raise BadPath(f"the lists {' and '.join(map(quoted, texts))} differ in length", texts[0])
    fields = record if isinstance(record, dict) else {}
    for elements in zip(*lists, strict=True):
        yield from _each(fields | dict(zip(levels[0], elements, strict=True)), levels[1:], missing)
