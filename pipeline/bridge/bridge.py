"""A bridge process. After a fault that may pass, it starts again from the committed offsets."""

import asyncio
import logging
import signal
import time
from collections.abc import Collection, Sequence
from contextlib import AsyncExitStack, suppress
from typing import Any

from pipeline.bridge import metrics
from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.registry import Registry
from pipeline.bridge.relay import RETRY_SECONDS, Relay
from pipeline.bridge.rules import Rule
from pipeline.bridge.source import Source, existing, open_source
from pipeline.collector import calm_the_collector
from pipeline.errors import Unreachable
from pipeline.kafka.clients import kafka_faults, open_admin
from pipeline.kafka.cluster import Cluster, open_cluster
from pipeline.worker.health import Health, serve_health

log = logging.getLogger(__name__)

PROBE_SECONDS = 5.0


class Bridge:
    def __init__(self, config: BridgeConfig, rules: Sequence[Rule], since: float | None) -> None:
        self._config, self._rules, self._since = config, rules, since
        self._topics = list(dict.fromkeys(rule.topic for rule in rules))
        self._streams = list(dict.fromkeys(rule.stream for rule in rules))
        self._health = Health(config.stall_seconds, "bridge")
        self._probe_seconds = min(
            PROBE_SECONDS, config.stall_seconds / 8, max(1, 5 * config.checkpoint_seconds)
        )

    async def run(self) -> None:
        """Until SIGTERM or SIGINT. Raises `Failed` for a fault that needs an operator."""
        work, stop = asyncio.create_task(self._work()), asyncio.Event()
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        work.add_done_callback(lambda _: stop.set())
        await stop.wait()
        if not work.cancel():
            work.result()
        with suppress(asyncio.CancelledError):
            await work
        log.info("stopped")

    async def _work(self) -> None:
        config, health = self._config, self._health
        log.info("metrics and health at %s", serve_health(config, health))
        metrics.start_at_zero(self._rules)
        health.watch()
        calm_the_collector()
        async with AsyncExitStack() as stack:
            registry = await stack.enter_async_context(Registry(config))
            cluster = None  # it is kept, since it may have learnt a topic's limit from a refusal
            while True:
                metrics.hold_nothing(self._topics)
                try:
                    with kafka_faults(config):
                        if cluster is None:
                            opening = open_cluster(config, self._streams)
                            cluster = await stack.enter_async_context(opening)
                        else:
                            await cluster.refresh()
                        await self._session(cluster, registry)
                except Unreachable as fault:
                    if health.trouble != str(fault):
                        log.warning("%s. Trying again", fault)
                    health.ready, health.trouble = False, str(fault)
                    await asyncio.sleep(RETRY_SECONDS)

    async def _session(self, cluster: Cluster, registry: Registry) -> None:
        """One membership of the group. It lasts until a topic comes or goes."""
        config, health = self._config, self._health
        async with open_admin(config) as admin:
            found = (await existing(admin, self._topics)).keys()
            missing = [
                f"{rule.place}: Kafka has no topic {rule.topic} yet"
                for rule in self._rules
                if rule.topic not in found
            ]
            for complaint in missing:
                log.warning("%s", complaint)
            health.ready, health.trouble = False, next(iter(missing), health.trouble)
            if not found:
                await self._watch_topics(admin, found)
                return
            async with open_source(config, found, cluster.reader, self._since) as source:
                relay = Relay(config, self._rules, registry, cluster, source)
                jobs = (
                    self._relay(relay, source, next(iter(missing), None)),
                    relay.await_registry(),
                    self._watch_topics(admin, found),
                )
                await _until_one_ends([asyncio.create_task(job) for job in jobs], source)

    async def _relay(self, relay: Relay, source: Source, missing: str | None) -> None:
        health, settled_at = self._health, time.monotonic() + self._probe_seconds
        while True:
            # A bridge that fails on every batch also finds nothing to do just after it starts.
            if await relay.step() or time.monotonic() > settled_at:
                health.beat()
                health.trouble = relay.registry_trouble or missing
            health.ready = source.joined and not health.trouble

    async def _watch_topics(self, admin: Any, found: Collection[str]) -> None:
        """It also notices a Kafka that is down, which a consumer takes for a quiet one."""
        while (await existing(admin, self._topics)).keys() == found:
            if not found:
                self._health.beat()
            await asyncio.sleep(self._probe_seconds)


async def _until_one_ends(tasks: list[asyncio.Task[None]], source: Source) -> None:
    """However it ends, a batch that is under way is finished and committed first."""
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        ended.pop().result()
    finally:
        try:
            await source.finish()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
