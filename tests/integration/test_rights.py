"""Kafka users with the rights that the manual lists, or with fewer, and `askance doctor`."""

import json
import re
from pathlib import Path

import httpx
from confluent_kafka.admin import (
    AclBinding,
    AclBindingFilter,
    AclOperation,
    AclPermissionType,
    ResourcePatternType,
    ResourceType,
)

from pipeline.cli import COMMANDS
from pipeline.kafka.topics import Topics
from tests.integration.deployment import Deployment, finish, owner_of, wait_for
from tests.integration.secured import TENANT
from tests.issuer import Issuer

VOTE = {"task": "t", "worker": "w", "label": "cat"}
WITHOUT_KAFKA_RIGHTS = {"run", "demo", "up", "simulate", "policy", "schemas"}


def allow(live, kind, names, *operations, user=TENANT):
    literal, allowed = ResourcePatternType.LITERAL, AclPermissionType.ALLOW
    bindings = [
        AclBinding(kind, name, literal, f"User:{user}", "*", operation, allowed)
        for name in names
        for operation in operations
    ]
    finish(live.admin.create_acls(bindings))
    own = AclBindingFilter(kind, None, literal, f"User:{user}", None, AclOperation.ANY, allowed)
    wait_for(lambda: set(live.admin.describe_acls(own).result(30)) >= set(bindings), "the rights")


def documented_rights():
    """For each command, its operations on each resource."""
    manual = (Path(__file__).parents[2] / "docs/security.md").read_text()
    table = re.search(r"^\| Command \|.*?\n\n", manual, re.MULTILINE | re.DOTALL)[0]
    (_, *topics, _), _, *rows = (line.split("|")[1:-1] for line in table.strip().splitlines())
    rights = {}
    for commands, *cells, others in rows:
        listed = list(zip(cells, topics, strict=True))
        listed += [each.split(" on ") for each in others.split(";") if each.strip()]
        for command in re.findall(r"`(.+?)`", commands):
            rights[command] = {resource: re.findall(r"\w+", cell) for cell, resource in listed}
    return rights


def allow_as_documented(live, command):
    """To a user of the command's name."""
    topics = Topics(live.prefix).needed_by(live.streams)
    meanings = {
        "askance.STREAM": [live.topic("judgments")],
        "askance.decisions.TYPE": [name for name in topics if ".decisions." in name],
        "SOURCE": [live.topic("votes")],
    }
    for resource, operations in documented_rights()[command].items():
        name = re.search(r"`(.+)`", resource)[1]
        names = meanings.get(name, [name.replace("askance", live.prefix)])
        kind = ResourceType.GROUP if "group" in resource else ResourceType.TOPIC
        if chosen := [AclOperation[each.upper()] for each in operations]:
            allow(live, kind, names, *chosen, user=command)


def test_the_manual_lists_the_rights_of_every_command():
    assert documented_rights().keys() == set(COMMANDS) - WITHOUT_KAFKA_RIGHTS


def test_each_command_works_with_exactly_the_rights_in_the_manual(own_servers, tmp_path):
    secured, used = own_servers.secured, set()
    with Deployment(own_servers, tmp_path, "listed") as live, Issuer(secured.pem) as issuer:
        live.command_here("dump", "judgments")  # an administrator makes the topics
        for command in documented_rights():
            allow_as_documented(live, command)

        def become(command):
            used.add(command)
            live.variables |= secured.oauth_variables(issuer, command)

        def run(command, *arguments, code=0):
            become(command)
            return live.command_here(command, *arguments, code=code)

        assert "fit to work on" in run("doctor", "judgments")
        (tmp_path / "votes.jsonl").write_text(f"{json.dumps(VOTE)}\n{{}}\n")
        run("send", "judgments", tmp_path / "votes.jsonl", code=3)
        live.publish([VOTE | {"worker": "aside"}])
        run("dead-letters", "set-aside", f"listed.judgments:{owner_of('default')}:1")
        # On the wrong partition, so that the worker must forward it.
        live.publish([VOTE | {"worker": "astray"}], partition=(owner_of("default") + 1) % 3)
        become("worker")
        worker = live.start_worker()
        live.settle()
        assert "1 sent again, 1 still not" in run("dead-letters", "replay", "judgments", code=3)

        live.create_topic("votes")
        live.publish([VOTE | {"worker": "bridged"}, {"task": "unmapped"}], "votes")
        rule = {"topic": live.topic("votes"), "stream": "judgments", "fields": {f: f for f in VOTE}}
        (file := tmp_path / "bridge.json").write_text(json.dumps([rule]))
        assert "bridged" in run("bridge", file, "--dry-run", code=3)
        bridge = live.start_bridge(file)
        wait_for(lambda: "unmapped" in str(live.dead_letters()), "the bridge")
        bridge.stop()
        assert bridge.process.returncode == 0
        run("dead-letters", "replay", "--bridge", file, code=3)

        become("serve")
        api = httpx.Client(base_url=live.serve() + "/api", timeout=90)
        assert api.post("/streams/judgments/events", json=VOTE | {"worker": "api"}).is_success
        assert api.post("/streams/judgments/request", json={"worker": "w", "count": 1}).is_success
        assert "aside" in api.get("/dead-letters").text
        assert list(api.get("/overview").json()["streams"]) == ["judgments"]
        assert "Erased" in run("forget", "judgments", "w", "--wait", 90)
        live.settle()
        assert json.loads(run("show", "judgments", "t", "--json"))["votes"] == 4
        for name in ("judgments", "dead-letters"):
            assert json.loads(run("tail", name, "--from-start", "--count", 1))
        assert "astray" in run("dump", "judgments")
        run("state", "export", "judgments", tmp_path / "backup")
        run("state", "reset", "judgments", "--yes")
        run("state", "import", tmp_path / "backup")
        run("state", "resume", "judgments")
        live.settle()
        assert worker.running()
        assert used == documented_rights().keys()

        become("tail")  # which shows that the broker holds these users to their rights
        assert "allow Describe" in live.command_here("dump", "judgments", code=1)


def test_one_streams_rights_are_enough_and_a_missing_one_is_named(own_servers, tmp_path):
    with Deployment(own_servers, tmp_path, "tenant") as live:
        live.command("dump", "judgments")  # an administrator makes the topics
        topics = Topics(live.prefix).needed_by(["judgments"])
        allow(live, ResourceType.TOPIC, topics, AclOperation.READ)
        live.variables |= own_servers.secured.variables(TENANT)
        said = live.command("doctor", "judgments", "ratings", code=1, stream="stdout")
        for wanted in ["need Write", "group tenant", "tenant.ratings", "allow DescribeConfigs"]:
            assert wanted in said
        api = httpx.Client(base_url=live.serve() + "/api", timeout=90)
        assert list(api.get("/overview").json()["streams"]) == ["judgments"]
        assert api.post("/streams/judgments/events", json=VOTE).status_code == 503

        allow(live, ResourceType.TOPIC, topics, AclOperation.WRITE)
        assert "allow Read on the group" in live.last_words(live.start_worker(wait=False))
        allow(live, ResourceType.GROUP, [live.prefix], AclOperation.READ)
        assert "fit to work on" in live.command("doctor", "judgments")

        # A limit that this user cannot read is learnt from the refusal.
        live.configure_topic("dead-letters", {"max.message.bytes": 100_000})
        live.start_worker()
        live.publish([b"\xff" * 300_000])
        wait_for(lambda: api.post("/streams/judgments/events", json=VOTE).is_success, "the API")
        assert json.loads(live.command("tail", "label", "--from-start", "--count", 1))["votes"] == 1
        live.settle()
        assert live.dead_letters()[0]["truncated"]
        refused = api.post("/streams/ratings/events", json={"user": "u", "item": "i", "rating": 1})
        assert (refused.status_code, "tenant.ratings" in refused.text) == (503, True)


def test_the_doctor_says_what_to_change_and_changes_nothing(live):
    live.create_topic("judgments", {"cleanup.policy": "compact", "retention.ms": 60_000})
    live.create_topic("ledger", partitions=1)
    lines = live.command("doctor", "judgments", code=1, stream="stdout").splitlines()
    for level, subject, change in [
        ("fatal", "judgments", "cleanup.policy=delete"),
        ("fault", "ledger", "retention.ms=-1"),
        ("advice", "judgments", "between two backups"),
        ("advice", "dead-letters", "will create it"),
    ]:
        start = f"{level}: {live.topic(subject)}"
        assert any(line.startswith(start) and change in line for line in lines), lines
    own = [name for name in live.admin.list_topics(timeout=30).topics if live.prefix in name]
    assert (len(own), live.redis.keys(f"*{live.prefix}*")) == (2, [])
