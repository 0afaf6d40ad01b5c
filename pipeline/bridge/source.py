"""A bridge's share of the topics that it reads, and how far it has come in each partition."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import (
    CommitFailedError,
    KafkaError,
    NoOffsetForPartitionError,
    OffsetOutOfRangeError,
    UnknownTopicOrPartitionError,
)

from pipeline.bridge import metrics, repairs
from pipeline.bridge.config import BridgeConfig
from pipeline.errors import Forbidden, Unreachable
from pipeline.kafka.admin import describe_topics
from pipeline.kafka.clients import REQUEST_SECONDS, open_consumer
from pipeline.kafka.fetching import bare_records
from pipeline.kafka.reader import Reader

log = logging.getLogger(__name__)

# Mapping this many takes far less than the time between two heartbeats.
MOST_RECORDS = 5000
FETCH_WAIT_MS = 200
# Partitions that are added to a topic are found within this time.
METADATA_SECONDS = 30
LAST_COMMIT_SECONDS = 5
# Each question goes to any broker, and one of them may be restarting.
ATTEMPTS = 10


class Source(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, consumer: Any, reader: Reader, since: float | None) -> None:
        self.consumer, self._reader, self._since = consumer, reader, since
        self.turn = asyncio.Lock()
        """Held from a fetch until Kafka has what came of it. A rebalance waits for it."""
        self.joined = False
        self.done: dict[TopicPartition, int] = {}
        """Kafka has what became of every record before these offsets."""
        self.held_back: set[TopicPartition] = set()
        self._committed: dict[TopicPartition, int] = {}

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        await self.finish()

    async def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._start_afresh(joined=True)
        names = ", ".join(f"{key.topic}:{key.partition}" for key in sorted(assigned))
        log.info("reading %s", names or "no partition, since other bridges hold them all")

    async def fetch(self) -> dict[TopicPartition, list[Any]]:
        """Take `turn` before any other `await`."""
        try:
            fetched = await self.consumer.getmany(
                timeout_ms=FETCH_WAIT_MS, max_records=MOST_RECORDS
            )
        except NoOffsetForPartitionError as error:
            await self._begin(error.args[0], None)
        except OffsetOutOfRangeError as error:
            await self._begin(*next(iter(error.args[0].items())))
        else:
            return dict(fetched)
        return {}

    def seek(self, key: TopicPartition, offset: int) -> bool:
        """False if the partition is no longer ours: a rebalance waits only so long for `turn`."""
        if is_ours := key in self.consumer.assignment():
            self.consumer.seek(key, offset)
        return is_ours

    def hold_back(self, key: TopicPartition, offset: int) -> None:
        """Fetch nothing more of the partition until `resume`, and then from this offset."""
        if self.seek(key, offset):
            self.consumer.pause(key)
            self.held_back.add(key)

    def resume(self) -> None:
        self.consumer.resume(*self.held_back & self.consumer.assignment())
        self.held_back.clear()

    async def catch_up(self) -> None:
        """Once all that was fetched is done, so are the markers and aborted records among it."""
        for key in self.consumer.assignment() if self.joined else ():
            if key in self.done or self.consumer.highwater(key) is not None:
                self.done[key] = await self.consumer.position(key)

    def lag(self, topic: str) -> int:
        held = self.consumer.assignment()
        own = (key for key in self.done if key.topic == topic and key in held)
        return sum(max(0, (self.consumer.highwater(key) or 0) - self.done[key]) for key in own)

    async def commit(self) -> None:
        await self._check_not_deleted()
        held = self.consumer.assignment()
        if new := {
            key: at for key, at in self.done.items() - self._committed.items() if key in held
        }:
            try:
                await self.consumer.commit(new)
            except CommitFailedError:
                return  # the next holder repeats a little, under the same ids
            except UnknownTopicOrPartitionError:
                raise Unreachable("a topic has just been deleted") from None
            self._committed |= new

    async def finish(self) -> None:
        """Commit what is done, if Kafka answers, and let go of the partitions."""
        with suppress(TimeoutError, KafkaError, Unreachable):
            async with asyncio.timeout(LAST_COMMIT_SECONDS), self.turn:
                await self.commit()
        self._start_afresh(joined=False)

    def _start_afresh(self, *, joined: bool) -> None:
        self.joined, self.done, self.held_back, self._committed = joined, {}, set(), {}

    async def _check_not_deleted(self) -> None:
        """Kafka forgets the offsets of a deleted topic. Ours must not be put back on a new one."""
        for key in {key.topic: key for key in self._committed}.values():
            if await self.consumer.committed(key) is None:
                for gone in [each for each in self.done if each.topic == key.topic]:
                    del self.done[gone]
                    self._committed.pop(gone, None)
                raise Unreachable(f"{key.topic} was deleted; a new one is read from its start")

    async def _begin(self, key: TopicPartition, lost: int | None) -> None:
        """For a partition that the group has never read, or whose next offset Kafka lacks."""
        async with self.turn:
            held = (await self._reader.bounds([key]))[key]
            start, name = held.start, f"{key.topic}:{key.partition}"
            if lost is None and self._since is not None:
                asked = {key: max(0, round(1000 * self._since))}
                first = (await self._reader.consumer.offsets_for_times(asked))[key]
                start = first.offset if first else held.stop
            elif lost is not None and lost < held.start:
                log.warning("Kafka deleted offsets %d to %d of %s unread", lost, start - 1, name)
                metrics.expired.labels(key.topic).inc(start - lost)
            elif lost is not None and lost > held.stop:
                log.warning("%s was recreated or cut short, and is read from its start", name)
            elif lost is not None:
                start = lost  # a new leader had not caught up
            if self.seek(key, start):
                self.done[key] = start


@asynccontextmanager
async def open_source(
    config: BridgeConfig, topics: Collection[str], reader: Reader, since: float | None
) -> AsyncIterator[Source]:
    repairs.install()
    session_ms = round(1000 * config.session_seconds)
    async with open_consumer(
        config,
        group_id=config.bridge_group,
        auto_offset_reset="none",
        value_deserializer=bare_records,
        session_timeout_ms=session_ms,
        heartbeat_interval_ms=min(1000, session_ms // 4),
        rebalance_timeout_ms=750 * REQUEST_SECONDS,  # a member's request to join must outlast it
        metadata_max_age_ms=1000 * METADATA_SECONDS,
    ) as consumer:
        source = Source(consumer, reader, since)
        consumer.subscribe(list(topics), listener=source)
        yield source


async def existing(admin: Any, names: Collection[str]) -> dict[str, int]:
    """The number of partitions of each that exists."""
    async with asyncio.timeout(REQUEST_SECONDS):
        for attempts_left in reversed(range(ATTEMPTS)):
            try:
                topics = await describe_topics(admin, names)
                break
            except KafkaError as error:
                if not (error.retriable and attempts_left):
                    raise
    for name, topic in topics.items():
        if {"Describe", "Read"}.intersection(topic.denied):
            raise Forbidden(f"Kafka does not let this user read {name}; allow Read on it")
    return {name: topic.partitions for name, topic in topics.items() if topic.exists}
