"""A large scope's refresh holds up no other scope."""

import json
import signal

import pytest

from pipeline.engine.waiting import LARGE_SCOPE_FIELDS
from tests.integration.deployment import SHORT_SESSION, owner_of, wait_for


def vote(scope, name):
    return {"scope": scope, "id": name, "task": name, "worker": "ann", "label": "cat"}


def causes(live):
    return {json.loads(record.value())["cause"] for record in live.records("decisions.label")}


def start_refreshing(live, go_file, **variables):
    worker = live.start_worker("refreshing", go_file=go_file, **variables)
    live.publish(vote("large", f"t{number}") for number in range(LARGE_SCOPE_FIELDS))
    wait_for(lambda: "refreshing" in worker.output(), "the large scope's flush")
    return worker


@pytest.mark.parametrize("is_killed", [False, True])
def test_other_scopes_are_decided_while_one_refreshes(live, tmp_path, is_killed):
    names = [f"scope{number}" for number in range(30)]
    beside = next(name for name in names if owner_of(name) == owner_of("large"))
    apart = next(name for name in names if owner_of(name) != owner_of("large"))
    session = {"session_seconds": SHORT_SESSION} if is_killed else {}
    worker = start_refreshing(live, tmp_path / "go", **session)
    live.publish([vote("large", "waits"), vote(beside, "beside"), vote(apart, "apart")])
    wait_for(lambda: {"beside", "apart"} <= causes(live), "the other scopes' decisions")
    assert "waits" not in causes(live)
    assert live.metric(worker, "askance_lag_records") >= 2
    if is_killed:
        worker.stop(signal.SIGKILL)
        live.start_worker()
    (tmp_path / "go").touch()
    live.assert_exact()
    assert "waits" in causes(live)
