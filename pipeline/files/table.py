"""Rows of text under a header, from any kind of file."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from pipeline.files.text import NOT_UTF8

SAMPLE_ROWS = 50
# A title or a line of export details fills fewer of the table's columns than this.
HEADER_FILL = 0.75

Knows = Callable[[str], bool]
"""Whether a cell is the name of a column that is looked for."""
Row = tuple[int, list[str] | str]
"""A row's number and its cells; or if it could not be split into cells, its text."""


@dataclass
class Table:
    name: str
    header: list[str]
    header_number: int
    sample: list[list[str]]
    """Some of the first rows."""
    rows: Callable[[], Iterator[Row]]
    """Those below the header, anew at each call."""
    estimate: Callable[[], int | None]
    delimiter: str = ","
    undecodable: str = NOT_UTF8
    """The fault of a row with bytes that are not text."""
    is_pipe: bool = False

    @property
    def place(self) -> str:
        return f"{self.name}:{self.header_number}" if self.header_number else self.name


def filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def find_header(rows: Sequence[Sequence[str]], knows: Knows) -> int:
    """The row that names most known columns, if two or more; or else the first full one."""
    fills = sorted(count for count in map(filled, rows) if count)
    usual = fills[len(fills) // 2]

    def merit(at: int) -> tuple[int, bool, int]:
        known = sum(map(knows, set(rows[at])))
        return known if known > 1 else 0, filled(rows[at]) >= HEADER_FILL * usual, -at

    return max(range(len(rows)), key=merit)


def split_at_header(
    first: Sequence[tuple[int, list[str]]], knows: Knows, given: Sequence[str]
) -> tuple[list[str], int, list[list[str]]]:
    """The header, its number and the rows below it, from the first rows that are not blank."""
    rows = [cells for _, cells in first]
    if given:
        return list(given), 0, rows
    at = find_header(rows, knows)
    return [cell.strip() for cell in rows[at]], first[at][0], rows[at + 1 :]


def as_text(value: object) -> str:
    """A typed cell as a clean CSV file would have it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)
