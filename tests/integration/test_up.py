"""`askance up` and `askance demo`, as a user runs them."""

import os
import signal
import subprocess

import httpx
import psutil
import pytest

from pipeline.local.children import Children, askance_command
from processors.registry import STREAMS
from tests.integration.deployment import wait_for

VOTE = {"task": "t", "label": "cat"}


@pytest.fixture
def children():
    with Children() as started:
        yield started


def up(children, folder, *options, **variables):
    command = askance_command("up", "--dir", str(folder), *options)
    child = children.start("up", command, folder.with_name("up.log"), variables)
    told = child.log.stat().st_size
    child.wait_until(lambda: "Ready" in child.log.read_text()[told:])
    addresses = dict(line.split("=") for line in (folder / "env").read_text().splitlines())
    assert list(addresses) == ["ASKANCE_KAFKA", "ASKANCE_REDIS", "ASKANCE_HTTP"]
    return child, httpx.Client(base_url=addresses["ASKANCE_HTTP"] + "/api", timeout=60)


def votes_after(api, worker):
    api.post("/streams/judgments/events", json=VOTE | {"worker": worker, "id": worker})

    def decided():
        found = api.get("/streams/judgments/subject?name=t").json()["decisions"]
        return found and found[0]["cause"] == worker and found[0]["votes"]

    return wait_for(decided, "the label", 180)


def assert_nothing_outlives(child, number):
    family = psutil.Process(child.process.pid).children(recursive=True)
    listening = [
        each for member in family for each in member.net_connections() if each.status == "LISTEN"
    ]
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
    os.kill(child.process.pid, number)

    def alive(member):
        try:
            return member.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    wait_for(lambda: not child.running() and not any(map(alive, family)), "all to end", 60)


@pytest.mark.usefixtures("own_servers")
def test_data_survives_a_restart_and_no_child_survives_a_kill(children, tmp_path):
    folder = tmp_path / "dätä folder"
    child, api = up(children, folder, "--broker", "kafka")
    assert votes_after(api, "ann") == 1
    second = subprocess.run(askance_command("up", "--dir", folder), capture_output=True, text=True)
    assert (second.returncode, "another `askance up`" in second.stderr) == (1, True)
    assert_nothing_outlives(child, signal.SIGINT)
    assert child.process.returncode == 0
    assert not (folder / "env").exists()

    child, api = up(children, folder)
    assert votes_after(api, "bob") == 2
    assert_nothing_outlives(child, signal.SIGKILL)


def test_without_kafka_it_says_so_and_opens_no_stored_state(children, tmp_path):
    folder, programs = tmp_path / "data", tmp_path / "bin"
    stored = folder / "valkey/dump.rdb"
    for file, text in [
        (stored, "not for Valkey"),
        (programs / "mvn", "#!/bin/sh\necho offline; exit 1"),
    ]:
        file.parent.mkdir(parents=True)
        file.write_text(text)
        file.chmod(0o755)
    variables = {
        "PATH": f"{programs}:{os.environ['PATH']}",
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    child, api = up(children, folder, **variables)
    assert "Apache Kafka cannot be had" in child.log.read_text()
    assert votes_after(api, "ann") == 1
    many = [VOTE | {"worker": number} for number in range(30)] + [VOTE | {"type": "gold"}]
    api.post("/streams/judgments/events", json=many)
    variables = {"ASKANCE_KAFKA": (folder / "env").read_text().split()[0].partition("=")[2]}
    dumped = subprocess.check_output(
        askance_command("dump", "judgments"), env=os.environ | variables
    )
    assert b"gold" in dumped
    assert votes_after(api, "bob") == 32
    assert_nothing_outlives(child, signal.SIGTERM)
    assert [(file.name, file.read_text()) for file in stored.parent.iterdir()] == [
        ("dump.rdb", "not for Valkey")
    ]


@pytest.mark.usefixtures("own_servers")
def test_the_demo_catches_liars_on_every_stream(children, tmp_path):
    demo = children.start("demo", askance_command("demo"), tmp_path / "demo.log")
    demo.wait_until(lambda: "http://" in demo.log.read_text())
    api = httpx.Client(base_url=demo.last_lines(1) + "/api/streams", timeout=60)
    signs = {
        "applications": ("classification", lambda top: top["liar_probability"] > 0.9),
        "assertions": ("reputation?order=lowest", lambda top: top["score"] < 0),
        "judgments": ("worker", lambda top: top["status"] == "spammer"),
        "ratings": ("attacker", lambda top: top["probability"] > 0.5),
        "reports": ("reporter", lambda top: top["deceptive_probability"] > 0.9),
    }
    for stream in STREAMS:
        path, caught = f"/{stream}/decisions/{signs[stream][0]}", signs[stream][1]
        wait_for(
            lambda path=path, caught=caught: any(map(caught, api.get(path).json()["decisions"])),
            f"a liar in {stream}",
            120,
        )
    assert_nothing_outlives(demo, signal.SIGINT)
