"""The route that shows the claims behind a decision."""

from asyncio import get_running_loop
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated

import msgspec
from fastapi import APIRouter, HTTPException, Query, Response

from pipeline.engine.evidence import gather, roles_in
from pipeline.http.access import Caller
from pipeline.http.backend import Servers, Stream
from pipeline.http.reading import LARGEST_PAGE
from schemas.common import DEFAULT_SCOPE
from schemas.evidence import Evidence
from schemas.reasons import unknown

router = APIRouter(tags=["Read"])

# A search reads much of a large scope. Few run at once, and in threads of their own, so that they
# crowd out neither the other routes nor the workers' checkpoints.
searches = ThreadPoolExecutor(2, "evidence")


@router.get("/streams/{stream}/evidence", response_model=Evidence)
async def show_evidence(
    caller: Caller,
    schema: Stream,
    servers: Servers,
    name: str,
    scope: str = DEFAULT_SCOPE,
    role: Annotated[
        str | None, Query(description="What the name is, such as `user`, `item` or `ring`.")
    ] = None,
    offset: Annotated[int, Query(ge=0, le=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=LARGEST_PAGE)] = 50,
) -> Response:
    """The claims in the window by or about a name, newest first, each with the weight it got.

    For a ring, they are what its listed members said of its targets.
    """
    caller.require("read", scope)
    if role is not None and role not in roles_in(schema):
        raise HTTPException(422, unknown("role", role, roles_in(schema)))
    stored = (await servers.view(schema, scope)).stored
    found = await get_running_loop().run_in_executor(
        searches, gather, schema, stored, name, role, offset, limit
    )
    return Response(msgspec.json.encode(found), media_type="application/json")
