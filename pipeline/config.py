"""How a process finds Kafka and Redis, and how a worker behaves: the `ASKANCE_*` variables."""

import os
import re
import shlex
from typing import Any, Literal, Self

from pydantic import (
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, SettingsConfigDict

from pipeline.addresses import is_plain_url
from pipeline.engine.limits import Limits, misused_variables
from pipeline.env_file import PREFIX, variables_in_file
from pipeline.errors import Misused
from pipeline.store.address import parse_address

# With no user or password in it, since messages name it.
TOKEN_URL = re.compile(r"https?://[\w.:\[\]-]+(/[^\s@]*)?", re.ASCII)
# As RFC 7628 has them, less the comma that parts them here.
EXTENSION = re.compile(r"(?!auth=)[A-Za-z]+=[ -+\--~]+")


class Config(BaseSettings, Limits):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX,
        env_ignore_empty=True,
        extra="ignore",
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )

    kafka: str = "127.0.0.1:9092"
    """Kafka's bootstrap servers, separated by commas."""
    kafka_security: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = "PLAINTEXT"
    """Kafka's security protocol."""
    kafka_sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] = (
        "PLAIN"
    )
    """The SASL mechanism."""
    kafka_username: str | None = None
    """The SASL user."""
    kafka_password: SecretStr | None = None
    """The SASL password."""
    kafka_oauth_token_url: str | None = None
    """For OAUTHBEARER, the endpoint that gives tokens for client credentials."""
    kafka_oauth_client_id: str | None = None
    """The client's id at that endpoint."""
    kafka_oauth_client_secret: SecretStr | None = None
    """The client's secret."""
    kafka_oauth_scope: str | None = None
    """The scopes to ask for, separated by spaces."""
    kafka_oauth_audience: str | None = None
    """The audience to ask for, where the endpoint wants one."""
    kafka_oauth_ca_file: FilePath | None = None
    """The certificates to trust for that endpoint, in place of the system's."""
    kafka_oauth_extensions: str | None = None
    """SASL extensions to send with each token, as `NAME=VALUE,NAME=VALUE`."""
    kafka_token_command: SecretStr | None = None
    """For OAUTHBEARER, a command that prints a token, in place of an endpoint. It is never taken
    from `.askance/env`."""
    kafka_ca_file: FilePath | None = None
    """The certificates to trust for Kafka, in place of the system's."""
    kafka_cert_file: FilePath | None = None
    """A client certificate for Kafka."""
    kafka_key_file: FilePath | None = None
    """That certificate's key."""
    kafka_key_password: SecretStr | None = None
    """That key's password, if it is encrypted."""

    redis: SecretStr = SecretStr("redis://127.0.0.1:6379")
    """Redis's URL; `rediss` means TLS. It may hold a user and password. For Sentinel it is
    `redis+sentinel://HOST:PORT,HOST:PORT/NAME`, and for Cluster
    `redis+cluster://HOST:PORT,HOST:PORT`."""
    redis_password: SecretStr | None = None
    """Redis's password, where the URL has none."""
    redis_sentinel_username: str | None = None
    """The user of the Sentinels themselves."""
    redis_sentinel_password: SecretStr | None = None
    """The password of the Sentinels themselves."""
    redis_ca_file: FilePath | None = None
    """The certificates to trust for Redis, in place of the system's."""
    redis_cert_file: FilePath | None = None
    """A client certificate for Redis."""
    redis_key_file: FilePath | None = None
    """That certificate's key."""

    prefix: str = Field("askance", pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}$")
    """What the names of topics, Redis keys and the consumer group begin with."""
    partitions: int = Field(5, ge=1, le=10_000)
    """Partitions of each topic that is created."""
    replication: int | None = Field(None, ge=1)
    """Replicas of each topic that is created. Unset, as many as there are brokers, up to 3."""

    checkpoint_seconds: float = Field(1.0, gt=0)
    """How often a worker writes its changed state. One that keeps up does so in smaller steps."""
    idle_flush_seconds: float = Field(2.0, gt=0)
    """How long a scope with pending work is idle before the worker writes it a `flush`."""
    idle_release_seconds: float = Field(300.0, gt=0)
    """How long a scope is idle before it leaves the worker's memory."""
    session_seconds: float = Field(6.0, ge=1, le=300)
    """How long a dead worker keeps its partitions. Kafka's own least is usually 6."""
    stall_seconds: float = Field(120.0, ge=2)
    """A worker without progress is unhealthy after half of this time, and exits after all of it."""

    metrics_host: str = "127.0.0.1"
    """The address of a worker's `/metrics`, `/health` and `/ready`."""
    metrics_port: int | None = Field(None, ge=0, le=65535)
    """Their port. Unset, it is 9464, or a free one if that is taken."""
    metrics_token: SecretStr | None = None
    """The bearer token for `/metrics`. An address other than the loopback needs one."""
    log_format: Literal["text", "json"] = "text"
    """The form of log lines, on standard error."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """The least level that is logged."""

    @classmethod
    def read(cls, **given: Any) -> Self:
        """From what is given and not None, then the environment, then `.askance/env`."""
        chosen: dict[str, Any] = variables_in_file()
        # A folder that someone else wrote must not get to run a command of its choice.
        if "kafka_token_command" in chosen:
            raise Misused(
                "ASKANCE_KAFKA_TOKEN_COMMAND is not taken from .askance/env; set it in the "
                "environment"
            )
        chosen |= {name: value for name, value in given.items() if value is not None}
        try:
            return cls(**chosen)
        except ValidationError as error:
            raise misused_variables(error) from None

    def sasl_extensions(self) -> dict[str, str]:
        pairs = self.kafka_oauth_extensions.split(",") if self.kafka_oauth_extensions else []
        return dict(pair.strip().split("=", 1) for pair in pairs)

    @field_validator("*", mode="before")
    @classmethod
    def _files_exist(cls, value: Any, info: ValidationInfo) -> Any:
        # pathlib would repeat a name that is too long, which may be a secret in the wrong place.
        if str(info.field_name).endswith("_file") and value and not os.path.isfile(value):  # noqa: PTH113
            raise ValueError("should be the path of a file")
        return value

    @field_validator("kafka")
    @classmethod
    def _kafka_has_no_password(cls, servers: str) -> str:
        if "@" in servers:
            raise ValueError(
                "should be HOST:PORT; the user and password have variables of their own"
            )
        return servers

    @field_validator("kafka_oauth_token_url")
    @classmethod
    def _token_url_is_plain(cls, url: str | None) -> str | None:
        if url and not (TOKEN_URL.fullmatch(url) and is_plain_url(url)):
            raise ValueError(
                "should be a URL such as https://HOST/oauth2/token; the client's id and secret "
                "have variables of their own"
            )
        return url

    @field_validator("kafka_oauth_extensions")
    @classmethod
    def _extensions_are_pairs(cls, pairs: str | None) -> str | None:
        if pairs and not all(EXTENSION.fullmatch(pair.strip()) for pair in pairs.split(",")):
            raise ValueError("should be NAME=VALUE,NAME=VALUE, with only letters in a name")
        return pairs

    @field_validator("kafka_token_command")
    @classmethod
    def _command_has_words(cls, line: SecretStr | None) -> SecretStr | None:
        if line and not shlex.split(line.get_secret_value()):  # which raises for an open quote
            raise ValueError("should be a program and its arguments")
        return line

    @field_validator("redis")
    @classmethod
    def _redis_is_a_url(cls, url: SecretStr) -> SecretStr:
        parse_address(url.get_secret_value())
        return url

    @model_validator(mode="after")
    def _sasl_has_credentials(self) -> Self:
        if not self.kafka_security.startswith("SASL"):
            return self
        client = (
            self.kafka_oauth_token_url,
            self.kafka_oauth_client_id,
            self.kafka_oauth_client_secret,
        )
        if self.kafka_sasl_mechanism != "OAUTHBEARER":
            if not (self.kafka_username and self.kafka_password):
                raise ValueError(
                    "SASL needs ASKANCE_KAFKA_USERNAME and ASKANCE_KAFKA_PASSWORD, or for tokens "
                    "ASKANCE_KAFKA_SASL_MECHANISM=OAUTHBEARER"
                )
        elif any(client) if self.kafka_token_command else not all(client):
            raise ValueError(
                "OAUTHBEARER needs either ASKANCE_KAFKA_TOKEN_COMMAND, or all of "
                "ASKANCE_KAFKA_OAUTH_TOKEN_URL, ASKANCE_KAFKA_OAUTH_CLIENT_ID and "
                "ASKANCE_KAFKA_OAUTH_CLIENT_SECRET"
            )
        return self
