"""Whether Redis's settings and rights are fit for the workers of some streams."""

from collections.abc import Iterator, Sequence
from typing import Any

from pipeline.errors import Forbidden
from pipeline.findings import Finding
from pipeline.store.address import CLUSTER_FORM, SENTINEL_FORM
from pipeline.store.connection import Primary, Store
from pipeline.store.layout import Keys, ledger_key

# Each with the number of arguments that follow its key.
WORKERS_COMMANDS = {
    "GET": 0,
    "SET": 1,
    "HGETALL": 0,
    "HKEYS": 0,
    "HLEN": 0,
    "HSCAN": 1,
    "HSET": 2,
    "HDEL": 1,
    "ZADD": 2,
    "ZCARD": 0,
    "ZRANGE": 2,
    "ZREM": 1,
    "RPOP": 0,
    "RPUSH": 1,
    "LTRIM": 2,
}
OTHER_COMMANDS = {
    "HMGET": 1,
    "ZCOUNT": 2,
    "LRANGE": 2,
    "UNLINK": 0,
    "RENAME": 1,
    "EXPIRE": 1,
    "PERSIST": 0,
    "SADD": 1,
    "SREM": 1,
    "SMEMBERS": 0,
}
# The keys come as arguments, since a Cluster's node would refuse those of its other nodes.
DENIED = """#!lua flags=no-writes
local denied, last_key = {}, 1 + ARGV[1]
for at = last_key + 1, #ARGV, 2 do
  for _, key in ipairs({unpack(ARGV, 2, last_key)}) do
    if not redis.acl_check_cmd(ARGV[at], unpack({key, key, key}, 1, 1 + ARGV[at + 1])) then
      denied[#denied + 1] = ARGV[at]
      break
    end
  end
end
return denied"""
NEARLY_FULL = 0.8


def check_redis(store: Store, streams: Sequence[str]) -> Iterator[Finding]:
    for primary in store.primaries():
        unfit = list(_check_kind(store, primary))
        yield from unfit
        if not any(finding.level == "fatal" for finding in unfit):
            yield from _check_settings(store, primary, streams)


def check_eviction(store: Store) -> Iterator[Finding]:
    for primary in store.primaries():
        yield from _check_eviction(primary)


def _check_kind(store: Store, primary: Primary) -> Iterator[Finding]:
    server = primary.info("server")
    version = server.get("redis_version")
    if version and int(str(version).partition(".")[0]) < 7:
        yield Finding("fatal", primary.name, f"it is version {version}; use 7 or later, or Valkey")
    mode = server.get("redis_mode") or server.get("server_mode")
    if mode == "sentinel":
        yield Finding("fatal", primary.name, f"it is a Sentinel; name it as {SENTINEL_FORM}")
    if mode == "cluster" and not store.is_cluster:  # which serves workers while it has every slot
        yield Finding("fault", primary.name, f"it is part of a Cluster; name it as {CLUSTER_FORM}")


def _check_settings(store: Store, primary: Primary, streams: Sequence[str]) -> Iterator[Finding]:
    yield from _check_eviction(primary)
    try:
        yield from _check_rights(primary, store.prefix, streams)
        primary.check_writable()
    except Forbidden:
        text = f"this user may not run scripts on our keys; allow +eval and ~{{{store.prefix}.*"
        yield Finding("fatal", primary.name, text)
    if primary.share_of_memory_used() > NEARLY_FULL:
        text = f"it is over {NEARLY_FULL:.0%} full, and workers stop when it is; raise maxmemory"
        yield Finding("fault", primary.name, text)
    if primary.info("persistence").get("aof_enabled") == 0:
        text = "a restart loses what came after its last snapshot; set appendonly yes"
        yield Finding("advice", primary.name, text)
    if store.address.kind != "single" and primary.info("replication").get("connected_slaves") == 0:
        yield Finding("advice", primary.name, "no replica could take over from it; add one")


def _check_eviction(primary: Primary) -> Iterator[Finding]:
    policy = primary.info("memory").get("maxmemory_policy") or primary.setting("maxmemory-policy")
    if policy is None:
        text = "its maxmemory-policy must be noeviction, which cannot be checked; allow +info"
        yield Finding("advice", primary.name, text)
    elif policy != "noeviction":
        text = f"it has maxmemory-policy {policy}, so it may silently drop state; set noeviction"
        yield Finding("fatal", primary.name, text)


def _check_rights(primary: Primary, prefix: str, streams: Sequence[str]) -> Iterator[Finding]:
    keys = [Keys(prefix, stream, 0).position for stream in streams]
    keys += [ledger_key(prefix, stream) for stream in streams]

    def denied(commands: dict[str, int]) -> str:
        pairs: list[Any] = [part for pair in commands.items() for part in pair]
        names = primary.call("EVAL", DENIED, 0, len(keys), *keys, *pairs)
        return " ".join(f"+{name.decode().lower()}" for name in names)

    if lacking := denied(WORKERS_COMMANDS):
        yield Finding("fatal", primary.name, f"workers need commands; allow {lacking} to this user")
    if lacking := denied(OTHER_COMMANDS):
        text = f"the API and `askance state` need commands; allow {lacking} to their user"
        yield Finding("advice", primary.name, text)
