"""Publishing records in batches, and knowing when Kafka has them."""

import asyncio
import time
from collections.abc import Iterable
from contextlib import AsyncExitStack
from typing import Any

from aiokafka.errors import MessageSizeTooLargeError, ProducerClosed, RecordListTooLargeError
from aiokafka.producer.message_accumulator import BatchBuilder

from pipeline.config import Config
from pipeline.errors import Failed
from pipeline.kafka.clients import open_producer
from pipeline.kafka.topics import SIZE_SETTING, Catalog

BATCH_BYTES = 256 * 1024
UNCOMPRESSED = 0

Outgoing = tuple[bytes | None, bytes, list[tuple[str, bytes]] | None]
"""A record's key, value and headers."""


class Producer:
    """Connects when it is first needed, since a user who may only read cannot be a producer.

    Once Kafka has refused a batch, an idempotent client's later ones for that partition are out of
    sequence. So each refusal is followed by a new client.
    """

    def __init__(self, config: Config, catalog: Catalog, in_memory: bool) -> None:
        self.catalog = catalog
        self._config, self._in_memory = config, in_memory
        self._client: Any = None
        self._connection, self._connecting = AsyncExitStack(), asyncio.Lock()
        self._closing: set[asyncio.Task[None]] = set()
        self._closed = False

    async def send(self, batch: Any, topic: str, partition: int) -> asyncio.Future[Any]:
        """Returns what tells of the batch's arrival."""
        client = self._client or await self._connect()
        size, awaited = batch.size(), self._awaited
        try:
            arrival: asyncio.Future[Any] = await client.send_batch(
                batch, topic, partition=partition
            )
        except Exception:
            self._retire(client)
            raise

        def on_answer(_: asyncio.Future[Any]) -> None:
            awaited.discard(arrival)
            if not arrival.cancelled() and (error := arrival.exception()):
                if isinstance(error, MessageSizeTooLargeError | RecordListTooLargeError):
                    self.catalog.note_too_large(topic, size)
                self._retire(client)

        awaited.add(arrival)
        arrival.add_done_callback(on_answer)
        return arrival

    async def close(self) -> None:
        self._closed = True
        self._retire(self._client)
        await asyncio.gather(*self._closing)

    async def _connect(self) -> Any:
        async with self._connecting:
            if self._closed:
                raise ProducerClosed
            if self._client is None:
                opening = open_producer(self._config, self._in_memory)
                self._client = await self._connection.enter_async_context(opening)
                self._awaited: set[asyncio.Future[Any]] = set()
            return self._client

    def _retire(self, client: Any) -> None:
        if client is None or client is not self._client:
            return
        self._client, connection, awaited = None, self._connection.pop_all(), self._awaited

        async def close() -> None:
            await connection.aclose()
            for arrival in awaited:
                if not arrival.done():
                    arrival.set_exception(ProducerClosed())

        task = asyncio.create_task(close())
        self._closing.add(task)
        task.add_done_callback(self._closing.discard)


class Publisher:
    """Each partition gets its records in the order of the calls."""

    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._unacknowledged: list[asyncio.Future[Any]] = []

    async def publish(
        self, topic: str, partition: int, records: Iterable[Outgoing], *, stepwise: bool = False
    ) -> list[Outgoing]:
        """Hand the records over, and return those that are too large for the topic. Only `settle`
        tells that the others arrived.

        With `stepwise`, a batch is sent only once all before it have arrived, so that a failure
        cannot leave a hole in what the partition gets.
        """
        largest, too_large = self._producer.catalog.largest_batch(topic), []
        remaining = iter(records)
        first = next(remaining, None)
        while first is not None:
            batch = BatchBuilder(min(BATCH_BYTES, largest), UNCOMPRESSED)
            batch.append(timestamp=None, key=first[0], value=first[1], headers=first[2])
            if batch.size() > largest:  # a batch takes its first record whatever the size
                too_large.append(first)
                first = next(remaining, None)
                continue
            first = _fill(batch, remaining)
            if stepwise:
                await self.settle()
            self._unacknowledged.append(await self._producer.send(batch, topic, partition))
        return too_large

    async def publish_all(self, topic: str, partition: int, records: Iterable[Outgoing]) -> None:
        """For records that have no other way to go."""
        if await self.publish(topic, partition, records):
            raise Failed(f"{topic} takes too little; raise its {SIZE_SETTING}")

    async def settle(self) -> None:
        """Wait until Kafka has acknowledged everything; raises if it refused anything."""
        await self.acknowledged()
        self._unacknowledged.clear()

    def acknowledged(self) -> asyncio.Future[Any]:
        return asyncio.gather(*self._unacknowledged)


def _fill(batch: Any, records: Iterable[Outgoing]) -> Outgoing | None:
    """Returns the record that did not fit. The private builder spares two Python calls a record."""
    append, count, now = batch._builder.append, batch.record_count(), time.time_ns() // 10**6
    no_headers: list[tuple[str, bytes]] = []
    left = None
    for key, value, headers in records:
        if append(count, now, key, value, headers or no_headers) is None:
            left = key, value, headers
            break
        count += 1
    batch._relative_offset = count
    return left
