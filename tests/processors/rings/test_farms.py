import numpy as np
import pytest

from processors.core.state import State
from tests.processors.rings.worlds import TARGETS, acts_of, rings_among

SHOPPERS = 3000


def rings_after(links, together=None, chosen=True, chance=0.8):
    """The first names have these links and praise target 0. The rest shop at random."""
    rng, (rings, _) = np.random.default_rng(0), rings_among(SHOPPERS + len(links))
    rows = [(len(links) + n, rng.integers(300), 0, n, chance) for n in range(SHOPPERS)]
    for name, own in enumerate(links):
        rings.links.note(name, own)
        joins = together is None or name < together
        rows.append((name, 0 if joins else rng.integers(1, 300), 0, name, chance))
    return rings.search(acts_of(rows, chosen), TARGETS).decisions, rings


@pytest.mark.parametrize("devices", ["aaaaa", "aaabbb", "a" * 200], ids=len)
def test_a_farm_is_a_ring_that_names_the_kind_and_no_value(devices):
    [ring], _ = rings_after([{"device": f"secret-{each}"} for each in devices])
    assert (ring["size"], ring["targets"]) == (len(devices), ["t0"])
    assert ring["signals"] == ["links.device"]
    assert "secret" not in str(ring)


def test_a_farm_stays_a_ring_when_most_of_its_names_have_no_acts_left():
    rings, _ = rings_among(SHOPPERS + 100)
    for name in range(100):
        rings.links.note(name, {"device": "farm"})
    rows = [(100 + n, n % 300, 0, n, 0.8) for n in range(SHOPPERS)]
    rows += [(name, 0, 0, name, 0.8) for name in range(90, 100)]
    assert [ring["size"] for ring in rings.search(acts_of(rows, True), TARGETS).decisions] == [10]


def test_a_family_that_shares_everything_has_one_voice_and_is_no_ring():
    found, rings = rings_after([{"device": "tablet", "ip": "home", "card": 7}] * 4)
    assert (found, rings.voice_of(np.arange(4)).sum()) == ([], 1)


@pytest.mark.parametrize(
    ("value", "names", "together"),
    [("carrier", 300, 12), ("tbd", 2000, None), (" ", 9, None), ("N/A", 9, None), (None, 9, None)],
)
def test_a_carriers_address_or_a_placeholder_joins_nobody(value, names, together):
    found, rings = rings_after([{"ip": value}] * names, together)
    assert (found, rings.voice_of(np.arange(names)).min()) == ([], 1)


def test_an_office_that_is_given_the_same_work_is_a_ring_only_for_an_unlikely_answer():
    office = [{"ip": "office"}] * 8
    assert rings_after(office, chosen=False, chance=0.8)[0] == []
    assert rings_after(office, chosen=False, chance=0.05)[0][0]["size"] == 8


def test_an_office_whose_people_all_take_part_in_most_things_is_no_ring():
    rng, (rings, _) = np.random.default_rng(0), rings_among(100)
    for name in range(100):
        rings.links.note(name, {"ip": f"office{name % 3}"})
    rows = [(*cell, 0, 0, 0.95) for cell in np.argwhere(rng.random((100, 60)) < 0.8)]
    assert rings.search(acts_of(rows, chosen=True), TARGETS).groups == []


def test_links_are_bounded_digests_and_numbers_match_their_digits():
    rings, _ = rings_among(3, state := State())
    for step in range(400):
        rings.links.note(0, {"device": "secret", f"kind{step}": step + 1})
    rings.links.note(1, {"device": 12.0}), rings.links.note(2, {"device": " 12"})
    names, digests = rings.links.pairs()
    assert names.tolist() == [0] * 8 + [1, 2]
    assert digests[-1] == digests[-2]
    assert [rings.links.kind_of(digest) for digest in digests[:2]] == ["device", "other"]
    stored = state.take_changes()
    assert len(stored) < 300
    assert not any(b"secret" in value for value in stored.values() if value)
