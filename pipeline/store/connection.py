"""One way to reach a single Redis, Sentinel or Cluster, whose failures are told in plain words."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import hiredis
import redis
from redis.exceptions import (
    AskError,
    ClusterCrossSlotError,
    ClusterError,
    NoPermissionError,
    RedisClusterException,
    SlotNotCoveredError,
    TryAgainError,
)

from pipeline.config import Config
from pipeline.errors import Failed, Forbidden, Unreachable
from pipeline.store.address import CLUSTER_FORM, parse_address
from pipeline.store.clients import new_client

COMMAND_SECONDS = 60
# A slot usually moves within this time, and waiting is cheaper than loading a partition again.
RESHARDING_SECONDS = 5
# An error's code begins its text, or in a pipeline, follows the command that caused it.
ERROR_CODE = re.compile(r"(?:.*caused error: \W*)?([A-Z]*)", re.DOTALL)
PASSING_CODES = ("BUSY", "NOREPLICAS", "MISCONF")
# ClusterError includes CLUSTERDOWN, MASTERDOWN, and redirections that do not end.
PASSING_ERRORS = (redis.ReadOnlyError, ClusterError, TryAgainError, SlotNotCoveredError)
# Redis refuses a script that might write wherever it would refuse a write.
MIGHT_WRITE = "#!lua flags=allow-oom\nreturn 1"


class Full(Failed):
    """Redis has reached its `maxmemory`."""


class Store:
    """It may be shared between threads. One command or script may use one partition's keys only,
    unless `is_cluster` is false.
    """

    def __init__(self, config: Config, timeout: float = COMMAND_SECONDS) -> None:
        self.address = parse_address(config.redis.get_secret_value())
        self.is_cluster = self.address.kind == "cluster"
        self.prefix = config.prefix
        self.name = {
            "single": f"Redis at {self.address.place}",
            "sentinel": f"the Redis primary {self.address.primary}",
            "cluster": f"Redis Cluster at {self.address.place}",
        }[self.address.kind]
        self._config, self._timeout = config, timeout
        self._client = None if self.is_cluster else new_client(config, self.address, timeout)

    @property
    def client(self) -> Any:
        """A synchronous redis-py client. A Cluster's cannot be made until a node answers."""
        if self._client is None:
            with self.faults():
                self._client = new_client(self._config, self.address, self._timeout)
        return self._client

    @contextmanager
    def faults(self) -> Iterator[None]:
        try:
            yield
        except (redis.RedisError, RedisClusterException) as error:
            fault = self._fault_of(error)
            # After a failover, only a new connection leads to the new primary. A Cluster's client
            # asks for the new layout by itself.
            if isinstance(fault, Unreachable) and not self.is_cluster:
                self.client.connection_pool.disconnect(inuse_connections=False)
            raise fault from error

    def pipeline(self) -> Any:
        """Not a transaction, which a full Redis refuses even for reading."""
        return self.client.pipeline(transaction=False)

    def transaction(self, key: str) -> Any:
        """For the keys of this key's partition."""
        client = self.client
        if self.is_cluster:  # whose own transactions leave some replies unparsed
            client = client.get_redis_connection(client.get_node_from_key(key))
        return client.pipeline(transaction=True)

    def call_with_many_arguments(self, *command: Any) -> Any:
        """It is never sent again once it may have run."""
        with self.faults():
            if self.is_cluster:
                return self._call_in_cluster(command)
            pool = self.client.connection_pool
            connection = pool.get_connection()
            try:
                # One call to hiredis, where redis-py would visit each argument in Python.
                connection.send_packed_command([hiredis.pack_command(command)])
                return connection.read_response()
            finally:
                pool.release(connection)

    def primaries(self) -> list["Primary"]:
        if not self.is_cluster:
            return [Primary(self, self.name)]
        nodes = sorted(self.client.get_primaries(), key=lambda node: node.name)
        return [Primary(self, f"Redis at {node.name}", target_nodes=node) for node in nodes]

    def check_writable(self) -> None:
        if self.address.kind == "sentinel":
            # A primary that was cut off from the Sentinels takes writes, and will lose them all.
            # Asking drops our connections to it. While no Sentinel answers, they serve on.
            with suppress(Failed):
                self.client.connection_pool.get_master_address()
        for primary in self.primaries():
            primary.check_writable()

    def _call_in_cluster(self, command: tuple[Any, ...]) -> Any:
        client, deadline = self.client, time.monotonic() + RESHARDING_SECONDS
        slot = client.determine_slot(*command)
        while True:
            node = client.nodes_manager.get_node_from_slot(slot)
            try:
                # Given a node, redis-py follows MOVED and ASK, but makes no second attempt.
                return client.execute_command(*command, target_nodes=node)
            except ClusterError as error:
                # It gave up at TRYAGAIN: some of the keys have moved, so nothing was run.
                if type(error) is not ClusterError or time.monotonic() > deadline:
                    raise

    def _fault_of(self, error: BaseException) -> Failed:
        if isinstance(error, RedisClusterException) and error.__cause__:
            return self._fault_of(error.__cause__)  # no node told the layout
        found = ERROR_CODE.match(str(error))
        code = found[1] if found else ""
        if isinstance(error, redis.AuthenticationError):
            return Failed(f"{self.name} refused the user or password")
        if isinstance(error, redis.ConnectionError | redis.TimeoutError | OSError):
            return Unreachable(f"{self.name} does not answer: {str(error).rstrip('.')}")
        if isinstance(error, AskError | ClusterCrossSlotError) and not self.is_cluster:
            return Failed(f"{self.name} is part of a Cluster; name it as {CLUSTER_FORM}")
        if type(error) is ClusterError:
            return Unreachable(f"{self.name} cannot serve for now: a slot is being moved")
        if isinstance(error, (*PASSING_ERRORS, AskError)) or code in PASSING_CODES:
            return Unreachable(f"{self.name} cannot serve for now: {error}")
        if isinstance(error, redis.OutOfMemoryError) or code == "OOM":
            return Full(
                f"{self.name} is full. Raise its maxmemory and start the worker again; "
                "nothing is lost while Kafka keeps the events"
            )
        # A hosted Redis forbids a command by removing it.
        if isinstance(error, NoPermissionError) or str(error).startswith("unknown command"):
            return Forbidden(f"{self.name} forbids a command: {error}. Run `askance doctor`")
        if isinstance(error, RedisClusterException):  # its nodes disagree, as in a failover
            return Unreachable(f"{self.name} cannot serve for now: {error}")
        return Failed(f"{self.name} failed a command: {error}")


class Primary:
    """A server that takes writes. Each of a Cluster's has its own settings, users and memory."""

    def __init__(self, store: Store, name: str, **routing: Any) -> None:
        self._store, self.name, self._routing = store, name, routing

    def call(self, *command: Any) -> Any:
        with self._store.faults():
            return self._store.client.execute_command(*command, **self._routing)

    def check_writable(self) -> None:
        self.call("EVAL", MIGHT_WRITE, 0)

    def info(self, section: str) -> dict[str, Any]:
        """Empty where INFO is forbidden."""
        return self._if_allowed("INFO", section)

    def setting(self, name: str) -> str | None:
        return self._if_allowed("CONFIG GET", name).get(name)

    def share_of_memory_used(self) -> float:
        """0 where there is no limit, or it is not told."""
        memory = self.info("memory")
        used = memory.get("used_memory", 0) - memory.get("mem_not_counted_for_evict", 0)
        return float(used / memory["maxmemory"]) if memory.get("maxmemory") else 0.0

    def _if_allowed(self, *command: str) -> dict[str, Any]:
        with suppress(Forbidden):
            return dict(self.call(*command))
        return {}
