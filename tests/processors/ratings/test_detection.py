import random
from collections import Counter

import pytest

from processors.ratings.evaluate import evaluate
from processors.ratings.simulate import Scenario, simulate
from tests.driving import Driver, decide
from tests.processors.ratings.shop import (
    ONLY_AT_FLUSH,
    attackers,
    customers,
    events_of,
    flagged,
    predictions,
    rated,
    verdict,
)


def assert_caught(decisions, accounts, signal=None):
    caught = flagged(decisions)
    fakes = [decision for user, decision in caught.items() if user.startswith("f")]
    assert len(fakes) >= 0.85 * accounts
    assert len(caught) - len(fakes) <= 0.25 * accounts
    if signal:
        assert sum(signal in fake["signals"] for fake in fakes) >= 0.8 * accounts
    return fakes


def timed(events):
    return [event | {"time": step} for step, event in enumerate(events)]


@pytest.mark.parametrize("seed", range(3))
def test_honest_customers_are_all_scored_and_hardly_any_flagged(seed):
    honest, _ = customers(seed)
    decisions = decide("ratings", timed(honest), **ONLY_AT_FLUSH)
    assert set(attackers(decisions)) == {event["user"] for event in honest}
    assert len(flagged(decisions)) <= 0.03 * len(attackers(decisions))


@pytest.mark.parametrize("direction", ["push", "nuke"])
@pytest.mark.parametrize("attack", ["random", "average", "bandwagon", "segment", "mixed", "copy"])
def test_an_untimed_attack_is_caught_and_its_target_named(attack, direction):
    honest, forger = customers()
    target = forger.pick_target(direction == "push")
    fakes = events_of(forger.forge(attack, 40, target, push=direction == "push"), "f")
    decisions = decide("ratings", honest + fakes, **ONLY_AT_FLUSH)
    assert all(str(target) in fake["targets"] for fake in assert_caught(decisions, 40))
    alarm = flagged(decisions, "target", "item")[str(target)]
    assert alarm["direction"] == direction
    assert (alarm["mean_rating"] > alarm["trusted_rating"]) == (direction == "push")


def test_a_targets_real_fans_are_spared_if_they_are_unlike_the_fakes():
    honest, forger = customers()
    target = forger.pick_target(True)
    fans = [user for user, _ in Counter(event["user"] for event in honest).most_common(3)]
    honest = honest + [{"user": fan, "item": str(target), "rating": 5} for fan in fans]
    fakes = events_of(forger.forge("average", 60, target, filler_size=0.03), "f")
    decisions = decide("ratings", honest + fakes, **ONLY_AT_FLUSH)
    assert_caught(decisions, 60, "excess")
    assert flagged(decisions).keys().isdisjoint(fans)


def test_subtle_copies_are_caught_by_their_burst_without_a_flush():
    honest, forger = customers()
    fakes = events_of(forger.forge("copy", 20, forger.pick_target(True), subtle=True), "f")
    events = timed([*honest[:7000], *fakes, *honest[7000:7250]])
    assert_caught(Driver("ratings").send(*events), 20, "burst")


def test_a_request_in_a_small_scope_does_not_wait_for_a_search():
    honest = [event for n in range(12) for event in rated(f"u{n}", a=4 + n % 2, b=2 + n % 3, c=4)]
    fakes = [event for n in range(15) for event in rated(f"f{n}", a=1)]
    assert_caught(Driver("ratings").send(*honest, *fakes, {"type": "request", "user": "u1"}), 15)


def test_a_launch_is_no_burst():
    honest, _ = customers()
    rng = random.Random(0)
    launch = [
        {"user": f"u{n}", "item": "new", "rating": rng.choice([3, 4, 4, 5, 5])} for n in range(150)
    ]
    events = timed([*honest[:7000], *launch, *honest[7000:]])
    assert flagged(decide("ratings", events, **ONLY_AT_FLUSH)) == {}


def test_throwaway_accounts_are_caught_and_every_target_is_named():
    honest, forger = customers()
    targets = {str(forger.pick_target(False)): 1 for _ in range(3)}
    fakes = [event for n in range(20) for event in rated(f"f{n}", **targets)]
    decisions = decide("ratings", honest + fakes, **ONLY_AT_FLUSH)
    assert_caught(decisions, 20, "short_profile")
    assert set(flagged(decisions, "target", "item")) == set(targets)


@pytest.mark.parametrize("rating", [1, 5])
def test_a_ring_on_items_that_nobody_else_rates_is_caught_by_its_company(rating):
    rng = random.Random(0)
    ring = [
        {"user": f"f{n}", "item": f"client{item}", "rating": rating}
        for n in range(40)
        for item in rng.sample(range(80), 8)
    ]
    assert_caught(decide("ratings", customers()[0] + ring, **ONLY_AT_FLUSH), 40, "company")


def test_the_defence_keeps_a_pushed_item_where_it_was():
    honest, forger = customers()
    target = forger.pick_target(True)
    fakes = events_of(forger.forge("average", 40, target, filler_size=0.3), "f")

    def shift(method):
        driver, totals = Driver("ratings", method=method, **ONLY_AT_FLUSH), []
        for events in (honest, fakes):
            driver.send(*events, {"type": "flush"})
            answers = [predictions(driver, f"u{n}", items=[target]) for n in range(40)]
            totals.append(sum(answer[str(target)] for answer in answers) / 40)
        return totals[1] - totals[0]

    assert shift("pcc") > 0.8
    assert abs(shift("trust")) < 0.1


def test_alarms_are_withdrawn_when_the_attack_leaves_the_window():
    honest, forger = customers(size=4000)
    target = forger.pick_target(False)
    fakes = events_of(forger.forge("random", 25, target, push=False), "f")
    driver = Driver("ratings", rating_window=4000, **ONLY_AT_FLUSH)
    decisions = driver.send(*honest, *fakes) + driver.flush()
    assert str(target) in flagged(decisions, "target", "item")
    decisions += driver.send(*honest) + driver.flush()
    assert flagged(decisions, "target", "item") == {}


@pytest.mark.parametrize("method", ["trust", "vns"])
def test_a_verdict_stands_even_before_any_rating_until_it_is_replaced(method):
    driver = Driver("ratings", method=method)
    [decision] = driver.send(verdict("eve", True))
    assert (decision["probability"], decision["signals"]) == (1, ["verdict"])
    driver.send(*rated("eve", a=5), *rated("ann", a=3))
    assert set(flagged(driver.flush())) == {"eve"}
    assert attackers(driver.send(verdict("eve", False)) + driver.flush())["eve"]["probability"] == 0


def test_verdicts_teach_what_the_signals_miss():
    # These accounts share no target, so only their habit gives them away.
    rng, honest = random.Random(0), customers()[0]
    fakes = [
        {"user": f"f{n}", "item": str(item), "rating": rng.choice([1, 5])}
        for n in range(60)
        for item in rng.sample(range(260), 5)
    ]
    verdicts = [verdict(f"{kind}{n}", kind == "f") for kind in "fu" for n in range(25)]
    unjudged = {f"f{n}" for n in range(25, 60)}
    assert not unjudged & set(flagged(decide("ratings", honest + fakes, **ONLY_AT_FLUSH)))
    caught = flagged(decide("ratings", honest + fakes + verdicts, **ONLY_AT_FLUSH))
    assert sum("learnt" in caught[user]["signals"] for user in unjudged & set(caught)) >= 28
    assert sum(user.startswith("u") for user in caught) <= 20


def test_verdicts_of_one_kind_do_not_condemn_everyone():
    verdicts = [verdict(f"u{n}", True) for n in range(30)]
    assert len(flagged(decide("ratings", customers()[0] + verdicts, **ONLY_AT_FLUSH))) < 40


def test_the_default_scenario_is_seen_through():
    simulation = simulate(Scenario())
    decisions = decide("ratings", simulation.events, refresh_events=2000)
    figures = evaluate(decisions, simulation.truth)
    assert min(figures["attacker precision"], figures["attacker recall"]) > 0.85
    assert figures["target recall"] == 1
    assert figures["rating error"] < 0.8


def test_evaluation_reads_text_and_gives_only_what_the_truth_allows():
    decisions = [
        {"type": "attacker", "user": "eve", "probability": 0.9},
        {"type": "recommendation", "user": "ann", "items": [{"item": "a", "predicted_rating": 4}]},
    ]
    truth = [{"user": "eve", "attacker": "1"}, {"user": "ann", "attacker": "0"}]
    assert evaluate(decisions, truth)["attacker AUC"] == 1
    assert evaluate(decisions, [{"user": "ann", "item": "a", "rating": "2.5"}]) == {
        "rating error": 1.5
    }
    assert evaluate(decisions, [{"task": "t"}]) == {}
