"""The partitions that a worker holds: opening, dropping, and watching over them."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from copy import copy

from aiokafka import TopicPartition

from pipeline.errors import Failed, Unreachable
from pipeline.kafka.clients import kafka_faults
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.ledger import Entries, NewEpoch
from pipeline.store.connection import Store
from pipeline.store.continuity import compacted, find_break, name_of, ways_on
from pipeline.store.ledger_copy import reconcile_ledger
from pipeline.store.partition import Fenced, PartitionStore
from pipeline.worker import metrics
from pipeline.worker.crashes import CrashWatch
from pipeline.worker.driver import Batch
from pipeline.worker.health import Health
from pipeline.worker.inspection import Inspection
from pipeline.worker.partition import Partition
from schemas.reasons import quoted

log = logging.getLogger(__name__)

RETRY_SECONDS = 1.0
# Several, since a checkpoint may wait for an export of its partition.
WRITERS = 4


class Partitions:
    """A fence or a server's absence drops a partition, to be opened again. `Failed` is final."""

    def __init__(
        self, cluster: Cluster, store: Store, health: Health, inspection: Inspection
    ) -> None:
        self.held: dict[TopicPartition, Partition] = {}
        self.halted: dict[TopicPartition, str] = {}
        """Those that wait at a record that kills workers, and what to tell the operator."""
        self._cluster, self._store, self._health = cluster, store, health
        self._inspection = inspection
        self._streams = {cluster.topics.events(stream): stream for stream in cluster.streams}
        self._writer = ThreadPoolExecutor(WRITERS, "checkpoints")
        self._turn = asyncio.Lock()
        self._assigned: set[TopicPartition] = set()
        # Those that a fault dropped, and that have stored nothing since. Redoing their work is no
        # progress, so while there are any the worker grows unhealthy.
        self._failing: set[TopicPartition] = set()
        self._stored_offsets: dict[TopicPartition, int] = {}
        self._log_ends: dict[TopicPartition, int] = {}
        self._resuming: dict[Partition, asyncio.Task[None]] = {}
        self._retry_at = 0.0
        self._fetched_at = 0.0
        self._closed = False

    async def positions(self, assigned: set[TopicPartition]) -> dict[TopicPartition, int]:
        async with self._turn:
            if assigned != self._assigned:
                log.info("assigned %d partitions", len(assigned))
                self._assigned, self._retry_at = assigned, 0.0
                self.held = {key: each for key, each in self.held.items() if key in assigned}
                self.halted = {key: why for key, why in self.halted.items() if key in assigned}
                self._failing &= assigned
            self._fetched_at = time.monotonic()
            if len(self.held) < len(assigned) and self._fetched_at >= self._retry_at:
                async with self._attempt():
                    await self._open(sorted(assigned - self.held.keys()))
            self._health.ready = len(self.held) == len(assigned) and not self._closed
            self._check_refreshes()
            wanting = ((key, each) for key, each in self.held.items() if each.wants_records)
            return {key: partition.position.offset for key, partition in wanting}

    @property
    def is_refreshing(self) -> bool:
        return bool(self._resuming)

    def out_of_range(self, partitions: list[TopicPartition]) -> None:
        for key in partitions:
            self._drop(key, "Kafka does not have its next offset")

    async def fetch_failed(self, error: Exception) -> None:
        async with self._attempt():
            raise error

    async def take(self, batch: Batch) -> None:
        key = batch.partition
        async with self._turn, self._attempt(key):
            partition = self.held.get(key)
            # A batch from before a reload is left; the next fetch starts from the right place.
            if partition is None or self._closed or batch.start != partition.position.offset:
                return
            if batch.hole >= partition.position.holes_before and not self._cluster.reader.in_memory:
                self._refuse(key, compacted(key))
            await partition.take(batch, self._beat())
            resuming = self._resuming.get(partition)
            if partition.engine.waiting and (resuming is None or resuming.done()):
                if resuming is not None:
                    resuming.result()
                self._resuming[partition] = asyncio.create_task(self._resume(key, partition))

    async def tend(self) -> None:
        """Start the checkpoints that are due, and see to idle scopes."""
        for key in list(self.held):
            async with self._turn, self._attempt(key):
                if (partition := self.held.get(key)) and not self._closed:
                    if key in self._failing and partition.has_recovered:
                        self._failing.remove(key)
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
            before = {key: (each, copy(each.position)) for key, each in self.held.items()}
            reader, ledger = self._cluster.reader, TopicPartition(self._cluster.topics.ledger, 0)
            bounds = await reader.bounds(self._assigned | before.keys() or [ledger])
            self._log_ends |= {key: held.stop for key, held in bounds.items()}
            await self._inspection.check_redis_quickly()
            for key, (partition, position) in before.items():
                partition.log_end = max(partition.position.offset, bounds[key].stop)
                if position.anchor != position.newest or position.offset != bounds[key].stop:
                    # Retention may pass an offset that is behind us by now; a fetch will tell.
                    held = range(min(bounds[key].start, position.offset), bounds[key].stop)
                    self._refuse(key, await find_break(reader, key, held, position, 0))
                    partition.position.anchor = position.newest
            self._judge_progress()

    async def inspect(self) -> None:
        """Take up what an administrator has changed: limits, rights, compaction, a lost ledger."""
        async with self._attempt():
            await self._cluster.refresh()
            await self._inspection.check_all()
            entries = await reconcile_ledger(self._cluster, self._store)
            async with self._turn:
                self._drop_outdated(entries)

    def lag(self, stream: str) -> int:
        """Called from another thread. A partition that is not held counts from what is stored."""
        total = 0
        for key in [key for key in self._assigned if self._streams[key.topic] == stream]:
            if partition := self.held.get(key):
                total += partition.lag
            elif key in self._stored_offsets:
                total += max(0, self._log_ends.get(key, 0) - self._stored_offsets[key])
        return total

    def count_halted(self, stream: str) -> int:
        return sum(self._streams[key.topic] == stream for key in list(self.halted))

    def _beat(self) -> Callable[[], None]:
        return (lambda: None) if self._failing else self._health.beat

    async def _resume(self, key: TopicPartition, partition: Partition) -> None:
        while self.held.get(key) is partition and partition.engine.waiting:
            await partition.refreshes.until_one_can_go_on()
            async with self._turn:
                if self.held.get(key) is partition:
                    async with self._attempt(key):
                        await partition.resume(self._beat())

    def _check_refreshes(self) -> None:
        """The other partitions' progress would hide a refresh that never ends from the watchdog."""
        for partition, resuming in list(self._resuming.items()):
            seconds, scope = partition.refreshes.longest()
            if resuming.done():
                self._resuming.pop(partition).result()
            elif seconds > self._cluster.config.stall_seconds:
                raise Failed(
                    f"a refresh of the scope {quoted(scope)} of {partition.stream} has run for "
                    f"{seconds:.0f} s. Make its window smaller, or raise ASKANCE_STALL_SECONDS"
                )

    def _judge_progress(self) -> None:
        now, limit = time.monotonic(), self._cluster.config.stall_seconds
        waiting = [key for key, partition in self.held.items() if partition.lag]
        if self._failing:
            return
        if now - self._fetched_at > limit / 4:
            self._health.trouble = "the consumer is not fetching, and may have left its group"
        elif waiting:
            self._health.trouble = f"records are waiting in {name_of(waiting[0])}"
        elif len(self.held) + len(self.halted) == len(self._assigned):
            self._health.trouble = next(iter(self.halted.values()), None)
            self._health.beat()

    async def _open(self, keys: Iterable[TopicPartition]) -> None:
        cluster = self._cluster
        await self._inspection.check_redis_quickly()
        # The ledger first and Kafka's offsets last: neither can then be stale in a way that
        # makes sound state look broken.
        entries = await reconcile_ledger(cluster, self._store)
        self._drop_outdated(entries)
        stores = {
            key: PartitionStore(self._store, self._streams[key.topic], key.partition)
            for key in keys
        }
        for key, held in (await cluster.reader.bounds(stores)).items():
            stream, store, position = self._streams[key.topic], stores[key], stores[key].position()
            epoch, aside = (
                entries.epoch(stream, key.partition),
                entries.set_aside(stream, key.partition),
            )
            self._refuse(key, await find_break(cluster.reader, key, held, position, epoch))
            if position.epoch > epoch:  # the command that began it was killed, or is under way
                await cluster.ledger.write(NewEpoch(stream, key.partition, position.epoch))
            self._stored_offsets[key], self._log_ends[key] = position.offset, held.stop
            watch = CrashWatch(self._store, store.keys, position, held.stop)
            if not self._halts(key, watch, {offset for offset, _ in aside}):
                self.held[key] = Partition(
                    stream, key.partition, store, cluster, self._writer, watch, aside
                )
                self.held[key].log_end = held.stop

    def _halts(self, key: TopicPartition, watch: CrashWatch, set_aside: set[int]) -> bool:
        was_halted = self.halted.pop(key, None)
        if watch.suspect is None or watch.suspect in set_aside:
            return False
        position = f"{key.topic}:{key.partition}:{watch.suspect}"
        advice = f"`askance dead-letters set-aside {position}` makes it a dead letter"
        if not watch.halts:
            log.error("a worker died at the record %s. Trying it again; %s", position, advice)
            return False
        self.halted[key] = (
            f"workers keep dying at the record {position}, so its partition waits; {advice}"
        )
        self._health.trouble, self._retry_at = self.halted[key], time.monotonic() + RETRY_SECONDS
        self._failing.discard(key)
        if not was_halted:
            log.error("%s", self.halted[key])
        return True

    def _drop_outdated(self, entries: Entries) -> None:
        for key, partition in list(self.held.items()):
            if partition.owners != self._cluster.founding(partition.stream).owners:
                self._drop(key, "the ledger was restored")
            elif partition.position.epoch < entries.epoch(partition.stream, key.partition):
                self._drop(key, "the ledger has a later epoch")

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
            if key in self.held:
                self._failing.add(key)
            self._drop(key, None)
        except BaseException:
            self.held.pop(key, None)  # it may be half way through a batch: never checkpoint it
            raise

    def _drop(self, key: TopicPartition | None, reason: str | None) -> None:
        if key in self.held:
            partition = self.held.pop(key)
            self._stored_offsets[key] = partition.stored_offset
            self._log_ends[key] = partition.log_end
            metrics.reloads.labels(partition.stream).inc()
            if reason:
                log.info("loading %s again, because %s", name_of(key), reason)
