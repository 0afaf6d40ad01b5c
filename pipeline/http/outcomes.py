"""Finds out what a worker made of events that were just published."""

import asyncio
from collections.abc import Iterable

from aiokafka import TopicPartition
from fastapi import HTTPException

from pipeline.http.backend import Backend
from pipeline.kafka.replay import letter_of
from pipeline.store.queries import stored_offset

POLL_SECONDS = 0.1


class Outcomes:
    """Call `begin` before the events are sent, and `refusals` after."""

    def __init__(self, servers: Backend, stream: str) -> None:
        self._servers, self._stream = servers, stream
        self._earlier_letters: dict[TopicPartition, range] = {}

    async def begin(self) -> None:
        async with self._servers.kafka() as cluster:
            letters = cluster.partitions(cluster.topics.dead_letters)
            self._earlier_letters = await cluster.reader.bounds(letters)

    async def refusals(self, scopes: Iterable[str], events: dict[int, bytes]) -> dict[int, str]:
        """The reasons, by the events' numbers. It returns once reads show the others' effects."""
        await self._wait_until_stored(scopes)
        # A worker publishes before it checkpoints, so any dead letters are there by now.
        reasons: dict[bytes, str] = {}
        async with self._servers.kafka() as cluster:
            earlier, sent = self._earlier_letters, set(events.values())
            held = await cluster.reader.bounds(earlier)
            since = {each: range(earlier[each].stop, span.stop) for each, span in held.items()}
            async for records in cluster.reader.batches(since):
                for letter in filter(None, (letter_of(record.value) for record in records)):
                    if letter.stream != self._stream or letter.decision:
                        continue
                    original = letter.original_bytes()
                    if original in sent:
                        reasons[original] = letter.reason
                    elif letter.truncated and original:
                        reasons |= {raw: letter.reason for raw in sent if raw.startswith(original)}
        return {number: reasons[raw] for number, raw in events.items() if raw in reasons}

    async def _wait_until_stored(self, scopes: Iterable[str]) -> None:
        servers, stream = self._servers, self._stream
        async with servers.kafka() as cluster:
            topic = cluster.topics.events(stream)
            owners = {TopicPartition(topic, cluster.owner_of(stream, scope)) for scope in scopes}
            held = await cluster.reader.bounds(owners)
        try:
            async with asyncio.timeout(servers.config.reply_seconds):
                for owner, span in held.items():
                    place = servers.store, stream, owner.partition
                    while await asyncio.to_thread(stored_offset, *place) < span.stop:
                        await asyncio.sleep(POLL_SECONDS)
        except TimeoutError:
            message = "Kafka has the events, but no worker took them in time; is one running?"
            raise HTTPException(504, message) from None
