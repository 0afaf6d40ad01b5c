"""A Redis that somebody else runs: its troubles pass, its rights are few, and it may be full."""

import json
import re
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest
import redis

from pipeline.local.servers import start_valkey
from pipeline.store.exports import Header, SavedPartition, SavedScope, read_export, write_export
from tests.driving import Driver
from tests.integration.deployment import Deployment, owner_of, wait_for
from tests.integration.events import votes
from tests.integration.failover import Failover, port_of
from tests.integration.replicated import documented_rights

OWNER = owner_of("default")


@pytest.fixture
def live(servers, children, tmp_path, request):
    """With a Redis of the test's own."""
    valkey = start_valkey(children, tmp_path, durable=False)
    valkey.wait()
    prefix = re.sub(r"\W", "", request.node.name)[-40:]
    with Deployment(replace(servers, redis=valkey.address), tmp_path, prefix) as deployment:
        yield deployment


def test_a_failover_is_followed_and_redone_work_is_no_progress(live):
    with Failover(live) as failover:
        worker = live.start_worker("unwatched", stall_seconds=8)
        live.publish(votes(100))
        live.settle()
        failover.swap()
        live.publish(votes(100, 1))
        live.assert_exact()

        failover.swap(moving_the_address=False)
        live.publish(votes(100, 2))
        wait_for(lambda: "read only" in live.ask(worker, "/health")[1], "the worker to be ill")
        wait_for(lambda: live.metric(worker, "askance_lag_records"), "the lag to show")
        failover.move_the_address()
        live.assert_exact()
        wait_for(lambda: live.ask(worker, "/health")[0] == 200, "the worker to be healthy")


@contextmanager
def busy(client):
    client.config_set("busy-reply-threshold", 1)
    spinning = client.connection_pool.get_connection()
    other = redis.Redis(port=port_of(client), protocol=2, single_connection_client=True)
    spinning.send_command("EVAL", "while true do end", 0)
    try:
        yield
    finally:
        other.script_kill()


@contextmanager
def short_of_replicas(client):
    client.config_set("min-replicas-to-write", 1)
    yield
    client.config_set("min-replicas-to-write", 0)


def test_passing_refusals_pass(live):
    worker = live.start_worker()
    for seed, (trouble, code) in enumerate([(busy, "BUSY"), (short_of_replicas, "NOREPLICAS")]):
        with trouble(live.redis):
            live.publish(votes(50, seed))
            wait_for(lambda code=code: code in worker.output(), code)
        live.assert_exact()
    assert worker.running()


def become(live, user, *changes):
    """A user with the rights that the manual lists."""
    rights = documented_rights(live.prefix)
    live.redis.execute_command("ACL", "SETUSER", user, "on", ">secret", *rights, *changes)
    live.variables["ASKANCE_REDIS"] = live.servers.redis.replace("//", f"//{user}:secret@")


def test_a_checkpoint_that_would_fail_half_way_writes_nothing(live):
    become(live, "few", "-info", "-@list")
    assert "+rpush" in live.last_words(live.start_worker(wait=False))

    live.redis.execute_command("ACL", "SETUSER", "few", "+@list")
    worker = live.start_worker(checkpoint_seconds=3000)
    assert "allow +info" in worker.output()
    live.publish(votes(50, scopes=["default"]))
    wait_for(live.decisions, "decisions")
    keys = live.keys()[OWNER]
    live.redis.execute_command("ACL", "SETUSER", "few", "-@list")
    worker.stop()  # which writes a checkpoint
    assert live.redis.exists(keys.state("default"), keys.position) == 0

    live.redis.execute_command("ACL", "SETUSER", "few", "+@list")
    live.redis.set(keys.history, "not a list")
    assert "WRONGTYPE" in live.last_words(live.start_worker(wait=False))
    assert live.redis.exists(keys.state("default"), keys.position) == 0


def large_export(file):
    """A scope of 20 MB, most of it in a table that no method opens."""
    driver = Driver("judgments", method="majority")
    driver.send({"task": "t", "worker": "ann", "label": "cat"})
    driver.checkpoint()
    padding = {f"padding:{number}": b"%500d" % number for number in range(40_000)}
    scope = SavedScope("default", driver.store.scopes["default"] | padding)
    write_export(file, Header("judgments"), [SavedPartition([scope])])
    return scope.state


def test_large_state_moves_in_pieces_and_at_once_while_events_flow(live, tmp_path):
    state, stopped = large_export(tmp_path / "large"), threading.Event()
    busy_scope = next(name for name in map(str, range(20)) if owner_of(name) == OWNER)
    become(live, "documented")
    worker = live.start_worker(checkpoint_seconds=0.02)

    def keep_publishing(producer):
        while not stopped.wait(0.01):
            live.publish(votes(1, scopes=[busy_scope]), producer=producer)

    traffic = threading.Thread(target=keep_publishing, args=[live.producer()])
    traffic.start()
    try:
        # Redis drops a client that sends, or is owed, more than a piece at a time.
        live.redis.config_set("client-query-buffer-limit", 2_000_000)
        live.redis.config_set("client-output-buffer-limit", "normal 2000000 0 0")
        live.command("state", "import", tmp_path / "large")
        live.redis.config_set("maxmemory", live.redis.info()["used_memory"] * 4 // 3)
        live.command("state", "export", "judgments", tmp_path / "backup")
        keys = set(live.redis.keys())
        assert "nothing was changed" in live.command("state", "import", tmp_path / "backup", code=1)
        assert not [key for key in set(live.redis.keys()) - keys if b"staged" in key]
        live.redis.config_set("maxmemory", 0, "client-output-buffer-limit", "normal 0 0 0")
        become(live, "reader", "-@write", "-eval")
        live.command("state", "export", "judgments", tmp_path / "read-only")
        become(live, "documented")
    finally:
        stopped.set()
        traffic.join()
    padding = {pair for pair in state.items() if pair[0].startswith("padding")}
    for file in ("backup", "read-only"):
        saved = {scope.name: scope for scope in read_export(tmp_path / file)[1][OWNER].scopes}
        assert saved["default"].state.items() >= padding
    live.publish([{"task": "t", "worker": "bob", "label": "cat"}])
    live.settle()
    assert json.loads(live.command("show", "judgments", "t", "--json"))["votes"] == 2
    assert (worker.running(), live.stored_position(OWNER)["epoch"]) == (True, 1)
    assert live.redis.ttl(live.keys()[OWNER].state("default")) == -1

    worker.stop()
    live.redis.config_set("maxmemory", 1)
    live.command("state", "reset", "judgments", "--yes")
    assert live.redis.keys("*:state:*") == []
