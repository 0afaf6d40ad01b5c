"""Where OAUTHBEARER tokens come from: an OAuth token endpoint, or a command."""

import re
import shlex
import ssl
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote_plus, urlsplit

import msgspec

from pipeline.addresses import is_loopback
from pipeline.config import Config
from pipeline.errors import Failed

FETCH_SECONDS = 10
# For a token that comes without a lifetime. Issuers give minutes at the least.
ASSUMED_LIFETIME = 60.0
# Printable ASCII with no space. Anything else would break out of the SASL message.
TOKEN = re.compile(r"[!-~]+")
LONGEST_REASON = 300


class Issued(NamedTuple):
    token: str
    lifetime: float
    """In seconds."""


class _Grant(msgspec.Struct):
    access_token: str
    expires_in: float | None = None


class _Refusal(msgspec.Struct):
    error: str
    error_description: str | None = None


@dataclass(frozen=True)
class Endpoint:
    """OAuth 2's client credentials grant (RFC 6749, section 4.4)."""

    url: str = field(repr=False)
    client_id: str
    secret: str = field(repr=False)
    scope: str | None
    audience: str | None
    ca_file: Path | None

    def fetch(self) -> Issued:
        import httpx  # which would slow the start of every command

        parts = urlsplit(self.url)
        name = f"the token endpoint {parts.scheme}://{parts.netloc}{parts.path}"
        form = {"grant_type": "client_credentials", "scope": self.scope, "audience": self.audience}
        try:
            answer = httpx.post(
                self.url,
                data={key: value for key, value in form.items() if value},
                auth=(quote_plus(self.client_id), quote_plus(self.secret)),
                headers={"Accept": "application/json"},
                verify=ssl.create_default_context(cafile=self.ca_file),
                timeout=FETCH_SECONDS,
                trust_env=not is_loopback(parts.hostname or ""),  # a proxy has its own loopback
            )
        except ssl.SSLError as error:
            raise Failed(f"ASKANCE_KAFKA_OAUTH_CA_FILE cannot be read: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise Failed(f"{name} does not answer: {error}") from None
        if answer.is_success:
            return _read_grant(answer.content, name)
        told = f"{answer.status_code}{self._reason_in(answer.content)}"
        if answer.status_code in (400, 401, 403):
            raise Failed(
                f"{name} refused the client {self.client_id} ({told}); check its secret and scope"
            )
        raise Failed(f"{name} gave no token ({told})")

    def _reason_in(self, body: bytes) -> str:
        """Only OAuth's own fields, since an error page may repeat the request."""
        try:
            refusal = msgspec.json.decode(body, type=_Refusal)
        except (msgspec.DecodeError, UnicodeDecodeError):
            return ""
        reason = ": ".join(filter(None, (refusal.error, refusal.error_description)))
        for form in (self.secret, quote_plus(self.secret)):
            reason = reason.replace(form, "***")
        return " " + re.sub(r"[^ -~]+", " ", reason)[:LONGEST_REASON]


@dataclass(frozen=True)
class Command:
    """It prints a token, or the JSON that an endpoint would give. No shell reads its line."""

    line: str = field(repr=False)

    def fetch(self) -> Issued:
        # Its arguments and all that it prints may hold secrets, so no message repeats them.
        name = "ASKANCE_KAFKA_TOKEN_COMMAND"
        try:
            done = subprocess.run(
                shlex.split(self.line),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=FETCH_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise Failed(f"{name} did not end within {FETCH_SECONDS} s") from None
        except OSError as error:
            raise Failed(f"{name} cannot be run: {error.strerror}") from None
        if done.returncode:
            raise Failed(f"{name} exited with {done.returncode}; run it by hand to see why")
        printed = done.stdout.strip()
        if printed.startswith(b"{"):
            return _read_grant(printed, name)
        return _checked(_Grant(printed.decode(errors="replace")), name)


def source_of(config: Config) -> Endpoint | Command:
    if config.kafka_token_command:
        return Command(config.kafka_token_command.get_secret_value())
    secret = config.kafka_oauth_client_secret
    return Endpoint(
        config.kafka_oauth_token_url or "",
        config.kafka_oauth_client_id or "",
        secret.get_secret_value() if secret else "",
        config.kafka_oauth_scope,
        config.kafka_oauth_audience,
        config.kafka_oauth_ca_file,
    )


def _read_grant(body: bytes, source: str) -> Issued:
    try:
        # Not strictly, since some issuers give the lifetime as text.
        return _checked(msgspec.json.decode(body, type=_Grant, strict=False), source)
    except (msgspec.DecodeError, UnicodeDecodeError):
        raise Failed(f'{source} gave no JSON with an "access_token"') from None


def _checked(grant: _Grant, source: str) -> Issued:
    if not TOKEN.fullmatch(grant.access_token):
        raise Failed(f"{source} gave no token, which is one word of ASCII")
    lifetime = ASSUMED_LIFETIME if grant.expires_in is None else grant.expires_in
    if not lifetime > 0:
        raise Failed(f"{source} gave a token that has expired")
    return Issued(grant.access_token, lifetime)
