import pytest

from tests.driving import Driver
from tests.processors.assertions.claims import history, say, settle


def test_honest_providers_weigh_about_one_and_a_liar_nothing():
    driver = Driver("assertions")
    driver.send(*history(20, ann=0.9, bob=0.7, liar=0.1))
    *_, belief = driver.send(say("ann", "c", 0.8, time=1), say("liar", "c", 0.1, time=2))
    lie, word = driver.evidence("c")["claims"]
    assert word == {
        "type": "assertion",
        "provider": "ann",
        "claim": "c",
        "probability": 0.8,
        "time": 1,
        "weight": 1,
        "share": belief["weightiest"][0]["share"],
        "others": belief["probability"],
        "outcome": None,
    }
    assert lie["weight"] < 0.01
    assert [each["outcome"] for each in driver.evidence("liar")["claims"]] == [None] + [True] * 20


@pytest.mark.parametrize("crowd", [3, 40, 400])
def test_everyone_in_a_crowd_is_found_and_a_late_word_has_no_weight(crowd):
    driver = Driver("assertions")
    driver.send(*(say(f"p{n}", "c", 0.7) for n in range(crowd)))
    claims = driver.evidence("c", limit=1000)["claims"]
    assert [each["provider"] for each in claims] == [f"p{n}" for n in reversed(range(crowd))]
    assert sum(each["share"] for each in claims) == pytest.approx(1, abs=1e-3)
    assert min(each["weight"] for each in claims) > 0.9
    assert all(driver.evidence(f"p{n}")["total"] == 1 for n in (0, crowd - 1))
    driver.send(settle("c", True), say("late", "c", 1))
    [late] = driver.evidence("late")["claims"]
    assert (late["weight"], late["share"], late["outcome"]) == (0, 0, True)
