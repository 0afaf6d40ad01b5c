"""What a bridge tells Prometheus. A record is counted once Kafka has what became of it."""

from collections.abc import Iterable
from typing import get_args

from prometheus_client import Counter, Gauge, disable_created_metrics

from pipeline.bridge.mapping import SkippedFor
from pipeline.bridge.rules import Rule

disable_created_metrics()  # type: ignore[no-untyped-call]

TOPIC, RULE = ["topic"], ["topic", "rule"]

records = Counter("askance_bridge_records_total", "Records taken.", TOPIC)
events = Counter("askance_bridge_events_total", "Events published, by `rule`.", RULE)
dead_letters = Counter("askance_bridge_dead_letters_total", "Records set aside, by `rule`.", RULE)
skipped = Counter(
    "askance_bridge_skipped_total",
    "Records that gave no event, by `rule` and by `reason`: `null`, `condition` or `empty_list`.",
    [*RULE, "reason"],
)
expired = Counter(
    "askance_bridge_expired_total", "Offsets that Kafka deleted before they were read.", TOPIC
)
lag = Gauge(
    "askance_bridge_lag_records", "Offsets not yet read in this bridge's partitions.", TOPIC
)
partitions = Gauge("askance_bridge_partitions", "Partitions that this bridge holds.", TOPIC)
waiting = Gauge(
    "askance_bridge_waiting_partitions", "Partitions that wait for the schema registry.", TOPIC
)


def start_at_zero(rules: Iterable[Rule]) -> None:
    """Prometheus misses the first rise of a series that it has not seen at zero."""
    for rule in rules:
        for metric in (records, expired):
            metric.labels(rule.topic)
        for metric in (events, dead_letters):
            metric.labels(rule.topic, rule.name)
        for reason in get_args(SkippedFor):
            skipped.labels(rule.topic, rule.name, reason)


def hold_nothing(topics: Iterable[str]) -> None:
    for topic in topics:
        for gauge in (lag, partitions, waiting):
            gauge.labels(topic).set(0)
