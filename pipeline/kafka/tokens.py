"""One OAUTHBEARER token for all of a process's Kafka connections, renewed before it expires."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from functools import cache

from aiokafka.abc import AbstractTokenProvider

from pipeline.config import Config
from pipeline.errors import Failed
from pipeline.kafka.token_sources import Command, Endpoint, Issued, source_of

log = logging.getLogger(__name__)

# Shares of a token's lifetime. Between them a new one is fetched while the old one serves.
RENEW_AT, RETIRE_AT = 0.7, 0.9
# aiokafka connects again ten times a second, which no issuer should have to bear.
PAUSE_SECONDS = 2.0


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """It may be shared between threads and their event loops."""

    def __init__(
        self,
        fetch: Callable[[], Issued],
        extensions: dict[str, str],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._fetch, self._extensions, self._clock = fetch, extensions, clock
        self._fetching = threading.Lock()
        self._token, self._failure = "", ""
        self._asked_at = self._renew_at = self._retire_at = -float("inf")

    async def token(self) -> str:
        """Raises `Failed` if there is none that is still good, and none can be had."""
        if self._clock() >= self._retire_at:
            await asyncio.to_thread(self._renew)
            if self._failure:
                raise Failed(self._failure)
        elif self._clock() >= self._renew_at and not self._fetching.locked():
            threading.Thread(target=self._renew, daemon=True).start()
        return self._token

    def extensions(self) -> dict[str, str]:
        return self._extensions

    def note_refusal(self) -> None:
        """The token may have been revoked, or its issuer may have new keys."""
        self._retire_at = min(self._retire_at, self._asked_at + PAUSE_SECONDS)
        self._renew_at = min(self._renew_at, self._retire_at)

    def blanked(self, text: str) -> str:
        return text.replace(self._token, "***")

    def _renew(self) -> None:
        with self._fetching:
            started = self._clock()
            if started < self._renew_at:
                return  # another caller has just done it
            if self._failure and started < self._asked_at + PAUSE_SECONDS:
                return
            try:
                self._token, lifetime = self._fetch()
            except Failed as fault:
                if started < self._retire_at and str(fault) != self._failure:
                    log.warning("%s. The present token serves until it expires", fault)
                self._failure = str(fault)
            else:
                self._failure = ""
                self._renew_at = started + RENEW_AT * lifetime
                self._retire_at = started + RETIRE_AT * lifetime
            self._asked_at = self._clock()


def tokens_of(config: Config) -> Tokens:
    return _shared(source_of(config), tuple(config.sasl_extensions().items()))


@cache
def _shared(source: Endpoint | Command, extensions: tuple[tuple[str, str], ...]) -> Tokens:
    return Tokens(source.fetch, dict(extensions))
