"""A table's rows as records."""

import csv
import io
from collections.abc import Iterator
from itertools import islice

import msgspec

from pipeline.errors import Misused
from pipeline.files.cells import Cells
from pipeline.files.layout import Layout
from pipeline.files.reading import Input, Reading, Record, Unclear
from pipeline.files.table import Table
from pipeline.files.text import as_bytes
from pipeline.files.vocabulary import key_of
from schemas.common import StreamSchema

# An unclear cell in these first rows stops the command before it has done anything.
TRIAL_ROWS = 1000
TOTALS = ("total", "totals", "grand total")
BAD_QUOTE = 'a quote in the row is not closed, or is inside a quoted cell and not doubled ("")'

encode = msgspec.json.Encoder().encode


class Rows:
    def __init__(
        self, table: Table, layout: Layout, schema: StreamSchema, reading: Reading
    ) -> None:
        self._table, self._layout = table, layout
        self._cells = Cells(table, layout, schema, reading)
        usual = layout.event_type in (None, next(iter(schema.events)))
        self._type = None if usual else layout.event_type

    def as_input(self) -> Input:
        table, layout = self._table, self._layout
        for number, cells in () if table.is_pipe else islice(table.rows(), TRIAL_ROWS):
            try:
                if isinstance(cells, list) and len(cells) == len(table.header):
                    self._cells.read(cells)
            except Unclear as unclear:
                raise Misused(f"{table.name}:{number}: {unclear}") from None
        at = layout.columns.get("time")
        timed = at is not None and any("".join(row[at : at + 1]).strip() for row in table.sample)
        headers = {name: table.header[at] for name, at in layout.columns.items()}
        renamed = {
            name: column for name, column in headers.items() if key_of(name) != key_of(column)
        }
        return Input(table.name, self.records, table.estimate, layout.event_type, timed, renamed)

    def records(self) -> Iterator[Record]:
        name = self._table.name
        for number, cells in self._table.rows():
            if isinstance(cells, str):
                yield Record(as_bytes(cells), f"{name}:{number}", BAD_QUOTE)
            elif cells and (cells[0].strip() or "".join(cells).strip()):
                yield self.record(cells, f"{name}:{number}")

    def record(self, cells: list[str], position: str) -> Record:
        header = self._table.header
        # Any answer may be missing, so nothing else would stop such a row of a flat table.
        if self._layout.spread and (
            len(cells) == 1 < len(header) or cells[0].strip().lower() in TOTALS
        ):
            return self._faulty(cells, position, "the row looks like a remark or a total")
        if len(cells) != len(header):
            if "".join(cells[len(header) :]).strip():
                fault = f"the row has {len(cells)} cells, but the header has {len(header)}"
                return self._faulty(
                    cells, position, f"{fault}; quote a cell that holds a delimiter"
                )
            cells = cells + [""] * (len(header) - len(cells))
        if header[-1] in cells[-1] and all(map(_is_alike, cells, header)):
            return self._faulty(cells, position, "the row repeats the header")
        try:
            fields = self._cells.read(cells)
            if self._type:
                fields["type"] = self._type
            if self._layout.by_position:
                fields[self._layout.by_position] = position
            return Record(encode(fields), position)
        except Unclear as unclear:
            return self._faulty(cells, position, str(unclear))
        except UnicodeEncodeError:
            return self._faulty(cells, position, self._table.undecodable)

    def _faulty(self, cells: list[str], position: str, fault: str) -> Record:
        row = io.StringIO()
        csv.writer(row, delimiter=self._table.delimiter).writerow(cells)
        return Record(as_bytes(row.getvalue().removesuffix("\r\n")), position, fault)


def _is_alike(cell: str, name: str) -> bool:
    return cell.strip().lstrip("\ufeff") == name
