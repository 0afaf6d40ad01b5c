"""Kafka clients with our security settings, whose failures are told in plain words."""

import logging
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaConnectionError, KafkaError

from pipeline.config import Config
from pipeline.errors import Failed, Forbidden, Misused, Unreachable
from pipeline.kafka import fetching, sign_in
from pipeline.kafka.closing import close
from pipeline.kafka.tokens import tokens_of

REQUEST_SECONDS = 20
# A new producer, with the topic's real limit, gets past these.
PASSING_ERRORS = (
    errors.MessageSizeTooLargeError,
    errors.RecordListTooLargeError,
    errors.OutOfOrderSequenceNumber,
    errors.UnknownProducerId,
    errors.InvalidProducerEpoch,
    errors.ProducerFenced,
    errors.ProducerClosed,
)
DENIALS = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
)

# It logs each failed attempt; the failure that matters reaches the caller.
logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
fetching.install()
sign_in.install()


def connection_options(config: Config) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": [server.strip() for server in config.kafka.split(",")],
        "client_id": "askance",
        "security_protocol": config.kafka_security,
        "request_timeout_ms": REQUEST_SECONDS * 1000,
    }
    if config.kafka_security.endswith("SSL"):
        options["ssl_context"] = _tls_context(config)
    if config.kafka_security.startswith("SASL"):
        options["sasl_mechanism"] = config.kafka_sasl_mechanism
        if config.kafka_sasl_mechanism == "OAUTHBEARER":
            options["sasl_oauth_token_provider"] = tokens_of(config)
        elif config.kafka_password is not None:
            options["sasl_plain_username"] = config.kafka_username
            options["sasl_plain_password"] = config.kafka_password.get_secret_value()
    return options


def _tls_context(config: Config) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=config.kafka_ca_file)
        if config.kafka_cert_file:
            # Given no password for a key that needs one, OpenSSL would ask at the terminal.
            secret = config.kafka_key_password
            password = secret.get_secret_value() if secret else ""
            context.load_cert_chain(config.kafka_cert_file, config.kafka_key_file, password)
    except ssl.SSLError as error:
        raise Misused(
            f"the certificate files for Kafka cannot be read: {error}. They must be PEM, and an "
            "encrypted key needs ASKANCE_KAFKA_KEY_PASSWORD"
        ) from None
    return context


@contextmanager
def kafka_faults(config: Config) -> Iterator[None]:
    try:
        yield
    except (KafkaError, TimeoutError) as error:
        raise _fault_of(config, error) from error


def _fault_of(config: Config, error: Any) -> Failed:
    name = f"Kafka at {config.kafka}"
    if isinstance(error, DENIALS):
        return Forbidden(f"{name} denies this user a right: {error}. Run `askance doctor`")
    is_silence = isinstance(error, KafkaConnectionError | TimeoutError)
    if not (is_silence or error.retriable or isinstance(error, PASSING_ERRORS)):
        return Failed(f"{name} failed a request: {error}")
    # This too may pass, as when an issuer is back or a new secret has reached every broker.
    if config.kafka_security != "PLAINTEXT" and (cause := sign_in.last_failure.cause()):
        return Unreachable(f"cannot sign in to {name}: {cause}")
    if not is_silence:
        return Unreachable(f"{name} failed a request: {error}")
    advice = "check ASKANCE_KAFKA, or start it with `askance up`"
    if config.kafka_security != "PLAINTEXT":
        advice = "check ASKANCE_KAFKA, ASKANCE_KAFKA_SECURITY, and any client certificate"
    return Unreachable(f"{name} does not answer; {advice}")


@asynccontextmanager
async def _started(config: Config, client: Any) -> AsyncIterator[Any]:
    with kafka_faults(config):
        try:
            await client.start()
            yield client
        finally:
            await close(client)


@asynccontextmanager
async def open_producer(config: Config, in_memory: bool) -> AsyncIterator[Any]:
    """An idempotent producer, except on the in-memory broker, which gives aiokafka no id."""
    options = {"acks": "all", "enable_idempotence": not in_memory}
    async with _started(
        config, AIOKafkaProducer(**connection_options(config), **options)
    ) as client:
        yield client


def open_consumer(config: Config, **options: Any) -> Any:
    """An `async with` that gives a consumer of committed records, to be assigned by hand."""
    usual = {"isolation_level": "read_committed", "enable_auto_commit": False}
    return _started(config, AIOKafkaConsumer(**connection_options(config) | usual | options))


def open_admin(config: Config) -> Any:
    """An `async with` that gives an admin client."""
    return _started(config, AIOKafkaAdminClient(**connection_options(config)))
