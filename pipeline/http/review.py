"""The routes of an analyst's review: who waits for it, and what has been decided."""

import csv
import io
from asyncio import get_running_loop, to_thread
from typing import Annotated, Literal

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response

from pipeline.engine.evidence import roles_in
from pipeline.files.results.writing import as_cells
from pipeline.http.access import Caller
from pipeline.http.backend import Servers, Stream
from pipeline.http.bodies import JSON
from pipeline.http.evidence import searches
from pipeline.http.reading import LARGEST_PAGE
from pipeline.store.review import queue_of, verdicts_of
from pipeline.store.suspects import Case
from schemas.common import DEFAULT_SCOPE
from schemas.reasons import unknown

Offset = Annotated[int, Query(ge=0, le=2**31)]
Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE)]

router = APIRouter(tags=["Review"])


@router.get("/streams/{stream}/queue")
async def list_queue(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    scope: str = DEFAULT_SCOPE,
    role: Annotated[
        str | None, Query(description="Only `ring`, or only people, such as `user`.")
    ] = None,
    signal: Annotated[str | None, Query(description="Only the cases with this signal.")] = None,
    least: Annotated[
        float | None, Query(ge=0, le=1, description="The least probability. Left out, above 0.5.")
    ] = None,
    offset: Offset = 0,
    limit: Limit = 50,
    format: Annotated[
        Literal["json", "csv"], Query(description="`csv` has every case, and not only a page.")
    ] = "json",
) -> Response:
    """The rings and suspects that no analyst has judged, those that do most harm first.

    A ring that is listed stands for its members. For `applications`, the cases are the applicants
    whose answers are worth checking.
    """
    caller.require("read", scope)
    roles = [each for each in roles_in(schema) if each != schema.thing]
    if role is not None and role not in roles:
        raise HTTPException(422, unknown("role", role, roles))
    view = await servers.view(schema, scope)
    queue = await get_running_loop().run_in_executor(
        searches, queue_of, view, schema, role, signal, least
    )
    if format == "csv":
        saved_as = {"Content-Disposition": f'attachment; filename="{schema.name}-queue.csv"'}
        return Response(await to_thread(_as_csv, queue.cases), 200, saved_as, "text/csv")
    queue.cases = queue.cases[offset : offset + limit]
    return Response(msgspec.json.encode(queue), media_type=JSON)


@router.get("/streams/{stream}/verdicts")
async def list_verdicts(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    scope: str = DEFAULT_SCOPE,
    offset: Offset = 0,
    limit: Limit = 50,
) -> Response:
    """The verdicts that stand, newest first, each with who gave it and why."""
    caller.require("read", scope)
    view = await servers.view(schema, scope)
    found = await get_running_loop().run_in_executor(searches, verdicts_of, view, schema)
    page = {"total": len(found), "verdicts": found[offset : offset + limit]}
    return Response(msgspec.json.encode(page), media_type=JSON)


def _as_csv(cases: list[Case]) -> str:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(Case.__struct_fields__)
    table.writerows(as_cells(msgspec.structs.astuple(case)) for case in cases)
    return text.getvalue()
