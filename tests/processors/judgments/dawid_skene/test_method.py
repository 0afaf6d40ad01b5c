"""The default method against spammers, and on awkward jobs."""

import random

import numpy as np
import pytest

from processors.core.processor import Refresh
from processors.core.state import State
from processors.judgments.dawid_skene.label_switching import reorder
from processors.judgments.dawid_skene.model import Model
from processors.judgments.methods import build
from processors.judgments.storage import Storage
from schemas.judgments import Judgment, JudgmentsSettings
from tests.driving import Driver, decide
from tests.processors.judgments.crowds import (
    accuracy,
    constant,
    crew,
    gold,
    honest,
    inverting,
    job,
    labels,
    tiring,
    vote,
    workers,
)

GOOD = crew("good", 4, honest(0.8))


@pytest.mark.parametrize("choices", ["ab", "abcd"])
@pytest.mark.parametrize(
    ("pattern", "spammers"),
    [
        ("random", crew("bad", 6, honest(0))),
        ("constant", crew("bad", 6, constant)),
        ("inverting", crew("bad", 2, inverting)),
        ("turned", crew("bad", 3, tiring(after=120))),
    ],
)
def test_spammers_are_named_without_times_or_repeats(pattern, spammers, choices):
    votes, truth = job(GOOD | spammers, 300, choices)
    decisions = decide("judgments", votes)
    found = workers(decisions)
    assert {found[name]["status"] for name in GOOD} == {"trusted"}
    assert {(found[name]["status"], found[name]["pattern"]) for name in spammers} == {
        ("spammer", pattern)
    }
    assert accuracy(decisions, truth) > 0.95


def test_flagging_a_worker_corrects_their_labels_in_the_same_breath():
    """A star outweighs the one other voter on some tasks, and then is caught out by gold."""
    history, _ = job(crew("fair", 3, honest(0.7)) | {"star": honest(1)}, 300)
    disputed = [f"disputed{n}" for n in range(3)]
    history += [vote(task, *pair) for task in disputed for pair in (("fair0", "a"), ("star", "b"))]
    driver = Driver("judgments", refresh_votes=0)
    before = labels(driver.send(*history))
    assert [before[task]["label"] for task in disputed] == ["b"] * 3
    for n in range(40):
        decisions = driver.send(gold(n, "ab"[n % 2]), vote(n, "star", "ba"[n % 2]))
        if workers(decisions).get("star", {}).get("status") == "spammer":
            break
    assert workers(decisions)["star"]["pattern"] == "turned"
    assert [labels(decisions)[task]["label"] for task in disputed] == ["a"] * 3


@pytest.mark.parametrize(("recall", "status"), [(0, "spammer"), (0.6, "unknown")])
def test_repeats_alone_tell_a_coin_from_a_worker(recall, status):
    """Good repeats do not earn trust, for an inverter has them too."""
    rng = random.Random(1)
    firsts = [vote(n, "ann", rng.choice("ab"), 0) for n in range(100)]
    again = [
        vote(first["task"], "ann", honest(recall)(rng, first["label"], "ab", 0), 90)
        for first in firsts
    ]
    worker = workers(decide("judgments", firsts + again))["ann"]
    assert worker["saving_score"] >= 40, "the paper's check passes both"
    assert worker["status"] == status
    assert worker["repeat_score"] == pytest.approx(recall, abs=0.25)


def test_perfect_repeats_do_not_clear_a_constant_worker():
    votes, _ = job(GOOD | {"same": constant}, 100)
    events = [event | {"time": time} for time in (0, 3000) for event in votes]
    worker = workers(decide("judgments", events))["same"]
    assert (worker["saving_score"], worker["status"]) == (100, "spammer")


def test_gold_alone_catches_a_worker():
    votes, truth = job({"ann": honest(0.9), "bob": inverting}, 40, each=1)
    found = workers(decide("judgments", [*map(gold, truth, truth.values()), *votes]))
    assert (found["ann"]["status"], found["bob"]["status"]) == ("trusted", "spammer")
    assert found["ann"]["gold_judged"] + found["bob"]["gold_judged"] == 40
    assert found["bob"]["gold_right"] < found["bob"]["gold_judged"] / 3


@pytest.mark.parametrize("choices", ["ab", "abc"])
@pytest.mark.parametrize("gold_first", [True, False])
def test_gold_turns_back_an_inverting_majority(choices, gold_first):
    votes, truth = job(GOOD | crew("bad", 7, inverting), 300, choices, each=7)
    assert accuracy(decide("judgments", votes), truth) < 0.1
    known = [gold(task, truth[task]) for task in list(truth)[-12:]]
    decisions = decide("judgments", known + votes if gold_first else votes + known)
    assert accuracy(decisions, truth) > 0.95
    flagged = {name for name, row in workers(decisions).items() if row["status"] == "spammer"}
    assert flagged == set(crew("bad", 7, inverting))


def test_a_turn_frees_a_consensus_in_which_one_labels_kinds_stand_for_the_truth():
    votes, truth = job(crew("fair", 12, honest(0.7)), 200, shares=[0.6, 0.4])
    state, settings = State(), JudgmentsSettings()
    processor = build(settings, state)
    decisions = []
    for event in votes:
        made = processor.process(Judgment(**event))
        decisions += made.work() if isinstance(made, Refresh) else made
    model = Model(state, Storage(settings, state))
    for learnt in (model.beliefs.data, model.confusions.data, model.job.data["tasks"][0, :2]):
        by_label = learnt.sum(axis=-1)
        learnt[:] = 0
        learnt[..., 0, :2] = by_label
    reorder(model, np.arange(2))
    processor.adopt(settings)
    assert accuracy(decisions + processor.flush(None), truth) > 0.95


@pytest.mark.parametrize("seed", [0, 5, 6])
def test_a_flood_that_captures_the_first_tasks_does_not_leave_every_label_inverted(seed):
    def biased(hits, false_alarms):
        return lambda rng, _, __, place: "ab"[rng.random() < (hits if place < 45 else false_alarms)]

    rng = random.Random(seed)
    crowd = {f"w{n}": biased(rng.uniform(0.2, 0.9), rng.uniform(0.02, 0.5)) for n in range(40)}
    votes, _ = job(crowd | crew("flood", 60, constant), 100, seed=seed)
    truth = {f"t{place}": "ab"[place < 45] for place in range(100)}
    assert accuracy(decide("judgments", votes), truth) > 0.9


def test_gold_for_just_the_crowds_mistakes_turns_nothing():
    votes, truth = job(crew("fair", 3, honest(0.6)), 400)
    found = labels(decide("judgments", votes))
    fixes = [gold(task, true) for task, true in truth.items() if found[task]["label"] != true]
    assert len(fixes) > 20
    assert accuracy(decide("judgments", votes + fixes), truth) > 0.9


def test_lone_votes_stand_even_for_a_rare_label_and_accuse_nobody():
    votes, _ = job(GOOD, 600, each=1, shares=[0.97, 0.03])
    decisions = decide("judgments", votes)
    assert accuracy(decisions, {event["task"]: event["label"] for event in votes}) == 1
    assert all(0.45 < answer["confidence"] < 1 for answer in labels(decisions).values())
    assert {worker["status"] for worker in workers(decisions).values()} == {"unknown"}


def test_a_single_label_so_far():
    decisions = decide("judgments", job(GOOD, 100, "a")[0])
    assert all(0.9 < answer["confidence"] <= 1 for answer in labels(decisions).values())
    assert "spammer" not in {worker["status"] for worker in workers(decisions).values()}
    assert 0.5 < decide("judgments", [vote("t", "ann", "a")])[0]["confidence"] < 1


@pytest.mark.parametrize("voters", [["good0"], ["newcomer"], ["good0", "good1", "good2"]])
def test_a_label_first_seen_late_can_win(voters):
    late = [vote("late", worker, "z") for worker in voters]
    assert labels(decide("judgments", job(GOOD, 300)[0] + late))["late"]["label"] == "z"


@pytest.mark.parametrize(
    "shape",
    [
        {"choices": [f"label{n}" for n in range(300)], "each": 5},
        {"shares": [0.96, 0.04], "each": 3},
        {"choices": "abcde", "each": 2},
    ],
    ids=["hundreds of labels", "a rare label", "two votes"],
)
def test_no_worse_than_a_vote(shape):
    votes, truth = job(GOOD | crew("weak", 4, honest(0.45)), 1000, **shape)
    by_vote = accuracy(decide("judgments", votes, method="majority"), truth)
    assert accuracy(decide("judgments", votes), truth) >= by_vote


def test_frequent_flushes_do_no_harm_and_an_idle_one_is_silent():
    votes, truth = job(GOOD | crew("bad", 6, honest(0)), 500, each=6)
    driver, decisions = Driver("judgments"), []
    for start in range(0, len(votes), 30):
        decisions += driver.send(*votes[start : start + 30]) + driver.flush()
    assert accuracy(decisions, truth) >= accuracy(decide("judgments", votes), truth) - 0.02
    assert driver.send({"type": "flush"}) == []
