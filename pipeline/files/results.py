"""The folder that a file run writes."""

import csv
from collections import Counter
from pathlib import Path
from typing import Any

import msgspec

from pipeline.engine.engine import Output
from schemas.common import Envelope, StreamSchema


class Results:
    def __init__(self, schema: StreamSchema, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.counts: Counter[str] = Counter()
        self.dead_letters = 0
        self.repeats = 0
        self._schema, self._folder = schema, folder
        self._decisions = (folder / "decisions.jsonl").open("wb")
        self._dead_letters = (folder / "dead-letters.jsonl").open("wb")
        self._latest: dict[str, dict[Any, bytes]] = {name: {} for name in schema.decision_types}

    def add(self, output: Output) -> None:
        for decision, body in output.decisions:
            kind = self._schema.decision_types[decision["type"]]
            self._latest[kind.name][decision["scope"], *map(decision.get, kind.subject)] = body
            self.counts[kind.name] += 1
            self._decisions.write(body + b"\n")
        self._dead_letters.writelines(letter.encode() + b"\n" for letter in output.dead_letters)
        self.dead_letters += len(output.dead_letters)
        self.repeats += output.repeats

    def close(self) -> None:
        self._decisions.close()
        self._dead_letters.close()
        for name, latest in self._latest.items():
            own = self._schema.decision_types[name].shape.__annotations__
            columns = [field for field in (*own, *Envelope.__annotations__) if field != "type"]
            rows = [msgspec.json.decode(body) for body in latest.values()]
            with (self._folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                table = csv.DictWriter(file, columns, extrasaction="ignore")
                table.writeheader()
                table.writerows(rows)
