"""What the evidence on a name must be, with every method of every stream."""

import json
from collections import Counter

import pytest
from pydantic import TypeAdapter

from processors.registry import schema_of
from schemas.evidence import Evidence
from tests.processors.test_contract import FLUSH, case_of, driver_for, every_method, every_stream


def decided(stream, method, count=700):
    events, driver = list(case_of(stream).events(10, count)), driver_for(stream, method)
    driver.send(*events, FLUSH)
    return events, driver


def busiest(events, role):
    return Counter(event[role] for event in events[-40:] if role in event).most_common(3)


@every_method
def test_evidence_is_what_was_sent_newest_first_and_paged(stream, method):
    schema, (events, driver) = schema_of(stream), decided(stream, method)
    roles = [role for role in (schema.person, schema.thing) if role]
    sent = {tuple(event.get(role) for role in roles) for event in events}
    if stream == "reports":  # a report outlasts the name of a reporter who has left the window
        sent |= {(None, service) for _, service in sent}
    shown = 0
    for role in roles:
        for name, _ in busiest(events, role):
            found = driver.evidence(name, role, limit=1000)
            TypeAdapter(Evidence).validate_json(json.dumps(found, allow_nan=False), strict=True)
            claims = found["claims"]
            assert found["total"] == found["summary"]["claims"] == len(claims)
            for claim in claims:
                assert claim[role] == name
                assert claim["type"] in schema.events
                assert 0 <= claim["weight"] <= 1
                assert tuple(claim.get(each) for each in roles) in sent
            times = [claim["time"] for claim in claims if claim["time"] is not None]
            assert times == sorted(times, reverse=True)
            assert sum(period["claims"] for period in found["timeline"]) == len(times)
            pages = [driver.evidence(name, role, at, 2) for at in range(0, len(claims) + 1, 2)]
            assert [claim for page in pages for claim in page["claims"]] == claims
            assert all(claim in driver.evidence(name, limit=1000)["claims"] for claim in claims[:1])
            shown += len(claims)
    assert shown >= 3


@every_stream
def test_strangers_and_the_erased_have_no_evidence(stream):
    schema = schema_of(stream)
    assert driver_for(stream, schema.settings().method).evidence("nobody")["total"] == 0
    events, driver = decided(stream, schema.settings().method)
    names = [name for name, _ in busiest(events, schema.person)]
    assert sum(driver.evidence(name, schema.person)["total"] for name in names)
    driver.send(*({"type": "forget", "name": name} for name in names))
    for name in ["nobody", *names]:
        found = driver.evidence(name)
        assert (found["total"], found["claims"], found["verdicts"]) == (0, [], [])


@pytest.mark.parametrize("stream", ["assertions", "judgments", "ratings", "reports"])
def test_a_verdict_takes_all_weight_until_it_is_taken_back(stream):
    schema = schema_of(stream)
    (finding,) = {"attacker", "spammer", "deceptive"} & schema.events["verdict"].model_fields.keys()
    events, driver = decided(stream, schema.settings().method)

    def weight_of(name):
        return sum(each["weight"] for each in driver.evidence(name, schema.person)["claims"])

    name = max((name for name, _ in busiest(events, schema.person)), key=weight_of)
    verdict = {"type": "verdict", schema.person: name, "by": "analyst", "time": 5}
    assert weight_of(name) > 0
    driver.send(verdict | {finding: True, "reason": "bought"}, FLUSH)
    assert weight_of(name) == 0
    driver.send(verdict | {finding: None, "reason": "a slip"}, FLUSH)
    assert weight_of(name) > 0
    assert driver.evidence(name)["verdicts"][:2] == [
        {"guilty": None, "by": "analyst", "reason": "a slip", "time": 5, "ring": None},
        {"guilty": True, "by": "analyst", "reason": "bought", "time": 5, "ring": None},
    ]
    assert driver.dead_letters == []
