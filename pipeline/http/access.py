"""Tokens, and what each may do."""

import hmac
import os
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, ConfigDict, Field, FilePath, SecretStr, TypeAdapter, ValidationError

from pipeline.config import Config
from pipeline.errors import Misused
from schemas.common import Model
from schemas.fields import Name
from schemas.reasons import explain, quoted

Right = Literal["read", "publish", "trusted"]


class Grant(Model):
    model_config = ConfigDict(extra="forbid")

    token: str = Field(min_length=16)
    rights: list[Right]
    scopes: list[Name] | None = None

    def require(self, right: Right, scope: str | None) -> None:
        """A scope of None stands for something that spans all scopes."""
        if right not in self.rights:
            raise HTTPException(403, f"this token lacks the right {quoted(right)}")
        if not self.covers(scope):
            wanted = "every scope" if scope is None else f"the scope {quoted(scope)}"
            raise HTTPException(403, f"this token does not cover {wanted}")

    def covers(self, scope: str | None) -> bool:
        return self.scopes is None or scope in self.scopes


EVERYTHING = Grant.model_construct(token="", rights=["read", "publish", "trusted"])


class ServeConfig(Config):
    tokens: SecretStr | None = None
    """For `serve`: a JSON list of `{"token", "rights", "scopes"}`. Unset, no token is asked for."""
    tokens_file: FilePath | None = None
    """For `serve`: a file with that list."""
    max_body_bytes: int = Field(10_000_000, ge=100)
    """For `serve`: the largest request body."""
    max_body_events: int = Field(10_000, ge=1)
    """For `serve`: the most events in one request."""
    reply_seconds: float = Field(15, gt=0)
    """For `serve`: how long to wait for Kafka's acknowledgement, or for a worker's reply."""

    def grants(self) -> list[Grant] | None:
        if self.tokens is not None:
            source, text = "ASKANCE_TOKENS", os.fsencode(self.tokens.get_secret_value())
        elif self.tokens_file is not None:
            source, text = str(self.tokens_file), self.tokens_file.read_bytes()
        else:
            return None
        try:
            return TypeAdapter(list[Grant]).validate_json(text)
        except ValidationError as error:
            raise Misused(
                f"{source}: {explain(error, _without_unknown_keys, secret=True)}"
            ) from None


def _without_unknown_keys(place: str) -> str:
    """An unknown key may well be a token."""
    number, _, key = place.partition(".")
    if key and key.partition(".")[0] not in Grant.model_fields:
        return f"a key of entry {number} that is not token, rights or scopes"
    return quoted(place)


def _grant_of(
    request: Request,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> Grant:
    grants: list[Grant] | None = request.app.state.grants
    if grants is None:
        return EVERYTHING
    offered = given.credentials.encode() if given else b""
    for grant in grants:
        if hmac.compare_digest(offered, grant.token.encode()):
            return grant
    message = "this token is not known" if given else "send a token as `Authorization: Bearer ...`"
    raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


Caller = Annotated[Grant, Depends(_grant_of)]


router = APIRouter(tags=["Watch"])


class Access(BaseModel):
    rights: list[Right]
    scopes: list[str] | None = Field(description="Null where it covers them all.")


@router.get("/access")
async def show_access(caller: Caller) -> Access:
    """What the caller's token may do."""
    return Access(rights=caller.rights, scopes=caller.scopes)
