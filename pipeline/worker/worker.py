"""A worker process: a Faust agent for each stream, and the timers beside them."""

import asyncio
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any

from aiokafka import TopicPartition

from pipeline.collector import calm_the_collector
from pipeline.config import Config
from pipeline.errors import Unreachable
from pipeline.kafka.clients import kafka_faults
from pipeline.kafka.cluster import Cluster, open_cluster
from pipeline.store.connection import Store
from pipeline.worker import metrics
from pipeline.worker.driver import Batch, batch_app
from pipeline.worker.health import Health, serve_health
from pipeline.worker.inspection import Inspection
from pipeline.worker.partitions import RETRY_SECONDS, Partitions
from pipeline.worker.warming import warm_up

log = logging.getLogger(__name__)

PROBE_SECONDS = 5.0
PROBES_AN_INSPECTION = 6
STOP_SECONDS = 10.0
# A batch passes between threads some dozen times, and at each a refresh may keep Python this long.
SWITCH_SECONDS = 0.001


class Worker:
    def __init__(self, config: Config, streams: Sequence[str]) -> None:
        self._config, self._streams = config, streams
        self._health = Health(config.stall_seconds)
        self._ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    async def run(self) -> None:
        """Until SIGTERM or SIGINT. Raises `Failed` for a fault that needs an operator."""
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._end)
        store = Store(self._config)
        log.info("metrics and health at %s", serve_health(self._config, self._health))
        log.info("loading the kernels; after an install, compiling them takes a minute or two")
        warm_up(self._streams)
        self._health.watch()
        async with AsyncExitStack() as stack:
            if cluster := await self._connect(stack, store):
                await self._consume(cluster, stack.enter_context(batch_app(self._config, self)))
        self._ended.result()
        log.info("stopped")

    async def positions(self, assigned: set[TopicPartition]) -> dict[TopicPartition, int]:
        try:
            return {} if self._ended.done() else await self._partitions.positions(assigned)
        except Exception as error:
            self._end(error)
            return {}

    def is_refreshing(self) -> bool:
        return self._partitions.is_refreshing

    def out_of_range(self, partitions: list[TopicPartition]) -> None:
        self._partitions.out_of_range(partitions)

    async def fetch_failed(self, error: Exception) -> None:
        await self._guarded(self._partitions.fetch_failed(error))
        await asyncio.sleep(RETRY_SECONDS)

    async def _connect(self, stack: AsyncExitStack, store: Store) -> Cluster | None:
        cluster = None
        while not self._ended.done():
            try:
                if cluster is None:
                    opening = open_cluster(self._config, self._streams)
                    cluster = await stack.enter_async_context(opening)
                inspection = Inspection(cluster, store)
                await inspection.check_all()
                self._partitions = Partitions(cluster, store, self._health, inspection)
                return cluster
            except Unreachable as fault:
                if self._health.trouble != str(fault):
                    log.warning("%s. Trying again", fault)
                self._health.trouble = str(fault)
                await asyncio.sleep(RETRY_SECONDS)
        return None

    async def _consume(self, cluster: Cluster, app: Any) -> None:
        config, partitions = self._config, self._partitions

        async def decide(batches: AsyncIterator[Batch]) -> None:
            async for batch in batches:
                await self._guarded(partitions.take(batch))
                batch.taken.set()

        async def on_revoked(*_: Any, **__: Any) -> None:
            await self._guarded(partitions.save())

        async def on_assigned(*_: Any, **__: Any) -> None:
            await self._guarded(partitions.verify_fences(wait=True))

        async def probe() -> None:
            await partitions.probe()
            await self._show_progress(app)

        async def run_faust() -> None:
            with kafka_faults(config):
                await app.start()
                await app.wait_until_stopped()
            raise RuntimeError("Faust stopped by itself")

        for stream in self._streams:
            app.agent(app.batches_of(cluster.topics.events(stream)), name=stream)(decide)
        app.on_partitions_revoked.connect(on_revoked)
        app.on_partitions_assigned.connect(on_assigned)
        self._export_gauges()
        calm_the_collector()
        sys.setswitchinterval(SWITCH_SECONDS)
        log.info("working on %s", ", ".join(self._streams))
        jobs = (
            run_faust(),
            _every(config.checkpoint_seconds, partitions.tend),
            _every(_probe_seconds(config), probe),
            _every(PROBES_AN_INSPECTION * _probe_seconds(config), partitions.inspect),
        )
        tasks = [asyncio.create_task(self._guarded(job)) for job in jobs]
        await asyncio.wait([self._ended])
        with suppress(TimeoutError):  # Kafka may be down; then the next worker repeats a little
            await asyncio.wait_for(self._guarded(partitions.save(last=True)), STOP_SECONDS)
        for task in tasks:
            task.cancel()
        with suppress(TimeoutError):
            async with asyncio.timeout(STOP_SECONDS):
                await self._show_progress(app)
                await app.stop()

    async def _show_progress(self, app: Any) -> None:
        if offsets := {key: each.stored_offset for key, each in self._partitions.held.items()}:
            await app.consumer.show_progress(offsets)

    async def _guarded(self, work: Awaitable[None]) -> None:
        """Faust would restart a failed agent and carry on. A fault here ends the worker."""
        try:
            await work
        except Exception as error:
            self._end(error)

    def _end(self, error: Exception | None = None) -> None:
        if self._ended.done():
            return
        if error is None:
            self._ended.set_result(None)
        else:
            self._ended.set_exception(error)
            # A Faust that has crashed may leave threads that would keep the process alive.
            last_resort = threading.Timer(3 * STOP_SECONDS, os._exit, [1])
            last_resort.daemon = True
            last_resort.start()

    def _export_gauges(self) -> None:
        def gauge(metric: Any, stream: str, measure: Callable[[list[Any]], float]) -> None:
            def read() -> float:
                held = list(self._partitions.held.values())
                return measure([each for each in held if each.stream == stream])

            metric.labels(stream).set_function(read)

        def scopes(held: list[Any]) -> list[Any]:
            return [scope for each in held for scope in list(each.engine.scopes.values())]

        def fields(held: list[Any]) -> int:
            return sum(scope.state.field_count() for scope in scopes(held))

        def unsaved_for(held: list[Any]) -> float:
            now = time.monotonic()
            return max((now - (each.unsaved_since or now) for each in held), default=0.0)

        for stream in self._streams:
            gauge(metrics.partitions, stream, len)
            metrics.lag.labels(stream).set_function(partial(self._partitions.lag, stream))
            metrics.halted.labels(stream).set_function(
                partial(self._partitions.count_halted, stream)
            )
            gauge(metrics.checkpoint_age, stream, unsaved_for)
            gauge(metrics.scopes, stream, lambda held: len(scopes(held)))
            gauge(metrics.state_size, stream, fields)
            metrics.start_at_zero(stream)


def _probe_seconds(config: Config) -> float:
    return min(PROBE_SECONDS, config.stall_seconds / 8, max(1, 5 * config.checkpoint_seconds))


async def _every(seconds: float, job: Callable[[], Awaitable[None]]) -> None:
    while True:
        await asyncio.sleep(seconds)
        await job()


async def run_worker(config: Config, streams: Sequence[str]) -> None:
    await Worker(config, streams).run()
