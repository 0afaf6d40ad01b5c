"""Rings, and verdicts on them."""

import pytest

from tests.driving import Driver, decide
from tests.processors.judgments.crowds import (
    accuracy,
    copying,
    crew,
    flagged,
    honest,
    job,
    labels,
    of_type,
    rings,
    verdict,
    vote,
    workers,
)

FAIR, RING = crew("fair", 12, honest(0.6)), crew("ring", 8, copying(0.3))


@pytest.mark.parametrize("choices", ["ab", "abcde"])
def test_a_ring_is_flagged_with_its_shared_mistakes_and_costs_little(choices):
    votes, truth = job(FAIR | RING, 400, choices, each=9)
    decisions = decide("judgments", votes)
    alone = decide("judgments", [one for one in votes if one["worker"] in FAIR])
    [ring] = rings(decisions)
    assert set(ring["members"]) == set(RING) <= flagged(decisions)
    assert {(row["ring"], row["pattern"]) for row in map(workers(decisions).get, RING)} == {
        (ring["ring"], "ring")
    }
    said = {one["task"]: one["label"] for one in votes if one["worker"] in RING}
    assert sum(said[task] != truth[task] for task in ring["targets"]) >= 17
    assert accuracy(decisions, truth) > accuracy(alone, truth) - 0.02


def test_hardly_any_honest_worker_is_flagged_beside_a_ring():
    # One in a few hundred ends on so unlucky a run that they seem to have given up.
    jobs = (job(FAIR | RING, 400, "ab", each=9, seed=seed)[0] for seed in range(20))
    accused = sum(len(flagged(decide("judgments", votes)) - set(RING)) for votes in jobs)
    assert accused <= 0.01 * 20 * len(FAIR)


def test_a_ring_has_about_one_voice():
    votes, _ = job(FAIR | RING, 300, "abc", each=9)
    votes += [vote(task, name, "a") for task in ("alone", "opposed") for name in RING]
    votes += [vote("opposed", name, "b") for name in ("fair0", "fair1")]
    found = labels(decide("judgments", votes))
    assert (found["alone"]["label"], found["alone"]["settled"]) == ("a", False)
    assert found["opposed"]["label"] == "b"


def test_experts_who_agree_keep_their_weight():
    experts = crew("expert", 5, honest(0.98))
    votes, truth = job(crew("weak", 15, honest(0.35)) | experts, 400, "abc", each=9)
    decisions = decide("judgments", votes)
    assert rings(decisions) == []
    assert min(workers(decisions)[name]["skill"] for name in experts) > 0.9
    assert accuracy(decisions, truth) > 0.95


def test_names_on_one_device_are_a_ring_but_an_honest_office_is_none():
    votes, _ = job(FAIR | crew("office", 5, honest(0.9)), 100, "abc", each=9)
    votes = [
        one | {"links": {"ip": "192.0.2.1"}} if "office" in one["worker"] else one for one in votes
    ]
    votes += [vote("target", name, "a") for name in ("fair0", "fair1", "fair2")]
    votes += [vote("target", f"farm{n}", "b", links={"device": "secret"}) for n in range(12)]
    driver = Driver("judgments")
    decisions = driver.send(*votes) + driver.flush()
    [ring] = rings(decisions)
    assert (ring["size"], ring["targets"], ring["signals"]) == (12, ["target"], ["links.device"])
    assert labels(decisions)["target"]["label"] == "a"
    assert b"secret" not in b"".join(driver.bodies)


def test_a_verdict_on_a_ring_clears_or_condemns_its_members():
    driver = Driver("judgments")
    votes = job(FAIR | RING, 300, "abc", each=9)[0] + [vote("t", name, "a") for name in RING]
    before = driver.send(*votes) + driver.flush()
    [ring] = rings(before)
    cleared = driver.send(verdict(False, ring=ring["ring"])) + driver.flush()
    assert {workers(cleared)[name]["status"] for name in RING} == {"trusted"}
    assert labels(cleared)["t"]["confidence"] > labels(before)["t"]["confidence"] + 0.2
    condemned = driver.send(verdict(True, ring=ring["ring"]), vote("t", "newcomer", "b"))
    assert {workers(condemned)[name]["pattern"] for name in RING} == {"verdict"}
    assert labels(condemned)["t"]["label"] == "b"


def test_a_ring_outlasts_the_votes_that_a_survey_takes(monkeypatch):
    for limit in ("SURVEYED_VOTES", "SURVEYED_AT_A_FLUSH"):
        monkeypatch.setattr(f"processors.judgments.dawid_skene.parameters.{limit}", 2000)
    later = [one | {"task": "later" + one["task"]} for one in job(FAIR, 600, "abc", each=5)[0]]
    [ring] = rings(decide("judgments", job(FAIR | RING, 200, "abc", each=9)[0] + later))
    assert (ring["ring"], set(ring["members"])) == ("judgments-1", set(RING))


def test_a_baseline_withdraws_the_rings():
    change = {"type": "configure", "settings": {"method": "majority"}}
    decisions = decide("judgments", [*job(FAIR | RING, 200, "abc", each=9)[0], change])
    assert of_type(decisions, "ring")
    assert rings(decisions) == []


def test_state_has_no_table_of_workers_by_workers():
    def stored_bytes(people):
        driver = Driver("judgments")
        driver.send(*(vote(n // 5, n % people, "ab"[n // 5 % 2]) for n in range(2 * people)))
        driver.flush()
        return driver.stored_bytes()

    assert stored_bytes(10_000) < 10 * 1.5 * stored_bytes(1000)
