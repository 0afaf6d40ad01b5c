"""Sending dead letters to their stream again, once their cause is mended."""

import asyncio
import math
import re
from collections import Counter
from collections.abc import Awaitable, Callable
from functools import cache
from hashlib import blake2b
from typing import Any

from aiokafka import TopicPartition
from pydantic import ValidationError

from pipeline.errors import Forbidden
from pipeline.kafka.admin import describe_topics, may_join
from pipeline.kafka.clients import REQUEST_SECONDS, open_admin
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.forwarding import seconds
from pipeline.kafka.ledger import Replayed
from pipeline.kafka.reader import open_reader
from pipeline.kafka.sender import Sender, with_defaults
from pipeline.store.layout import mark_of
from processors.core.processor import Refused
from schemas.dead_letters import DeadLetter

KAFKA_POSITION = re.compile(r"(.+):(\d{1,9}):(\d{1,18})")


Resend = Callable[[Sender, DeadLetter, bytes], Awaitable[str]]
"""Gives the sender what becomes of a letter and its whole record, and says how to count that."""


async def replay_dead_letters(cluster: Cluster, stream: str, *, dry_run: bool) -> Counter[str]:
    """Replay those since the last replay. Counts the `sent`, the `invalid` and the `cut`.

    One that fails again is a new dead letter, so a later replay will meet it again. A bridge's are
    not events, and must never be sent as they are; those that wait are counted as `bridged`.
    """
    return await replay_with(_resend, cluster, stream, None, dry_run=dry_run)


async def replay_with(
    resend: Resend, cluster: Cluster, stream: str, bridge: str | None, *, dry_run: bool
) -> Counter[str]:
    """The letters of the bridge with this group, or else those of no bridge."""
    counts: Counter[str] = Counter()
    sender, seen, entries = Sender(cluster, stream), set(), await cluster.ledger.read()

    @cache
    def marks_of(group: str | None) -> dict[int, Replayed]:
        return {
            each.partition: each for each in entries.of(Replayed, stream) if each.bridge == group
        }

    marks, reached = marks_of(bridge), {}
    revision = max((each.revision for each in marks.values()), default=0) + 1
    async with open_reader(cluster.config) as letters:
        spans = await _unreplayed(cluster, None if bridge else stream, marks)
        async for records in letters.batches(spans):
            for record in records:
                letter = letter_of(record.value)
                if letter is None or letter.stream != stream or letter.decision:
                    continue
                if letter.bridge != bridge:
                    theirs = marks_of(letter.bridge).get(record.partition)
                    is_new = theirs is None or theirs.offset < record.offset
                    counts["bridged"] += bool(letter.bridge) and is_new
                    continue
                reached[record.partition] = mark_of(record)
                raw = await _whole_original(cluster, letter)
                if (name := (_name_of(letter, raw or b""), letter.rule)) not in seen:
                    seen.add(name)
                    counts["cut" if raw is None else await resend(sender, letter, raw)] += 1
                if dry_run:
                    sender.discard()
                elif letter.truncated:  # a batch of these may be huge when whole
                    await sender.send()
            await sender.send()
    for partition, mark in () if dry_run else reached.items():
        await cluster.ledger.write(
            Replayed(stream, partition, mark.offset, mark.checksum, revision, bridge)
        )
    return counts


def letter_of(value: bytes | None) -> DeadLetter | None:
    try:
        return DeadLetter.model_validate_json(value or b"")
    except ValidationError:
        return None


async def record_at(cluster: Cluster, stream: str, position: str) -> Any:
    """The record at a `topic:partition:offset` of the stream's topic, or None."""
    topic, found = cluster.topics.events(stream), KAFKA_POSITION.fullmatch(position)
    if not found or found[1] != topic or int(found[2]) >= cluster.catalog.count(topic):
        return None
    return await cluster.reader.record(TopicPartition(topic, int(found[2])), int(found[3]))


async def _unreplayed(
    cluster: Cluster, stream: str | None, marks: dict[int, Replayed]
) -> dict[TopicPartition, range]:
    """`stream` is None for a bridge's letters, which format 1 did not have."""
    spans = await cluster.reader.bounds(cluster.partitions(cluster.topics.dead_letters))
    starts = await _marks_of_format_1(cluster, stream, list(spans)) if stream and not marks else {}
    for key in spans:
        mark = marks.get(key.partition)
        record = mark and await cluster.reader.record(key, mark.offset)
        # Otherwise the record has expired, or the topic was recreated: all that is left is new.
        if mark and record and mark_of(record).checksum == mark.checksum:
            starts[key] = mark.offset + 1
    return {key: range(max(at.start, starts.get(key, 0)), at.stop) for key, at in spans.items()}


async def _marks_of_format_1(
    cluster: Cluster, stream: str, keys: list[TopicPartition]
) -> dict[TopicPartition, int]:
    """These were a consumer group's offsets, which Kafka lets expire."""
    if cluster.reader.in_memory:
        return {}
    group = f"{cluster.config.prefix}.replay.{stream}"
    async with (
        open_reader(cluster.config, group_id=group) as reader,
        asyncio.timeout(REQUEST_SECONDS),
    ):
        async with open_admin(cluster.config) as admin:
            if not await may_join(admin, group):
                return {}
        reader.consumer.assign(keys)
        return {key: await reader.consumer.committed(key) or 0 for key in keys}


async def _whole_original(cluster: Cluster, letter: DeadLetter) -> bytes | None:
    """None for one that was cut short, unless Kafka still has the record.

    A bridge's letter also gets its key and headers back.
    """
    kept = letter.original_bytes()
    if not letter.truncated:
        return kept
    if letter.bridge:
        record = await _source_record(cluster, letter.position)
    else:
        record = await record_at(cluster, letter.stream, letter.found_at or letter.position)
    if record is None or seconds(record.timestamp) != letter.timestamp:
        return None
    if letter.bridge:
        letter.keeping(record.key, record.headers)
    whole: bytes = record.value or b""
    return whole if whole.startswith(kept) else None


async def _source_record(cluster: Cluster, position: str) -> Any:
    if not (found := KAFKA_POSITION.fullmatch(position)):
        return None
    async with open_admin(cluster.config) as admin:
        topic = (await describe_topics(admin, [found[1]]))[found[1]]
    if "Describe" in topic.denied:
        raise Forbidden(f"Kafka does not let this user read {found[1]}; allow Read on it")
    if not topic.exists or int(found[2]) >= (topic.partitions or math.inf):  # 0: it has no leader
        return None
    return await cluster.reader.record(TopicPartition(found[1], int(found[2])), int(found[3]))


def _name_of(letter: DeadLetter, raw: bytes) -> str:
    """The same for every copy of a dead letter, so that it can serve as the event's id."""
    content = f"{letter.position}:{letter.timestamp}:".encode() + raw
    return "replay:" + blake2b(content, digest_size=12).hexdigest()


async def _resend(sender: Sender, letter: DeadLetter, raw: bytes) -> str:
    name = _name_of(letter, raw)
    defaults = {"id": name, "time": letter.timestamp, "askance_position": letter.position}
    try:
        event = sender.decode(raw)
        sender.add(with_defaults(raw, event, **defaults), event.scope)
    except Refused as refusal:
        again = refusal.dead_letter(letter.stream, raw, letter.position, letter.timestamp)
        again.found_at = letter.found_at
        sender.add_dead_letter(again)
        return "invalid"
    return "sent"
