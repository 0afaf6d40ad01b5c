"""The columns of a table of past cases, for learning rules from."""

from collections.abc import Sequence
from functools import partial

from pipeline.errors import Misused
from pipeline.files.columns import find_column, knowing, nearest
from pipeline.files.formats import open_table
from pipeline.files.numbers import NOT_AVAILABLE, Numbers
from pipeline.files.reading import Reading, Unclear
from pipeline.files.rows import BAD_QUOTE
from pipeline.files.source import Source, printable
from pipeline.files.table import Table
from pipeline.files.vocabulary import key_of, names_of
from schemas.reasons import quoted

Column = Sequence[str | float | None]
# `none` and `-` are real answers too, as to "other debtors?".
NO_ANSWER = (NOT_AVAILABLE - {"none", "-"}) | {""}


def read_history(
    path: str, reading: Reading, target: str | None, ignored: Sequence[str]
) -> tuple[dict[str, Column], list[str]]:
    """The attributes' columns, and each row's class."""
    table = open_table(Source(path), reading, knowing([target or "class", *ignored], reading))
    header = table.header
    if target is None and find_column(header, "class") is None:
        target = header[-1] or header[max(len(header) - 2, 0)]
        reading.notes.append(
            f"took the last column, {quoted(target)}, as the class; --class picks another"
        )
    class_at, *left_out = (_column(table, name) for name in (target or "class", *ignored))
    rows = []
    for number, cells in table.rows():
        if isinstance(cells, str) or "".join(cells[len(header) :]).strip():
            fault = (
                BAD_QUOTE if isinstance(cells, str) else "the row has more cells than the header"
            )
            raise Misused(f"{table.name}:{number}: {fault}")
        if (text := "".join(cells)) != printable(text):
            raise Misused(f"{table.name}:{number}: {table.undecodable}")
        if text.strip():
            rows.append([cell.strip() for cell in cells] + [""] * (len(header) - len(cells)))
    classed = [row for row in rows if row[class_at].lower() not in NO_ANSWER]
    if len(classed) < len(rows):
        reading.notes.append(f"left out {len(rows) - len(classed):,} rows without a class")
    columns: dict[str, Column] = {}
    for at, name in enumerate(header):
        if key_of(name) in (*names_of("applicant"), *names_of("time")):
            reading.notes.append(f"left out the column {quoted(name)}, which holds no answers")
        elif name and at != class_at and at not in left_out:
            if name in columns:
                raise Misused(f"{table.place}: two columns are called {quoted(name)}; rename one")
            try:
                columns[name] = _typed([row[at] for row in classed], table, reading)
            except Unclear as unclear:
                raise Misused(f"{table.name}: in column {quoted(name)}, {unclear}") from None
    return columns, [row[class_at] for row in classed]


def _column(table: Table, name: str) -> int:
    if (at := find_column(table.header, name)) is None:
        guess = nearest(table.header, name)
        advice = (
            f"did you mean {quoted(guess)}?" if guess else f"there are {', '.join(table.header)}"
        )
        raise Misused(f"{table.place}: no column {quoted(name)}; {advice}")
    return at


def _typed(cells: list[str], table: Table, reading: Reading) -> Column:
    """Numbers, if all of them are."""
    read = Numbers(reading.decimal, table.delimiter, partial(iter, cells), percent_scale=False).read
    numbers = []
    for cell in cells:
        if isinstance(number := read(cell) if cell else None, str):
            return [None if cell.lower() in NO_ANSWER else cell for cell in cells]
        numbers.append(number)
    return numbers
