"""The votes that are shown for a worker or a task."""

import subprocess
import sys

import pytest

from processors.judgments import evidence
from tests.driving import Driver
from tests.processors.judgments.crowds import constant, crew, honest, job, vote


@pytest.mark.parametrize("method", ["dawid_skene", "majority"])
@pytest.mark.parametrize(("answers", "label"), [("label", "7"), ("labels", ["a"]), ("number", 7.5)])
def test_a_vote_is_shown_as_it_was_sent(method, answers, label):
    driver = Driver("judgments", method=method, answers=answers)
    driver.send(sent := vote("t", "ann", label, minutes=2))
    found = driver.evidence("ann")
    assert found["claims"] == [{"type": "judgment", **sent, "weight": 1, "others": label}]
    assert found["summary"]["mean"] == (label if answers == "number" else None)


@pytest.mark.parametrize("answers", ["label", "labels", "number"])
def test_a_spammer_has_little_weight_and_a_good_worker_much(answers):
    driver = Driver("judgments", answers=answers)
    driver.send(*job(crew("w", 5, honest(0.8)) | {"idle": constant}, 150, choices="1234")[0])
    driver.flush()
    assert driver.evidence("idle")["summary"]["discounted"] > 130
    assert driver.evidence("w0")["summary"]["discounted"] < 40


def test_scanning_finds_what_walking_does(monkeypatch):
    driver = Driver("judgments", task_window=30)
    driver.send(*job(crew("t", 60, honest(0.8)), 55, each=20)[0])
    walked = driver.evidence("t40", limit=1000)
    monkeypatch.setattr(evidence, "LONGEST_WALK", 0)
    assert driver.evidence("t40", limit=1000) == walked
    assert walked["total"] > 20  # both the task and the worker of that name


def test_reading_evidence_does_not_load_the_compiler():
    program = "import sys, processors.judgments.evidence; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
