"""A Redis client with our security settings, whose failures are told in plain words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import hiredis
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from pipeline.config import Config
from pipeline.errors import Failed, Misused, Unreachable

CONNECT_SECONDS = 3
# Loading or replacing a large scope is one command.
COMMAND_SECONDS = 60


class Store:
    """`client` is a synchronous redis-py client that may be shared between threads."""

    def __init__(self, config: Config, timeout: float = COMMAND_SECONDS) -> None:
        url = config.redis.get_secret_value()
        options: dict[str, Any] = {}
        if config.redis_password is not None:
            options["password"] = config.redis_password.get_secret_value()
        if config.redis_ca_file is not None and url.startswith("rediss:"):
            options["ssl_ca_certs"] = str(config.redis_ca_file)
        try:
            self.client: Any = redis.Redis.from_url(
                url,
                protocol=2,
                socket_connect_timeout=CONNECT_SECONDS,
                socket_timeout=timeout,
                # Once is enough to replace a stale connection; only reads are repeated.
                retry=Retry(NoBackoff(), 1, (redis.ConnectionError,)),
                **options,
            )
        except ValueError:
            raise Misused("ASKANCE_REDIS should be a URL such as redis://127.0.0.1:6379") from None
        self.prefix = config.prefix
        parts = urlsplit(url)
        self._name = f"Redis at {parts.netloc.rpartition('@')[2] or parts.path}"

    @contextmanager
    def faults(self) -> Iterator[None]:
        try:
            yield
        except redis.AuthenticationError as error:
            raise Failed(f"{self._name} refused the user or password") from error
        except (redis.ConnectionError, redis.TimeoutError, redis.ReadOnlyError) as error:
            raise Unreachable(f"{self._name} does not answer: {error}") from error
        except redis.RedisError as error:
            if isinstance(error, redis.OutOfMemoryError) or "OOM" in str(error):
                raise Failed(
                    f"{self._name} is full. Raise its maxmemory and start the worker again; "
                    "nothing is lost while Kafka keeps the events"
                ) from error
            kind = Unreachable if str(error).startswith("BUSY") else Failed
            raise kind(f"{self._name} failed a command: {error}") from error

    def call_with_many_arguments(self, *command: Any) -> Any:
        """Packed in one call to hiredis, where redis-py would visit each argument in Python."""
        pool = self.client.connection_pool
        with self.faults():
            connection = pool.get_connection()
            try:
                connection.send_packed_command([hiredis.pack_command(command)])
                return connection.read_response()
            finally:
                pool.release(connection)

    def check_no_eviction(self) -> None:
        with self.faults():
            policy = self.client.info("memory").get("maxmemory_policy", "noeviction")
        if policy != "noeviction":
            raise Failed(
                f"{self._name} has maxmemory-policy {policy}, so it may silently drop state. "
                "Set it to noeviction and start the worker again"
            )
