"""Sends a partition's output to its topics, and keeps each subject's latest for a checkpoint."""

from collections import defaultdict
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import msgspec

from pipeline.engine.engine import Output, encode
from pipeline.engine.erasure import Erased
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.forwarding import origin_in, seconds
from pipeline.kafka.publisher import Outgoing, Publisher
from pipeline.kafka.sender import outgoing_letter, too_large
from pipeline.store.checkpoint import Checkpoint, Latest
from pipeline.worker import metrics
from schemas.common import FORGOTTEN, Decision, DecisionType, StreamSchema
from schemas.dead_letters import DeadLetter
from schemas.reasons import quoted

# Redis keeps a decision for every subject, so a few thousand long replies would fill it.
LARGEST_KEPT = 64 * 1024


class Route:
    """One decision type's way out. A scope's decisions share a partition, so they keep order."""

    def __init__(self, kind: DecisionType, cluster: Cluster, source: int) -> None:
        self.kind, self.rank = kind, kind.rank or ""
        self.topic = cluster.topics.decisions(kind.name)
        self.partition = source % cluster.catalog.count(self.topic)
        self.key_of = itemgetter("scope", *kind.subject)
        self.waiting: list[Outgoing] = []
        self.latest: defaultdict[str, Latest] = defaultdict(dict)


class Outbox:
    def __init__(self, schema: StreamSchema, cluster: Cluster, source: int) -> None:
        self.publisher = Publisher(cluster.producer)
        self._stream, self._cluster = schema.name, cluster
        self._routes = {
            name: Route(kind, cluster, source) for name, kind in schema.published.items()
        }
        self._kinds, self._erased = schema.decisions, Erased()

    async def publish(self, output: Output, forwards: dict[int, list[Outgoing]]) -> None:
        """Kafka acknowledges this while the next batch is being processed.

        What is too large for its topic joins the output's dead letters.
        """
        routes, publisher, topics = self._routes, self.publisher, self._cluster.topics
        for decision, body in output.decisions:
            route = routes[decision["type"]]
            subject = route.key_of(decision)
            key = encode(subject)
            route.waiting.append((key, body, None))
            if route.kind is FORGOTTEN:
                self._erased.add(decision)
            else:
                kept = body if len(body) <= LARGEST_KEPT else abridged(decision)
                route.latest[subject[0]][key] = kept, decision["seq"], decision.get(route.rank)
        await publisher.settle()
        for name, route in routes.items():
            if route.waiting:
                left = await publisher.publish(route.topic, route.partition, route.waiting)
                output.dead_letters += [self._undelivered(route, body) for _, body, _ in left]
                metrics.decisions.labels(self._stream, name).inc(len(route.waiting) - len(left))
                route.waiting = []
        for owner, records in forwards.items():
            topic = topics.events(self._stream)
            left = await publisher.publish(topic, owner, records, stepwise=True)
            output.dead_letters += [self._unforwarded(topic, record) for record in left]
        letters = [outgoing_letter(self._cluster, each) for each in output.dead_letters]
        await publisher.publish_all(topics.dead_letters, 0, letters)

    def write_latest(self, checkpoint: Checkpoint, window_of: Callable[[str], int]) -> None:
        """Add each subject's latest decision since the last call, less those who were forgotten."""
        erased, self._erased = self._erased, Erased()
        for kind in self._kinds:
            checkpoint.erasures += [(kind, scope, erased) for scope in erased.scopes]
            by_scope = self._routes[kind.name].latest
            while by_scope:
                scope, latest = by_scope.popitem()
                if scope in erased.scopes:
                    latest = {
                        key: (left, seq, rank)
                        for key, (body, seq, rank) in latest.items()
                        if (left := erased.rewritten(kind, body))
                    }
                checkpoint.write_latest(kind, scope, latest)
                checkpoint.keep_newest(kind, scope, window_of(scope))

    def _undelivered(self, route: Route, body: bytes) -> DeadLetter:
        cause = msgspec.json.decode(body)["cause"]
        what = f"the {route.kind.name} that came of {quoted(cause)}"
        refusal = too_large(self._cluster, route.topic, what, len(body))
        letter = refusal.dead_letter(self._stream, body, cause)
        letter.decision = route.kind.name
        return letter

    def _unforwarded(self, topic: str, record: Outgoing) -> DeadLetter:
        _, raw, headers = record
        origin = origin_in(headers or ())
        assert origin
        refusal = too_large(self._cluster, topic, "the copy for the scope's partition", len(raw))
        position = f"{topic}:{origin.partition}:{origin.offset}"
        return refusal.dead_letter(self._stream, raw, position, seconds(origin.timestamp))


def abridged(decision: Decision) -> bytes:
    """With its longest lists halved until it is small enough to keep, and `abridged` set."""
    short: dict[str, Any] = {**decision, "abridged": True}
    while len(body := encode(short)) > LARGEST_KEPT:
        lists = [name for name, value in short.items() if isinstance(value, list) and value]
        if not lists:
            return encode(decision)
        longest = max(lists, key=lambda name: len(short[name]))
        short[longest] = short[longest][: len(short[longest]) // 2]
    return body
