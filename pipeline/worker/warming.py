"""Gets the kernels compiled before the first real event has to wait for that."""

from collections import deque
from collections.abc import Iterable

from pipeline.engine.engine import encode
from pipeline.files.reading import Record
from pipeline.files.run import run_records
from processors.registry import schema_of, simulator_of

EVENTS = 300


def warm_up(streams: Iterable[str]) -> None:
    for stream in streams:
        scenario, simulate = simulator_of(stream)
        events = simulate(scenario(events=EVENTS)).events
        records = (Record(encode(event), "warm-up") for event in events)
        deque(run_records(schema_of(stream), records), maxlen=0)
