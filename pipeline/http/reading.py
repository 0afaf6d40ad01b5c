"""Routes that read the latest decisions."""

from asyncio import to_thread
from collections.abc import Sequence
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel

from pipeline.http.access import Caller
from pipeline.http.backend import Servers, Stream
from pipeline.store.queries import Order, scopes_of
from schemas.common import DEFAULT_SCOPE, DecisionType, StreamSchema
from schemas.reasons import unknown

LARGEST_PAGE = 1000

router = APIRouter(tags=["Read"])


class Decisions(BaseModel):
    total: int
    decisions: list[dict[str, Any]]


class Histogram(BaseModel):
    edges: list[float]
    counts: list[int]


@router.get("/streams/{stream}/scopes")
async def list_scopes(caller: Caller, schema: Stream, servers: Servers) -> list[str]:
    """The stream's scopes that the token covers."""
    caller.require("read", caller.scopes[0] if caller.scopes else None)
    names = await to_thread(
        scopes_of, servers.store, schema.name, await servers.owners(schema.name)
    )
    return list(filter(caller.covers, names))


@router.get("/streams/{stream}/subject", response_model=Decisions)
async def show_subject(
    caller: Caller, schema: Stream, servers: Servers, name: str, scope: str = DEFAULT_SCOPE
) -> Response:
    """The latest decision of each type about someone or something."""
    caller.require("read", scope)
    found = await to_thread((await servers.view(schema, scope)).about, name)
    return _decisions(len(found), found)


@router.get("/streams/{stream}/decisions/{type}", response_model=Decisions)
async def list_decisions(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    type: str,
    scope: str = DEFAULT_SCOPE,
    order: Order | None = None,
    offset: Annotated[int, Query(ge=0, le=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 50,
    subject: Annotated[list[str] | None, Query(max_length=LARGEST_PAGE)] = None,
) -> Response:
    """A page of each subject's latest decision, or the decisions of the named subjects.

    `highest` and `lowest` order by the type's rank, such as an attacker's probability or a
    service's quality. The default is `highest`, or `newest` for a type without a rank.
    """
    caller.require("read", scope)
    kind = _decision_type(schema, type, ranked=order in ("highest", "lowest"))
    view = await servers.view(schema, scope)
    if subject:
        found = await to_thread(view.of, kind, subject)
        return _decisions(len(found), found)
    order = order or ("highest" if kind.rank else "newest")
    return _decisions(*await to_thread(view.page, kind, order, offset, limit))


@router.get("/streams/{stream}/decisions/{type}/histogram")
async def count_by_rank(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    type: str,
    scope: str = DEFAULT_SCOPE,
    bands: Annotated[int, Query(ge=1, le=100)] = 20,
) -> Histogram:
    """How many subjects rank in each of some equal bands from 0 to 1."""
    caller.require("read", scope)
    kind, edges = _decision_type(schema, type, ranked=True), [n / bands for n in range(bands + 1)]
    counts = await to_thread((await servers.view(schema, scope)).histogram, kind, edges)
    return Histogram(edges=edges, counts=counts)


def _decision_type(schema: StreamSchema, name: str, *, ranked: bool) -> DecisionType:
    if name not in schema.decision_types:
        raise HTTPException(404, unknown("decision type", name, schema.decision_types))
    if ranked and schema.decision_types[name].rank is None:
        raise HTTPException(422, f"{name} has no rank; use order=newest")
    return schema.decision_types[name]


def _decisions(total: int, bodies: Sequence[bytes]) -> Response:
    page = {"total": total, "decisions": list(map(msgspec.Raw, bodies))}
    return Response(msgspec.json.encode(page), media_type="application/json")
