"""Simulated honest and lying traffic on every stream, for the demo."""

import asyncio
from collections.abc import Iterator
from itertools import count
from typing import Any

from pipeline.config import Config
from pipeline.engine.engine import encode
from pipeline.kafka.cluster import open_cluster
from pipeline.kafka.sender import Sender
from processors.registry import STREAMS, simulator_of
from schemas.common import DEFAULT_SCOPE

EVENTS = 30_000
# Sent at once, so that the first look finds liars. The rest then takes about eight minutes.
HEAD_START = 20_000
# Beside each simulator's usual liars, so that there are rings to review.
RINGS: dict[str, dict[str, Any]] = {
    "ratings": {"crews": 3, "farms": 2},
    "judgments": {"copying": 0.2},
    "reports": {"slanderers": 12},
    "assertions": {"copiers": 8, "links": True},
}
TICK_SECONDS, EVENTS_A_TICK = 0.25, 5
# Steady traffic is never idle, so no worker would flush it, and counts on the page would age.
TICKS_BETWEEN_FLUSHES = 20


async def send_traffic(config: Config, seed: int) -> None:
    """Never ends. When a stream's simulation runs out, another begins in a new scope."""
    async with open_cluster(config, STREAMS) as cluster:
        sources = [(Sender(cluster, stream), _ticks(stream, seed)) for stream in STREAMS]
        while True:
            for sender, ticks in sources:
                scope, events = next(ticks)
                for event in events:
                    sender.add(encode(event | {"scope": scope}), scope)
                await sender.send()
            await asyncio.sleep(TICK_SECONDS)


def _ticks(stream: str, seed: int) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    scenario, simulate = simulator_of(stream)
    for number in count():
        scope = f"round-{number + 1}" if number else DEFAULT_SCOPE
        events = simulate(
            scenario(seed=seed + number, events=EVENTS, **RINGS.get(stream, {}))
        ).events
        yield scope, events[:HEAD_START]
        for tick, start in enumerate(range(HEAD_START, len(events), EVENTS_A_TICK)):
            flush = [{"type": "flush", "time": events[start].get("time")}]
            own = events[start : start + EVENTS_A_TICK]
            yield scope, own if tick % TICKS_BETWEEN_FLUSHES else flush + own
