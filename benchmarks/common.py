"""What the benchmarks share: running a stream, reading a data set, tables and plots."""

import argparse
import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec

from pipeline.engine.engine import Engine
from pipeline.engine.limits import Limits
from pipeline.engine.memory_store import MemoryStore
from processors.registry import schema_of
from schemas.common import Decision

EVENTS_IN_A_CHECKPOINT = 100_000


class Run:
    """A stream that can be fed step by step, so that events can depend on decisions."""

    def __init__(self, stream: str, **settings: Any) -> None:
        self._store = MemoryStore()
        self._engine = Engine(schema_of(stream), self._store.load, Limits(), settings=settings)
        self._sent = 0

    def send(self, events: Iterable[Mapping[str, Any]]) -> list[Decision]:
        for event in events:
            self._sent += 1
            self._engine.feed(msgspec.json.encode(event), str(self._sent))
            if self._sent % EVENTS_IN_A_CHECKPOINT == 0:
                self._store.save(self._engine.take_changes())
        output = self._engine.take_output()
        if output.dead_letters:
            raise ValueError(f"an event was set aside: {output.dead_letters[0].reason}")
        return [decision for decision, _ in output.decisions]

    def flush(self) -> list[Decision]:
        self._engine.flush("end")
        return self.send([])


def decide(stream: str, events: Iterable[Mapping[str, Any]], **settings: Any) -> list[Decision]:
    run = Run(stream, **settings)
    return run.send(events) + run.flush()


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, help="a folder of public data sets, by stream")
    parser.add_argument("--out", type=Path, default=Path("docs/plots"), help="where plots go")
    parser.add_argument("--seed", type=int, default=0)
    return parser


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def new_figure(columns: int, rows: int = 1) -> tuple[Any, list[Any]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2 * columns, 3.2 * rows), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.grid(alpha=0.3)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def save_figure(figure: Any, folder: Path, name: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / f"{name}.png", dpi=90, metadata={"Software": None})
