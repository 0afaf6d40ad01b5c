"""What aiokafka's connections lack for signing in. It uses private members.

They take a refused OAUTHBEARER token for an accepted one, go on until the broker ends an expired
session in the middle of a request, and tell nobody why a sign-in failed.
"""

import ssl
import time
from typing import Any

from aiokafka import conn, errors
from aiokafka.protocol.admin import SaslAuthenticateRequest

from pipeline.errors import Failed

# The share of a session after which its connection is replaced. It is past the time at which
# `Tokens` begins to renew, and leaves a slow request time to end.
REPLACE_AT = 0.8
# Longer than a request may wait, so that its timeout can be explained.
REMEMBER_SECONDS = 60
REFUSALS = (
    errors.SaslAuthenticationFailed,
    errors.UnsupportedSaslMechanismError,
    errors.IllegalSaslStateError,
)


class LastFailure:
    """aiokafka connects in tasks of its own, and its callers only see that nothing answers."""

    def __init__(self) -> None:
        self.note(None)

    def note(self, cause: str | None) -> None:
        self._cause, self._time = cause, time.monotonic()

    def cause(self) -> str | None:
        """Why signing in has just failed, unless it has worked since."""
        return self._cause if time.monotonic() - self._time < REMEMBER_SECONDS else None


last_failure = LastFailure()


class _Bearer(conn.OAuthAuthenticator):  # type: ignore[misc]
    async def step(self, payload: bytes | None) -> Any:
        if self._token_sent and payload:  # a broker that takes the token says nothing (RFC 7628)
            raise errors.SaslAuthenticationFailed(payload.decode(errors="replace"))
        return await super().step(payload)


class _Connection(conn.AIOKafkaConnection):  # type: ignore[misc]
    _replace_at = float("inf")

    async def connect(self) -> Any:
        try:
            streams = await super().connect()
        except Failed as fault:
            last_failure.note(str(fault))
            # Any other kind of error would end the task that keeps trying.
            raise errors.KafkaConnectionError(str(fault)) from None
        except REFUSALS as error:
            last_failure.note(self._explain(error))
            raise
        except ssl.SSLCertVerificationError as error:
            last_failure.note(f"its certificate is not trusted: {error.verify_message}")
            raise
        last_failure.note(None)
        return streams

    def connected(self) -> bool:
        """The client asks before each request, and connects again if the answer is no."""
        if time.monotonic() > self._replace_at and not self._requests:
            self.close(conn.CloseReason.IDLE_DROP)
        return bool(super().connected())

    def send(self, request: Any, expect_response: bool = True) -> Any:
        answer = super().send(request, expect_response)
        if isinstance(request, SaslAuthenticateRequest):
            return self._noting_the_session(answer)
        return answer

    def authenticator_oauth(self) -> Any:
        return _Bearer(sasl_oauth_token_provider=self._sasl_oauth_token_provider)

    async def _noting_the_session(self, answer: Any) -> Any:
        response = await answer
        if milliseconds := getattr(response, "session_lifetime_ms", 0):
            self._replace_at = time.monotonic() + REPLACE_AT * milliseconds / 1000
        return response

    def _explain(self, error: Exception) -> str:
        if isinstance(error, errors.UnsupportedSaslMechanismError):
            return f"it does not offer {self._sasl_mechanism}; check ASKANCE_KAFKA_SASL_MECHANISM"
        if isinstance(error, errors.IllegalSaslStateError):
            return "this port has no SASL; check ASKANCE_KAFKA_SECURITY"
        if tokens := self._sasl_oauth_token_provider:
            tokens.note_refusal()
            return f"it refused the token: {tokens.blanked(str(error.args[0]))}"
        return "it refused the user or password"


def install() -> None:
    conn.AIOKafkaConnection = _Connection
