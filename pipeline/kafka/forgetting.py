"""Publishes `forget` events, and listens for the workers' word that they were carried out."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any
from uuid import uuid4

import msgspec

from pipeline.config import Config
from pipeline.errors import Failed, Misused
from pipeline.kafka.clients import kafka_faults
from pipeline.kafka.cluster import open_cluster
from pipeline.kafka.follow import follow
from pipeline.kafka.sender import Sender
from processors.core.processor import Refused


async def ask_to_forget(
    config: Config, stream: str, scope: str, names: Iterable[str], seconds: float
) -> dict[str, int]:
    """Returns how many claims each name lost, or nothing if there are no `seconds` to wait."""
    asked = {f"forget:{uuid4().hex}": name for name in dict.fromkeys(names)}
    with kafka_faults(config):
        async with open_cluster(config, [stream]) as cluster:
            sender = Sender(cluster, stream)
            for event_id, name in asked.items():
                event = {"type": "forget", "scope": scope, "id": event_id, "name": name}
                try:
                    sender.decode(raw := msgspec.json.encode(event))
                    sender.add(raw, scope)
                except (Refused, UnicodeEncodeError) as refusal:
                    raise Misused(str(refusal)) from None
            if not seconds:
                await sender.send()
                return {}
            async with follow(config, cluster.catalog.counts([cluster.topics.forgotten])) as heard:
                await sender.send()
                return await _confirmations(heard, asked, seconds)


async def _confirmations(
    batches: AsyncIterator[list[Any]], asked: dict[str, str], seconds: float
) -> dict[str, int]:
    claims: dict[str, int] = {}
    try:
        async with asyncio.timeout(seconds):
            while len(claims) < len(asked):
                for notice in (msgspec.json.decode(each.value) for each in await anext(batches)):
                    if notice["cause"] in asked:
                        claims[notice["name"]] = notice["claims"]
    except TimeoutError:
        raise Failed(
            f"no worker confirmed within {seconds:g} s. Kafka has the request, so it will be "
            "carried out when a worker reaches it"
        ) from None
    return claims
