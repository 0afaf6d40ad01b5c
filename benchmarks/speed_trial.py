"""Measures processes that turn a topic's events into outputs."""

import gc
import json
import re
import signal
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from confluent_kafka import Consumer, Producer, TopicPartition

from pipeline.local.children import Child
from tests.integration.deployment import wait_for

WARM_UP = 2000
LATENCY_SECONDS = 10
MOST_LATENCY_EVENTS = 200_000
CAUSE = re.compile(rb'"cause": ?"(\d+)"')


@dataclass
class Contender:
    child: Child
    handled: Callable[[], int]
    """How many events it has finished with."""
    output: str
    """The topic that answers most events."""

    @property
    def process(self) -> psutil.Process:
        return psutil.Process(self.child.process.pid)

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.child.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024


class Trial:
    """Each event's `id` is its index."""

    def __init__(self, broker: str, topic: str, events: Sequence[bytes]) -> None:
        self._client = {"bootstrap.servers": broker, "log_level": 0, "partitioner": "murmur2"}
        self._topic, self._events, self._sent = topic, events, 0
        self._producer = Producer(self._client | {"enable.idempotence": True})

    def warm_up(self, contenders: Sequence[Contender]) -> None:
        self._send(self._producer, WARM_UP)
        wait_for(lambda: all(each.handled() >= WARM_UP for each in contenders), "the warm-up", 300)

    def work_off_backlog(self, contenders: Sequence[Contender], size: int) -> list[float]:
        """The microseconds of CPU that each spends on an event, while all share one core.

        A virtual machine's speed drifts from one minute to the next. So all meet the same drift.
        """
        processes, cores = [each.process for each in contenders], psutil.Process().cpu_affinity()
        _pin(processes, cores[:1])
        # In one transaction, so that it all appears at once and the producer is idle meanwhile.
        bulk = Producer(self._client | {"transactional.id": self._topic, "linger.ms": 50})
        bulk.init_transactions()
        bulk.begin_transaction()
        before, spent = list(map(cpu_seconds, processes)), {}
        self._send(bulk, size)
        bulk.commit_transaction()
        while len(spent) < len(contenders):
            time.sleep(0.1)
            for at, each in enumerate(contenders):
                if not each.child.running():
                    raise each.child.failure("stopped")
                if at not in spent and each.handled() >= self._sent:
                    spent[at] = cpu_seconds(processes[at]) - before[at]
        _pin(processes, cores)
        return [1e6 * spent[at] / size for at in sorted(spent)]

    def latency(self, contender: Contender, rate: float, most: int) -> np.ndarray:
        """The ms from when each event is due to be published until its first output is read."""
        first, total = self._sent, min(int(rate * LATENCY_SECONDS), most)
        consumer = self._listen(contender.output)
        gc.disable()  # or this process's pauses would be timed too
        heard, started = [], time.monotonic()
        while (now := time.monotonic() - started) < total / rate + 2:
            due = first + min(total, int(now * rate))
            for event in self._events[self._sent : due]:
                self._producer.produce(self._topic, event, b"default")
            self._sent = due
            self._producer.poll(0)
            heard.append((consumer.consume(5000, 0.005), time.monotonic() - started))
        gc.enable()
        wait_for(lambda: contender.handled() >= self._sent, "the paced events", 300)
        heard.append((consumer.consume(1_000_000, 0.2), time.monotonic() - started))
        consumer.close()
        waits: dict[int, float] = {}
        for messages, at in heard:
            for message in messages:
                if (number := _cause(message.value()) - first) >= 0:
                    waits.setdefault(number, at - number / rate)
        return 1000 * np.array(list(waits.values()))

    def hand_over(self, leaving: Contender, coming: Contender) -> None:
        """Stop the one, and start the other again. Returns once that has caught up."""
        leaving.child.stop(signal.SIGTERM)
        coming.child.start()
        wait_for(lambda: coming.handled() >= self._sent, "the next contender", 300)

    def _send(self, producer: Producer, count: int) -> None:
        for number in range(self._sent, self._sent + count):
            producer.produce(self._topic, self._events[number], b"default")
            if number % 20_000 == 0:
                producer.flush()
        producer.flush()
        self._sent += count

    def _listen(self, topic: str) -> Consumer:
        consumer = Consumer(
            {
                "bootstrap.servers": self._client["bootstrap.servers"],
                "group.id": "observer",
                "fetch.wait.max.ms": 50,
            }
        )
        end = consumer.get_watermark_offsets(TopicPartition(topic, 0), timeout=30)[1]
        consumer.assign([TopicPartition(topic, 0, end)])
        consumer.consume(1, 1)
        return consumer


def _pin(processes: Sequence[psutil.Process], cores: list[int]) -> None:
    for thread in (thread for process in processes for thread in process.threads()):
        psutil.Process(thread.id).cpu_affinity(cores)


def cpu_seconds(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:4]))


def _cause(output: bytes) -> int:
    found = CAUSE.search(output)
    return int(found[1]) if found else -1


def numbered(events: Sequence[dict[str, object]]) -> list[bytes]:
    compact = json.JSONEncoder(separators=(",", ":")).encode
    return [compact(event | {"id": str(number)}).encode() for number, event in enumerate(events)]
