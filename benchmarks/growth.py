"""How many times the CPU ten times the events and subjects cost, in the engine.

One large run takes turns with ten small ones, so the machine's drift cancels out.
"""

from collections.abc import Iterator
from time import process_time

from benchmarks.common import parser_for, print_table
from benchmarks.speed_trial import numbered
from pipeline.collector import calm_the_collector
from pipeline.files.records import Record
from pipeline.files.run import run_records
from processors.registry import STREAMS, schema_of, simulator_of

SMALL, TIMES = 40_000, 10


def batches(stream: str, size: int, seed: int, runs: int = 1) -> tuple[Iterator[object], int]:
    scenario, simulate = simulator_of(stream)
    events = numbered(simulate(scenario(events=size, seed=seed)).events)
    records = [Record(event, str(number)) for number, event in enumerate(events)]
    outputs = (each for _ in range(runs) for each in run_records(schema_of(stream), records))
    return outputs, runs * len(records)


def measure(stream: str, seed: int) -> list[object]:
    list(batches(stream, SMALL, seed)[0])  # loads the kernels
    runs = [batches(stream, SMALL, seed, TIMES), batches(stream, TIMES * SMALL, seed)]
    seconds, going = [0.0, 0.0], [0, 1]
    while going:
        for at in list(going):
            started = process_time()
            if next(runs[at][0], None) is None:
                going.remove(at)
            seconds[at] += process_time() - started
    small, large = (spent / events for spent, (_, events) in zip(seconds, runs, strict=True))
    return [stream, f"{TIMES * large / small:.1f}"]


def main() -> None:
    seed = parser_for(__doc__).parse_args().seed
    calm_the_collector()
    rows = [measure(stream, seed) for stream in STREAMS]
    print_table(f"CPU for {TIMES * SMALL:,} events over {SMALL:,}", ["Stream", "Ratio"], rows)


if __name__ == "__main__":
    main()
