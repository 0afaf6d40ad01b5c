import pytest

from processors.assertions.beliefs import CROWD
from processors.assertions.pool.method import Pool
from processors.assertions.rows import SAID
from tests.driving import Driver
from tests.processors.assertions.claims import (
    belief_after,
    history,
    say,
    settle,
    verdict,
)


@pytest.mark.parametrize("probability", [-0.1, 1.01, "1.5", "", None, [0.5]])
def test_a_probability_outside_0_to_1_is_a_dead_letter(probability):
    driver = Driver("assertions")
    assert driver.send(say("p", "a", probability)) == []
    assert "should be a number from 0 to 1" in driver.dead_letters[0].reason


@pytest.mark.parametrize("prior", [0, 1e-9, 0.5, 1])
def test_exactly_0_and_1_are_fine(prior):
    low, high = (belief_after([say("p", "a", p)], prior=prior)["probability"] for p in (0, 1))
    assert 0 <= low < high <= 1


def test_certainty_may_be_given_in_words():
    assert belief_after([say("p", "a", " Very  LIKELY")])["weightiest"][0]["probability"] == 0.9
    driver = Driver("assertions", certainty_scale={"Sure": 0.95})
    [belief] = driver.send(say("p", "a", "sure"), say("p", "a", "shure"))
    assert belief["weightiest"][0]["probability"] == 0.95
    assert driver.dead_letters[0].setting == "certainty_scale"
    assert 'did you mean "sure"' in driver.dead_letters[0].reason


def test_a_claim_past_its_limit_still_hears_those_who_are_on_it():
    driver = Driver("assertions", max_providers=20)
    beliefs = driver.send(*(say(n, "a", 0.7) for n in [*range(21), *range(20)]))
    assert [letter.setting for letter in driver.dead_letters] == ["max_providers"]
    assert (len(beliefs), beliefs[-1]["providers"]) == (40, 20)


def test_a_settled_claim_keeps_its_last_probability_and_calls_for_nothing():
    before, after, _ = Driver("assertions").send(say("p", "a", 0.99), settle("a", False))
    assert (before["respond"], after["respond"], after["status"]) == (True, False, "false")
    assert after["probability"] == before["probability"]


def test_open_beliefs_follow_reputations():
    driver = Driver("assertions")
    first = driver.send(*(say(n, "a", 0.9) for n in range(30)))[-1]
    later = driver.send(*history(8, **{str(n): 0.05 for n in range(30)})) + driver.flush()
    last = [row for row in later if row.get("claim") == "a"][-1]
    assert (first["respond"], last["respond"], last["providers"]) == (True, False, 30)


def test_an_assertions_work_does_not_grow_with_the_crowd(monkeypatch):
    pooled, view = [], Pool.view

    def counting(self, said, slots, prior):
        pooled.append(len(said) // SAID.itemsize)
        return view(self, said, slots, prior)

    monkeypatch.setattr(Pool, "view", counting)
    Driver("assertions").send(*(say(n, "a", 0.7) for n in range(3000)))
    assert 3000 < sum(pooled) < 1.1 * CROWD * 3000


@pytest.mark.parametrize("then", [{"type": "flush"}, settle("a", True)])
def test_a_crowds_belief_catches_up_with_its_last_assertion(then):
    driver = Driver("assertions")
    driver.send(*history(20, ann=0.9), *(say(n, "a", 0) for n in range(900)))
    driver.flush()
    [behind] = driver.send(say("ann", "a", 0.9))
    assert (behind["providers"], behind["probability"] < 0.1) == (901, True)
    driver.restore()
    assert driver.send(then)[0]["probability"] > 0.75


def test_a_verdict_outlasts_the_record_of_its_provider():
    events = [verdict(True, provider="eve"), *history(1, p=0.9, q=0.9), say("eve", "a", 1)]
    assert belief_after(events, provider_window=2)["probability"] == 0.5


def test_a_verdict_that_leaves_its_window_gives_the_weight_back():
    events = [say("eve", "a", 1), verdict(True, provider="eve"), verdict(True, provider="bob")]
    assert belief_after(events, verdict_window=1)["probability"] > 0.6


def test_a_change_of_method_keeps_reputations_and_open_claims():
    change = {"type": "configure", "settings": {"method": "pool"}}
    events = [*history(5, good=0.9, bad=0.1), say("good", "a", 0.9), change, say("bad", "a", 0)]
    assert belief_after(events, method="cer")["probability"] > 0.75


def test_a_verdict_takes_a_providers_weight_at_once_and_another_gives_it_back():
    driver = Driver("assertions")
    honest = driver.send(say("ann", "a", 0.9))[-1]["probability"]
    disputed = driver.send(say("eve", "a", 0.01))[-1]["probability"]
    reputation, belief = driver.send(verdict(True, provider="eve", by="kim", reason="paid"))
    assert (reputation["weight"], reputation["verdict"]) == (0, True)
    assert belief["probability"] == honest > 0.5 > disputed
    reputation, belief = driver.send(verdict(False, provider="eve"))
    assert (reputation["weight"], reputation["verdict"]) == (0.2, False)
    assert belief["probability"] == disputed


def test_a_claim_with_only_condemned_providers_stays_at_its_prior():
    belief = belief_after([verdict(True, provider="eve"), say("eve", "a", 1)], prior=0.2)
    assert (belief["probability"], belief["weightiest"]) == (0.2, [])


def test_a_verdict_on_an_unknown_ring_is_a_dead_letter():
    driver = Driver("assertions")
    assert driver.send(verdict(True, ring="assertions-9")) == []
    assert "no ring" in driver.dead_letters[0].reason
