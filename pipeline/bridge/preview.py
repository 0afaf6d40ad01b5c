"""`--dry-run`: what the latest records would become. It writes nothing, and joins no group."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.formats import SourceRecord, source_record
from pipeline.bridge.mapping import Mapper, Outcome, position_of
from pipeline.bridge.registry import Registry
from pipeline.bridge.rules import Rule
from pipeline.bridge.source import existing
from pipeline.errors import Misused
from pipeline.kafka.clients import open_admin
from pipeline.kafka.reader import Reader, open_reader, partitions_of
from processors.core.processor import Refused
from schemas.reasons import printable, unknown

LONGEST_SHOWN = 1000
SKIPPED = {
    "null": "its value is null",
    "condition": "the condition does not hold",
    "empty_list": "its list is empty",
}


async def preview(
    config: BridgeConfig, rules: Sequence[Rule], count: int, say: Callable[[str], None]
) -> int:
    """Returns how many dead letters there would be."""
    firsts = {rule.topic: rule for rule in reversed(rules)}
    async with open_admin(config) as admin:
        counts = await existing(admin, firsts)
        for rule in rules:
            if rule.topic not in counts:
                others = sorted(await admin.list_topics())
                fault = unknown("topic", rule.topic, others).partition("; use one of")[0]
                raise Misused(f"{rule.place}: {fault}")
    letters = 0
    async with open_reader(config) as reader, Registry(config) as registry:
        mapper = Mapper(config, rules, registry)
        for topic, rule in reversed(firsts.items()):
            records = await _latest(reader, topic, counts[topic], count)
            if not records:
                say(f"{topic} has no records")
            for record in records:
                outcomes = await mapper.fetch_and_map(record)
                shown = ""
                with suppress(Refused, ValueError, RecursionError):
                    value = rule.format.read_value(record, registry)
                    shown = json.dumps(value, ensure_ascii=False)
                shown = shown[:LONGEST_SHOWN] + "..." * (len(shown) > LONGEST_SHOWN)
                say(printable(f"{position_of(record)} {shown}".rstrip()))
                for outcome in outcomes:
                    letters += outcome.letter is not None
                    for line in _lines(outcome):
                        say(printable(f"  {outcome.rule.name}: {line}"))
    return letters


def _lines(outcome: Outcome) -> Iterator[str]:
    yield from (raw.decode() for raw, _ in outcome.events)
    if outcome.letter:
        yield f"a dead letter: {outcome.letter.reason}"
    if outcome.skipped:
        yield f"skipped: {SKIPPED[outcome.skipped]}"


async def _latest(reader: Reader, topic: str, partitions: int, count: int) -> list[SourceRecord]:
    latest: list[Any] = []
    for key, span in (await reader.bounds(partitions_of(topic, partitions))).items():
        reach = count
        # Transactions and compaction leave offsets without records.
        while len(found := await reader.records({key: span[-reach:]})) < count and reach < len(
            span
        ):
            reach *= 8
        latest = sorted([*latest, *found[-count:]], key=lambda record: record.timestamp)[-count:]
    return [source_record(topic, record.partition, record) for record in latest]
