"""Sends a partition's output to its topics, and keeps each subject's latest for a checkpoint."""

from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter

from pipeline.engine.engine import Output, encode
from pipeline.kafka.cluster import Cluster
from pipeline.kafka.publisher import Outgoing, Publisher
from pipeline.store.checkpoint import Latest
from pipeline.worker import metrics
from schemas.common import Decision, DecisionType, StreamSchema


class Route:
    """One decision type's way out. A scope's decisions share a partition, so they keep order."""

    def __init__(self, kind: DecisionType, cluster: Cluster, source: int) -> None:
        self.kind = kind
        self.topic = cluster.topics.decisions(kind.name)
        self.partition = source % cluster.counts[self.topic]
        self.key_of = itemgetter("scope", *kind.subject)
        self.waiting: list[Outgoing] = []
        self.latest: defaultdict[str, dict[bytes, tuple[Decision, bytes]]] = defaultdict(dict)


class Outbox:
    def __init__(self, schema: StreamSchema, cluster: Cluster, source: int) -> None:
        self.publisher = Publisher(cluster.producer)
        self._stream, self._topics = schema.name, cluster.topics
        self._routes = {kind.name: Route(kind, cluster, source) for kind in schema.decisions}

    async def publish(self, output: Output, forwards: dict[int, list[Outgoing]]) -> None:
        """Kafka acknowledges this while the next batch is being processed."""
        routes, publisher = self._routes, self.publisher
        for made in output.decisions:
            route = routes[made[0]["type"]]
            subject = route.key_of(made[0])
            key = encode(subject)
            route.waiting.append((key, made[1], None))
            route.latest[subject[0]][key] = made
        await publisher.settle()
        for name, route in routes.items():
            if route.waiting:
                metrics.decisions.labels(self._stream, name).inc(len(route.waiting))
                await publisher.publish(route.topic, route.partition, route.waiting)
                route.waiting = []
        if output.dead_letters:
            letters = [(self._stream.encode(), each.encode(), None) for each in output.dead_letters]
            await publisher.publish(self._topics.dead_letters, 0, letters)
        for owner, records in forwards.items():
            await publisher.publish(
                self._topics.events(self._stream), owner, records, stepwise=True
            )

    def take_latest(self) -> Iterator[tuple[DecisionType, str, Latest]]:
        for route in self._routes.values():
            while route.latest:
                yield route.kind, *route.latest.popitem()
