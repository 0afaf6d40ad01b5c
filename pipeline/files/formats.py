"""Tells a file's format by its content, since names often mislead."""

from pipeline.errors import Misused
from pipeline.files.delimited import open_delimited
from pipeline.files.json_input import table_of
from pipeline.files.json_text import JsonText
from pipeline.files.parquet import open_parquet
from pipeline.files.reading import Reading
from pipeline.files.source import PARQUET, ZIP, Source
from pipeline.files.table import Knows, Table
from pipeline.files.workbook import open_workbook


def open_source(source: Source, reading: Reading, knows: Knows) -> JsonText | list[Table]:
    """A blank file has no tables."""
    if source.head.startswith(ZIP):
        return open_workbook(source, reading, knows)
    if source.head.startswith(PARQUET):
        return [open_parquet(source)]
    if not source.head:
        return []
    if (text := JsonText(source, reading)).is_json():
        return text
    table = open_delimited(source, reading, knows)
    return [table] if table else []


def open_table(source: Source, reading: Reading, knows: Knows) -> Table:
    """The one table of a file in any format."""
    opened = open_source(source, reading, knows)
    tables = [table_of(opened)] if isinstance(opened, JsonText) else opened
    if not tables or not tables[0].header:
        raise Misused(f"{source.name} has no rows")
    return tables[0]
