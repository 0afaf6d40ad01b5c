"""What is left once a provider has been erased."""

import pytest

from processors.core.measures import latest
from tests.driving import Driver, decide
from tests.processors.assertions.claims import reputations, say, settle, world_of

FORGET = {"type": "forget", "name": "gone"}


def beliefs(events, method):
    found = latest(decide("assertions", events, method=method), belief="claim")["belief"]
    return {name: row["probability"] for name, row in found.items() if row["status"] == "open"}


@pytest.mark.parametrize("method", ["pool", "cer"])
def test_decisions_are_as_if_the_provider_had_never_spoken(method):
    events, both = world_of(events=2000).events, []
    events = [*events[:1700], *(each for each in events[1700:] if "outcome" not in each)]
    for place, event in enumerate(events):
        both.append(event)
        if "provider" in event and place > 1700:
            both.append(say("gone", event["claim"], 0.99))
        elif "outcome" in event and place % 2:
            both.insert(-1, say("gone", event["claim"], 0.8 if event["outcome"] else 0.2))
    never = beliefs(events, method)
    assert beliefs(both, method) != pytest.approx(never, abs=0.03)
    assert beliefs([*both, FORGET], method) == pytest.approx(never, abs=0.04)
    expected, found = (reputations(each, method=method) for each in (events, [*both, FORGET]))
    for name, row in expected.items():
        assert found[name]["peer_score"] == pytest.approx(row["peer_score"], abs=1e-5)
        assert found[name]["weight"] == pytest.approx(row["weight"], rel=0.25, abs=0.05)


@pytest.mark.parametrize("others", [0, 2, 30])
@pytest.mark.parametrize("then", [[settle("c", False)], [settle("c", "open"), settle("c", False)]])
def test_a_settled_claim_can_still_be_corrected_or_reopened(then, others):
    said = [say(f"p{n}", "c", 0.2 + n / 50) for n in range(others)]
    erased = [say("gone", "c", 0.99), *said, settle("c", True), FORGET, *then]
    expected, found = reputations([*said, settle("c", False)]), reputations(erased)
    for name, row in expected.items():
        for field in ("score", "peer_score", "count"):
            assert found[name][field] == pytest.approx(row[field], abs=1e-5)
    belief = latest(decide("assertions", erased), belief="claim")["belief"]["c"]
    assert (belief["status"], belief["providers"]) == ("false", others)


def test_a_claim_of_the_same_name_stays():
    driver = Driver("assertions")
    driver.send(say("ann", "gone", 0.9), say("gone", "gone", 0.1))
    belief, notice = driver.send(FORGET)
    assert (belief["claim"], belief["providers"], notice["roles"]) == ("gone", 1, ["provider"])
    assert driver.evidence("gone")["total"] == 1
