"""redis-py's clients for one server, for Sentinel and for Cluster, with our security settings."""

import logging
from collections.abc import Sequence
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.cluster import ClusterNode
from redis.connection import parse_url
from redis.retry import Retry
from redis.sentinel import MasterNotFoundError

from pipeline.config import Config
from pipeline.errors import Failed, Misused, Unreachable
from pipeline.store.address import RedisAddress

CONNECT_SECONDS = 3
# A primary that is silent for this long is being replaced, so it is better to ask who follows it.
FAILOVER_SECONDS = 15

# It logs each failed look at a Cluster; the failure that matters reaches the caller.
logging.getLogger("redis.cluster").setLevel(logging.CRITICAL)


def new_client(config: Config, address: RedisAddress, timeout: float) -> Any:
    """Only a Cluster's client connects at once."""
    options: dict[str, Any] = {
        "protocol": 2,
        "socket_connect_timeout": CONNECT_SECONDS,
        "socket_timeout": timeout if address.kind == "single" else min(timeout, FAILOVER_SECONDS),
        # Once is enough to replace a stale connection; a checkpoint is never repeated.
        "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
    }
    if config.redis_password is not None:
        options["password"] = config.redis_password.get_secret_value()
    if address.has_tls:
        files = {
            "ssl_ca_certs": config.redis_ca_file,
            "ssl_certfile": config.redis_cert_file,
            "ssl_keyfile": config.redis_key_file,
        }
        options |= {name: str(file) for name, file in files.items() if file}
    try:
        in_url = parse_url(address.url)  # type: ignore[no-untyped-call]
    except ValueError:
        raise Misused("ASKANCE_REDIS should be a URL such as redis://127.0.0.1:6379") from None
    if address.kind == "single":
        return redis.Redis.from_url(address.url, **options)

    options |= in_url | {"ssl": address.has_tls}
    for name in ("host", "port", "connection_class"):
        options.pop(name, None)
    if address.kind == "sentinel":
        return Sentinels(config, address, options).master_for(address.primary, **options)
    return _cluster_client(address, options)


def _cluster_client(address: RedisAddress, options: dict[str, Any]) -> Any:
    try:
        return redis.RedisCluster(
            startup_nodes=[ClusterNode(*host) for host in address.hosts],  # type: ignore[no-untyped-call]
            # The given names are kept, since they may outlive every address that they first led to.
            dynamic_startup_nodes=False,
            require_full_coverage=False,
            **options,
        )
    except redis.RedisClusterException:
        # It tells only of the last node that it tried, and takes any refusal for "no Cluster".
        nodes = [redis.Redis(*host, **options) for host in address.hosts]
        answers, error = _ask_each(nodes, "CLUSTER SLOTS")
        if answers:
            raise
        raise error from None


def _ask_each(servers: Sequence[Any], command: str) -> tuple[list[Any], redis.RedisError]:
    """The answers, and why there are no more. A refusal tells more than a server that is down."""
    answers, refusals, silences = [], [], []
    for server in servers:
        try:
            answers.append(server.execute_command(command))
        except (redis.AuthenticationError, redis.ResponseError) as error:
            refusals.append(error)
        except redis.RedisError as error:
            silences.append(str(error).rstrip("."))
    return answers, refusals[0] if refusals else redis.ConnectionError("; ".join(silences))


class Sentinels(redis.Sentinel):
    """They have a user of their own, and the primary's TLS settings."""

    def __init__(self, config: Config, address: RedisAddress, options: dict[str, Any]) -> None:
        password = config.redis_sentinel_password
        own = {name: value for name, value in options.items() if name.startswith("ssl")} | {
            "protocol": 2,
            "socket_connect_timeout": CONNECT_SECONDS,
            "socket_timeout": CONNECT_SECONDS,
            "retry": options["retry"],
            "username": config.redis_sentinel_username,
            "password": password.get_secret_value() if password else None,
        }
        super().__init__(address.hosts, sentinel_kwargs=own)
        self._name = f"the Sentinels at {address.place}"

    def discover_master(self, service_name: str) -> Any:
        try:
            return super().discover_master(service_name)
        except MasterNotFoundError:  # which gives one text for all causes, with every setting
            raise self._why_none_is_found(service_name) from None

    def _why_none_is_found(self, primary: str) -> Failed:
        answers, error = _ask_each(list(self.sentinels), "SENTINEL MASTERS")
        watched = {name for answer in answers for name in answer}
        if primary in watched:
            return Unreachable(f"{self._name} find {primary} down, and have not yet replaced it")
        if answers:
            others = ", ".join(sorted(watched)) or "none"
            return Unreachable(f"{self._name} watch no primary named {primary}, but {others}")
        if isinstance(error, redis.AuthenticationError):
            return Failed(
                f"{self._name} refused the user or password; check "
                "ASKANCE_REDIS_SENTINEL_USERNAME and ASKANCE_REDIS_SENTINEL_PASSWORD"
            )
        if isinstance(error, redis.ResponseError):
            return Failed(
                f"{self._name} are not Sentinels, or do not allow +sentinel|masters: {error}"
            )
        return Unreachable(f"{self._name} do not answer: {error}")
