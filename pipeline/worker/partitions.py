"""The partitions that a worker holds: opening, dropping, and watching over them."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from copy import copy

from aiokafka import TopicPartition

from pipeline.errors import Failed, Unreachable
from pipeline.kafka.clients import kafka_faults
from pipeline.kafka.cluster import Cluster
from pipeline.store.connection import Store
from pipeline.store.continuity import find_break, ways_on
from pipeline.store.partition import Fenced, PartitionStore
from pipeline.worker import metrics
from pipeline.worker.driver import Batch
from pipeline.worker.health import Health
from pipeline.worker.partition import Partition

log = logging.getLogger(__name__)

RETRY_SECONDS = 1.0


class Partitions:
    """A fence or a server's absence drops a partition, to be opened again. `Failed` is final."""

    def __init__(self, cluster: Cluster, store: Store, health: Health) -> None:
        self.held: dict[TopicPartition, Partition] = {}
        self._cluster, self._store, self._health = cluster, store, health
        self._streams = {cluster.topics.events(stream): stream for stream in cluster.foundings}
        self._writer = ThreadPoolExecutor(1, "checkpoints")
        self._turn = asyncio.Lock()
        self._assigned: set[TopicPartition] = set()
        self._retry_at = 0.0
        self._fetched_at = 0.0
        self._closed = False

    async def positions(self, assigned: set[TopicPartition]) -> dict[TopicPartition, int]:
        async with self._turn:
            if assigned != self._assigned:
                log.info("assigned %d partitions", len(assigned))
                self._assigned = assigned
                self.held = {key: each for key, each in self.held.items() if key in assigned}
            self._fetched_at = time.monotonic()
            if len(self.held) < len(assigned) and self._fetched_at >= self._retry_at:
                async with self._attempt():
                    await self._open(sorted(assigned - self.held.keys()))
            self._health.ready = len(self.held) == len(assigned) and not self._closed
            return {key: partition.position.offset for key, partition in self.held.items()}

    def out_of_range(self, partitions: list[TopicPartition]) -> None:
        for key in partitions:
            self._drop(key, "Kafka does not have its next offset")

    async def take(self, batch: Batch) -> None:
        async with self._turn, self._attempt(batch.partition):
            if batch.partition in self.held and not self._closed:
                await self.held[batch.partition].take(batch, self._health.beat)

    async def tend(self) -> None:
        """Start the checkpoints that are due, and see to idle scopes."""
        for key in list(self.held):
            async with self._turn, self._attempt(key):
                if (partition := self.held.get(key)) and not self._closed:
                    await partition.checkpoint_unless_busy()
                    await partition.tend_idle_scopes()

    async def save(self, *, last: bool = False) -> None:
        """Store all that was processed, so that whoever takes over repeats nothing."""
        async with self._turn:
            self._closed |= last
            self._health.ready = False
            for key, partition in list(self.held.items()):
                async with self._attempt(key):
                    await partition.checkpoint()
                    await partition.written()

    async def verify_fences(self, *, wait: bool) -> None:
        """Without `wait`, no event is held up, and the next `tend` acts on what was found."""
        for key in list(self.held):
            async with self._turn, self._attempt(key):
                if partition := self.held.get(key):
                    partition.start_checking_fence()
                    if wait:
                        await partition.written()

    async def probe(self) -> None:
        """Check both servers. A worker with nothing to do is healthy if this passes."""
        await self.verify_fences(wait=False)
        async with self._attempt():
            await asyncio.to_thread(self._store.check_no_eviction)
            before = {key: (each, copy(each.position)) for key, each in self.held.items()}
            reader = self._cluster.reader
            bounds = await reader.bounds([*before, TopicPartition(self._cluster.topics.ledger, 0)])
            for key, (partition, position) in before.items():
                partition.log_end = bounds[key].stop
                if position.anchor != position.newest or partition.lag:
                    # Retention may pass an offset that is behind us by now; a fetch will tell.
                    held = range(min(bounds[key].start, position.offset), bounds[key].stop)
                    self._refuse(key, await find_break(reader, key, held, position, 0))
                    partition.position.anchor = position.newest
            self._judge_progress()

    def _judge_progress(self) -> None:
        now, limit = time.monotonic(), self._cluster.config.stall_seconds
        waiting = [key for key, partition in self.held.items() if partition.lag]
        if now - self._fetched_at > limit / 4:
            self._health.trouble = "the consumer is not fetching, and may have left its group"
        elif waiting:
            self._health.trouble = f"records are waiting in {_name(waiting[0])}"
        elif len(self.held) == len(self._assigned):
            self._health.trouble = None
            self._health.beat()

    async def _open(self, keys: Iterable[TopicPartition]) -> None:
        cluster = self._cluster
        await asyncio.to_thread(self._store.check_no_eviction)
        # The ledger first and Kafka's offsets last: neither can then be stale in a way that
        # makes sound state look broken.
        epochs = (await cluster.ledger.read()).epochs
        stores = {
            key: PartitionStore(self._store, self._streams[key.topic], key.partition)
            for key in keys
        }
        for key, held in (await cluster.reader.bounds(stores)).items():
            stream, store = self._streams[key.topic], stores[key]
            epoch = epochs.get((stream, key.partition), 0)
            self._refuse(key, await find_break(cluster.reader, key, held, store.position(), epoch))
            self.held[key] = Partition(stream, key.partition, store, cluster, self._writer)
            self.held[key].log_end = held.stop

    def _refuse(self, key: TopicPartition, cause: str | None) -> None:
        if cause is not None:
            raise Failed(f"{cause}. {ways_on(self._streams[key.topic])}")

    @asynccontextmanager
    async def _attempt(self, key: TopicPartition | None = None) -> AsyncIterator[None]:
        try:
            with kafka_faults(self._cluster.config):
                yield
        except Fenced:
            self._drop(key, "its stored state has changed")
        except Unreachable as fault:
            if self._health.trouble != str(fault):
                log.warning("%s. Trying again", fault)
            self._health.trouble = str(fault)
            self._retry_at = time.monotonic() + RETRY_SECONDS
            self._drop(key, None)
        except BaseException:
            self.held.pop(key, None)  # it may be half way through a batch: never checkpoint it
            raise

    def _drop(self, key: TopicPartition | None, reason: str | None) -> None:
        if key in self.held:
            metrics.reloads.labels(self.held.pop(key).stream).inc()
            if reason:
                log.info("loading %s again, because %s", _name(key), reason)


def _name(key: TopicPartition) -> str:
    return f"{key.topic} partition {key.partition}"
