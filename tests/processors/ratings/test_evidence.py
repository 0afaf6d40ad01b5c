"""The evidence on a user, an item or a ring is what the decisions rest on."""

import pytest

from processors.core.state import stored
from tests.driving import Driver
from tests.processors.ratings.shop import ONLY_AT_FLUSH, ask, flagged, rated, verdict
from tests.processors.ratings.test_rings import CREW, shop_with_crew


def test_a_rating_stands_beside_what_the_trusted_others_said():
    driver = Driver("ratings", rating_window=4)
    driver.send(*rated("old", tea=1), *rated("ann", tea=1), *rated("bob", tea=4))
    driver.send(*rated("cy", tea=5), *rated("ann", tea=2), verdict("cy", True))
    found = driver.evidence("tea")
    assert [(e["user"], e["rating"], e["weight"], e["others"]) for e in found["claims"]] == [
        ("ann", 2, 1, 4),
        ("cy", 5, 0, 3),
        ("bob", 4, 1, 2),
    ]
    summary = found["summary"]
    assert (summary["discounted"], summary["weighted_mean"]) == (1, 3)
    assert summary["mean"] == pytest.approx(11 / 3)


def test_a_user_and_an_item_may_share_a_name_and_only_the_user_is_erased():
    driver = Driver("ratings")
    driver.send(*({"user": u, "item": i, "rating": 3} for u, i in ("11", "12", "21", "22")))
    totals = [driver.evidence("1", role)["total"] for role in ("user", "item", None)]
    assert totals == [2, 2, 3]
    driver.send({"type": "forget", "name": "1"})
    assert [claim["user"] for claim in driver.evidence("1")["claims"]] == ["2"]
    assert {each["item"] for each in ask(driver, "new")["items"]} == {"1", "2"}


def test_a_rings_evidence_is_its_members_on_its_targets_until_they_are_erased(monkeypatch):
    monkeypatch.setattr(stored, "PAGES_IN_A_PIECE", 7)
    (events, clients), driver = shop_with_crew(CREW), Driver("ratings", **ONLY_AT_FLUSH)
    decisions = driver.send(*events) + driver.flush()
    ring = flagged(decisions, "ring", "ring")["ratings-1"]
    claims = driver.evidence("ratings-1", limit=1000)["claims"]
    assert {(each["user"], each["item"], each["time"]) for each in claims} == {
        (each["user"], each["item"], each["time"])
        for each in events
        if each["user"] in ring["members"] and each["item"] in ring["targets"]
    }
    assert {each["weight"] for each in claims} == {0}
    assert flagged(decisions, "target", "item").keys() >= set(clients)
    decisions += driver.send(*({"type": "forget", "name": name} for name in CREW)) + driver.flush()
    assert flagged(decisions, "target", "item") == flagged(decisions, "ring", "ring") == {}
