"""What is left once a person has been erased."""

import pytest

from processors.reports.methods import METHODS
from tests.driving import Driver, decide
from tests.processors.reports.markets import last_of, report, world_of


def forget(name):
    return {"type": "forget", "name": name}


@pytest.mark.parametrize("method", METHODS)
def test_qualities_are_as_if_the_person_had_never_reported(method):
    events = [each for each in world_of(events=1500).events if "reporter" in each]
    services = list(dict.fromkeys(each["service"] for each in events))[:10]
    loud = [report("loud", name, place % 2) for place, name in enumerate(services)] * 3
    never = last_of("service", "quality", decide("reports", events, method=method))
    both = [*events, *loud]
    heard = last_of("service", "quality", decide("reports", both, method=method))
    erased = last_of(
        "service", "quality", decide("reports", [*both, forget("loud")], method=method)
    )
    assert erased == pytest.approx(never, abs=0.06 if method == "bayes" else 0.011)
    assert heard != erased


def test_a_service_that_only_they_knew_is_no_longer_recommended():
    driver = Driver("reports")
    driver.send(report("ann", "hers", 1), report("bob", "his", 0))
    service, notice = driver.send(forget("ann"))
    assert (service["service"], service["reports"], notice["claims"]) == ("hers", 0, 1)
    [selection] = driver.send({"type": "request", "client": "me"})
    assert [choice["service"] for choice in selection["services"]] == ["his"]


@pytest.mark.parametrize("method", ["bayes", "ampa"])
def test_a_clients_experiences_go_with_the_side_that_they_taught(method):
    market = [report(f"r{n}", f"s{k}", 1 - k % 2) for k in range(10) for n in range(10)] * 3
    said = [{"type": "experience", "service": f"s{k}", "rating": k % 2} for k in range(10)]
    driver = Driver("reports", method=method)
    driver.send(*market)
    before = last_of("service", "quality", driver.send(*market) + driver.flush())
    driver.send(*(each | {"client": "ann"} for each in said))
    driver.flush()
    told = driver.send(forget("ann")) + driver.flush()
    assert [each["claims"] for each in told if each["type"] == "forgotten"] == [10]
    assert last_of("service", "quality", told) == pytest.approx(before, abs=0.02)
    assert set(last_of("service", "basis", told).values()) == {"majority"}


@pytest.mark.parametrize(("peers", "stays"), [(None, False), (True, False), (False, True)])
def test_a_service_of_the_same_name_stays_only_where_there_are_no_peers(peers, stays):
    driver = Driver("reports", peers=peers)
    driver.send(report("ann", "bob", 1), report("bob", "ann", 1))
    assert ("service" not in driver.send(forget("ann"))[-1]["roles"]) == stays
    assert driver.evidence("ann", "service")["total"] == stays
