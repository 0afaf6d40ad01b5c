import math

import pytest

from tests.driving import Driver
from tests.processors.ratings.shop import ask, predictions, priced, rated, verdict

METHODS = ["trust", "vns", "pcc", "hprs"]
# Ann's mean is 3. Bob, whose mean is 3 too, agrees with her; Cat disagrees.
FRIENDS = [
    *rated("ann", a=5, b=1),
    *rated("bob", a=5, b=1, good=5, fine=4, poor=2, bad=1),
    *rated("cat", a=1, b=5, good=1, bad=5),
]


def shop(*events, **settings):
    driver = Driver("ratings", **settings)
    driver.send(*FRIENDS, *events)
    return driver


@pytest.mark.parametrize("method", METHODS)
def test_prediction_is_the_mean_plus_the_neighbours_damped_deviation(method):
    driver = shop(method=method, shrinkage=0)
    # Bob's weight is 1, and the divisor is 1 + 0.5.
    expected = {"good": 3 + 2 / 1.5, "bad": 3 - 2 / 1.5}
    assert predictions(driver, "ann", items=["bad", "good"]) == pytest.approx(expected, abs=1e-4)


def test_similarity_shrinks_with_few_shared_items():
    weight = 2 / (2 + 25)
    expected = 3 + 2 * weight / (weight + 0.5)
    assert predictions(shop(), "ann")["good"] == pytest.approx(expected, abs=1e-4)


def test_unrated_items_come_best_first_and_say_why():
    answer = ask(shop(), "ann")
    assert [entry["item"] for entry in answer["items"]] == ["good", "fine", "poor", "bad"]
    assert answer["reason"] == "liked by similar users, then well-liked items"
    assert ask(shop(), "ann", count=2)["reason"] == "liked by similar users"
    assert answer["neighbours"] == 1


@pytest.mark.parametrize(
    ("settings", "first"),
    [
        ({"profit_weight": 0}, "good"),
        ({"profit_weight": 1}, "fine"),
        ({"method": "pcc"}, "good"),
        ({"method": "hprs"}, "bad"),
    ],
)
def test_profit_against_relevance(settings, first):
    driver = shop(*priced(good=1, fine=5, bad=50), **settings)
    assert list(predictions(driver, "ann", count=1)) == [first]


@pytest.mark.parametrize(("other", "first"), [(1, "good"), (19, "fine")])
def test_an_item_without_a_profit_counts_as_average(other, first):
    driver = shop(*priced(good=3, unrated=other), profit_weight=1)
    assert list(predictions(driver, "ann", count=1)) == [first]


def test_a_loss_ranks_below_a_profit():
    assert list(predictions(shop(*priced(good=-4, fine=1)), "ann", count=2)) == ["fine", "good"]


def test_every_named_item_gets_one_prediction():
    named = [f"unknown{number}" for number in range(5000)]
    answer = predictions(shop(), "ann", items=[*named, "good", "a", "good"])
    assert set(answer) == {*named, "good", "a"}
    assert answer["unknown0"] == 3
    assert list(predictions(shop(), "ann", items=["bad", "fine", "poor"], count=1)) == ["fine"]
    assert predictions(shop(), "ann", items=[]) == {}


def test_a_new_user_gets_items_that_many_trusted_people_like():
    crowd = [event for n in range(9) for event in rated(f"u{n}", classic=5, dud=1)]
    shills = [event for n in range(30) for event in rated(f"f{n}", junk=5)]
    driver = shop(*crowd, *shills, *(verdict(f"f{n}", True) for n in range(30)))
    answer = ask(driver, "newcomer", count=1)
    assert answer["items"][0]["item"] == "classic"
    assert answer["reason"] == "new user: well-liked items first"


@pytest.mark.parametrize(("method", "left"), [("trust", 0), ("vns", 0), ("pcc", 1), ("hprs", 1)])
def test_only_defended_methods_drop_an_attacker(method, left):
    assert ask(shop(verdict("bob", True), method=method), "ann")["neighbours"] == left


def test_a_changed_rating_replaces_the_old_one():
    changed = shop(*rated("bob", good=1), *rated("bob", bad=5))
    direct = Driver("ratings")
    direct.send(*FRIENDS[:2], *rated("bob", a=5, b=1, good=1, fine=4, poor=2, bad=5), *FRIENDS[8:])
    assert predictions(changed, "ann") == predictions(direct, "ann") != predictions(shop(), "ann")


def test_a_change_of_method_keeps_ratings_profits_and_verdicts():
    events = [*priced(fine=9, good=1), verdict("cat", True)]
    driver, direct = shop(*events, method="pcc"), shop(*events)
    driver.send({"type": "configure", "settings": {"method": "trust"}})
    driver.flush(), direct.flush()
    for user in ("ann", "newcomer"):
        assert predictions(driver, user) == predictions(direct, user)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("users", "items", "rating"), [(0, 0, 3), (1, 1, 5), (1, 40, 2), (40, 1, 5), (12, 12, 1)]
)
def test_degenerate_data_gives_the_only_rating_and_blames_nobody(method, users, items, rating):
    driver = Driver("ratings", method=method)
    grid = [(user, item) for user in range(users) for item in range(items)]
    decisions = driver.send(*({"user": u, "item": i, "rating": rating} for u, i in grid))
    assert all(
        math.isfinite(d["probability"]) and d["probability"] < 0.1
        for d in decisions + driver.flush()
    )
    for user in ("0", "newcomer"):
        assert predictions(driver, user, items=["0", "x"]) == {"0": rating, "x": rating}
    assert len(predictions(driver, "newcomer")) == min(items, 10)
    assert driver.dead_letters == []
