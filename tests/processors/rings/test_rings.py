import numpy as np
import pytest
from pydantic import ValidationError

from processors.core.processor import Refused
from processors.core.state import State
from tests.processors.rings.worlds import TARGETS, Verdict, acts_of, group_of, rings_among

ACTS = acts_of([(0, 0, 0, 0, 1)])


def search(rings, *groups):
    return rings.search(ACTS, TARGETS, groups)


def sizes(update):
    return {decision["ring"]: decision["size"] for decision in update.decisions}


def test_a_ring_says_who_on_what_and_why_and_only_when_that_changes():
    rings, _ = rings_among(10)
    update = search(rings, group_of([1, 2, 3]))
    [ring] = update.decisions
    assert (ring["ring"], ring["probability"], ring["size"]) == ("tips-1", 0.9, 3)
    assert (ring["members"], ring["targets"]) == (["n1", "n2", "n3"], ["t1"])
    assert (ring["signals"], update.names) == (["dissent"], ring["members"])
    assert [rings.id_of(slot) for slot in (0, 1)] == [None, "tips-1"]
    update = search(rings, group_of([3, 2, 1], 0.92))
    assert (update.decisions, update.names) == ([], [])


def test_an_id_lasts_as_the_group_grows_shrinks_splits_and_comes_back():
    rings, _ = rings_among(20)
    search(rings, group_of([1, 2, 3]))
    assert sizes(search(rings, group_of(range(1, 12)))) == {"tips-1": 11}
    assert sizes(search(rings, group_of(range(5, 12)))) == {"tips-1": 7}
    halves = group_of([5, 6, 7]), group_of([8, 9, 10, 11])
    assert sizes(search(rings, *halves)) == {"tips-1": 4, "tips-2": 3}
    assert sizes(search(rings)) == {"tips-1": 0, "tips-2": 0}
    assert sizes(search(rings, group_of([5, 6, 7]))) == {"tips-2": 3}
    assert sizes(search(rings, group_of([5, 15, 16, 17]))) == {"tips-2": 0, "tips-3": 4}


def test_a_ring_is_forgotten_with_its_last_name():
    rings, names = rings_among(5, state := State())
    search(rings, group_of([1, 2, 3]))
    for name in ("n1", "n2", "n3"):
        names.release(name)
    [ring] = search(rings).decisions
    assert (ring["probability"], ring["members"]) == (0, [])
    assert state.take_changes()["rings:tips-1"] is None


def test_finders_that_agree_make_one_ring_and_its_list_is_capped():
    rings, _ = rings_among(300)
    [ring] = search(rings, group_of([0, 1, 299], signal="lockstep"), group_of(range(250))).decisions
    assert (ring["size"], len(ring["members"])) == (251, 100)
    assert ring["signals"] == ["dissent", "lockstep"]


def test_an_unproven_group_is_no_ring_but_has_one_voice():
    rings, _ = rings_among(5)
    assert search(rings, group_of([0, 1, 2, 3], 0.3)).decisions == []
    assert rings.voice_of(np.arange(5)).tolist() == [0.25] * 4 + [1]
    assert rings.id_of(0) is None


def test_a_verdict_on_a_ring_covers_members_without_their_own_and_can_be_reversed():
    rings, names = rings_among(6)
    search(rings, group_of([0, 1, 2, 3]))
    rings.judge(Verdict(user="n0"), True)
    update = rings.judge(Verdict(ring="tips-1", by="ann", reason="a book club"), False)
    assert (update.names, update.decisions[0]["probability"]) == (["n1", "n2", "n3"], 0)
    assert (rings.verdicts.get("n1").by, rings.voice_of(1)) == ("ann", 1)
    [ring] = search(rings, group_of([0, 1, 2, 3, 4])).decisions
    assert (ring["probability"], ring["signals"][0], rings.voice_of(4)) == (0, "verdict", 1)
    assert rings.verdicts.by_slot(names)[:5].tolist() == [1, 0, 0, 0, 0]
    rings.judge(Verdict(ring="tips-1"), True)
    search(rings, group_of(range(6)))
    assert rings.verdicts.by_slot(names) == pytest.approx([1] * 5 + [np.nan], nan_ok=True)


def test_a_cleared_person_leaves_their_ring_at_once():
    rings, _ = rings_among(4)
    search(rings, group_of(range(4)))
    rings.judge(Verdict(user="n0"), False)
    assert (rings.id_of(0), rings.voice_of(0)) == (None, 1)
    assert search(rings, group_of(range(4))).decisions[0]["members"] == ["n1", "n2", "n3"]


def test_a_verdict_needs_one_subject_that_exists():
    for fields in ({}, {"user": "ann", "ring": "tips-1"}):
        with pytest.raises(ValidationError, match='either "user" or "ring"'):
            Verdict(**fields)
    with pytest.raises(Refused, match='no ring "tips-9"'):
        rings_among(1)[0].judge(Verdict(ring="tips-9"), True)


def test_taking_back_a_rings_verdict_frees_only_those_whom_it_covered():
    rings, names = rings_among(4)
    search(rings, group_of(range(4)))
    rings.judge(Verdict(user="n0"), True)
    rings.judge(Verdict(ring="tips-1"), False)
    update = rings.judge(Verdict(ring="tips-1", by="ann"), None)
    [ring] = update.decisions
    assert (ring["probability"], ring["signals"]) == (0.9, ["dissent"])
    assert (update.names, rings.voice_of(1)) == (["n1", "n2", "n3"], 0.25)
    assert rings.verdicts.by_slot(names) == pytest.approx([1] + [np.nan] * 3, nan_ok=True)
    assert rings.judge(Verdict(user="n1"), None).names == []


def test_a_forgotten_name_leaves_its_ring_and_others_reasons_as_a_whole_word():
    rings, _ = rings_among(12, state := State())
    search(rings, group_of([1, 10, 11]))
    rings.judge(Verdict(ring="tips-1", reason="n1 leads n10 (n1-b, n1)"), True)
    [ring] = rings.forget("n1")
    assert (ring["size"], ring["members"]) == (2, ["n10", "n11"])
    assert rings.verdicts.get("n1") is None
    rings.forget("erased")
    assert rings.verdicts.get("n10").reason == "[erased] leads n10 (n1-b, [erased])"
    assert b"n1 leads" not in b"".join(filter(None, state.take_changes().values()))
