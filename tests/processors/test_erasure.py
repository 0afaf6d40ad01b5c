"""What `forget` must do, with every method of every stream."""

import pytest

from processors.registry import schema_of
from tests.processors.test_contract import (
    FLUSH,
    assert_restores_change_nothing,
    case_of,
    crashes,
    driver_for,
    every_method,
)

LENGTH = 900
# Beside the one who makes a claim.
PEOPLE = ("client",)


def marked_events(stream, seed):
    """Each person's name is in brackets, so that it is no part of another, nor of a number."""
    schema, events = schema_of(stream), list(case_of(stream).events(seed, LENGTH))
    people = {event[role] for event in events for role in (schema.person, *PEOPLE) if role in event}
    marked = {name: f"<<{name}>>" for name in people}

    def mark(value):
        if isinstance(value, list):
            return list(map(mark, value))
        return marked.get(value, value) if isinstance(value, str) else value

    return [{field: mark(value) for field, value in event.items()} for event in events]


def held_names(driver, names):
    driver.checkpoint()
    fields = [part for scope in driver.store.scopes.values() for part in scope.items()]
    held = b"\n".join([*(key.encode() + value for key, value in fields), *driver.latest_bodies()])
    return [name for name in names if name.encode() in held]


def forget(name):
    return {"type": "forget", "name": name}


@every_method
@pytest.mark.parametrize("place", [215, 508])
def test_a_forgotten_name_is_in_no_stored_byte(stream, method, place):
    events, driver = marked_events(stream, place), driver_for(stream, method)
    roles = (schema_of(stream).person, *PEOPLE)
    driver.send(*events[: place - 20], FLUSH, *events[place - 20 : place])
    everyone = sorted({event[role] for event in events[:place] for role in roles if role in event})
    held = held_names(driver, everyone)
    erased, spared = held[::2], held[1::2]
    assert len(erased) > 1

    told = driver.send(*map(forget, erased))
    assert [each["name"] for each in told if each["type"] == "forgotten"] == erased
    assert sum(each["claims"] for each in told if each["type"] == "forgotten") > 0
    assert held_names(driver, erased) == []
    assert held_names(driver, spared) == spared

    driver.restore()
    later = [event for event in events[place:] if not any(name in str(event) for name in erased)]
    after = str(driver.send(FLUSH, *later, FLUSH))
    assert [name for name in erased if name in after] == held_names(driver, erased) == []
    assert crashes(driver) == []


@every_method
def test_erasure_gives_the_same_bytes_for_any_restore(stream, method):
    """Most of these people come back afterwards."""
    events, person = list(case_of(stream).events(8, LENGTH)), schema_of(stream).person
    for place in range(LENGTH - 1, 0, -13):
        events.insert(place + 1, forget(events[place].get(person, "nobody")))
    assert_restores_change_nothing(stream, method, events, range(1000), range(0, 1000, 7))


@every_method
def test_a_scope_carries_on_after_everyone_is_erased(stream, method):
    events, driver = marked_events(stream, 9), driver_for(stream, method)
    roles = (schema_of(stream).person, *PEOPLE)
    everyone = sorted({event[role] for event in events[:300] for role in roles if role in event})
    driver.send(*events[:300], *map(forget, everyone), FLUSH)
    assert held_names(driver, everyone) == []
    assert driver.send(*events[300:600], FLUSH)
    assert crashes(driver) == []
