"""What a worker tells Prometheus. Counted once for each batch, and labelled only by stream."""

from typing import get_args

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

from processors.core.processor import IgnoredFor
from processors.registry import schema_of

disable_created_metrics()  # type: ignore[no-untyped-call]

Metric = Counter | Gauge | Histogram

STREAM = ["stream"]
SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)

events = Counter(
    "askance_events_total", "Records taken, less the forwarded and their extra copies.", STREAM
)
decisions = Counter("askance_decisions_total", "Decisions published.", [*STREAM, "type"])
dead_letters = Counter("askance_dead_letters_total", "Records set aside.", STREAM)
repeats = Counter("askance_repeats_total", "Records dropped as repeats of earlier ones.", STREAM)
ignored = Counter(
    "askance_ignored_total",
    "Valid events that count for nothing as they arrive, by `reason`: `late` or `self_report`.",
    [*STREAM, "reason"],
)
forwards = Counter("askance_forwards_total", "Records sent on to their scope's owner.", STREAM)
reloads = Counter("askance_reloads_total", "Partitions reloaded after a fence or fault.", STREAM)
lag = Gauge("askance_lag_records", "Records not yet taken in this worker's partitions.", STREAM)
latency = Histogram(
    "askance_latency_seconds",
    "From the timestamp of a batch's oldest record until Kafka had the batch's decisions.",
    STREAM,
    buckets=SECONDS,
)
checkpoint_time = Histogram(
    "askance_checkpoint_seconds", "Time to gather and write a checkpoint.", STREAM, buckets=SECONDS
)
checkpoint_age = Gauge(
    "askance_checkpoint_age_seconds", "Age of the oldest change that is not yet stored.", STREAM
)
state_size = Gauge("askance_state_fields", "Table rows and array pages in memory.", STREAM)
scopes = Gauge("askance_scopes", "Scopes in memory.", STREAM)
partitions = Gauge("askance_partitions", "Partitions that this worker holds.", STREAM)
halted = Gauge(
    "askance_halted_partitions", "Partitions that wait at a record that kills workers.", STREAM
)


def start_at_zero(stream: str) -> None:
    """Prometheus misses the first rise of a series that it has not seen at zero."""
    for metric in (events, dead_letters, repeats, forwards, reloads, latency, checkpoint_time):
        metric.labels(stream)
    for kind in schema_of(stream).published:
        decisions.labels(stream, kind)
    for reason in get_args(IgnoredFor):
        ignored.labels(stream, reason)
