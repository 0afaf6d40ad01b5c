"""The files that a file run writes."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TextIO

import msgspec

from pipeline.engine.engine import Output
from pipeline.engine.erasure import Erased
from pipeline.errors import Failed
from pipeline.files.results.faults import Faults
from pipeline.files.results.latest import Latest
from pipeline.files.results.report.digest import Digest
from pipeline.files.results.report.plain import Plain
from schemas.common import FORGOTTEN, Decision, DecisionType, Envelope, StreamSchema
from schemas.dead_letters import DeadLetter

DECISIONS, DEAD_LETTERS, REPORT = "decisions.jsonl", "dead-letters.jsonl", "report.html"
DIGESTED_AT_ONCE = 200
SUSPECTS = ("worker", "attacker", "reporter")
RECORD_LIMIT = "ASKANCE_MAX_RECORD_BYTES"
# A file of nothing else would only be copied, slowly, into the dead letters.
MOST_OVERSIZED = 50
# A spreadsheet would run such a cell. A plain negative number is safe, and is often a label.
FORMULA = re.compile(r"[\t\r\n]|\s*(?!-\d+(\.\d+)?\Z)[-=+@\uff0b\uff0d\uff1d\uff20]")

decode = msgspec.json.Decoder().decode


def file_names(schema: StreamSchema) -> list[str]:
    return [DECISIONS, *(f"{name}.csv" for name in schema.decision_types), DEAD_LETTERS]


class Results:
    def __init__(
        self,
        schema: StreamSchema,
        folder: Path,
        earlier: Sequence[bytes] = (),
        handover: Path | None = None,
    ) -> None:
        """`earlier` are the latest decisions of a loaded state. `handover` gets tables as JSON."""
        self.counts: Counter[str] = Counter()
        self.subjects: Counter[str] = Counter()
        self.flagged: Counter[str] = Counter()
        """By type, the people who are likelier than not to lie."""
        self.digests = {kind.name: Digest(kind) for kind in schema.decisions}
        self.faults = Faults()
        self.repeats = self._oversized = 0
        self._schema, self._folder = schema, folder
        self._earlier, self._handover = earlier, handover

    def write(self, outputs: Iterable[Output], plain: Plain | None = None) -> None:
        """With `plain`, the digests for the report are filled too."""
        kinds, folder = self._schema.decision_types, self._folder
        latest, erased = {name: Latest() for name in kinds}, Erased()
        subject_of = {name: itemgetter("scope", *kind.subject) for name, kind in kinds.items()}
        folder.mkdir(parents=True, exist_ok=True)
        for body in self._earlier:
            saved = decode(body)
            latest[saved["type"]].recent[subject_of[saved["type"]](saved)] = body
        with (folder / DECISIONS).open("wb") as decided, (folder / DEAD_LETTERS).open("wb") as dead:
            for output in outputs:
                for decision, body in output.decisions:
                    if (name := decision["type"]) == FORGOTTEN.name:
                        erased.add(decision)
                    else:
                        latest[name].recent[subject_of[name](decision)] = body
                self.counts.update([decision["type"] for decision, _ in output.decisions])
                decided.write(b"\n".join([*(body for _, body in output.decisions), b""]))
                for letter in output.dead_letters:
                    self.faults.add(letter)
                    dead.write(letter.encode() + b"\n")
                    if letter.setting == RECORD_LIMIT:
                        self._count_oversized(letter)
                self.repeats += output.repeats
                for table in latest.values():
                    table.spill()
        for name, table in latest.items():
            bodies = erased.cleaned(kinds[name], table.drain())
            if self._handover:
                bodies = _copied(bodies, self._handover / f"{name}.jsonl")
            self._write_table(kinds[name], bodies, plain)

    def _count_oversized(self, letter: DeadLetter) -> None:
        self._oversized += 1
        if self._oversized > max(MOST_OVERSIZED, self.counts.total()):
            raise Failed(
                f"over {MOST_OVERSIZED} records are too large, and little else has come; at "
                f"{letter.position}, {letter.reason} ({RECORD_LIMIT})"
            )

    def decisions(self) -> Iterator[Decision]:
        yield from map(decode, self._earlier)
        with (self._folder / DECISIONS).open("rb") as lines:
            yield from map(decode, lines)

    def _write_table(
        self, kind: DecisionType, bodies: Iterator[bytes], plain: Plain | None
    ) -> None:
        fields = (*kind.shape.__annotations__, *Envelope.__annotations__)
        columns = [field for field in fields if field != "type"]
        suspicion = kind.rank if kind.name in SUSPECTS else None
        with (self._folder / f"{kind.name}.csv").open("w", newline="", encoding="utf-8") as file:
            table = csv.writer(UnixLines(file))
            table.writerow(columns)
            while decisions := list(map(decode, islice(bodies, DIGESTED_AT_ONCE))):
                table.writerows(as_cells(map(one.get, columns)) for one in decisions)
                self.subjects[kind.name] += len(decisions)
                if suspicion:
                    self.flagged[kind.name] += sum(one[suspicion] > 0.5 for one in decisions)
                if plain:
                    self.digests[kind.name].add(decisions, plain.beside)


def _copied(bodies: Iterable[bytes], path: Path) -> Iterator[bytes]:
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        for body in bodies:
            file.write(body + b"\n")
            yield body


class UnixLines:
    """Told to end lines so itself, `csv` would leave a carriage return in a cell unquoted."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, row: str) -> None:
        self._file.write(row[:-2] + "\n")


def as_cells(values: Iterable[Any]) -> list[Any]:
    """Most cells need nothing done, and are spared a call."""
    return [
        value
        if (kind := type(value)) is float or kind is int or (kind is str and value[:1].isalnum())
        else _as_cell(value)
        for value in values
    ]


def _as_cell(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if FORMULA.match(value) else value
    return "" if value is None else msgspec.json.encode(value).decode()
