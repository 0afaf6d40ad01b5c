"""Feeds Faust agents whole batches. All use of Faust's private members is here.

Faust's own path acknowledges records that were never processed, and costs ten times our whole
budget for each. Here it manages the group and delivers batches, while we say where to read. It
may still drop a batch in a rebalance; the next fetch then starts from the same offset.
"""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Coroutine, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Protocol, cast

import faust
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.errors import KafkaError, NoOffsetForPartitionError, OffsetOutOfRangeError
from faust.transport.drivers import aiokafka as driver
from faust.types import TP, ConsumerMessage

from pipeline.config import Config
from pipeline.kafka.clients import REQUEST_SECONDS, connection_options
from pipeline.kafka.fetching import bare_records, last_holes

FETCH_WAIT_MS = 100
SHORT_WAIT_SECONDS = 0.02
# About 50 ms of work, so that one busy partition does not keep the others waiting.
FETCH_BYTES = 256 * 1024
METADATA_SECONDS = 5  # how soon added partitions are noticed
DAY_MS = 86_400_000


@dataclass
class Batch:
    """All committed records from offset `start` up to `end`. Gaps between them are real."""

    partition: TopicPartition
    start: int
    end: int
    records: list[Any]
    log_end: int
    hole: int
    """The highest offset that compaction may have removed from it, or -1."""
    taken: asyncio.Event = field(default_factory=asyncio.Event)
    """Set by the agent when it has finished with the batch."""


class Listener(Protocol):
    async def positions(self, assigned: set[TopicPartition]) -> dict[TopicPartition, int]:
        """Where to read next. Called before every fetch, when no batch is under way."""

    def is_refreshing(self) -> bool:
        """Whether a partition that `positions` left out may want records at any moment."""

    def out_of_range(self, partitions: list[TopicPartition]) -> None:
        """Kafka does not have the offsets that were asked for."""

    async def fetch_failed(self, error: Exception) -> None:
        """Kafka has answered a fetch with any other error."""


class BatchThread(driver.AIOKafkaConsumerThread):
    """Its own thread and loop keep up the heartbeats while a batch is being processed."""

    def _create_worker_consumer(self, transport: Any) -> Any:
        config: Config = transport.app.config
        session_ms = int(config.session_seconds * 1000)
        stall_ms = int(config.stall_seconds * 1000)
        request_ms = max(REQUEST_SECONDS * 1000, 2 * session_ms)
        return AIOKafkaConsumer(
            **connection_options(config) | {"request_timeout_ms": request_ms},
            group_id=config.prefix,
            partition_assignment_strategy=[RoundRobinPartitionAssignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            value_deserializer=bare_records,
            auto_offset_reset="none",
            fetch_max_wait_ms=FETCH_WAIT_MS,
            max_partition_fetch_bytes=FETCH_BYTES,
            metadata_max_age_ms=METADATA_SECONDS * 1000,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=session_ms // 6,
            rebalance_timeout_ms=max(stall_ms, session_ms),
            max_poll_interval_ms=DAY_MS,  # our watchdog tells slow from stalled
        )

    async def fetch(
        self, wanted: Mapping[TopicPartition, int], wait: float
    ) -> list[Batch] | Exception:
        """A Kafka error is returned, for the caller to tell what it means."""
        consumer: Any = self._ensure_consumer()
        subscription = consumer._subscription.subscription
        assignment = subscription and subscription.assignment
        if not assignment or not assignment.active:
            await asyncio.sleep(wait)
            return []
        states = {each: assignment.state_value(each) for each in wanted if each in assignment.tps}
        for partition, state in states.items():
            if not state.has_valid_position or state.position != wanted[partition]:
                consumer.seek(partition, wanted[partition])
        if not states:
            await asyncio.sleep(wait)
            return []
        consumer.resume(*states)
        try:
            # In a rebalance getmany waits for its end, which in turn may be waiting for us.
            async with asyncio.timeout(wait + 6 * FETCH_WAIT_MS / 1000):
                fetched = await consumer.getmany(*states, timeout_ms=wait * 1000)
        except TimeoutError:
            return []
        except NoOffsetForPartitionError:
            return []  # left from before we first said where to read, perhaps a rebalance ago
        except KafkaError as error:
            return cast(Exception, error)
        if not assignment.active:
            return []
        batches = [
            Batch(
                each,
                wanted[each],
                state.position,
                fetched.get(each, []),
                state.lso or 0,
                last_holes.pop(each, -1),
            )
            for each, state in states.items()
            if state.position != wanted[each]
        ]
        if batches and all(batch.end >= batch.log_end for batch in batches):
            # Records fetched ahead would wait out these batches, and make later ones wait longer.
            # All are paused, since a fetch for the idle ones would hold up the connection.
            consumer.pause(*states)
        return batches

    async def commit_quietly(self, offsets: Mapping[TopicPartition, int]) -> None:
        consumer: Any = self._ensure_consumer()
        with suppress(KafkaError, TimeoutError):
            await asyncio.wait_for(consumer.commit(offsets), 2)


class BatchConsumer(driver.Consumer):
    def _new_consumer_thread(self) -> Any:
        return BatchThread(self, loop=self.loop, beacon=self.beacon)

    async def getmany(self, timeout: float) -> AsyncIterator[tuple[TP, Any]]:
        thread: Any = self._thread
        app: Any = self.app
        if not self.flow_active:
            await self.wait(self.can_resume_flow.wait())
        if self.should_stop:
            return
        wanted = await app.listener.positions({TopicPartition(*tp) for tp in self.assignment()})
        wait = SHORT_WAIT_SECONDS if app.listener.is_refreshing() else 2 * FETCH_WAIT_MS / 1000
        batches = await self._in_thread(thread.fetch(wanted, wait))
        if isinstance(batches, OffsetOutOfRangeError):
            app.listener.out_of_range(list(batches.args[0]))
        elif isinstance(batches, Exception):
            await app.listener.fetch_failed(batches)
        else:
            generation = app.consumer_generation_id
            for batch in batches:
                if not self.flow_active or generation != app.consumer_generation_id:
                    return
                yield TP(*batch.partition), _message(batch, generation)
                with suppress(TimeoutError):
                    async with asyncio.timeout(timeout):
                        await batch.taken.wait()

    async def seek_to_committed(self) -> dict[TP, int]:
        return {}  # the offsets that count are in Redis

    async def verify_all_partitions_active(self) -> None:
        """Faust would warn that it has seen no acknowledgements."""

    async def show_progress(self, offsets: Mapping[TopicPartition, int]) -> None:
        """Commit offsets to Kafka. They only serve lag monitors, so a failure does not matter."""
        thread: Any = self._thread
        if not thread.should_stop:
            await self._in_thread(thread.commit_quietly(offsets))

    async def _in_thread(self, work: Coroutine[Any, Any, Any]) -> Any:
        """Faust's `call_thread` goes through a queue of services, at several times the cost."""
        loop: Any = self._thread.thread_loop
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, loop))


def _message(batch: Batch, generation: int) -> Any:
    # The offset is always 0, or Faust would drop a batch that is read again.
    value: Any = batch
    topic, number = batch.partition
    return ConsumerMessage(
        topic, number, 0, 0.0, 0, [], None, value, None, 0, 0, generation_id=generation
    )


class BatchTransport(driver.Transport):
    Consumer = BatchConsumer


class PassThrough(faust.Schema):  # type: ignore[type-arg]
    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class ConsumerOnly(faust.App.BootStrategy):  # type: ignore[misc,valid-type]
    enable_kafka_producer = False
    enable_web = False


class BatchApp(faust.App):
    BootStrategy = ConsumerOnly
    config: Config
    listener: Listener

    def batches_of(self, topic: str) -> Any:
        return self.topic(topic, schema=PassThrough(), acks=False)

    def _new_transport(self) -> Any:
        return BatchTransport(self.conf.broker_consumer, self)

    def _on_rebalance_when_stopped(self) -> None:
        """Faust would close the consumer from the wrong loop, without leaving the group."""


@contextmanager
def batch_app(config: Config, listener: Listener) -> Iterator[Any]:
    # Faust insists on a data folder, and would make it in the working directory.
    with tempfile.TemporaryDirectory(prefix="askance-worker-") as folder:
        app = BatchApp(
            config.prefix,
            datadir=folder,
            web_enabled=False,
            topic_disable_leader=True,
            topic_allow_declare=False,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            broker_session_timeout=config.stall_seconds,  # only paces Faust's warnings
            loop=asyncio.get_running_loop(),
        )
        app.config, app.listener = config, listener
        yield app
