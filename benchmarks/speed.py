"""Each stream beside a Quix Streams counter and a plain Faust agent, on one broker.

It needs Linux and `make bench-tools`. Nothing else should be running on the machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import psutil
from confluent_kafka.admin import NewTopic

from benchmarks.common import print_table
from benchmarks.speed_trial import MOST_LATENCY_EVENTS, WARM_UP, Figures, Trial, numbered
from pipeline.local.children import askance_command
from processors.registry import STREAMS, simulator_of
from tests.integration.deployment import Deployment, finish, wait_for
from tests.integration.servers import Servers, local_servers

PEERS = Path(__file__).with_name("peers")
# What the counters count by, and the decision that answers most of a stream's events.
SUBJECTS = {
    "applications": ("applicant", "classification"),
    "assertions": ("claim", "belief"),
    "judgments": ("task", "label"),
    "ratings": ("user", "recommendation"),
    "reports": ("service", "service"),
}
# It is so slow that it gets only this share of the records.
PLAIN_FAUST_SHARE = 0.05
HEADER = (
    *("Records", "Processor", "CPU, µs", "÷ Quix", "Redis CPU, µs", "Events a second"),
    *("p50, ms", "p99, ms", "Stolen", "Peak MB", "Recovery, s"),
)


def use_default_timing(live: Deployment) -> None:
    """Tests hurry checkpoints, flushes and sessions."""
    usual = ("KAFKA", "REDIS", "PREFIX", "METRICS_PORT")
    live.variables = {f"ASKANCE_{name}": live.variables[f"ASKANCE_{name}"] for name in usual}


class Bench:
    def __init__(self, servers: Servers, folder: Path, quix_python: Path) -> None:
        self._servers, self._folder, self._quix_python = servers, folder, quix_python
        self._redis = psutil.Process(servers.redis_server.child.process.pid)

    def askance(self, stream: str, events: Sequence[bytes], size: int) -> Figures:
        with self._fresh(stream) as live:
            use_default_timing(live)
            worker = live.start_worker(partitions=1)
            key = live.keys(stream)[0].position

            def handled() -> int:
                position = json.loads(live.redis.get(key) or "{}")
                return int(position.get("events", 0))

            output = live.topic(f"decisions.{SUBJECTS[stream][1]}")
            trial = Trial(
                worker, live.servers.kafka, live.topic(stream), output, handled, self._redis
            )
            figures = trial.measure(events, size)
            if letters := live.dead_letters():
                raise ValueError(f"an event was set aside: {letters[0]}")
            return figures

    def counter(self, kind: str, stream: str, events: Sequence[bytes], size: int) -> Figures:
        with self._fresh(stream) as live:
            topic, broker = live.topic(stream), live.servers.kafka
            output = f"{topic}.counts"
            finish(live.admin.create_topics([NewTopic(topic, 1), NewTopic(output, 1)]))
            wait_for(lambda: output in live.admin.list_topics().topics, "the topics")
            arguments = [broker, topic, SUBJECTS[stream][0], live.folder / "state"]
            command = [self._quix_python, PEERS / "quix_counter.py", *arguments]
            if kind == "faust":
                command = [
                    sys.executable,
                    PEERS / "faust_counter.py",
                    *arguments,
                    live.servers.redis,
                ]
            child = live.children.start(kind, command, live.folder / "counter.log")
            live.workers.append(child)
            trial = Trial(child, broker, topic, output, lambda: live.ends(output)[0], self._redis)
            return trial.measure(events, size)

    @contextmanager
    def _fresh(self, stream: str) -> Iterator[Deployment]:
        name = f"b{uuid4().hex[:8]}"
        with Deployment(self._servers, self._folder / name, name, [stream]) as live:
            live.redis.flushall()
            yield live


def measure_size(bench: Bench, streams: Sequence[str], size: int, peers: Sequence[str]) -> None:
    rows = []
    for stream in streams:
        scenario, simulate = simulator_of(stream)
        wanted = WARM_UP + size + min(size, MOST_LATENCY_EVENTS)
        events = numbered(simulate(scenario(events=wanted)).events)
        results = {"Askance": bench.askance(stream, events, size)}
        if stream in peers:
            results["Quix counter"] = bench.counter("quix", stream, events, size)
        if stream in peers and stream == "judgments":
            few = int(size * PLAIN_FAUST_SHARE)
            results[f"Plain Faust, first {few:,}"] = bench.counter("faust", stream, events, few)
        rows += [
            _row(stream, name, each, results.get("Quix counter")) for name, each in results.items()
        ]
        print(f"measured {stream}", file=sys.stderr, flush=True)
    print_table(f"{size:,} events in one scope", HEADER, rows)


def _row(stream: str, name: str, figures: Figures, quix: Figures | None) -> list[str]:
    ratio = f"{figures.cpu / quix.cpu:.2f}" if quix else "-"
    whole = (figures.redis_cpu, figures.rate, figures.p50, figures.p99)
    cells = [f"{figures.cpu:.0f}", ratio, *(f"{each:,.0f}" for each in whole)]
    cells += [f"{figures.stolen:.0%}", f"{figures.memory:,.0f}"]
    return [stream, name, *cells, f"{figures.recovery:.1f}"]


def measure_start(folder: Path, streams: Sequence[str]) -> None:
    def seconds(*arguments: str) -> str:
        times = []
        for _ in range(5):
            started = time.monotonic()
            subprocess.run(askance_command(*arguments), check=True, capture_output=True)
            times.append(time.monotonic() - started)
        return f"{sorted(times)[2]:.2f}"

    rows = [["--help", seconds("--help")]]
    for stream in streams:
        scenario, simulate = simulator_of(stream)
        file = folder / f"{stream}.jsonl"
        file.write_bytes(b"\n".join(numbered(simulate(scenario(events=100)).events[:20])))
        out = ["--out", str(folder / stream)]
        rows.append([f"run {stream}", seconds("run", stream, str(file), *out)])
    print_table("Start-up, with a file of 20 events; the median of 5", ["Command", "Seconds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--streams", nargs="+", choices=STREAMS, default=STREAMS)
    parser.add_argument("--sizes", nargs="*", type=int, default=[100_000, 1_000_000])
    parser.add_argument(
        "--peers",
        nargs="*",
        choices=STREAMS,
        default=STREAMS,
        help="whose records the counters get",
    )
    parser.add_argument("--quix-python", type=Path, default=Path(".venv/quix/bin/python"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        with local_servers(Path(scratch)) as servers:
            bench = Bench(servers, Path(scratch), options.quix_python)
            for size in options.sizes:
                measure_size(bench, options.streams, size, options.peers)
        measure_start(Path(scratch), options.streams)


if __name__ == "__main__":
    main()
