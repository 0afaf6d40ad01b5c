"""Forgetting a worker, and taking a verdict back."""

import numpy as np
import pytest

from processors.core.state import State
from processors.judgments.layout import FREE, VOTE
from tests.driving import Driver, decide
from tests.processors.judgments.crowds import (
    crew,
    gold,
    honest,
    job,
    labels,
    of_type,
    verdict,
    vote,
    workers,
)

every_method = pytest.mark.parametrize("method", ["dawid_skene", "ebbinghaus", "majority"])
every_kind = pytest.mark.parametrize("answers", ["label", "labels", "number"])


def forget(name):
    return {"type": "forget", "name": name}


def answers_of(decisions):
    return {task: (row["label"], row["votes"]) for task, row in labels(decisions).items()}


@every_method
@every_kind
def test_labels_become_those_of_a_crowd_without_the_worker(method, answers):
    votes, _ = job(crew("w", 3, honest(0.8)) | {"gone": honest(0.3)}, 200, choices="19")
    others = [each for each in votes if each["worker"] != "gone"]
    settings = {"method": method, "answers": answers}
    erased = labels(decide("judgments", [*votes, {"type": "flush"}, forget("gone")], **settings))
    for task, row in labels(decide("judgments", others, **settings)).items():
        assert erased[task]["votes"] == row["votes"]
        if method == "dawid_skene":
            assert erased[task]["confidence"] == pytest.approx(row["confidence"], abs=0.1)
        if answers == "number":
            assert erased[task]["value"] == pytest.approx(row["value"], abs=0.1)
        else:
            assert erased[task]["label"] == row["label"]


@every_method
@every_kind
def test_a_task_with_no_vote_left_loses_its_label_and_can_be_assigned(method, answers):
    driver = Driver("judgments", method=method, answers=answers)
    driver.send(vote("ann", "ann", "7"), vote("known", "ann", "8"), gold("known", "9"))
    told = driver.send(forget("ann")) + driver.flush()
    assert answers_of(told) == {"ann": ("", 0), "known": ("9", 0)}
    assert (labels(told)["ann"]["confidence"], labels(told)["ann"]["settled"]) == (0, False)
    assert of_type(told, "forgotten")[0]["claims"] == 2
    assert "ann" in driver.send({"type": "request", "worker": "bob", "count": 2})[0]["tasks"]
    assert answers_of(driver.send(vote("ann", "bob", "5"))) == {"ann": ("5", 1)}
    assert driver.dead_letters == []


@every_method
def test_nothing_of_their_votes_is_left_and_nobody_asks_for_their_repeats(method):
    driver = Driver("judgments", method=method, rejudge_rate=1)
    driver.send(vote("t", "bob", "a", 1), vote("t", "ann", "private", 2), vote("t", "cy", "a", 3))
    driver.send(forget("ann"))
    asked = of_type(driver.send({"type": "flush", "time": 9000}), "rejudge")
    assert {each["worker"] for each in asked} == (set() if method == "majority" else {"bob", "cy"})
    driver.checkpoint()
    stored = driver.store.scopes["default"]
    assert not any("private" in field for field in stored)
    freed = np.zeros((), VOTE)
    freed["stage"] = FREE
    assert State(stored).array("votes", VOTE).data[2] == freed


@every_method
@pytest.mark.parametrize("later_verdicts", [0, 3])
def test_a_verdict_is_taken_back_even_after_it_has_left_its_window(method, later_verdicts):
    driver = Driver("judgments", method=method, verdict_window=2)
    driver.send(vote("t", "ann", "a"), vote("t", "bob", "b"), vote("t", "cy", "a"))
    told = driver.send(verdict(True, worker="ann"), verdict(True, worker="cy"))
    assert labels(told)["t"]["label"] == "b"
    driver.send(*(verdict(False, worker=f"w{number}") for number in range(later_verdicts)))
    told = driver.send(verdict(None, worker="ann"), verdict(None, worker="cy"))
    assert labels(told)["t"]["label"] == "a"
    assert workers(told)["ann"]["status"] == "unknown"
