"""Routes that read Kafka: the live feed, and dead letters."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from pipeline.errors import Failed
from pipeline.http.access import Caller
from pipeline.http.backend import Servers, Stream
from pipeline.kafka.replay import letter_of
from pipeline.store.layout import scope_prefix
from schemas.common import DEFAULT_SCOPE
from schemas.dead_letters import DeadLetter
from schemas.reasons import unknown

# Proxies close a connection that is silent for long.
KEEP_ALIVE_SECONDS = 10
LARGEST_PAGE_BYTES = 4_000_000

router = APIRouter(tags=["Watch"])


class DeadLetters(BaseModel):
    total: int
    dead_letters: list[DeadLetter]


@router.get("/dead-letters", response_model_exclude_defaults=True)
async def list_dead_letters(
    caller: Caller,
    servers: Servers,
    offset: Annotated[int, Query(ge=0)] = 0,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
) -> DeadLetters:
    """The records that were set aside, of all streams, newest first.

    They share 4 MB, so large ones are `truncated`; a smaller `limit` shows more of each.
    """
    caller.require("read", None)
    async with servers.kafka() as cluster:
        held = await cluster.reader.bounds(cluster.partitions(cluster.topics.dead_letters)[:1])
        ((partition, span),) = held.items()
        page = span[max(0, len(span) - offset - limit) : max(0, len(span) - offset)]
        letters: list[DeadLetter] = []
        async for records in cluster.reader.batches({partition: page}):
            letters += _letters_in(records, LARGEST_PAGE_BYTES // max(1, len(page)))
    return DeadLetters(total=len(span), dead_letters=letters[::-1])


def _letters_in(records: list[Any], size: int) -> Iterator[DeadLetter]:
    for record in records:
        if letter := letter_of(record.value):
            if len(record.value) > size:
                letter.encode_within(size)
            yield letter


@router.get("/streams/{stream}/feed", response_class=StreamingResponse)
async def follow_decisions(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    scope: str = DEFAULT_SCOPE,
    type: Annotated[list[str] | None, Query()] = None,
) -> StreamingResponse:
    """A scope's new decisions as server-sent events, of the named types or of all.

    A client that falls behind gets a `missed` event with their number. For every decision without
    fail, read Kafka.
    """
    caller.require("read", scope)
    for name in type or ():
        if name not in schema.published:
            raise HTTPException(404, unknown("decision type", name, schema.published))
    async with servers.kafka() as cluster:
        topics = map(cluster.topics.decisions, type or schema.published)
        counts = cluster.catalog.counts(topics)
        await cluster.reader.bounds(cluster.partitions(cluster.topics.ledger))  # is Kafka there?
    prefix = scope_prefix(scope)

    def in_scope(record: Any) -> bool:
        if cluster.topics.stream_of(record) not in (None, schema.name):
            return False
        return bool(record.key and record.key.startswith(prefix))

    async def events() -> AsyncIterator[bytes]:
        try:
            async with servers.feeds.listen(counts, in_scope) as subscriber:
                yield b": listening\n\n"
                while True:
                    try:
                        records = await asyncio.wait_for(subscriber.take(), KEEP_ALIVE_SECONDS)
                    except TimeoutError:
                        yield b": quiet\n\n"
                        continue
                    if missed := subscriber.missed:
                        subscriber.missed = 0
                        yield b"event: missed\ndata: %d\n\n" % missed
                    yield b"".join(b"data: %s\n\n" % record.value for record in records)
        except Failed as fault:
            yield f"event: failed\ndata: {' '.join(str(fault).split())}\n\n".encode()

    headers = {"X-Accel-Buffering": "no"}
    return StreamingResponse(events(), media_type="text/event-stream", headers=headers)
