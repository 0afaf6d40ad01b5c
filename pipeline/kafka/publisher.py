"""Publishing records in batches, and knowing when Kafka has them."""

import asyncio
from collections.abc import Iterable
from typing import Any

Outgoing = tuple[bytes | None, bytes, list[tuple[str, bytes]] | None]
"""A record's key, value and headers."""


class Publisher:
    """Each partition gets its records in the order of the calls."""

    def __init__(self, producer: Any) -> None:
        self._producer = producer
        self._unacknowledged: list[asyncio.Future[Any]] = []

    async def publish(
        self, topic: str, partition: int, records: Iterable[Outgoing], *, stepwise: bool = False
    ) -> None:
        """Hand the records over. Only `settle` tells that they arrived.

        With `stepwise`, a batch is sent only once all before it have arrived, so that a failure
        cannot leave a hole in what the partition gets.
        """
        batch = self._producer.create_batch()
        for key, value, headers in records:
            if batch.append(timestamp=None, key=key, value=value, headers=headers) is None:
                await self._send(batch, topic, partition, stepwise)
                batch = self._producer.create_batch()
                batch.append(timestamp=None, key=key, value=value, headers=headers)
        if batch.record_count():
            await self._send(batch, topic, partition, stepwise)

    async def settle(self) -> None:
        """Wait until Kafka has acknowledged everything; raises if it refused anything."""
        await self.acknowledged()
        self._unacknowledged.clear()

    def acknowledged(self) -> asyncio.Future[Any]:
        return asyncio.gather(*self._unacknowledged)

    async def _send(self, batch: Any, topic: str, partition: int, stepwise: bool) -> None:
        if stepwise:
            await self.settle()
        arrival = await self._producer.send_batch(batch, topic, partition=partition)
        self._unacknowledged.append(arrival)
