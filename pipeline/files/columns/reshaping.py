"""Tables of other shapes as tables with a row for each event and a column for each field."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from pipeline.errors import Misused
from pipeline.files.columns.lists import Lists
from pipeline.files.columns.paths import BadPath, FieldPath
from pipeline.files.columns.vocabulary import identifier
from pipeline.files.formats.json_text import parse
from pipeline.files.formats.table import SAMPLE_ROWS, BadRow, TextRow, TextTable, Unsplit, as_text
from pipeline.files.options import ReadOptions
from schemas.fields import NO_VALUE_WORDS
from schemas.reasons import unknown

WORDS = {"true": True, "false": False}

Reshape = Callable[[list[str], Counter[str]], Iterator[list[str]]]
"""Makes rows of one row, and counts by reason what it leaves out. It may raise `BadRow`."""


def path_in(table: TextTable, text: str) -> FieldPath | None:
    """None unless the text is a path that reads a column of this table, or is a constant."""
    try:
        path = FieldPath(_with_quoted_column(text, table.header), table.stem)
    except BadPath:
        return None
    return path if not path.roots or set(path.roots) & set(table.header) else None


def conditions_in(table: TextTable, options: ReadOptions) -> list[FieldPath]:
    """Those of --where that speak of this table."""
    found = []
    for text in options.where:
        if condition := path_in(table, text):
            if lacking := [root for root in condition.roots if root not in table.header]:
                raise Misused(
                    f"{table.place}: --where has an {unknown('column', lacking[0], table.header)}"
                )
            options.found_columns.add(text)
            found.append(condition)
    return found


def with_paths(
    table: TextTable, paths: dict[str, FieldPath], conditions: list[FieldPath], names: list[str]
) -> TextTable:
    """Adds a column of these names for each path, and leaves out rows that fail a condition.

    A path that goes through a list makes a row of each element, unless its field takes lists.
    """
    every = [*paths.values(), *conditions]
    roots = {root for path in every for root in path.roots}
    places = {name: at for at, name in enumerate(table.header) if name in roots}
    lists = Lists(paths, conditions)

    def reshape(cells: list[str], left_out: Counter[str]) -> Iterator[list[str]]:
        whole = {name: _typed(cells[at].strip()) for name, at in places.items()}
        try:
            records = list(lists.each(whole))
            left_out["with an empty list"] += not records
            for record in records:
                with_words = {name: _as_word(value) for name, value in record.items()}
                failed = (one for one in lists.conditions if not one.holds(with_words))
                if unmet := next(failed, None):
                    left_out[f"by the condition {unmet.text}"] += 1
                else:
                    yield cells + [_as_cell(path.value(record)) for path in lists.paths.values()]
        except BadPath as fault:
            raise BadRow(str(fault)) from None

    made = _reshaped(table, [*table.header, *names], reshape, splits=bool(lists.elements))
    return replace(made, paths=[*table.paths, *names])


def lengthened(table: TextTable, wide: list[int], field: str, value: str) -> TextTable:
    """A row for each filled cell of these columns: its column is `field`, and it is `value`."""
    header = table.header
    empty = {""} if value == "label" else {"", *NO_VALUE_WORDS}
    kept = sorted(set(range(len(header))).difference(wide))

    def reshape(cells: list[str], left_out: Counter[str]) -> Iterator[list[str]]:
        shared = [cells[at] for at in kept]
        filled = [at for at in wide if cells[at].strip().lower() not in empty]
        left_out[f"with no {value}"] += not filled
        return ([*shared, header[at], cells[at]] for at in filled)

    return _reshaped(table, [*(header[at] for at in kept), field, value], reshape, splits=True)


def _reshaped(table: TextTable, header: list[str], reshape: Reshape, splits: bool) -> TextTable:
    left_out: Counter[str] = Counter()

    def made_of(rows: Iterator[TextRow]) -> Iterator[TextRow]:
        counts: Counter[str] = Counter()
        for number, row in rows:
            try:
                cells = table.fit(row)
                if cells == table.header:
                    raise BadRow("the row repeats the header")
                made = list(reshape(cells, counts)) if "".join(cells).strip() else []
            except BadRow as fault:
                yield number, Unsplit(table.as_written(row), str(fault))
            else:
                yield from ((number, one) for one in made)
        left_out.clear()
        left_out.update(counts + table.left_out)

    first = (row for _, row in made_of(iter(table.trial)) if isinstance(row, list))
    return replace(
        table,
        header=header,
        sample=list(islice(first, SAMPLE_ROWS)),
        rows=lambda: made_of(table.rows()),
        estimate=(lambda: None) if splits else table.estimate,
        left_out=left_out,
        is_split=table.is_split or splits,
    )


def _with_quoted_column(text: str, header: list[str]) -> str:
    """So that `Answer.all[0]` can begin with the column `Answer.all`."""
    starts = (
        name for name in header if name and re.match(rf"{re.escape(name)}($|[.[ =!<>])", text)
    )
    column = max(starts, key=len, default="")
    return identifier(column) + text[len(column) :] if column else text


def _typed(cell: str) -> Any:
    value = parse(cell) if cell.startswith(("[", "{")) else None
    return (cell or None) if value is None else value


def _as_word(value: Any) -> Any:
    return WORDS.get(value.lower(), value) if isinstance(value, str) else value


def _as_cell(value: Any) -> str:
    if isinstance(value, list) and len(value) < 2:
        return _as_cell(value[0]) if value else ""
    return as_text(value)
