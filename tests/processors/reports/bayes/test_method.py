"""The default method under each attack, and in honest markets that might look like one."""

import random

import pytest

from processors.reports.evaluate import evaluate
from processors.reports.simulate import Scenario, simulate
from tests.driving import Driver, decide
from tests.processors.reports.markets import NO_LIARS, last_of, report


def figures_of(**scenario):
    world = simulate(Scenario(**{"events": 6000} | scenario))
    return evaluate(decide("reports", world.events), world.truth)


def honest_market(rounds=3):
    """Ten reporters agree that the even services are good."""
    return [
        report(f"r{n}", f"s{k}", 1 - k % 2)
        for _ in range(rounds)
        for k in range(10)
        for n in range(10)
    ]


@pytest.mark.parametrize(
    "attack",
    [
        {"inverters": 0.5},
        {"inverters": 0.9},
        {"inverters": 0.3, "reporters": 600},
        {"inverters": 0.3, "renewals": 2},
        {"noisy": 0.6},
        {"sybils": 0.4},
        {"one_offs": 0.3},
        {"self_praise": 0.3},
        {"slanderers": 8, "slandered": 6},
    ],
    ids=str,
)
def test_the_best_services_are_found(attack):
    assert figures_of(**NO_LIARS | attack)["quality of the best three"] == pytest.approx(0.85)


def test_inverters_turncoats_and_sybils_are_caught():
    figures = figures_of()
    assert figures["deceptive reporter precision"] == 1
    assert figures["deceptive reporter recall"] > 0.9
    assert figures["quality error"] < 0.12


def test_a_stuffer_cannot_flush_the_window():
    decisions = decide("reports", honest_market() + [report("shill", "s1", 1)] * 500)
    assert last_of("service", "quality", decisions)["s1"] < 0.3
    assert last_of("reporter", "stuffing", decisions)["shill"] > 0.95


def test_many_sybils_cannot_make_their_targets_look_popular_enough_to_hide():
    caught = []
    for rng in map(random.Random, range(4)):
        events = []
        for _ in range(12_000):
            name, service = f"r{rng.randrange(20)}", rng.randrange(60)
            rating = int(rng.random() < (0.7 if service >= 50 else 0.3))
            if rng.random() < 0.3:
                name = f"sybil{rng.randrange(50)}"
                if rng.random() < 1 / 3:
                    service, rating = rng.randrange(4), 1
            events.append(report(name, f"s{service}", rating))
        chances = last_of("reporter", "stuffing", decide("reports", events))
        caught += [name for name, chance in chances.items() if chance > 0.5]
    assert all(name.startswith("sybil") for name in caught)
    assert len(caught) >= 0.8 * 4 * 50


def test_a_flush_takes_back_what_a_liar_said_before_being_caught():
    driver = Driver("reports", face_value=0)
    [first] = driver.send(report("liar", "lonely", 1))
    driver.send(*honest_market(), *(report("liar", f"s{k % 10}", k % 2) for k in range(20)))
    assert first["quality"] > 0.5 > last_of("service", "quality", driver.flush())["lonely"]


def test_a_client_goes_by_its_own_experience_then_the_scopes_then_the_majority():
    driver = Driver("reports")

    def best_for(client):
        [selection] = driver.send({"type": "request", "client": client, "count": 1})
        return "odd" if int(selection["services"][0]["service"][1:]) % 2 else "even", selection[
            "basis"
        ]

    def experiences(client, services, odd_are_good):
        return [
            {
                "type": "experience",
                "client": client,
                "service": f"s{k}",
                "rating": int(k % 2 == odd_are_good),
            }
            for k in services
        ]

    driver.send(*honest_market())
    assert best_for("ann") == ("even", "majority")
    driver.send(*experiences("ann", range(2), True))
    assert best_for("ann") == ("even", "own_experience")
    driver.send(*experiences("ann", range(2, 10), True))
    assert best_for("ann") == ("odd", "own_experience")
    assert best_for("bob") == ("odd", "scope_experience")
    driver.send(*experiences("bob", range(8), False))
    assert best_for("bob") == ("even", "own_experience")


def test_popular_services_and_loyal_customers_are_no_sign_of_stuffing():
    rng = random.Random(0)
    popularity = [1 / rank for rank in range(1, 201)]
    skewed = [
        (rng.choices(range(200), popularity)[0], *rng.choices(range(200), popularity))
        for _ in range(6000)
    ]
    loyal = [
        (who, who % 40 if rng.random() < 0.7 else rng.randrange(40))
        for who in rng.choices(range(100), k=6000)
    ]
    monitors = [(n % 5, n % 5) for n in range(500)]
    for visits in (skewed, loyal, monitors):
        events = [report(f"r{who}", f"s{k}", int(rng.random() < 0.9)) for who, k in visits]
        chances = last_of("reporter", "stuffing", decide("reports", events)).values()
        assert sum(chance > 0.5 for chance in chances) <= 0.02 * len(chances)


@pytest.mark.parametrize(
    ("returned", "peers", "linked"),
    [(True, None, True), (False, None, False), (True, False, False), (False, True, True)],
)
def test_a_peers_bad_name_counts_only_where_parties_rate_each_other(returned, peers, linked):
    rng, events = random.Random(0), []
    for _ in range(400):
        one, other = rng.sample(range(1, 200), 2)
        events += [report(one, other, 1), report(other, one, 1)][: 1 + returned]
    events += [report("cheat", 1, 1), *(report(n, "cheat", 0) for n in range(1, 12))]
    chances = last_of("reporter", "deceptive_probability", decide("reports", events, peers=peers))
    assert (chances["cheat"] > 0.5) == linked


def test_a_forgotten_reporters_words_are_not_put_in_anothers_mouth():
    driver = Driver("reports", reporter_window=11, face_value=0)
    driver.send(report("gone", "lonely", 1), *honest_market())
    driver.send(*(report("liar", f"s{k % 10}", k % 2) for k in range(20)))
    [selection] = driver.send({"type": "request", "client": "me", "services": ["lonely"]})
    assert selection["services"][0]["quality"] > 0.5
