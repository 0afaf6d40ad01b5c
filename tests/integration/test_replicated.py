"""Workers, the API and the commands on Sentinel and on Cluster, with TLS and few rights."""

import json
import threading
import time
from uuid import uuid4

import httpx
import pytest
import redis

from pipeline.config import Config
from pipeline.errors import Failed, Unreachable
from pipeline.store import backup, connection
from pipeline.store.checkpoint import Checkpoint
from pipeline.store.connection import Store
from pipeline.store.epochs import Epochs
from pipeline.store.exports import read_export
from pipeline.store.layout import Keys
from pipeline.store.partition import Fenced, PartitionStore
from pipeline.store.staging import Staging
from tests.integration.deployment import PARTITIONS, Deployment, owner_of
from tests.integration.failover import port_of
from tests.integration.release import start_old
from tests.integration.replicated import (
    ADMINISTRATORS_PASSWORD,
    KINDS,
    PASSWORD,
    SENTINEL_PASSWORD,
    USER,
)

PREFIX = "replicated"
# One on each partition.
SCOPES = [next(str(n) for n in range(50) if owner_of(str(n)) == at) for at in range(PARTITIONS)]
ONLY_CLUSTER = pytest.mark.parametrize("replicated", ["cluster"], indirect=True)
ONLY_SENTINEL = pytest.mark.parametrize("replicated", ["sentinel"], indirect=True)


@pytest.fixture(scope="module")
def started(own_servers, tmp_path_factory):
    folder, secured = tmp_path_factory.mktemp("replicated"), own_servers.secured
    with (
        KINDS["sentinel"](folder, PREFIX, secured) as sentinel,
        KINDS["cluster"](folder, PREFIX, secured) as cluster,
    ):
        yield {"sentinel": sentinel, "cluster": cluster}


@pytest.fixture(params=KINDS)
def replicated(started, request):
    return started[request.param]


@pytest.fixture
def live(own_servers, replicated, tmp_path):
    with Deployment(own_servers, tmp_path, f"{PREFIX}.{uuid4().hex[:8]}") as deployment:
        deployment.use_redis(replicated)
        yield deployment


def store_of(live, **changes):
    given = {name.removeprefix("ASKANCE_").lower(): each for name, each in live.variables.items()}
    return Store(Config(**given | changes))


def vote(live, *workers):
    live.publish(
        {"scope": scope, "task": "t", "worker": name, "id": name, "label": "cat"}
        for scope in SCOPES
        for name in workers
    )


def votes_shown(live):
    live.settle()
    shown = (live.command_here("show", "judgments", "t", "--json", "--scope", s) for s in SCOPES)
    return {json.loads(each)["votes"] for each in shown}


def epochs(live):
    return [live.stored_position(number).get("epoch", 0) for number in range(PARTITIONS)]


def test_the_first_releases_keys_open_and_every_command_works(
    own_servers, replicated, live, release, tmp_path, monkeypatch
):
    with Deployment(own_servers, tmp_path, live.prefix) as single:
        old = start_old(single, release, "worker", "--streams", "judgments")
        old.wait_until(lambda: single.ask(old, "/ready")[0] == 200)
        vote(single, "ann", "bob")
        single.settle()
        old.stop()
        for key in single.redis.keys(f"{{{live.prefix}.*"):
            live.redis.restore(key, 0, single.redis.dump(key))
    for number in range(PARTITIONS):
        live.delete_records("judgments", number)  # so that nothing can be learnt again

    assert "fit to work on" in live.command_here("doctor", "judgments")
    worker = live.start_worker(log_level="debug")
    api = httpx.Client(base_url=live.serve() + "/api", timeout=90)
    vote(live, "ann", "eve")
    assert votes_shown(live) == {3}
    assert "judgments" in api.get("/overview").json()["streams"]
    assert all(scope in api.get("/streams/judgments/scopes").text for scope in SCOPES)
    for route in ("subject?name=t&", "decisions/label?", "decisions/label/histogram?"):
        assert api.get(f"/streams/judgments/{route}scope={SCOPES[0]}").is_success
    assert "bob" in api.get(f"/streams/judgments/evidence?name=t&scope={SCOPES[0]}").text

    file = tmp_path / "backup"
    assert ": 3." in live.command_here("state", "export", "judgments", file)
    monkeypatch.setattr(backup, "ATTEMPTS_IN_PIECES", 0)  # as for a user who may only read
    live.command_here("state", "export", "judgments", tmp_path / "at-once")
    assert read_export(tmp_path / "at-once") == read_export(file)
    live.command_here("state", "reset", "judgments", "--from", "latest", "--yes")
    vote(live, "zoe")
    assert votes_shown(live) == {1}
    assert "decided again" in live.command_here("state", "import", file)
    assert (votes_shown(live), epochs(live)) == ({4}, [2, 2, 2])
    assert "Erased" in live.command_here(
        "forget", "judgments", "ann", "--scope", SCOPES[0], "--wait", 60
    )
    assert votes_shown(live) == {3, 4}

    worker.stop()
    assert worker.process.returncode == 0
    vote(live, "lost")
    for number in range(PARTITIONS):
        live.delete_records("judgments", number)
    assert live.command_here("state", "resume", "judgments").count("Accepted") == PARTITIONS
    assert "hunter2" not in worker.log.read_text() + live.server.log.read_text()
    assert replicated.pair_of(live.keys()[0].position)[0].proxy.has_served_tls


def test_what_is_wrong_with_the_variables_is_named(replicated, live):
    url = live.variables["ASKANCE_REDIS"]
    node = replicated.pair_of(Keys(live.prefix, "judgments", 0).position)[0]
    direct = f"{USER}:{PASSWORD}@127.0.0.1:{node.port}"
    cases = [
        ({"redis": url.replace(PASSWORD, "wrong-hunter2")}, "refused the user or password"),
        ({"redis_ca_file": None}, "certificate verify failed"),
        ({"redis_cert_file": None, "redis_key_file": None}, "not answer"),
    ]
    if "sentinel" in url:
        cases += [
            ({"redis_sentinel_password": "wrong-hunter2"}, "ASKANCE_REDIS_SENTINEL_PASSWORD"),
            ({"redis_sentinel_password": None}, "ASKANCE_REDIS_SENTINEL_PASSWORD"),
            ({"redis": url.replace("/state", "/other")}, "no primary named other, but state"),
            ({"redis": f"redis+cluster://{direct}"}, "cluster support disabled"),
        ]
    else:
        cases += [({"redis": f"redis://{direct}"}, "name it as redis+cluster://")]
    for changes, cause in cases:
        with pytest.raises(Failed) as raised:
            [PartitionStore(store_of(live, **changes), "judgments", n) for n in range(40)]
        assert (cause in str(raised.value), "hunter2" in str(raised.value)) == (True, False), raised


@ONLY_SENTINEL
def test_the_doctor_tells_sentinels_from_servers(replicated, live):
    server, sentinel = replicated.nodes[0].port, port_of(replicated.sentinels[0])
    live.variables["ASKANCE_REDIS_SENTINEL_PASSWORD"] = ADMINISTRATORS_PASSWORD
    for url, cause in [
        (f"redis+sentinel://127.0.0.1:{server}/state", "are not Sentinels"),
        (f"redis://:{SENTINEL_PASSWORD}@127.0.0.1:{sentinel}", "it is a Sentinel"),
    ]:
        live.variables["ASKANCE_REDIS"] = url
        assert cause in live.command_here("doctor", "judgments", code=1)


def test_the_doctor_looks_at_every_primary(replicated, live):
    for node in {replicated.pair_of(f"key{number}")[0] for number in range(9)}:
        node.client.config_set("maxmemory-policy", "allkeys-lru")
        try:
            said = live.command_here("doctor", "judgments", code=1)
        finally:
            node.client.config_set("maxmemory-policy", "noeviction")
        (line,) = [each for each in said.splitlines() if each.startswith("fatal")]
        assert "allkeys-lru" in line
        assert f":{node.announced}:" in line or "primary state" in line


def test_a_checkpoint_whose_reply_is_lost_is_not_sent_again(live, monkeypatch):
    store, sent = store_of(live), []
    opened = PartitionStore(store, "judgments", 0)
    read = redis.connection.AbstractConnection.read_response

    def lose_the_reply(link, *arguments, **options):
        if (reply := read(link, *arguments, **options)) is None:
            sent.append(reply)
            link.disconnect()
            raise redis.ConnectionError("reset")
        return reply

    checkpoint = Checkpoint(opened.keys)
    with monkeypatch.context() as patch:
        patch.setattr(redis.connection.AbstractConnection, "read_response", lose_the_reply)
        # A second attempt would be refused by the fence, and so raise `Fenced`.
        with pytest.raises(Unreachable):
            opened.commit(checkpoint, b'{"format":2,"offset":7}')
    assert (len(sent), PartitionStore(store, "judgments", 0).position().offset) == (1, 7)
    with pytest.raises(Fenced):
        opened.check()


@ONLY_SENTINEL
def test_a_primary_that_the_sentinels_have_given_up_is_left(replicated, live, monkeypatch):
    store, (primary, replica) = store_of(live), replicated.pair_of()
    store.check_writable()
    # They name the replica, though the primary still takes writes, as when it is cut off.
    sentinels = store.client.connection_pool.sentinel_manager
    monkeypatch.setattr(sentinels, "discover_master", lambda _: ("127.0.0.1", replica.announced))
    with pytest.raises(Unreachable):
        store.check_writable()
    assert primary.client.info()["role"] == "master"


@ONLY_CLUSTER
def test_a_slot_that_is_moving_can_be_read_and_its_writes_wait(replicated, live, monkeypatch):
    store, keys = store_of(live), Keys(live.prefix, "judgments", 0)
    opened, first = PartitionStore(store, "judgments", 0), Checkpoint(keys)
    for name in "abcd":
        first.write_scope(name, {"field": name.encode()}, False)
    opened.commit(first, b"1")
    second = threading.Thread(target=opened.commit, args=[Checkpoint(keys), b"2"])
    with replicated.moving(keys.position):
        assert [opened.load(name)["field"] for name in "abcd"] == [b"a", b"b", b"c", b"d"]
        with monkeypatch.context() as patch:
            patch.setattr(connection, "RESHARDING_SECONDS", 0)
            with pytest.raises(Unreachable, match="a slot is being moved"):
                opened.commit(Checkpoint(keys), b"lost")
        monkeypatch.setattr(connection, "RESHARDING_SECONDS", 200)
        second.start()
        time.sleep(0.5)
        assert (second.is_alive(), opened.fence) == (True, b"1")
    second.join()
    assert (opened.fence, live.redis.get(keys.position)) == (b"2", b"2")


def fail_after(monkeypatch, switches):
    switch, left = Epochs._switch, iter(range(switches))

    def failing(*arguments):
        if next(left, None) is None:
            raise Unreachable("Redis has gone")
        return switch(*arguments)

    monkeypatch.setattr(Epochs, "_switch", failing)


@ONLY_CLUSTER
def test_an_import_that_is_cut_short_says_so_and_a_second_finishes_it(live, tmp_path, monkeypatch):
    history, file = tmp_path / "history.csv", tmp_path / "warm"
    history.write_text("scope,task,worker,label\n" + "".join(f"{s},t,ann,cat\n" for s in SCOPES))
    live.command_here("run", "judgments", history, "--out", tmp_path / "out", "--save-state", file)
    send = Staging.send

    def lose_a_part(staging):
        send(staging)
        live.redis.delete(next(live.redis.scan_iter(f"{{{live.prefix}.judgments:2}}:staged:*")))

    with monkeypatch.context() as patch:
        patch.setattr(Staging, "send", lose_a_part)
        assert "nothing was changed" in live.command_here("state", "import", file, code=1)
    assert epochs(live) == [0, 0, 0]
    with monkeypatch.context() as patch:
        fail_after(patch, 1)
        assert "changed 1 of 3 partitions" in live.command_here("state", "import", file, code=1)
    assert epochs(live) == [1, 0, 0]
    live.command_here("state", "import", file)
    assert (votes_shown(live), epochs(live)) == ({1}, [2, 1, 1])
    assert list(live.redis.scan_iter(f"{{{live.prefix}.*staged*")) == []


@ONLY_CLUSTER
@pytest.mark.parametrize("switches", [1, 2])
def test_a_resume_that_is_cut_short_leaves_no_stale_mark(live, monkeypatch, switches):
    """Partitions 0 and 1 were cut short, and the others have marks of what 0 forwarded."""
    live.command_here("dump", "judgments")
    for number, offset in enumerate([9, 9, 0]):
        position = {"format": 2, "offset": offset, "forwarded": {"0": 8} if number else {}}
        live.redis.set(live.keys()[number].position, json.dumps(position))
    with monkeypatch.context() as patch:
        fail_after(patch, switches)
        live.command_here("state", "resume", "judgments", code=1)
    live.command_here("state", "resume", "judgments")
    positions = [live.stored_position(number) for number in range(PARTITIONS)]
    assert [(each["offset"], each["forwarded"]) for each in positions] == [(0, {})] * PARTITIONS
