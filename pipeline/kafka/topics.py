"""The names of the topics, their creation, and what is known of them."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import msgspec
from aiokafka.admin import NewTopic
from aiokafka.errors import (
    InvalidConfigurationError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    for_code,
)

from pipeline.config import Config
from pipeline.errors import Failed
from pipeline.kafka.admin import Topic, describe_cluster, describe_topics
from pipeline.kafka.clients import REQUEST_SECONDS, open_admin
from processors.registry import schema_of
from schemas.common import FORGOTTEN
from schemas.rings import RING

SIZE_SETTING = "max.message.bytes"
# Room for the dead letter of the largest record, once that is escaped.
LARGEST_BATCH = 16 * 1024 * 1024
KAFKAS_LARGEST_BATCH = 1_048_588
# What a batch of one record takes beside that record's key and value, at most.
FRAMING_BYTES = 200
MOST_REPLICAS = 3


class Topics:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self.dead_letters = f"{prefix}.dead-letters"
        self.ledger = f"{prefix}.ledger"
        self.rings = self.decisions(RING.name)
        self.forgotten = self.decisions(FORGOTTEN.name)

    def events(self, stream: str) -> str:
        return f"{self._prefix}.{stream}"

    def decisions(self, kind: str) -> str:
        return f"{self._prefix}.decisions.{kind}"

    def stream_of(self, record: Any) -> str | None:
        """For the two topics of decisions that streams share. None for any other record."""
        with suppress(msgspec.DecodeError, KeyError):
            if record.topic == self.rings:
                _, ring = msgspec.json.decode(record.key or b"", type=tuple[str, str])
                return ring.partition("-")[0]
            if record.topic == self.forgotten:
                return str(msgspec.json.decode(record.value, type=dict)["stream"])
        return None

    def needed_by(self, streams: Iterable[str]) -> list[str]:
        names = [self.ledger, self.dead_letters]
        for stream in streams:
            names += [self.events(stream), *map(self.decisions, schema_of(stream).published)]
        return list(dict.fromkeys(names))


class Catalog:
    """What Kafka last told of some topics. One that cannot be had fails only when it is used."""

    def __init__(self, config: Config, names: Iterable[str]) -> None:
        self.topics = {name: Topic() for name in names}
        self.refusals: dict[str, str] = {}
        self._config = config
        self._largest: dict[str, int] = {}

    async def refresh(self, *, create: bool = True) -> None:
        """Without `create`, Kafka is only asked whether it would create the missing ones."""
        async with open_admin(self._config) as admin, asyncio.timeout(2 * REQUEST_SECONDS):
            topics = await describe_topics(admin, self.topics)
            refusals = {
                name: f"Kafka does not let this user see the topic {name}; allow Describe on it"
                for name, topic in topics.items()
                if "Describe" in topic.denied
            }
            missing = [name for name in topics.keys() - refusals if not topics[name].exists]
            refusals |= await create_topics(admin, missing, self._config, dry_run=not create)
            while create and not all(topics[name].partitions for name in topics.keys() - refusals):
                await asyncio.sleep(0.1)
                topics = await describe_topics(admin, self.topics)
        self.topics, self.refusals = topics, refusals
        for name, topic in topics.items():
            if SIZE_SETTING in topic.settings:
                self._largest[name] = int(topic.settings[SIZE_SETTING])

    def count(self, name: str) -> int:
        """The topic's number of partitions."""
        if name in self.refusals:
            raise Failed(self.refusals[name])
        return self.topics[name].partitions

    def counts(self, names: Iterable[str]) -> dict[str, int]:
        return {name: self.count(name) for name in names}

    def largest_batch(self, name: str) -> int:
        return self._largest.get(name, LARGEST_BATCH)

    def room(self, name: str) -> int:
        """How many bytes of key and value one record may have."""
        return self.largest_batch(name) - FRAMING_BYTES

    def note_too_large(self, name: str, size: int) -> None:
        """The limit has been lowered, or could not be read. So guess, until it can."""
        guess = KAFKAS_LARGEST_BATCH if size > KAFKAS_LARGEST_BATCH else size // 2
        self._largest[name] = min(guess, self.largest_batch(name))


async def create_topics(
    admin: Any, names: list[str], config: Config, *, dry_run: bool = False
) -> dict[str, str]:
    """Returns why each topic that Kafka would not create was refused."""
    if not names:
        return {}
    replicas = config.replication or min((await describe_cluster(admin))[1], MOST_REPLICAS)
    offers = {name: _offers(name, config, replicas) for name in names}
    refusals: dict[str, str] = {}
    while wanted := [offer for each in offers.values() if (offer := next(each, None))]:
        response = await admin.create_topics(wanted, validate_only=dry_run)
        for name, code, *message in response.topic_errors:
            refusals.pop(name, None)
            if code not in (0, TopicAlreadyExistsError.errno):
                cause = next(filter(None, message), for_code(code).__name__)
                refusals[name] = f"Kafka would not create the topic {name}: {cause}"
            if code not in (PolicyViolationError.errno, InvalidConfigurationError.errno):
                del offers[name]
    return refusals


def _offers(name: str, config: Config, replicas: int) -> Iterator[Any]:
    """The settings that we would like, and then ever fewer, for a Kafka with rules of its own."""
    topics = Topics(config.prefix)
    count = 1 if name in (topics.ledger, topics.dead_letters) else config.partitions
    safe = {"cleanup.policy": "delete"} if ".decisions." not in name[len(config.prefix) :] else {}
    if replicas >= MOST_REPLICAS:
        safe["min.insync.replicas"] = "2"
    wishes: list[Mapping[str, str]] = [{"retention.ms": "-1", "retention.bytes": "-1"}]
    if name != topics.ledger:
        wishes = [{SIZE_SETTING: str(size)} for size in (LARGEST_BATCH, LARGEST_BATCH // 2)]
    for settings in (*({**safe, **wish} for wish in wishes), safe, {}):
        yield NewTopic(name, count, replicas, topic_configs=settings)
