"""The API's connections. It starts without the servers, and reconnects when they are back."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from pipeline.errors import Unreachable
from pipeline.http.access import ServeConfig
from pipeline.http.feeds import Feeds
from pipeline.kafka.clients import kafka_faults
from pipeline.kafka.cluster import Cluster, open_cluster
from pipeline.kafka.ledger import Founding, owner_of
from pipeline.store.connection import Store
from pipeline.store.queries import ScopeView
from processors.registry import STREAMS, schema_of
from schemas.common import StreamSchema
from schemas.reasons import unknown

REDIS_SECONDS = 5


class Backend:
    def __init__(self, config: ServeConfig) -> None:
        self.config = config
        self.store = Store(config, REDIS_SECONDS)
        self.feeds = Feeds(config)
        self._cluster: Cluster | None = None
        self._foundings: dict[str, Founding] = {}
        self._connection = AsyncExitStack()
        self._connecting = asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def kafka(self, seconds: float | None = None) -> AsyncIterator[Cluster]:
        """The block has a time limit, since a client waits for ever on a broker that is down."""
        cluster = None
        try:
            with kafka_faults(self.config):
                async with asyncio.timeout(seconds or self.config.reply_seconds):
                    cluster = await self._connect()
                    yield cluster
        except Unreachable:
            if cluster is not None and cluster is self._cluster:
                self._disconnect()
            raise

    async def owners(self, stream: str) -> int:
        """Known from the first connection on, so that Redis can be read while Kafka is down."""
        if not self._foundings:
            async with self.kafka():
                pass
        return self._foundings[stream].owners

    async def view(self, schema: StreamSchema, scope: str) -> ScopeView:
        return ScopeView(self.store, schema, owner_of(scope, await self.owners(schema.name)), scope)

    async def close(self) -> None:
        self._disconnect()
        await asyncio.gather(self.feeds.close(), *self._closing)

    async def _connect(self) -> Cluster:
        async with self._connecting:
            if self._cluster is None:
                opening = open_cluster(self.config, STREAMS)
                self._cluster = await self._connection.enter_async_context(opening)
                self._foundings = self._cluster.foundings
            return self._cluster

    def _disconnect(self) -> None:
        self._cluster = None
        task = asyncio.create_task(self._connection.pop_all().aclose())
        self._closing.add(task)
        task.add_done_callback(self._closing.discard)


def _backend_of(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


def _schema_of(stream: str) -> StreamSchema:
    if stream not in STREAMS:
        raise HTTPException(404, unknown("stream", stream, STREAMS))
    return schema_of(stream)


Servers = Annotated[Backend, Depends(_backend_of)]
Stream = Annotated[StreamSchema, Depends(_schema_of)]
