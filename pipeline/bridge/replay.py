"""Mapping a bridge's dead letters again, through a file that has been mended."""

from collections import Counter
from collections.abc import Sequence

from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.formats import SourceRecord
from pipeline.bridge.mapping import Mapper
from pipeline.bridge.registry import Registry
from pipeline.bridge.relay import rooms_of
from pipeline.bridge.rules import Rule
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.replay import KAFKA_POSITION, replay_with
from pipeline.kafka.sender import Sender
from schemas.dead_letters import DeadLetter
from schemas.reasons import quoted


async def replay_bridged(
    config: BridgeConfig, rules: Sequence[Rule], cluster: Cluster, stream: str, *, dry_run: bool
) -> Counter[str]:
    """Each letter goes through the rule that failed on it, and no other. Its events get the ids
    that the bridge would have given them.
    """
    named = {(rule.topic, rule.name): rule for rule in rules if rule.stream == stream}

    async def resend(sender: Sender, letter: DeadLetter, raw: bytes) -> str:
        record = record_of(letter, raw)
        if record is None or (rule := named.get((record.topic, letter.rule or ""))) is None:
            letter.reason = (
                f"the bridge file has no rule {quoted(letter.rule)} from this topic to {stream}; "
                "give that `name` to the rule that should take it"
            )
            sender.add_dead_letter(letter)
            return "invalid"
        (outcome,) = await mapper.fetch_and_map(record, rule, dict.fromkeys(letter.sent or ()))
        for event in outcome.events:
            sender.add(*event)
        if outcome.letter:
            sender.add_dead_letter(outcome.letter)
            return "invalid"
        return "sent" if outcome.events else "left out"

    async with Registry(config) as registry:
        mapper = Mapper(config, rules, registry, rooms_of(cluster))
        return await replay_with(resend, cluster, stream, config.bridge_group, dry_run=dry_run)


def record_of(letter: DeadLetter, raw: bytes) -> SourceRecord | None:
    """None for a letter that no bridge can have written."""
    if not (found := KAFKA_POSITION.fullmatch(letter.position)):
        return None
    try:
        key, headers = letter.key_bytes(), letter.header_bytes()
    except ValueError:
        return None
    timestamp = -1 if letter.timestamp is None else round(1000 * letter.timestamp)
    return SourceRecord(found[1], int(found[2]), int(found[3]), timestamp, key, raw, headers)
