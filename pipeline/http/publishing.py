"""Routes that publish events."""

import asyncio
from functools import partial
from typing import Annotated, Any
from uuid import uuid4

import msgspec
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, ValidationError

from pipeline.http.access import Caller, Grant
from pipeline.http.backend import Servers, Stream
from pipeline.http.bodies import JSON, JSON_LINES, read_body, split, type_of, work_on
from pipeline.http.outcomes import Outcomes
from pipeline.kafka.sender import Sender, with_defaults
from processors.core.processor import Refused
from schemas.common import Configure, Event, StreamSchema
from schemas.dead_letters import DeadLetter
from schemas.reasons import explain, quoted, unknown

Scope = Annotated[
    str | None, Query(description="For events that name none. One that names another is refused.")
]

router = APIRouter(tags=["Publish"])


class EventError(BaseModel):
    index: int
    reason: str


class Published(BaseModel):
    accepted: int
    errors: list[EventError]


def _body_example(example: Any, *types: str) -> dict[str, Any]:
    content = {kind: {"schema": {}, "example": example} for kind in types}
    return {"requestBody": {"required": True, "content": content}}


@router.post(
    "/streams/{stream}/events",
    responses={
        207: {"model": Published, "description": "Some were published, and some were invalid."},
        422: {"model": Published, "description": "All were invalid."},
        504: {"description": "With `wait`: they were published, and no worker took them in time."},
    },
    openapi_extra=_body_example({"task": "t1", "worker": "w1", "label": "cat"}, JSON, JSON_LINES),
)
async def publish_events(
    request: Request,
    response: Response,
    caller: Caller,
    schema: Stream,
    servers: Servers,
    scope: Scope = None,
    wait: Annotated[
        bool, Query(description="Answer once reads show their effects, with the worker's refusals.")
    ] = False,
) -> Published:
    """Publish one event, an array of them, or JSON Lines.

    The answer comes once Kafka has acknowledged the valid ones. After a 503 some may have arrived,
    so give events an `id` and send them again.
    """
    _require_some_right_to_publish(caller)
    body = await read_body(request, servers.config.max_body_bytes)
    parts = await work_on(
        body, partial(split, body, type_of(request), servers.config.max_body_events)
    )
    async with servers.kafka() as cluster:
        cluster.founding(schema.name)
        sender, errors = Sender(cluster, schema.name), dict[int, str]()
    awaited, scopes = dict[int, bytes](), set[str]()

    def gather() -> None:
        for index, part in enumerate(parts):
            try:
                raw, event = _event_of(sender, part, scope)
                caller.require("trusted" if event.trusted else "publish", event.scope)
                _check_settings(schema, event)
                sender.add(raw, event.scope)
                if wait:
                    caller.require("read", event.scope)
                    awaited[index] = raw
                    scopes.add(event.scope)
            except Refused as refusal:
                errors[index] = refusal.reason

    await work_on(body, gather)
    outcomes = Outcomes(servers, schema.name)
    if awaited:
        await outcomes.begin()
    async with servers.kafka():
        await sender.send()
    if awaited:
        errors |= await outcomes.refusals(scopes, awaited)
    if errors:
        response.status_code = 207 if len(errors) < len(parts) else 422
    listed = [EventError(index=index, reason=errors[index]) for index in sorted(errors)]
    return Published(accepted=len(parts) - len(errors), errors=listed)


@router.post(
    "/streams/{stream}/request",
    responses={504: {"description": "No worker answered in time."}},
    openapi_extra=_body_example({"user": "u1", "count": 10}, JSON),
)
async def request_and_wait(
    request: Request, caller: Caller, schema: Stream, servers: Servers, scope: Scope = None
) -> Response:
    """Publish a `request` event, and answer with its recommendation or selection."""
    if schema.reply is None:
        raise HTTPException(404, f"{schema.name} takes no requests")
    _require_some_right_to_publish(caller)
    body, name = await read_body(request, servers.config.max_body_bytes), f"request:{uuid4().hex}"
    async with servers.kafka() as cluster:
        cluster.founding(schema.name)
        sender = Sender(cluster, schema.name)

    def gather() -> Event:
        if len(body) > servers.config.max_record_bytes:
            sender.decode(body)  # refuses it by its size, unread
        fields = _fields_of(body) | {"type": "request", "id": name}
        raw, event = _event_of(sender, msgspec.json.encode(fields), scope)
        sender.add(raw, event.scope)
        return event

    try:
        event = await work_on(body, gather)
    except Refused as refusal:
        raise HTTPException(422, refusal.reason) from None
    caller.require("publish", event.scope)
    caller.require("read", event.scope)

    topics = cluster.topics.decisions(schema.reply), cluster.topics.dead_letters
    counts, mark = cluster.catalog.counts(topics), name.encode()
    async with servers.feeds.listen(counts, lambda record: mark in record.value) as subscriber:
        async with servers.kafka():
            await sender.send()
        try:
            reply, *_ = await asyncio.wait_for(subscriber.take(), servers.config.reply_seconds)
        except TimeoutError:
            raise HTTPException(504, "no worker answered in time; is one running?") from None
    if reply.topic == cluster.topics.dead_letters:
        raise HTTPException(422, DeadLetter.model_validate_json(reply.value).reason)
    return Response(reply.value, media_type=JSON)


def _require_some_right_to_publish(caller: Grant) -> None:
    if "trusted" not in caller.rights and "publish" not in caller.rights:
        caller.require("publish", None)


def _event_of(sender: Sender, raw: bytes, scope: str | None) -> tuple[bytes, Event]:
    """With the scope of the query, if there is one."""
    event = sender.decode(raw)
    if scope is None or event.scope == scope:
        return raw, event
    if "scope" in event.model_fields_set:
        raise Refused(
            f"the event's scope is {quoted(event.scope)}, and the query's {quoted(scope)}"
        )
    raw = with_defaults(raw, event, scope=scope)
    return raw, sender.decode(raw)


def _fields_of(body: bytes) -> dict[str, msgspec.Raw | str]:
    try:
        return {**msgspec.json.decode(body, type=dict[str, msgspec.Raw])}
    except (ValueError, msgspec.DecodeError, RecursionError) as error:
        raise Refused(f"not a JSON object: {error}") from None


def _check_settings(schema: StreamSchema, event: Event) -> None:
    """Each on its own. How they fit the scope's other settings, only its worker can tell."""
    if not isinstance(event, Configure):
        return
    for name, value in event.settings.items():
        if name not in schema.settings.model_fields:
            raise Refused(unknown("setting", name, schema.settings.model_fields))
        try:
            schema.settings.model_validate({name: value})
        except ValidationError as error:
            if any(fault["loc"] for fault in error.errors()):
                raise Refused(explain(error)) from None
