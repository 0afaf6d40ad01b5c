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
from pipeline.kafka import fetching
from pipeline.kafka.closing import close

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


def connection_options(config: Config) -> dict[str, Any]:
    options: dict[str, Any] = {
        "bootstrap_servers": [server.strip() for server in config.kafka.split(",")],
        "client_id": "askance",
        "security_protocol": config.kafka_security,
        "request_timeout_ms": REQUEST_SECONDS * 1000,
    }
    if config.kafka_security.endswith("SSL"):
        options["ssl_context"] = _tls_context(config)
    if config.kafka_password is not None:
        options["sasl_mechanism"] = config.kafka_sasl_mechanism
        options["sasl_plain_username"] = config.kafka_username
        options["sasl_plain_password"] = config.kafka_password.get_secret_value()
    return options


def _tls_context(config: Config) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=config.kafka_ca_file)
        if config.kafka_cert_file:
            context.load_cert_chain(config.kafka_cert_file, config.kafka_key_file)
    except ssl.SSLError as error:
        raise Misused(f"the certificate files for Kafka cannot be read: {error}") from None
    return context


@contextmanager
def kafka_faults(config: Config) -> Iterator[None]:
    try:
        yield
    except (KafkaConnectionError, TimeoutError) as error:
        advice = "check ASKANCE_KAFKA, or start it with `askance up`"
        if config.kafka_security != "PLAINTEXT":
            advice = "check ASKANCE_KAFKA, the certificates, and the user and password"
        raise Unreachable(f"Kafka at {config.kafka} does not answer; {advice}") from error
    except DENIALS as error:
        raise Forbidden(
            f"Kafka at {config.kafka} denies this user a right: {error}. Run `askance doctor`"
        ) from error
    except KafkaError as error:
        kind = Unreachable if error.retriable or isinstance(error, PASSING_ERRORS) else Failed
        raise kind(f"Kafka at {config.kafka} failed a request: {error}") from error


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
