import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.bridge import mapping
from pipeline.bridge.mapping import MOST_MARKS
from pipeline.bridge.replay import record_of
from pipeline.kafka.replay import letter_of
from processors.registry import STREAMS, schema_of

REVIEWS = """
- topic: t
  format: json
  stream: ratings
  where: state == 'published'
  fields: {user: author.id, item: product.sku, rating: stars, time: created, links.ip: client.ip}
"""
REVIEW = {"state": "published", "author": {"id": 7}, "product": {"sku": "pen"}, "stars": 4}
VOTES = """
- topic: t
  stream: judgments
  fields:
    task: task
    worker: votes[].by
    label: votes[].answer
"""


def votes(*pairs):
    return {"task": "t1", "votes": [{"by": by, "answer": answer} for by, answer in pairs]}


def test_a_nested_record_becomes_an_event_with_nothing_else_of_it(trial):
    more = {"created": "2026-03-01T09:30:00Z", "client": {"ip": "192.0.2.1"}, "scope": "theirs"}
    (event,) = trial(REVIEWS).events(REVIEW | more)
    assert event.pop("id").startswith("t:2:17#")
    assert event == {
        "type": "rating",
        "user": 7,
        "item": "pen",
        "rating": 4,
        "time": 1_772_357_400,
        "links": {"ip": "192.0.2.1"},
    }


@pytest.mark.parametrize(
    ("created", "time"),
    [
        (None, 1_700_000_000.123),
        ("", 1_700_000_000.123),
        ("2026-03-01 09:30:00.5", 1_772_357_400.5),
        ("2026-03-01T10:30:00+01:00", 1_772_357_400),
        ("9999-01-01", "9999-01-01"),  # as seconds, it would be taken for milliseconds
        (1_772_357_400_000, 1_772_357_400_000),
        (1_772_357_400_500_000, 1_772_357_400.5),
        ("1772357400500000000", 1_772_357_400.5),
    ],
)
def test_a_time_is_in_any_unit_or_else_the_records_own(trial, created, time):
    (event,) = trial(REVIEWS).events(REVIEW | {"created": created})
    assert event["time"] == pytest.approx(time, abs=1e-4)


def test_a_link_without_a_value_links_nobody(trial):
    assert trial(REVIEWS).events(REVIEW | {"client": {"ip": "N/A"}})[0]["links"] == {}


@pytest.mark.parametrize(
    ("value", "why"),
    [(None, "null"), (b"", "null"), (b"null", "null"), ({"state": "draft"}, "condition")],
)
def test_what_gives_no_event_says_why(trial, value, why):
    (outcome,) = trial(REVIEWS).outcomes(value)
    assert (outcome.events, outcome.letter, outcome.skipped) == ((), None, why)


@pytest.mark.parametrize(
    ("change", "path", "words"),
    [
        ({"author": None}, "author.id", 'missing field "user": the path author.id gives nothing'),
        ({"stars": "many"}, "stars", '"rating" should be a valid number, not "many"'),
        ({"stars": float("nan")}, "stars", '"rating" should be a valid number'),
        ({"created": "yesterday"}, "created", '"time" should be an ISO 8601'),
        ({"client": {"ip": {"v4": 1}}}, "client.ip", "flat mapping"),
        ({"product": {"sku": "x" * 300}}, "product.sku", "has 300 characters"),
        ({"product": {"sku": "\ud800"}}, None, "cannot be written as JSON"),
    ],
)
def test_a_dead_letter_names_its_origin_and_the_path(trial, change, path, words):
    letter = trial(REVIEWS).letter(REVIEW | change)
    assert (letter.stream, letter.position, letter.path) == ("ratings", "t:2:17", path)
    assert (letter.bridge, letter.rule) == ("askance.bridge", "ratings")
    assert words in letter.reason
    assert letter.original == json.dumps(REVIEW | change)


def test_an_event_that_its_topic_would_refuse_is_a_dead_letter(trial):
    assert trial(REVIEWS, {"ratings": 100}).letter(REVIEW).setting == "max.message.bytes"


def test_a_missing_scope_never_means_the_default_one(trial):
    mapped = trial(REVIEWS.replace("{user", "{scope: shop, user"))
    assert mapped.outcomes(REVIEW | {"shop": 12})[0].events[0][1] == "12"
    assert "write `scope: shop` beside `stream`" in mapped.letter(REVIEW).reason
    assert trial(REVIEWS + "  scope: it's `a` shop").events(REVIEW)[0]["scope"] == "it's `a` shop"


def test_ids_are_stable_and_differ_in_a_recreated_topic(trial):
    def id_of(value=REVIEW, **parts):
        return trial(REVIEWS).events(value, **parts)[0]["id"]

    others = [id_of(REVIEW | {"stars": 5}), id_of(timestamp=5), id_of(key=b"k"), id_of(offset=18)]
    assert len({id_of(), *others}) == 5
    assert id_of() == "t:2:17#67e56b0f", "an upgrade must not make a repeat look new"
    assert len(trial(REVIEWS, max_name_length=16).events(REVIEW, offset=10**9)[0]["id"]) == 16


@pytest.mark.parametrize("mapped", ["", "    id: task\n"])
def test_events_of_one_record_never_share_an_id(trial, mapped):
    events = trial(2 * (VOTES + mapped)).events(votes(("ann", "a"), ("bob", "a"), ("ann", "a")))
    assert len({event["id"] for event in events}) == 6


def test_a_mapped_id_is_kept_as_it_is(trial):
    assert (
        trial(REVIEWS.replace("{user", "{id: n, user")).events(REVIEW | {"n": "r"})[0]["id"] == "r"
    )
    events = trial(VOTES + "    id: votes[].by\n").events(votes(("ann", "a"), ("bob", "a")))
    assert [event["id"] for event in events] == ["ann", "bob"]


def test_nested_lists_give_an_event_of_each_element_that_meets_the_condition(trial):
    mapped = trial("""
        - topic: t
          stream: judgments
          where: "!(@[].votes[].skipped)"
          fields: {task: "[].id", worker: "[].votes[].by", label: "[].votes[].choices"}
    """)
    vote = {"by": "ann", "choices": ["a"]}
    tasks = [{"id": 1, "votes": [vote, vote | {"skipped": True}]}]
    tasks += [{"id": 2, "votes": [vote, {"by": "bob", "choices": ["a", "b"]}]}]
    found = [(one["task"], one["worker"], one["label"]) for one in mapped.events(tasks)]
    assert found == [(1, "ann", "a"), (2, "ann", "a"), (2, "bob", ["a", "b"])]


def test_an_empty_list_is_skipped_but_a_missing_one_is_a_fault(trial):
    assert trial(VOTES).outcomes(votes())[0].skipped == "empty_list"
    assert trial(VOTES).letter({"task": "t1"}).path == "votes[].by"
    assert trial(VOTES + "  where: votes").outcomes({"task": "t1"})[0].skipped == "condition"


def test_a_replay_sends_only_what_had_not_got_through_however_the_file_changed(trial):
    value = votes(("bot", "a"), ("ann", "a"), (None, "b"), ("cy", None))
    (first,) = trial(VOTES).outcomes(value, key=b"\xff", headers=[("tenant", b"shop")])
    assert [json.loads(raw)["worker"] for raw, _ in first.events] == ["bot", "ann"]

    def replay(text, letter):
        letter, mapped = letter_of(letter.encode()), trial(text)
        record = record_of(letter, letter.original_bytes())
        (outcome,) = mapped.mapper.map(record, mapped.rules[0], letter.sent)
        return [json.loads(raw) for raw, _ in outcome.events], outcome.letter

    half = VOTES.replace("[].by", "[].by || header('tenant')").replace("[]", "[?by != 'bot']")
    (second,), letter = replay(half, first.letter)
    assert (second["worker"], second["time"]) == ("shop", 1_700_000_000.123)
    whole = half.replace(".answer", ".answer || 'none'")
    (third,), letter = replay(whole, letter)
    assert (third["worker"], letter) == ("cy", None)
    live = trial(whole).events(value, key=b"\xff", headers=[("tenant", b"shop")])
    assert live[1:] == [second, third]
    assert live[0]["id"] == json.loads(first.events[1][0])["id"]


def test_a_record_with_too_many_elements_to_list_is_held_back_whole(trial):
    value = votes(*((f"w{number}", "a") for number in range(MOST_MARKS + 1)), (None, "a"))
    assert trial(VOTES).letter(value).sent is None


@pytest.mark.parametrize(("limit", "by"), [("MOST_BYTES", "bob"), ("MOST_FAULTS", None)])
def test_what_one_record_can_cost_is_bounded(trial, monkeypatch, limit, by):
    monkeypatch.setattr(mapping, limit, 2)
    assert trial(VOTES).letter(votes(("ann", "a"), *3 * [(by, "a")])).sent is None


def test_a_fault_of_ours_is_a_dead_letter_too(trial):
    mapped = trial(VOTES + "    id: from_decimal(serial, `0`)")
    letter = mapped.letter(votes(("ann", "a")) | {"serial": "A" * 3 + "B" * 4001})
    assert "the bridge failed on this record: ValueError" in letter.reason


def test_a_path_in_parentheses_does_not_split(trial):
    mapped = trial(VOTES.replace("votes[].by", "(votes[?answer == 'b'].by | [0])"))
    (event,) = mapped.events(votes(("ann", "a"), ("bob", "b"), ("cy", "b")))
    assert (event["worker"], event["label"]) == ("bob", ["a", "b", "b"])


def test_a_letter_that_is_cut_to_fit_keeps_what_was_sent(trial):
    value = votes(("ann", "a"), (None, "a")) | {"padding": "x" * 5000}
    (outcome,) = trial(VOTES).outcomes(value, key=bytes(5000))
    cut = letter_of(encoded := outcome.letter.encode_within(1000))
    assert (len(encoded) <= 1000, cut.truncated, len(cut.sent)) == (True, True, 1)


def test_one_rules_fault_does_not_stop_another(trial):
    rated, voted = trial(REVIEWS + VOTES).outcomes(REVIEW)
    assert (len(rated.events), rated.letter, voted.letter.stream) == (1, None, "judgments")


@pytest.mark.parametrize("stream", STREAMS)
def test_a_record_cannot_choose_a_trusted_type(trial, stream):
    schema = schema_of(stream)
    needed = [name for name, field in schema.claims[0].model_fields.items() if field.is_required()]
    rule = {"topic": "t", "stream": stream, "fields": {name: name for name in needed}}
    record = dict.fromkeys(needed, "1") | {"answers": {}, "settings": {}}
    fixed = trial(json.dumps([rule]))
    rule["fields"]["type"] = "type != 'verdict' && type || type"
    chosen, claim = trial(json.dumps([rule])), next(iter(schema.events))
    assert chosen.events(record | {"type": claim})[0]["type"] == claim
    refused = [name for name, model in schema.events.items() if model.trusted]
    for kind in [*refused, "flush", ["configure"], {"a": 1}]:
        assert fixed.events(record | {"type": kind})[0]["type"] == claim
        assert "that a record may choose" in chosen.letter(record | {"type": kind}).reason


@pytest.mark.parametrize("naming", ["  type: gold", "    type: \"'gold'\""])
def test_the_file_can_name_a_trusted_type(trial, naming):
    text = f"- topic: t\n  stream: judgments\n  fields:\n    task: t\n    label: l\n{naming}"
    assert trial(text).events({"t": 1, "l": "cat", "type": "configure"})[0]["type"] == "gold"


def test_a_missing_outcome_does_not_annul_a_claim(trial):
    text = "- {topic: t, stream: assertions, type: outcome, fields: {claim: c, outcome: o}}"
    assert trial(text).letter({"c": "rain"}).path == "o"
    assert trial(text).events({"c": "rain", "o": False})[0]["outcome"] is False
    assert trial(text.replace(": o}", ": null}")).events({"c": "rain"})[0]["outcome"] is None


def test_a_debezium_envelope_with_a_decimal_and_json_in_a_column(trial):
    mapped = trial("""
        - topic: t
          stream: applications
          key_format: json
          where: payload.op != 'd'
          fields:
            applicant: key().payload.id
            answers: from_json(payload.after.form)
            answers.income: from_decimal(payload.after.income, `2`)
    """)
    change = {"op": "c", "after": {"form": '{"job": "cook"}', "income": "MDk="}}
    (event,) = mapped.events({"schema": {}, "payload": change}, key=b'{"payload": {"id": 9}}')
    assert (event["applicant"], event["answers"]) == (9, {"job": "cook", "income": 123.45})
    assert mapped.events({"payload": {"op": "d", "after": None}}, key=b"not even JSON") == []


def test_no_record_makes_it_raise(trial):
    mapped = trial(REVIEWS.replace("state == 'published'", "'`true`'") + VOTES + "    type: state")
    names = ["state", "author", "id", "stars", "created", "client", "ip", "task", "votes", "by"]
    values = st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
        lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(names), inner),
        max_leaves=8,
    )

    @given(
        st.binary() | values | st.dictionaries(st.sampled_from(names), values).map(REVIEW.__or__)
    )
    def check(value):
        for outcome in mapped.outcomes(value):
            assert outcome.events or outcome.skipped or letter_of(outcome.letter.encode())

    check()
