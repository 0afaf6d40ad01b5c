"""Simulated honest and lying traffic on every stream, for the demo."""

import asyncio
from collections.abc import Iterator
from itertools import islice

from pipeline.config import Config
from pipeline.engine.engine import encode
from pipeline.kafka.cluster import open_cluster
from pipeline.kafka.sender import Sender
from processors.registry import STREAMS, simulator_of
from schemas.common import DEFAULT_SCOPE

EVENTS = 20_000
# Enough at once that the first look finds something; the rest then takes about ten minutes.
HEAD_START = 5000
TICK_SECONDS, EVENTS_A_TICK = 0.2, 5


async def send_traffic(config: Config, seed: int) -> None:
    """Never ends. When a stream's simulation runs out, another begins in a new scope."""
    async with open_cluster(config, STREAMS) as cluster:
        sources = [(Sender(cluster, stream), _events(stream, seed)) for stream in STREAMS]
        count = HEAD_START
        while True:
            for sender, events in sources:
                for scope, raw in islice(events, count):
                    sender.add(raw, scope)
                await sender.send()
            count = EVENTS_A_TICK
            await asyncio.sleep(TICK_SECONDS)


def _events(stream: str, seed: int) -> Iterator[tuple[str, bytes]]:
    scenario, simulate = simulator_of(stream)
    scope, number = DEFAULT_SCOPE, 0
    while True:
        for event in simulate(scenario(seed=seed + number, events=EVENTS)).events:
            yield scope, encode(event | {"scope": scope})
        number += 1
        scope = f"round-{number + 1}"
