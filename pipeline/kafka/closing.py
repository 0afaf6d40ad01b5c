"""Closing aiokafka's clients, whether or not the broker answers. It uses private members."""

import asyncio
from typing import Any

from aiokafka import AIOKafkaConsumer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

CLOSE_SECONDS = 5


async def close(client: Any) -> None:
    stop = client.close if isinstance(client, AIOKafkaAdminClient) else client.stop
    try:
        # While the broker is down, closing can wait for ever.
        await asyncio.wait_for(stop(), CLOSE_SECONDS)
        return
    except (TimeoutError, KafkaError):
        pass
    except asyncio.CancelledError:
        # A consumer lets out the one that it sent to a fetch, if that was waiting to try again.
        if (task := asyncio.current_task()) and task.cancelling():
            raise
    if isinstance(client, AIOKafkaConsumer):
        await _end_what_is_left(client)


async def _end_what_is_left(consumer: Any) -> None:
    """Or its heartbeats would keep a place in the group once the broker is back."""
    tasks = [
        getattr(consumer._coordinator, "_heartbeat_task", None),
        getattr(consumer._coordinator, "_commit_refresh_task", None),
        getattr(consumer._fetcher, "_fetch_task", None),
        *getattr(consumer._fetcher, "_pending_tasks", ()),
    ]
    for task in filter(None, tasks):
        task.cancel()
    await consumer._client.close()
