import pytest

from tests.integration.chaos import BY_KIND_OF_REDIS, Chaos

STALE = "a replica that is behind takes over"


@pytest.mark.timeout(600)
def test_no_fault_loses_or_changes_a_decision(own_servers, tmp_path):
    repeats = dict(Chaos(own_servers, tmp_path, seed=1, events=240, rounds=1).run())
    assert len(repeats) == 12
    # Other faults may or may not repeat a decision; test_worker.py has those that must not.
    assert repeats["Redis emptied"] > 0


@pytest.mark.timeout(600)
@pytest.mark.parametrize(
    ("kind", "fault"),
    [("sentinel", "a planned failover"), ("cluster", "slots move to another primary")],
)
def test_no_failover_loses_or_changes_a_decision(own_servers, tmp_path, kind, fault):
    chosen = {"streams": ["judgments"], "only": [STALE, fault]}
    chaos = BY_KIND_OF_REDIS[kind](own_servers, tmp_path, seed=1, events=240, rounds=1, **chosen)
    repeats = dict(chaos.run())
    assert repeats.keys() == {STALE, fault}
    assert repeats[STALE] > 0
