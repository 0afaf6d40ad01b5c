"""Events from CSV and JSON Lines files."""

import csv
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import msgspec

from pipeline.errors import Misused


class Record(msgspec.Struct, gc=False):
    value: bytes
    """The event as JSON."""
    position: str


def read_records(paths: Iterable[str]) -> Iterator[Record]:
    for path in paths:
        if path == "-":
            yield from _json_lines(sys.stdin.buffer, "stdin")
        elif not Path(path).is_file():
            raise Misused(f"{path}: no such file")
        elif path.lower().endswith(".csv"):
            with Path(path).open(newline="", encoding="utf-8-sig") as text:
                rows = csv.DictReader(text)
                for row in rows:
                    fields = {name: cell for name, cell in row.items() if name and cell}
                    yield Record(msgspec.json.encode(fields), f"{Path(path).name}:{rows.line_num}")
        else:
            with Path(path).open("rb") as lines:
                yield from _json_lines(lines, Path(path).name)


def _json_lines(lines: Iterable[bytes], name: str) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield Record(line.rstrip(b"\r\n"), f"{name}:{number}")
