"""The names of the topics, and their creation."""

import asyncio
from collections.abc import Iterable
from typing import Any

from aiokafka.admin import NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from pipeline.config import Config
from pipeline.errors import Failed
from pipeline.kafka.clients import REQUEST_SECONDS, open_admin
from processors.registry import schema_of

# Room for the dead letter of the largest record, once that is escaped.
LARGEST_RECORD = 16 * 1024 * 1024
MOST_REPLICAS = 3


class Topics:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.dead_letters = f"{prefix}.dead-letters"
        self.ledger = f"{prefix}.ledger"

    def events(self, stream: str) -> str:
        return f"{self._prefix}.{stream}"

    def decisions(self, kind: str) -> str:
        return f"{self._prefix}.decisions.{kind}"


async def ensure_topics(config: Config, streams: Iterable[str]) -> dict[str, int]:
    """Create what these streams need and is missing. Returns each topic's partition count."""
    topics = Topics(config.prefix)
    wanted = {topics.ledger: 1, topics.dead_letters: 1}
    for stream in streams:
        names = [topics.events(stream), *map(topics.decisions, schema_of(stream).decision_types)]
        wanted |= dict.fromkeys(names, config.partitions)
    async with open_admin(config) as admin, asyncio.timeout(2 * REQUEST_SECONDS):
        existing = set(await admin.list_topics())
        missing = {name: count for name, count in wanted.items() if name not in existing}
        if missing:
            await _create(admin, missing, config)
        while len(counts := await _ready_counts(admin, wanted)) < len(wanted):
            await asyncio.sleep(0.1)
    return counts


async def _create(admin: Any, missing: dict[str, int], config: Config) -> None:
    brokers = len((await admin.describe_cluster())["brokers"])
    replicas = config.replication or min(brokers, MOST_REPLICAS)
    ledger = Topics(config.prefix).ledger
    roomy, for_ever = {"max.message.bytes": str(LARGEST_RECORD)}, {"retention.ms": "-1"}
    response = await admin.create_topics(
        [
            NewTopic(name, count, replicas, topic_configs=for_ever if name == ledger else roomy)
            for name, count in missing.items()
        ]
    )
    for name, code, *message in response.topic_errors:
        if code not in (0, TopicAlreadyExistsError.errno):
            cause = next(filter(None, message), for_code(code).__name__)
            raise Failed(f"Kafka would not create the topic {name}: {cause}")


async def _ready_counts(admin: Any, names: Iterable[str]) -> dict[str, int]:
    # All topics are asked for, because naming one makes some brokers create it their own way.
    return {
        topic["topic"]: len(topic["partitions"])
        for topic in await admin.describe_topics()
        if topic["topic"] in names
        and topic["partitions"]
        and all(partition["leader"] >= 0 for partition in topic["partitions"])
    }
