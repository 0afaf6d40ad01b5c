"""JSON as events. The wire format is passed on untouched; an export is read as a table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipeline.errors import Misused
from pipeline.files.json_text import JsonText, parse
from pipeline.files.layout import own_fields, recognise
from pipeline.files.reading import Input, Reading, Record
from pipeline.files.rows import Rows
from pipeline.files.table import Row, Table, as_text
from schemas.common import StreamSchema

# Objects with ever new fields are no table.
MOST_COLUMNS = 10_000


def open_json(text: JsonText, schema: StreamSchema, reading: Reading, *, alone: bool) -> Input:
    sample = text.sample()
    timed = any(event.get("time") is not None for event in sample)
    types = {str(event.get("type")) for event in sample}
    only_type = next(iter(types & schema.events.keys()), None) if len(types) == 1 else None
    untouched = Input(text.source.name, text.records, text.estimate, only_type, timed)
    renamed = (name in event for event in sample for name in reading.columns.values())
    told = reading.event_type or any(renamed)
    if not sample or (not told and _is_wire_format(sample, schema)):
        return untouched
    table = table_of(text)
    try:
        layout = recognise(table, schema, reading, alone=alone)
    except Misused as fault:
        if told:
            raise
        # Events that lack a field are dead letters, as they would be in Kafka.
        reading.notes.append(str(fault))
        return untouched
    rows = Rows(table, layout, schema, reading)

    def records() -> Iterator[Record]:
        for record in text.records(keep=True):
            if isinstance(fields := parse(record.value), dict):
                yield rows.record(_cells(fields, table.header), record.position)
            else:
                yield record

    return replace(rows.as_input(), records=records)


def table_of(text: JsonText) -> Table:
    """Its columns are the fields of all the objects, or from a pipe, of the first ones."""
    sample = text.sample()
    every = sample if text.source.is_pipe else (parse(one.value) for one in text.records())
    names: dict[str, Any] = {}
    for fields in every:
        if isinstance(fields, dict) and len(names) < MOST_COLUMNS:
            names |= fields
    header = list(names)

    def rows() -> Iterator[Row]:
        for number, record in enumerate(text.records(keep=True), 1):
            fields = parse(record.value)
            whole = isinstance(fields, dict)
            yield number, _cells(fields, header) if whole else record.value.decode(errors="replace")

    cells = [_cells(event, header) for event in sample]
    return Table(
        text.source.name, header, 0, cells, rows, text.estimate, is_pipe=text.source.is_pipe
    )


def _cells(fields: dict[str, Any], header: list[str]) -> list[str]:
    return [as_text(fields.get(name)) for name in header]


def _is_wire_format(sample: list[dict[str, Any]], schema: StreamSchema) -> bool:
    first, names = schema.claims[0], {name for event in sample for name in event}
    required = {name for name in own_fields(first) if first.model_fields[name].is_required()}
    return names >= required or any(str(event.get("type")) in schema.events for event in sample)
