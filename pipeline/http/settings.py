"""The routes that show what an operator has set: a scope's settings, and its policy."""

from asyncio import to_thread
from functools import cache
from typing import Any

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from pipeline.engine.evidence import chosen_settings
from pipeline.http.access import Caller
from pipeline.http.backend import Servers, Stream
from pipeline.http.bodies import JSON
from processors.applications.policy.rulebook import content_of, version_of
from processors.applications.processor import CURRENT
from processors.applications.storage import POLICIES
from schemas.common import DEFAULT_SCOPE, Settings
from schemas.policy import Policy
from schemas.reasons import quoted

# With a seed, those who are judged could tell which tasks are gold, or which answers are checked.
SECRETS = ("seed",)

router = APIRouter(tags=["Read"])


class ScopeSettings(BaseModel):
    settings: dict[str, Any] = Field(description="The values in force. `seed` needs `trusted`.")
    json_schema: dict[str, Any] = Field(description="What each one means, and its default.")


@router.get("/streams/{stream}/settings")
async def show_settings(
    caller: Caller, schema: Stream, servers: Servers, scope: str = DEFAULT_SCOPE
) -> ScopeSettings:
    """A scope's settings. A `configure` event changes them."""
    caller.require("read", scope)
    chosen = await to_thread(chosen_settings, (await servers.view(schema, scope)).stored)
    values = schema.settings.model_validate({}).model_dump(mode="json") | chosen
    hidden = () if "trusted" in caller.rights else SECRETS
    shown = {name: value for name, value in values.items() if name not in hidden}
    return ScopeSettings(settings=shown, json_schema=_describe(schema.settings))


@router.get("/streams/{stream}/policy")
async def show_policy(
    caller: Caller, schema: Stream, servers: Servers, scope: str = DEFAULT_SCOPE
) -> Response:
    """The policy that a scope of `applications` decides by, as a `policy` event's fields."""
    caller.require("read", scope)
    if "policy" not in schema.events:
        raise HTTPException(404, f"{schema.name} has no policies")
    stored = (await servers.view(schema, scope)).stored
    policies = await to_thread(stored.rows, POLICIES, str, [CURRENT])
    if not policies:
        raise HTTPException(404, f"the scope {quoted(scope)} has no policy yet")
    return Response(await to_thread(_with_version, policies[CURRENT]), media_type=JSON)


def _with_version(stored: str) -> str:
    policy = Policy.model_validate_json(stored)
    policy.version = version_of(policy)
    return content_of(policy)


@cache
def _describe(settings: type[Settings]) -> dict[str, Any]:
    return settings.model_json_schema()
