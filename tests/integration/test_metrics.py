"""A real Prometheus scrapes a live worker and a bridge, and answers every query that we ship."""

import json
import re
from pathlib import Path

import httpx
import yaml

from pipeline.addresses import free_port
from tests.integration.deployment import wait_for
from tests.integration.events import votes
from tests.programs import program

DEPLOY = Path(__file__).parents[2] / "deploy"
TOKEN = "a-token-for-metrics"


def test_every_alert_and_panel_finds_its_series(live):
    prometheus = program("prometheus")
    worker = live.start_worker(metrics_token=TOKEN, log_format="json")
    assert live.ask(worker, "/metrics")[0] == 401
    lines = [json.loads(line) for line in worker.log.read_text().splitlines()]
    target = lines[0]["message"].rpartition("//")[2]
    live.create_topic("theirs")
    rule = {"topic": live.topic("theirs"), "stream": "judgments"}
    rule["fields"] = {name: name for name in ("task", "worker", "label")}
    (live.folder / "bridge.yaml").write_text(yaml.safe_dump([rule]))
    bridge = live.start_bridge(live.folder / "bridge.yaml", metrics_token=TOKEN)
    targets = [target, re.search(r"health at http://(\S+)", bridge.output())[1]]

    job = {"job_name": "askance", "authorization": {"credentials": TOKEN}}
    job |= {"scrape_interval": "1s", "static_configs": [{"targets": targets}]}
    config, address = live.folder / "prometheus.yml", f"127.0.0.1:{free_port()}"
    config.write_text(yaml.safe_dump({"scrape_configs": [job]}))
    flags = [f"--config.file={config}", f"--storage.tsdb.path={live.folder}/series"]
    command = [prometheus, *flags, f"--web.listen-address={address}"]
    live.children.start("Prometheus", command, live.folder / "prometheus.log")

    def query(expression):
        try:
            reply = httpx.get(f"http://{address}/api/v1/query", params={"query": expression})
        except httpx.TransportError:
            return []
        assert reply.status_code != 400, reply.text
        return reply.json()["data"]["result"] if reply.is_success else []

    wait_for(lambda: query("askance_events_total"), "the first scrape")
    wait_for(lambda: query("askance_bridge_events_total"), "the bridge's first scrape")
    live.publish([b"{oops"], "theirs")
    live.publish([*votes(50), b"{oops"])
    live.settle()

    groups = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    firing = {rule["alert"]: rule["expr"] for group in groups for rule in group["rules"]}
    expected = {"AskanceDeadLetters", "AskanceBridgeDeadLetters"}
    wait_for(lambda: all(query(firing[name]) for name in expected), "the dead letters' alerts")
    panels = json.loads((DEPLOY / "grafana/askance.json").read_text())["panels"]
    measures = [re.sub(r" [<>] \d+$", "", expression) for expression in firing.values()]
    for expression in [*measures, *(panel["targets"][0]["expr"] for panel in panels)]:
        wait_for(
            lambda asked=expression: [each for each in query(asked) if each["value"][1] != "NaN"],
            expression,
        )
    on_a_busy_machine = {"AskanceSlow", "AskanceCheckpointOverdue"}
    fired = {name for name, expression in firing.items() if query(expression)}
    assert fired - on_a_busy_machine == expected
