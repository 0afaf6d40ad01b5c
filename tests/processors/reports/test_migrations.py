"""What format 1 stored survives."""

import numpy as np
import pytest

from processors.core.state import State
from processors.reports.bayes import rows
from processors.reports.methods import METHODS
from processors.reports.storage import ENTRY, REPORTER, SERVICE
from tests.driving import open_fixture
from tests.processors.reports.markets import report

OLD_ENTRY, OLD_REPORTER = np.dtype(ENTRY.descr[:5]), np.dtype(REPORTER.descr[:8])


def before_and_after(scope):
    driver = open_fixture("reports", 1)
    before = State(dict(driver.store.scopes[scope]))
    driver.send({"type": "configure", "settings": {}, "scope": scope})
    driver.checkpoint()
    return before, State(dict(driver.store.scopes[scope])), driver


@pytest.mark.parametrize("scope", METHODS)
def test_every_report_reporter_and_setting_survives(scope):
    before, after, driver = before_and_after(scope)
    assert (OLD_ENTRY.itemsize, OLD_REPORTER.itemsize) == (10, 64)
    old, new = before.array("windows", OLD_ENTRY).data, after.array("windows", ENTRY).data
    assert old["rating"].any()
    for field in ("reporter", "rating", "generation", "fit"):
        assert np.array_equal(old[field], new[field])
    old, new = before.array("reporters", OLD_REPORTER).data, after.array("reporters", REPORTER).data
    assert old.tolist() == new[list(OLD_REPORTER.names)].tolist()
    slots, services = before.table("service_slots", int), before.array("services", SERVICE).data
    [selection] = driver.send({"type": "request", "client": "me", "count": 99, "scope": scope})
    counts = {choice["service"]: choice["reports"] for choice in selection["services"]}
    assert counts == {name: services["reports"][slot] for name, slot in slots.items()}
    assert any(choice["exploring"] for choice in selection["services"])


def test_old_reports_of_a_service_on_itself_lose_their_weight():
    before, after, _ = before_and_after("bayes")
    old, new = before.array("windows", OLD_ENTRY).data, after.array("windows", ENTRY).data
    services, reporters = before.table("service_slots", int), before.table("reporter_slots", int)
    changed = np.argwhere((old["weight"] != new["weight"])[:, :-1]).tolist()
    assert changed
    for service, place in changed:
        [name] = [name for name, slot in services.items() if slot == service]
        assert (new[service, place]["reporter"], new[service, place]["weight"]) == (
            reporters[name],
            0,
        )


def test_reports_that_had_left_a_window_still_count_in_the_long_record():
    before, after, driver = before_and_after("bayes")
    services, pasts = (
        before.array("services", SERVICE).data,
        after.array("bayes.pasts", rows.PAST).data,
    )
    name, slot = max(
        before.table("service_slots", int).items(), key=lambda each: services["reports"][each[1]]
    )
    assert pasts["departed"][slot, rows.LENGTH] == services["reports"][slot] - 11 > 0
    decision = driver.send(report("new", name, 0.5, scope="bayes"))[0]
    assert decision["quality"] == pytest.approx(services["quality"][slot], abs=0.15)
