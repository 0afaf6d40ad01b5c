"""Workers under one prefix, watched through an independent Kafka client."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections import Counter, defaultdict
from contextlib import ExitStack
from http.client import HTTPException
from pathlib import Path
from uuid import uuid4

import redis
from click.testing import CliRunner
from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition
from confluent_kafka.admin import (
    AdminClient,
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewTopic,
)

from pipeline.cli import main
from pipeline.local.children import Children, askance_command
from pipeline.store.layout import Keys
from processors.registry import schema_of
from tests.driving import Driver

FAULTY_WORKER = Path(__file__).with_name("faulty_worker.py")
PARTITIONS = 3
SHORT_SESSION = 3
QUIET = {"log_level": 0}


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


def finish(futures):
    """Wait for a request of the admin client."""
    for future in futures.values():
        future.result(30)


class Deployment:
    def __init__(self, servers, folder, prefix, streams=("judgments",)):
        self.servers, self.folder, self.prefix, self.streams = servers, folder, prefix, streams
        self.variables = {
            "ASKANCE_KAFKA": servers.kafka,
            "ASKANCE_REDIS": servers.redis,
            "ASKANCE_PREFIX": prefix,
            "ASKANCE_PARTITIONS": str(PARTITIONS),
            "ASKANCE_METRICS_PORT": "0",
            # So long that a busy machine causes no rebalance. One that is to die has a short one.
            "ASKANCE_SESSION_SECONDS": "30",
            "ASKANCE_REPLY_SECONDS": "60",
            "ASKANCE_CHECKPOINT_SECONDS": "0.2",
            "ASKANCE_IDLE_FLUSH_SECONDS": "0.3",
        }
        self.client = {"bootstrap.servers": servers.kafka, **QUIET}
        self.admin = AdminClient(self.client)
        self.redis = redis.Redis.from_url(servers.redis)
        self.workers = []
        self._read = defaultdict(list)
        self._next = defaultdict(int)
        self.backtests = {}

    def __enter__(self):
        self._undo = ExitStack()
        self.children = self._undo.enter_context(Children())
        self._consumer = Consumer(
            self.client
            | {"group.id": "tests", "enable.auto.commit": False, "enable.partition.eof": True}
            | {"fetch.wait.max.ms": 10, "auto.offset.reset": "earliest"}
        )
        self._undo.callback(self._consumer.close)
        return self

    def __exit__(self, kind, *_):
        self._undo.close()
        for worker in self.workers if kind else ():
            print(worker.name, worker.last_lines(20))

    def use_redis(self, replicated):
        """In place of the servers' own."""
        self.variables |= replicated.variables
        self.redis = replicated.client()

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def start_worker(self, fault="", *, wait=True, **variables):
        """See faulty_worker.py for the faults. Without one, it is the real command."""
        arguments = ["worker", "--streams", *self.streams]
        command = askance_command(*arguments)
        if fault:
            command = [sys.executable, FAULTY_WORKER, fault, *arguments]
        own = {f"ASKANCE_{name.upper()}": str(value) for name, value in variables.items()}
        name = f"worker-{len(self.workers)}"
        worker = self.children.start(
            name, command, self.folder / f"{name}.log", self.variables | own
        )
        self.workers.append(worker)
        if wait:
            worker.wait_until(lambda: self.ask(worker, "/ready")[0] == 200)
        return worker

    def start_bridge(self, file, *options, wait=True, **variables):
        own = {f"ASKANCE_{name.upper()}": str(value) for name, value in variables.items()}
        name, command = f"bridge-{len(self.workers)}", askance_command("bridge", file, *options)
        log = self.folder / f"{name}.log"
        bridge = self.children.start(name, command, log, self.variables | own)
        self.workers.append(bridge)
        if wait:
            bridge.wait_until(lambda: self.ask(bridge, "/ready")[0] == 200)
        return bridge

    def serve(self, **variables):
        """Start `askance serve`, and return its address."""
        own = {f"ASKANCE_{name.upper()}": str(value) for name, value in variables.items()}
        log, command = (
            self.folder / f"serve-{uuid4().hex}.log",
            askance_command("serve", "--port", "0"),
        )
        self.server = self.children.start("serve", command, log, self.variables | own)
        self.server.wait_until(lambda: "serving at" in log.read_text())
        return re.search(r"http://[\d.:]+", log.read_text())[0]

    def ask(self, worker, path, headers=None):
        """A worker's answer on its metrics port, as status and text."""
        addresses = re.findall(r"health at (http://[\d.:]+)", worker.output())
        try:
            request = urllib.request.Request(addresses[-1] + path, headers=headers or {})
            with urllib.request.urlopen(request, timeout=30) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except (IndexError, OSError, HTTPException):  # it may die in the middle of its answer
            return None, ""

    def metric(self, worker, name):
        """The sum over its labels, or None if the worker does not give it."""
        lines = re.findall(rf"^{name}{{.*}} (\S+)$", self.ask(worker, "/metrics")[1], re.MULTILINE)
        return sum(map(float, lines)) if lines else None

    def stored_position(self, partition, stream="judgments"):
        return json.loads(self.redis.get(Keys(self.prefix, stream, partition).position) or "{}")

    def last_words(self, worker):
        """What a worker said as it stopped with a failure."""
        wait_for(lambda: not worker.running(), "the worker to stop")
        assert worker.process.returncode == 1
        return worker.last_lines(1)

    def command(self, *arguments, code=0, stream=None, **options):
        """Its output, or if it is to fail, its errors; or else the named `stream`."""
        done = subprocess.run(
            askance_command(*map(str, arguments)),
            env=os.environ | self.variables,
            capture_output=True,
            text=True,
            **options,
        )
        assert done.returncode == code, done.stderr
        return getattr(done, stream or ("stdout" if code in (0, 3) else "stderr"))

    def command_here(self, *arguments, code=0):
        """Its output, with any errors. It runs in this process, which spares the imports."""
        done = CliRunner().invoke(
            main, list(map(str, arguments)), env=self.variables, catch_exceptions=False
        )
        assert done.exit_code == code, done.output
        return done.stdout if code in (0, 3) else done.output

    def create_topic(self, name, settings=None, partitions=PARTITIONS):
        config = {key: str(value) for key, value in (settings or {}).items()}
        finish(self.admin.create_topics([NewTopic(self.topic(name), partitions, config=config)]))
        self.ends(self.topic(name))

    def configure_topic(self, name, settings):
        changes = [
            ConfigEntry(key, str(value), incremental_operation=AlterConfigOpType.SET)
            for key, value in settings.items()
        ]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=changes)
        finish(self.admin.incremental_alter_configs([resource]))

        def in_force():
            (answer,) = self.admin.describe_configs([resource]).values()
            return all(answer.result(30)[key].value == str(each) for key, each in settings.items())

        wait_for(in_force, "the topic's settings")

    def delete_topic(self, name):
        topic = self.topic(name)
        finish(self.admin.delete_topics([topic]))
        wait_for(lambda: topic not in self.admin.list_topics(timeout=30).topics, "the topic to go")

    def delete_records(self, name, partition):
        """As retention would."""
        topic = self.topic(name)
        end = TopicPartition(topic, partition, self.ends(topic)[partition])
        finish(self.admin.delete_records([end]))

    def empty_redis(self):
        self.redis.delete(*self.redis.keys(f"{{{self.prefix}.*"))

    def producer(self, **settings):
        usual = {"partitioner": "murmur2", "enable.idempotence": True}
        return Producer(self.client | usual | settings)

    def publish(self, events, stream="judgments", *, producer=None, keyed=True, **placing):
        producer = producer or self.producer()
        for event in events:
            raw = event if isinstance(event, bytes | None) else json.dumps(event).encode()
            key = event.get("scope", "default") if keyed and isinstance(event, dict) else None
            producer.produce(self.topic(stream), raw, key, **placing)
        assert producer.flush(60) == 0

    def ends(self, topic):
        """Each partition's next offset. A new topic or a restarted broker has no leaders yet."""

        def ask():
            try:
                numbers = self._consumer.list_topics(topic, timeout=30).topics[topic].partitions
                asked = [TopicPartition(topic, number) for number in sorted(numbers)]
                bounds = [self._consumer.get_watermark_offsets(each, timeout=10) for each in asked]
            except KafkaException:
                return None
            return all(bounds) and [end for _, end in bounds]

        return wait_for(ask, f"the leaders of {topic}")

    def records(self, name):
        """All of a topic's committed records, in order within each partition."""
        topic = self.topic(name)
        ends = enumerate(self.ends(topic))
        unread = {number for number, end in ends if end > self._next[topic, number]}
        self._consumer.assign([TopicPartition(topic, n, self._next[topic, n]) for n in unread])
        deadline = time.monotonic() + 60
        while unread:
            assert time.monotonic() < deadline, f"gave up reading {topic}"
            for message in self._consumer.consume(5000, 0.02):
                if message.error() is None:
                    self._read[topic].append(message)
                    self._next[topic, message.partition()] = message.offset() + 1
                elif message.error().name() == "_PARTITION_EOF":
                    unread.discard(message.partition())
        self._consumer.unassign()
        return self._read[topic]

    def forget_records(self, name):
        """So that `records` gives what Kafka holds now."""
        topic = self.topic(name)
        self._read.pop(topic, None)
        self._next = defaultdict(
            int, {key: at for key, at in self._next.items() if key[0] != topic}
        )

    def dead_letters(self):
        return [json.loads(record.value()) for record in self.records("dead-letters")]

    def decisions(self, stream="judgments"):
        """How often each decision was published, by its bytes."""
        kinds = schema_of(stream).published
        return Counter(
            record.value()
            for kind in kinds
            for record in self.records(f"decisions.{kind}")
            if kind != "ring" or json.loads(record.value())["ring"].startswith(f"{stream}-")
            if kind != "forgotten" or json.loads(record.value())["stream"] == stream
        )

    def keys(self, stream="judgments"):
        return [Keys(self.prefix, stream, n) for n in range(len(self.ends(self.topic(stream))))]

    def settle(self):
        """Wait until all input is decided, flushed and stored."""

        def settled(stream):
            before, keys = self.ends(self.topic(stream)), self.keys(stream)
            try:
                stored = [json.loads(self.redis.get(each.position) or "{}") for each in keys]
                pending = any(b"1" in self.redis.hvals(each.scopes) for each in keys)
            except (redis.RedisError, redis.RedisClusterException):
                return False
            offsets = [position.get("offset", 0) for position in stored]
            return not pending and before == offsets == self.ends(self.topic(stream))

        for stream in self.streams:
            wait_for(lambda name=stream: settled(name), f"{stream} to settle", 150)

    def backtest(self, stream="judgments"):
        if stream not in self.backtests:
            self.backtests[stream] = Backtest(stream)
        self.backtests[stream].catch_up(self.records(stream))
        return self.backtests[stream]

    def assert_exact(self):
        """The published decisions are those of a file run. Returns how many were repeats."""
        self.settle()
        repeats = 0
        for stream in self.streams:
            # A flush that a dying worker wrote may land between the two readings.
            for _ in range(3):
                expected = set(self.backtest(stream).driver.bodies)
                published = self.decisions(stream)
                if expected == published.keys():
                    break
                self.settle()
            assert expected, f"{stream} has no decisions to compare"
            assert sorted(expected - published.keys())[:3] == [], "missing"
            assert sorted(published.keys() - expected)[:3] == [], "wrong"
            repeats += published.total() - len(published)
        return repeats


class Backtest:
    """A file run over an input topic's own records, written from the documented rules alone."""

    def __init__(self, stream):
        self.driver = Driver(stream)
        self.lines = []
        self._done = 0
        self._origins = set()

    def catch_up(self, records):
        new, self._done = records[self._done :], len(records)
        lines = [line for record in new if (line := self._line_of(record))]
        self.lines += lines
        self.driver.send(*lines)

    def _line_of(self, record):
        try:
            event = json.loads(record.value())
            scope = event.get("scope", "default")
        except (ValueError, TypeError, AttributeError):
            return None
        here = f"{record.partition()}:{record.offset()}:{record.timestamp()[1]}".encode()
        origin = dict(record.headers() or []).get("askance-origin", here).decode()
        if record.partition() != owner_of(scope) or origin in self._origins:
            return None
        self._origins.add(origin)
        place, _, timestamp = origin.rpartition(":")
        defaults = {"time": int(timestamp) / 1000, "askance_position": f"{record.topic()}:{place}"}
        return defaults | event


def owner_of(scope):
    from aiokafka.partitioner import DefaultPartitioner

    every = list(range(PARTITIONS))
    return DefaultPartitioner()(scope.encode(), every, every)
