"""Each stream's worker beside a Quix Streams counter, on the same records and the same broker.

It needs Linux and `make bench-tools`. Nothing else should be running on the machine.
"""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import numpy as np
import psutil
from confluent_kafka.admin import NewTopic

from benchmarks.common import print_table
from benchmarks.speed_trial import (
    MOST_LATENCY_EVENTS,
    WARM_UP,
    Contender,
    Trial,
    cpu_seconds,
    numbered,
)
from pipeline.local.children import Child, askance_command
from processors.registry import STREAMS, simulator_of
from tests.integration.deployment import Deployment, finish
from tests.integration.servers import Servers, local_servers

PEERS = Path(__file__).with_name("peers")
QUIX_COUNTER = PEERS / "quix_counter.py"
# What the counters count by, and the decision that answers most of a stream's events.
SUBJECTS = {
    "applications": ("applicant", "classification"),
    "assertions": ("claim", "belief"),
    "judgments": ("task", "label"),
    "ratings": ("user", "recommendation"),
    "reports": ("service", "service"),
}
# It is so slow that it gets only this many records.
PLAIN_FAUST_EVENTS = 4000
LARGE_SCOPE, REQUESTS_A_SECOND = 500_000, 200
HEADER = (
    *("Stream", "Events", "CPU, µs", "Counter", "Ratio", "With Redis"),
    *("p50, ms", "p99, ms", "Counter", "Ratio", "Peak MB"),
)


def start_askance(live: Deployment, stream: str) -> tuple[Child, Callable[[], int]]:
    """A worker with the default timing, and how many events it has stored."""
    usual = ("KAFKA", "REDIS", "PREFIX", "METRICS_PORT")
    live.variables = {f"ASKANCE_{name}": live.variables[f"ASKANCE_{name}"] for name in usual}
    return live.start_worker(partitions=1), lambda: live.stored_position(0, stream).get("events", 0)


def start_counter(
    live: Deployment, stream: str, command: Sequence[str | Path], *more: str
) -> tuple[Child, Callable[[], int]]:
    """A counter of the stream's topic, and how many events it has answered."""
    topic = live.topic(stream)
    output = f"{topic}.counts"
    finish(live.admin.create_topics([NewTopic(output, 1)]))
    live.ends(output)
    arguments = [live.servers.kafka, topic, SUBJECTS[stream][0], live.folder / "state", *more]
    child = live.children.start("counter", [*command, *arguments], live.folder / "counter.log")
    live.workers.append(child)
    return child, lambda: live.ends(output)[0]


@contextmanager
def fresh(servers: Servers, folder: Path, stream: str) -> Iterator[Deployment]:
    name = f"b{uuid4().hex[:8]}"
    with Deployment(servers, folder / name, name, [stream]) as live:
        live.redis.flushall()
        yield live


def measure(servers: Servers, folder: Path, stream: str, size: int, quix: Path) -> list[str]:
    scenario, simulate = simulator_of(stream)
    paced = min(size, MOST_LATENCY_EVENTS)
    # A simulation has about as many events as it is asked for, and its subjects grow with that.
    events = numbered(simulate(scenario(events=WARM_UP + size + 2 * paced)).events)
    paced = min(paced, (len(events) - WARM_UP - size) // 2)
    with fresh(servers, folder, stream) as live:
        topic, redis = live.topic(stream), psutil.Process(servers.redis_server.child.process.pid)
        answers = live.topic(f"decisions.{SUBJECTS[stream][1]}")
        worker = Contender(*start_askance(live, stream), answers)
        counter = Contender(*start_counter(live, stream, [quix, QUIX_COUNTER]), f"{topic}.counts")
        trial = Trial(servers.kafka, topic, events)
        trial.warm_up([worker, counter])
        redis_before = cpu_seconds(redis)
        ours, theirs = trial.work_off_backlog([worker, counter], size)
        of_redis = 1e6 * (cpu_seconds(redis) - redis_before) / size

        counter.child.stop(signal.SIGTERM)
        p50, p99 = np.percentile(trial.latency(worker, 0.5e6 / ours, paced), [50, 99])
        memory = worker.peak_megabytes()
        trial.hand_over(worker, counter)
        their_p99 = np.percentile(trial.latency(counter, 0.5e6 / theirs, paced), 99)
        if letters := live.dead_letters():
            raise ValueError(f"an event was set aside: {letters[0]}")
    row = [stream, f"{size:,}", f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}"]
    row += [f"{(ours + of_redis) / theirs:.2f}", f"{p50:.0f}", f"{p99:.0f}", f"{their_p99:.0f}"]
    return [*row, f"{p99 / their_p99:.2f}", f"{memory:,.0f}"]


def measure_hold_up(servers: Servers, folder: Path) -> None:
    """How long a small scope's requests wait while a large scope of their partition searches."""
    scenario, simulate = simulator_of("ratings")
    large = simulate(scenario(events=LARGE_SCOPE)).events
    request, count = {"type": "request", "scope": "small", "user": "ann"}, 10 * REQUESTS_A_SECOND
    search = [{"user": "ann", "item": "tea", "rating": 3}, {"type": "flush"}]
    stirred = [*search, *[request] * (count // 5 - len(search))] * 5
    with fresh(servers, folder, "ratings") as live:
        worker = Contender(*start_askance(live, "ratings"), live.topic("decisions.recommendation"))
        events = numbered([*large, *[request] * count, *stirred])
        trial = Trial(servers.kafka, live.topic("ratings"), events)
        trial.warm_up([worker])
        (cost,) = trial.work_off_backlog([worker], len(large) - WARM_UP)
        live.settle()
        at_rest, beside = (trial.latency(worker, REQUESTS_A_SECOND, count).max() for _ in range(2))
    print(
        f"The longest wait is {at_rest:.0f} ms at rest, and {beside:.0f} ms beside five searches. "
        f"The difference is the time of {1000 * (beside - at_rest) / cost:,.0f} ordinary events."
    )


def measure_plain_faust(servers: Servers, folder: Path, quix: Path) -> float:
    """Its CPU an event over the counter's."""
    scenario, simulate = simulator_of("judgments")
    events = numbered(simulate(scenario(events=2 * (WARM_UP + PLAIN_FAUST_EVENTS))).events)
    agent, costs = [sys.executable, PEERS / "faust_counter.py"], []
    for command, more in ((agent, [servers.redis]), ([quix, QUIX_COUNTER], [])):
        with fresh(servers, folder, "judgments") as live:
            topic = live.topic("judgments")
            finish(live.admin.create_topics([NewTopic(topic, 1)]))
            alone = [Contender(*start_counter(live, "judgments", command, *more), "")]
            trial = Trial(servers.kafka, topic, events)
            trial.warm_up(alone)
            costs += trial.work_off_backlog(alone, PLAIN_FAUST_EVENTS)
    return costs[0] / costs[1]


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
    parser.add_argument("--sizes", nargs="*", type=int, default=[40_000, 400_000])
    parser.add_argument("--quix-python", type=Path, default=Path(".venv/quix/bin/python"))
    extras = ["hold-up", "faust", "start-up"]
    parser.add_argument("--extras", nargs="*", choices=extras, default=extras)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, local_servers(Path(scratch)) as servers:
        folder, rows = Path(scratch), []
        for size in options.sizes:
            for stream in options.streams:
                rows.append(measure(servers, folder, stream, size, options.quix_python))
                print(*rows[-1], file=sys.stderr, flush=True)
        print_table("One scope, beside the counter", HEADER, rows)
        if "hold-up" in options.extras:
            measure_hold_up(servers, folder)
        if "faust" in options.extras:
            ratio = measure_plain_faust(servers, folder, options.quix_python)
            print(f"A plain Faust agent takes {ratio:.1f} times the counter's CPU.")
        if "start-up" in options.extras:
            measure_start(folder, options.streams)


if __name__ == "__main__":
    main()
