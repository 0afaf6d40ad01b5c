"""One assigned partition: process a batch, publish, and about once a second checkpoint."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any
from uuid import uuid4

from pipeline.engine.engine import Engine, Output, encode, flush_event
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.forwarding import admit, forwarded, origin_of, seconds
from pipeline.kafka.ledger import owner_of
from pipeline.kafka.publisher import Outgoing
from pipeline.store.checkpoint import Checkpoint
from pipeline.store.layout import Sample, mark_of
from pipeline.store.partition import PartitionStore
from pipeline.worker import metrics
from pipeline.worker.crashes import CrashWatch
from pipeline.worker.driver import Batch
from pipeline.worker.idleness import Idleness
from pipeline.worker.outbox import Outbox
from pipeline.worker.refreshes import Refreshes
from processors.core.processor import Refused
from processors.core.state import Snapshot
from processors.registry import schema_of
from schemas.common import Flush

# A checkpoint holds up events for a part of the time that its own took. So a partition that has
# caught up writes one as soon as it has worked for this share of `checkpoint_seconds`.
EARLY_CHECKPOINT_SHARE = 0.1
# A batch ends early at this many bytes of decisions, since a short request may have a long reply.
LARGEST_OUTPUT = 4 * 1024 * 1024
# Of the events that waited for a refresh, so many are taken before other partitions get a turn.
RESUMED_AT_ONCE = 500
SET_ASIDE = "an operator set this record aside, with `askance dead-letters set-aside`"


class Partition:
    """Its calls must not overlap. After any exception, throw it away and open it again."""

    def __init__(
        self,
        stream: str,
        number: int,
        store: PartitionStore,
        cluster: Cluster,
        writer: Executor,
        watch: CrashWatch,
        set_aside: Collection[tuple[int, int]],
    ) -> None:
        """`set_aside` has the offset and checksum of each record that must not be read."""
        self.stream, self.store = stream, store
        self.position = store.position()
        self.stored_offset = self._first_offset = self.position.offset
        self.log_end = self.position.offset
        self.unsaved_since: float | None = None
        self.engine = Engine(
            schema_of(stream),
            self._load,
            cluster.config,
            stored_scopes=store.scopes,
            epoch=self.position.epoch,
        )
        self._number = number
        self._topic, self.owners = cluster.topics.events(stream), cluster.founding(stream).owners
        self._watch, self._set_aside = watch, dict(set_aside)
        self._outbox = Outbox(schema_of(stream), cluster, number)
        self._writer = writer
        self._writing: Future[None] = writer.submit(lambda: None)
        self._sample, self._stored_sample = Sample(), Sample()
        self._interval = cluster.config.checkpoint_seconds
        self._checkpointed_at, self._unsaved_work = time.monotonic(), 0.0
        self._idleness = Idleness(cluster.config, [name for name, on in store.scopes.items() if on])
        self.refreshes = Refreshes(self.engine, self._idleness)

    @property
    def lag(self) -> int:
        return max(0, self.log_end - self.position.offset) + self.refreshes.waiting_events()

    @property
    def wants_records(self) -> bool:
        return self.refreshes.may_read_on(self.log_end - self.position.offset)

    @property
    def has_recovered(self) -> bool:
        """Whether it has stored a checkpoint since it was opened, or has nothing to store."""
        return self.stored_offset > self._first_offset or self.stored_offset >= self.log_end

    async def take(self, batch: Batch, beat: Callable[[], None]) -> None:
        """Takes all of the batch or a first part. The rest is fetched again."""
        started, records = time.monotonic(), batch.records
        self._watch.note_beginning()
        forwards: defaultdict[int, list[Outgoing]] = defaultdict(list)
        is_noting = batch.start < self._watch.noting_until
        chosen = self._with_care(records, is_noting) if is_noting or self._set_aside else records
        # While records are noted, a worker that dies in a refresh must die at its record.
        self.engine.background = None if is_noting else self.refreshes.start
        copies, stop = self._process(chosen, forwards, beat)
        if is_noting:
            self._watch.note(-1)
        if stop is not None:
            records = [record for record in records if record.offset < stop]
        output = self.engine.take_output()
        await self._outbox.publish(output, forwards)

        self.position.offset, self.log_end = stop or batch.end, batch.log_end
        self.unsaved_since = self.unsaved_since or time.monotonic()
        if not records:
            return
        sent_on = sum(map(len, forwards.values()))
        self.position.newest = mark_of(records[-1])
        self.position.anchor = self.position.anchor or self.position.newest
        metrics.forwards.labels(self.stream).inc(sent_on)
        self._count(len(records) - sent_on - copies, copies, output)
        self._time_until_acknowledged(batch.records[0].timestamp / 1000)
        await self._checkpoint_early(started)

    async def resume(self, beat: Callable[[], None]) -> None:
        """Take some of the events that waited for a refresh, if one has ended."""
        started, scopes = time.monotonic(), list(self.engine.waiting)
        if not scopes:
            return
        since = min(each.events[0][3] or time.time() for each in self.engine.waiting.values())
        self.engine.resume(RESUMED_AT_ONCE, LARGEST_OUTPUT)
        self.refreshes.note_progress()
        self._idleness.used(scopes)
        beat()
        await self._outbox.publish(output := self.engine.take_output(), {})
        self._count(0, 0, output)
        self._time_until_acknowledged(since)
        if time.monotonic() - self._checkpointed_at > self._interval and not self.engine.waiting:
            await self.checkpoint_unless_busy()  # the timer may never find it between refreshes
        else:
            await self._checkpoint_early(started)

    async def checkpoint_unless_busy(self) -> None:
        """It waits for Redis only once that has fallen a whole interval behind."""
        is_late = time.monotonic() - self._checkpointed_at > self._interval
        if self.engine.waiting:
            return
        if self._writing.done() or (is_late and not self.store.is_held):
            await self.checkpoint()

    async def checkpoint(self) -> None:
        """Start writing what changed, once Kafka has every decision that came of it."""
        while self.engine.waiting:
            await self.refreshes.until_one_can_go_on()
            await self.resume(lambda: None)
        await self.written()
        if self.unsaved_since is None:
            return
        await self._outbox.publisher.settle()
        started, scopes = time.monotonic(), self.engine.scopes
        checkpoint = Checkpoint(self.store.keys)
        for name, changes in self.engine.take_changes().items():
            checkpoint.write_scope(name, changes, scopes[name].progress.pending)
        self._outbox.write_latest(
            checkpoint, lambda name: self.engine.open(name).settings.decision_window
        )
        self._write_sample(checkpoint)
        self.unsaved_since, self._unsaved_work, self._checkpointed_at = None, 0.0, started
        position, offset = encode(self.position), self.position.offset

        def write() -> None:
            self.store.commit(checkpoint, position)
            self.stored_offset = offset
            metrics.checkpoint_time.labels(self.stream).observe(time.monotonic() - started)

        self._writing = self._writer.submit(write)

    def start_checking_fence(self) -> None:
        """An idle partition writes nothing, so it would not otherwise notice a changed store."""
        if self.unsaved_since is None and self._writing.done():
            self._writing.result()
            self._writing = self._writer.submit(self.store.check)

    async def written(self) -> None:
        """Wait for the checkpoint under way, and raise what it raised."""
        if not self._writing.done():
            await asyncio.wrap_future(self._writing)
        self._writing.result()

    async def tend_idle_scopes(self) -> None:
        """Write a flush for those with pending work, and let the long idle leave memory."""
        if self.engine.waiting:
            return
        flushes: list[Outgoing] = []
        for name in self._idleness.due_for_a_flush(behind=self.lag > 0):
            progress = self.engine.open(name).progress
            if progress.pending:
                event = flush_event(name, progress.last_time, f"flush:{uuid4().hex}")
                flushes.append((name.encode(), event, None))
        if flushes:
            await self._outbox.publisher.publish_all(self._topic, self._number, flushes)
            await self._outbox.publisher.settle()
        self._idleness.release(self.engine.release)

    async def _checkpoint_early(self, work_started: float) -> None:
        self._unsaved_work += time.monotonic() - work_started
        if not self.lag and self._unsaved_work > EARLY_CHECKPOINT_SHARE * self._interval:
            await self.checkpoint_unless_busy()

    def _with_care(self, records: list[Any], is_noting: bool) -> Iterator[Any]:
        for record in records:
            offset = record.offset
            if offset in self._set_aside and self._set_aside[offset] == mark_of(record).checksum:
                place = f"{self._topic}:{self._number}:{offset}", seconds(record.timestamp)
                self.engine.set_aside(Refused(SET_ASIDE), record.value or b"", *place)
                continue
            if is_noting:
                self._watch.note(offset)
            yield record

    def _process(
        self, records: Iterable[Any], forwards: dict[int, list[Outgoing]], beat: Callable[[], None]
    ) -> tuple[int, int | None]:
        """Returns how many forwarded records were dropped as copies, and any offset that it
        stopped at.
        """
        read, apply, stem = self.engine.read, self.engine.apply, f"{self._topic}:{self._number}:"
        own: set[str] = set()
        copies, stop, output = 0, None, self.engine.output
        for record in records:
            if output.size > LARGEST_OUTPUT:
                stop = record.offset
                break
            origin = origin_of(record) if record.headers else None
            if origin is None:
                position, timestamp = f"{stem}{record.offset}", seconds(record.timestamp)
            else:
                position = f"{self._topic}:{origin.partition}:{origin.offset}"
                timestamp = seconds(origin.timestamp)
            raw = record.value or b""
            event = read(raw, position, timestamp)
            if event is None:
                continue
            if (scope := event.__dict__["scope"]) not in own:
                if (owner := owner_of(scope, self.owners)) != self._number:
                    forwards[owner].append(forwarded(record, self._number, scope))
                    continue
                own.add(scope)
            if origin is not None and not admit(origin, self.position.forwarded):
                copies += 1
            elif type(event) is Flush:
                with self._idleness.timing_flush(scope):
                    apply(event, raw, position, timestamp)
            else:
                apply(event, raw, position, timestamp)
            beat()
        self._idleness.used(own & self.engine.scopes.keys())
        beat()
        return copies, stop

    def _write_sample(self, checkpoint: Checkpoint) -> None:
        """One a second, however many checkpoints there are, so that the history keeps its span."""
        sample, stored, now = self._sample, self._stored_sample, time.time()
        sample.time, sample.lag = now, self.lag
        if merging := int(stored.time) == int(now):
            sample.include(stored)
        checkpoint.write_sample(sample, replace_last=merging)
        self._sample, self._stored_sample = Sample(), sample

    def _load(self, scope: str) -> Snapshot:
        self._writing.result()
        return self.store.load(scope)

    def _count(self, events: int, copies: int, output: Output) -> None:
        for totals in (self.position, self._sample):
            totals.events += events
            totals.decisions += len(output.decisions)
            totals.dead_letters += len(output.dead_letters)
        metrics.events.labels(self.stream).inc(events)
        metrics.dead_letters.labels(self.stream).inc(len(output.dead_letters))
        metrics.repeats.labels(self.stream).inc(copies + output.repeats)
        for reason, count in output.ignored.items():
            metrics.ignored.labels(self.stream, reason).inc(count)

    def _time_until_acknowledged(self, since: float) -> None:
        def observe(acknowledgement: asyncio.Future[Any]) -> None:
            if not acknowledgement.cancelled() and acknowledgement.exception() is None:
                waited = max(0.0, time.time() - since)
                metrics.latency.labels(self.stream).observe(waited)
                self._sample.latency = max(self._sample.latency, waited)

        self._outbox.publisher.acknowledged().add_done_callback(observe)
