"""Fetch, map, publish, and only then commit."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

from aiokafka import TopicPartition

from pipeline.bridge import metrics
from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.formats import source_record
from pipeline.bridge.mapping import Mapper, Outcome
from pipeline.bridge.registry import Registry, SchemaId, SchemaNeeded
from pipeline.bridge.rules import Rule
from pipeline.bridge.source import Source
from pipeline.errors import Unreachable
from pipeline.kafka.clients import REQUEST_SECONDS
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.sender import Sender

log = logging.getLogger(__name__)

# A kill repeats what was not committed. That must be well within a scope's `id_window`.
MOST_UNCOMMITTED = 20_000
# Or what it takes to map a batch of large records, or to ask for many schemas, could end a session.
LONGEST_TURN_SECONDS = 0.5
RETRY_SECONDS = 1.0


class Relay:
    def __init__(
        self,
        config: BridgeConfig,
        rules: Sequence[Rule],
        registry: Registry,
        cluster: Cluster,
        source: Source,
    ) -> None:
        self._registry, self._source, self._rules = registry, source, rules
        self._mapper = Mapper(config, rules, registry, rooms_of(cluster))
        self._senders = {stream: Sender(cluster, stream) for stream in cluster.streams}
        self._commit_seconds, self._commit_at = config.checkpoint_seconds, 0.0
        self._uncommitted = 0
        self._events: Counter[Rule] = Counter()
        self._others: Counter[tuple[Rule, str | None]] = Counter()
        self._awaited: set[SchemaId] = set()
        self._explained: set[Rule] = set()
        self.registry_trouble: str | None = None

    async def step(self) -> bool:
        """Returns whether there were records. After an error, only `source.done` still holds."""
        source = self._source
        async with asyncio.timeout(3 * REQUEST_SECONDS):
            fetched = await source.fetch()
            async with source.turn:
                deadline = time.monotonic() + LONGEST_TURN_SECONDS
                taken = {
                    key: await self._take(key, each, deadline) for key, each in fetched.items()
                }
                for sender in self._senders.values():
                    await sender.send()
                await source.catch_up()
                self._count(taken)
                if self._uncommitted >= MOST_UNCOMMITTED or time.monotonic() >= self._commit_at:
                    await source.commit()
                    self._uncommitted, self._commit_at = 0, time.monotonic() + self._commit_seconds
                    self._measure()
        return bool(fetched)

    async def await_registry(self) -> None:
        """Runs beside `step`, so that partitions which need no new schema go on meanwhile."""
        while True:
            await asyncio.sleep(RETRY_SECONDS)
            for schema_id in list(self._awaited):
                if await self._fetch_schema(schema_id):
                    log.info("the schema registry has answered for schema %s", schema_id)
                    self._awaited.remove(schema_id)
                    self.registry_trouble = self.registry_trouble if self._awaited else None
                    self._source.resume()

    async def _take(self, key: TopicPartition, records: list[Any], deadline: float) -> int:
        """Returns how many were taken. The rest will be fetched again."""
        taken, (topic, partition) = 0, key
        while taken < len(records):
            record = source_record(topic, partition, records[taken])
            if self._uncommitted >= 2 * MOST_UNCOMMITTED or time.monotonic() > deadline:
                self._source.seek(key, record.offset)
                break
            try:
                self._gather(self._mapper.map(record))
            except SchemaNeeded as needed:
                if self._awaited or not await self._fetch_schema(needed.schema_id):
                    self._awaited.add(needed.schema_id)
                    self._source.hold_back(key, record.offset)
                    break
            else:
                taken += 1
        return taken

    def _gather(self, outcomes: list[Outcome]) -> None:
        for rule, events, letter, skipped in outcomes:
            sender = self._senders[rule.stream]
            for raw, scope in events:
                sender.add(raw, scope)
            self._events[rule] += len(events)
            self._uncommitted += len(events)
            if letter or skipped:
                self._others[rule, skipped] += 1
            if letter:
                sender.add_dead_letter(letter)
                if rule not in self._explained:
                    self._explained.add(rule)
                    told = "%s: %s is a dead letter, and more may follow: %s"
                    log.warning(told, rule.place, letter.position, letter.reason)

    async def _fetch_schema(self, schema_id: SchemaId) -> bool:
        try:
            await self._registry.fetch(schema_id)
        except Unreachable as fault:
            if self.registry_trouble != str(fault):
                log.warning("%s. Records that need a new schema wait for it", fault)
            self.registry_trouble = str(fault)
            return False
        return True

    def _count(self, taken: dict[TopicPartition, int]) -> None:
        for key, count in taken.items():
            metrics.records.labels(key.topic).inc(count)
        for rule, count in self._events.items():
            metrics.events.labels(rule.topic, rule.name).inc(count)
        for (rule, reason), count in self._others.items():
            if reason:
                metrics.skipped.labels(rule.topic, rule.name, reason).inc(count)
            else:
                metrics.dead_letters.labels(rule.topic, rule.name).inc(count)
        self._events.clear()
        self._others.clear()

    def _measure(self) -> None:
        source = self._source
        held = Counter(key.topic for key in source.consumer.assignment())
        waiting = Counter(key.topic for key in source.held_back)
        for topic in {rule.topic for rule in self._rules}:
            metrics.partitions.labels(topic).set(held[topic])
            metrics.waiting.labels(topic).set(waiting[topic])
            metrics.lag.labels(topic).set(source.lag(topic))


def rooms_of(cluster: Cluster) -> dict[str, int]:
    return {name: cluster.catalog.room(cluster.topics.events(name)) for name in cluster.streams}
