"""From the text of a row's cells to the values of fields, by the types in the stream's schema."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter

from pipeline.files.json_text import parse
from pipeline.files.layout import Layout
from pipeline.files.numbers import NOT_AVAILABLE, Numbers
from pipeline.files.reading import Reading
from pipeline.files.table import Table
from pipeline.files.times import Times
from pipeline.files.vocabulary import IN_PERCENT
from schemas.common import Event, StreamSchema

TRUTH_WORDS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "wahr", "vrai"), True)
TRUTH_WORDS |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "falsch", "faux"), False)
LIST_MARKS = re.compile(r"[,;|\n]")

Convert = Callable[[str], Any]
"""Takes a cell that is not blank. Gives None for no value, and the cell itself if it is faulty."""


class Cells:
    def __init__(
        self, table: Table, layout: Layout, schema: StreamSchema, reading: Reading
    ) -> None:
        self._table, self._reading = table, reading
        self._numeric: list[int] = []
        numeric_cells = partial(self._scan, self._numeric)
        self._numbers = Numbers(
            reading.decimal, table.delimiter, numeric_cells, reading.percent_scale
        )
        models = [schema.events[layout.event_type]] if layout.event_type else schema.events.values()
        # A truth file has the fields of decisions too.
        shapes = [*models, *(kind.shape for kind in schema.decisions)]
        self._fields = [
            (name, at, self._converter(name, at, _json_types(name, shapes)))
            for name, at in layout.columns.items()
        ]
        self._mappings = [
            (mapping, [(key, at, self._answer_converter(key, at)) for key, at in keys.items()])
            for mapping, keys in layout.spread.items()
        ]

    def read(self, cells: Sequence[str]) -> dict[str, Any]:
        """Raises `Unclear`. There must be a cell for each column of the header."""
        fields = _read(self._fields, cells)
        for mapping, keys in self._mappings:
            fields[mapping] = _read(keys, cells)
        return fields

    def _converter(self, name: str, at: int, types: set[str]) -> Convert | None:
        if name == "time":
            sample = [row[at].strip() for row in self._table.sample if at < len(row)]
            return Times(self._reading, self._numbers, sample, partial(self._scan, [at])).read
        if name == "type":
            return str.lower
        if "number" in types or ("integer" in types and "string" not in types):
            return self._number_converter(at)
        if "boolean" in types and "string" not in types:
            return _as_truth
        if "array" in types:
            return _as_list
        return _as_json if "object" in types else None

    def _number_converter(self, at: int) -> Convert:
        self._numeric.append(at)
        in_percent = IN_PERCENT.search(self._table.header[at])
        return self._numbers.read_percent if in_percent else self._numbers.read

    def _answer_converter(self, key: str, at: int) -> Convert | None:
        """Only the policy can tell a number from a value, or `none` from no answer."""
        attribute = self._reading.attributes.find(key) if self._reading.attributes else None
        if attribute is None:
            return None
        if attribute.cuts:
            self._numeric.append(at)

        def convert(cell: str) -> Any:
            if cell in attribute.exact or attribute.declared(cell) is not None:
                return cell
            if attribute.cuts:
                return self._numbers.read(cell)
            return None if cell.lower() in NOT_AVAILABLE else cell

        return convert

    def _scan(self, columns: list[int]) -> Iterator[str]:
        for _, cells in self._table.rows():
            if isinstance(cells, list):
                yield from (cells[at] for at in columns if at < len(cells))


def _read(columns: list[tuple[str, int, Convert | None]], cells: Sequence[str]) -> dict[str, Any]:
    fields = {}
    for name, at, convert in columns:
        if cell := cells[at].strip():
            if not cell.isascii():
                cell = unicodedata.normalize("NFC", cell)  # macOS stores accents apart
            if convert is None:
                fields[name] = cell
            elif (value := convert(cell)) is not None:
                fields[name] = value
    return fields


def _json_types(name: str, shapes: Iterable[type]) -> set[str]:
    """Of the field, in the first event or decision that has it."""
    for shape in shapes:
        if name in (shape.model_fields if issubclass(shape, Event) else shape.__annotations__):
            described = _properties(shape)[name]
            kinds = [choice.get("type", "object") for choice in described.get("anyOf", [described])]
            return {one for kind in kinds for one in ([kind] if isinstance(kind, str) else kind)}
    return set()


@cache
def _properties(shape: type) -> dict[str, Any]:
    properties: dict[str, Any] = TypeAdapter(shape).json_schema()["properties"]
    return properties


def _as_truth(cell: str) -> bool | str:
    return TRUTH_WORDS.get(cell.lower(), cell)


def _as_json(cell: str) -> Any:
    value = parse(cell)
    return cell if value is None else value


def _as_list(cell: str) -> Any:
    if cell.startswith("["):
        return _as_json(cell)
    return [part.strip() for part in LIST_MARKS.split(cell) if part.strip()]
