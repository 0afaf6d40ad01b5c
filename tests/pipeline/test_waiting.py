"""Refreshes in the background change when a scope is decided, and never what is decided."""

import json
import random
from collections import defaultdict
from concurrent.futures import Future

import pytest

from pipeline.engine import engine
from processors.ratings.processor import RatingsProcessor
from processors.registry import STREAMS, schema_of
from tests.processors.test_contract import FLUSH, case_of, crashes, driver_for


@pytest.fixture(autouse=True)
def every_scope_is_large(monkeypatch):
    monkeypatch.setattr(engine, "LARGE_SCOPE_FIELDS", 0)


def events_of(stream):
    """Two scopes take turns, and some events come twice."""
    rng, events = random.Random(1), []
    for place, event in enumerate(case_of(stream).events(1, 500)):
        for scope in "ab":
            events += [event | {"scope": scope, "id": str(place)}] * rng.choice([1, 1, 1, 2])
            events += [FLUSH | {"scope": scope}] * (rng.random() < 0.03)
    return events


def by_scope(driver):
    bodies = defaultdict(list)
    for body in driver.bodies:
        bodies[json.loads(body)["scope"]].append(body)
    return bodies


def send_with_delays(driver, events):
    rng, started, waited = random.Random(2), [], 0

    def background(_, refresh):
        started.append((future := Future(), refresh))
        return future

    def go_on(most):
        if started:
            future, refresh = started.pop(rng.randrange(len(started)))
            try:
                future.set_result(refresh.work())
            except ZeroDivisionError as error:
                future.set_exception(error)
        driver.engine.resume(most, 10**9)

    driver.engine.background = background
    for event in events:
        driver.send(event)
        waited += bool(driver.engine.waiting)
        if rng.random() < 0.1:
            go_on(rng.randrange(1, 40))
        if not driver.engine.waiting and rng.random() < 0.05:
            driver.checkpoint()
    while driver.engine.waiting:
        go_on(7)
    driver.send()
    assert waited > 100


@pytest.mark.parametrize("stream", STREAMS)
def test_same_bytes_however_late_refreshes_end(stream):
    method, events = schema_of(stream).settings().method, events_of(stream)
    steady, delayed = driver_for(stream, method), driver_for(stream, method)
    steady.send(*events)
    send_with_delays(delayed, events)
    assert by_scope(delayed) == by_scope(steady)
    assert (delayed.repeats, delayed.dead_letters) == (steady.repeats, [])
    steady.checkpoint(), delayed.checkpoint()
    assert delayed.store.scopes == steady.store.scopes


def test_a_refresh_that_raises_is_undone_and_those_behind_it_are_decided(monkeypatch):
    flush = RatingsProcessor.flush

    def failing(processor, time):
        decisions = flush(processor, time)
        return 1 / 0 if time == 13 else decisions

    monkeypatch.setattr(RatingsProcessor, "flush", failing)
    events = events_of("ratings")
    events.insert(600, FLUSH | {"scope": "a", "time": 13})
    steady, delayed = driver_for("ratings", "trust"), driver_for("ratings", "trust")
    steady.send(*events)
    send_with_delays(delayed, events)
    assert len(crashes(delayed)) == 1
    assert (by_scope(delayed), delayed.dead_letters) == (by_scope(steady), steady.dead_letters)
