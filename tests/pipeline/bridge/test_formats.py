"""Keys, headers, frames and Avro, on bytes from confluent-kafka's own serialisers."""

import json
from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO
from uuid import UUID, uuid4

import fastavro
import pytest
from confluent_kafka.schema_registry import Schema, header_schema_id_serializer
from confluent_kafka.serialization import IntegerSerializer, MessageField

from pipeline.bridge.avro import AvroReader
from processors.core.processor import Refused
from tests.registry import avro_record, register, schema_of, serialiser

RULE = """
- topic: t
  format: {format}
  key_format: {key}
  stream: judgments
  fields:
    task: {task}
    worker: "'ann'"
    label: "'cat'"
"""
MOMENT = datetime(2026, 3, 1, 9, 30, 0, 250_000, UTC)
ISO = "2026-03-01T09:30:00.250000+00:00"
MILLISECONDS = 1_772_357_400_250
SOME_UUID = "123e4567-e89b-12d3-a456-426614174000"


def rule(task="task", format="avro", key="text"):
    return RULE.format(task=task, format=format, key=key)


def logical(kind, meaning, **more):
    return {"type": kind, "logicalType": meaning, **more}


def bare(schema, value):
    stream = BytesIO()
    fastavro.schemaless_writer(stream, schema, value)
    return stream.getvalue()


@pytest.fixture
def topic():
    return uuid4().hex


TYPES = {
    "millis": (logical("long", "timestamp-millis"), MOMENT, ISO),
    "micros": (["null", logical("long", "timestamp-micros")], MOMENT, ISO),
    "nanos": (logical("long", "local-timestamp-nanos"), MILLISECONDS * 10**6, ISO),
    "never": (logical("long", "timestamp-millis"), 2**62, f"timestamp-millis {2**62}"),
    "day": (logical("int", "date"), date(2026, 3, 1), "2026-03-01"),
    "debezium": ({"type": "long", "connect.name": "io.debezium.time.Timestamp"}, MILLISECONDS, ISO),
    "price": (logical("bytes", "decimal", precision=4, scale=2), Decimal("-4.50"), -4.5),
    "serial": (
        logical("fixed", "decimal", name="Serial", size=12, precision=25),
        Decimal(10**20 + 1),
        10**20 + 1,
    ),
    "again": ("Serial", Decimal(7), 7),
    "variable": (
        avro_record("Variable", scale="int", value="bytes")
        | {"connect.name": "io.debezium.data.VariableScaleDecimal"},
        {"scale": 1, "value": b"\x2d"},
        4.5,
    ),
    "uuid": (logical("string", "uuid"), UUID(SOME_UUID), SOME_UUID),
    "no_uuid": (logical("string", "uuid"), "anonymous", "anonymous"),
    "packed": (logical("fixed", "uuid", name="Id", size=16), UUID(SOME_UUID).bytes, SOME_UUID),
    "state": ({"type": "enum", "name": "State", "symbols": ["NEW", "OLD"]}, "OLD", "OLD"),
    "text": ("bytes", b"ann", "ann"),
    "binary": ({"type": "array", "items": ["null", "bytes"]}, [b"\xff\x00", None], ["/wA=", None]),
    "map": ({"type": "map", "values": logical("int", "date")}, {"a": 0}, {"a": "1970-01-01"}),
    "union": (["null", "int", avro_record("Inner", id="long")], {"id": 3}, {"id": 3}),
    "unheard_of": (logical("long", "furlongs"), 12, 12),
}


def test_every_type_is_read_as_json_would_have_it(trial, registry_url, topic):
    schema = avro_record("All", **{name: kind for name, (kind, _, _) in TYPES.items()})
    write = serialiser(registry_url, topic, schema_of(schema))
    raw = write({name: value for name, (_, value, _) in TYPES.items()})
    (event,) = trial(rule("to_string(@)"), registry=registry_url, max_name_length=4096).events(raw)
    assert json.loads(event["task"]) == {name: read for name, (_, _, read) in TYPES.items()}


def test_each_record_is_read_by_its_own_writers_schema(trial, registry_url, topic):
    old = serialiser(registry_url, topic, schema_of(avro_record("Vote", job="int", gone="string")))
    new = serialiser(registry_url, topic, schema_of(avro_record("Vote", n="float", task="string")))
    mapped = trial(rule("task || job"), registry=registry_url)
    records = [
        old({"job": 1, "gone": "x"}),
        new({"n": 1, "task": "b"}),
        old({"job": 3, "gone": ""}),
    ]
    assert [mapped.events(raw)[0]["task"] for raw in records] == [1, "b", 3]


def test_references_are_followed_also_from_a_union_of_event_types(trial, registry_url, topic):
    task = avro_record("shop.Task", day=logical("int", "date"))
    register(registry_url, f"{topic} task", schema_of(task))
    kinds = {f"shop.{name}": f"{topic}-{name}" for name in ("Voted", "Skipped")}
    for name, subject in kinds.items():
        schema = avro_record(name, task="Task", also=["null", "shop.Task"])
        register(registry_url, subject, schema_of(schema, [("shop.Task", f"{topic} task")]))
    union = schema_of(list(kinds), kinds.items())
    frame = b"\0" + register(registry_url, f"{topic}-value", union).to_bytes(4)
    mapped = trial(rule("also.day"), registry=registry_url)
    # The second branch, a task of day 0, and the second branch again: a task of day 1.
    assert mapped.events(frame + b"\x02\x00\x02\x02")[0]["task"] == "1970-01-02"
    plain = schema_of(avro_record("Plain", also="shop.Task"), [("shop.Task", f"{topic} task")])
    raw = serialiser(registry_url, f"{topic}-plain", plain)({"also": {"day": 2}})
    assert mapped.events(raw)[0]["task"] == "1970-01-03"


def test_a_schema_may_be_named_in_a_header(trial, small_registry):
    headers, placing = [], {"schema.id.serializer": header_schema_id_serializer}
    schema = schema_of(avro_record("Vote", task="string"))
    raw = serialiser(small_registry.url, "t", schema, headers=headers, **placing)({"task": "a"})
    mapped = trial(rule(), registry=small_registry.url)
    assert (raw, mapped.events(raw, headers=headers)[0]["task"]) == (b"\x02a", "a")


def test_framed_json_needs_no_registry(trial, registry_url, topic):
    draft = "http://json-schema.org/draft-07/schema#"
    schema = schema_of({"$schema": draft, "title": "Vote", "type": "object"}, kind="JSON")
    raw = serialiser(registry_url, topic, schema)({"task": "a"})
    assert raw[0] == 0
    assert trial(rule(format="json")).events(raw)[0]["task"] == "a"
    assert trial(rule(), registry=registry_url).events(raw)[0]["task"] == "a"


def test_what_cannot_be_read_is_a_dead_letter_that_says_why(trial, registry_url, topic):
    raw = serialiser(registry_url, topic, schema_of(avro_record("V", task="string")))({"task": "a"})
    message = Schema('syntax = "proto3"; message Vote { string task = 1; }', "PROTOBUF")
    protobuf = b"\0" + register(registry_url, f"{topic}-p", message).to_bytes(4) + b"\0\n\1a"
    as_avro, as_json = trial(rule(), registry=registry_url), trial(rule(format="json"))
    for mapped, value, words in [
        (as_avro, protobuf, "is Protobuf; the bridge reads Avro and JSON"),
        (as_avro, b"\0\0\1\0\0\2a", "the schema registry has no schema 65536"),
        (as_avro, b'{"task": "a"}', "lacks a schema registry's frame"),
        (as_avro, raw[:-1], "does not fit its Avro schema"),
        (as_avro, raw + b"xy", "2 bytes are left over"),
        (as_json, raw, "For Avro, the format is `avro`"),
        (as_json, protobuf, "does not read Protobuf"),
        (as_json, b"{oops", "not JSON"),
        (as_json, b"[" * 100_000, "nested too deeply"),
    ]:
        letter = mapped.letter(value)
        assert words in letter.reason
        assert letter.original_bytes() == value


def test_bare_avro_is_read_by_a_schema_file(trial, tmp_path):
    schema = avro_record("Vote", number="int", task="string")
    schema["fields"][0]["default"] = "a default that fastavro would refuse"
    (tmp_path / "vote.avsc").write_text(json.dumps(schema))
    assert trial(rule() + "  schema: vote.avsc").events(b"\0\x08abcd")[0]["task"] == "abcd"


def test_a_value_that_holds_itself_too_deeply_is_refused():
    schema = avro_record("Reply", day=logical("int", "date"), to=["null", "Reply"])
    reader, first = AvroReader(schema), {"day": "1970-01-01", "to": None}
    assert reader.read(bare(schema, {"day": 0, "to": first})) == first | {"to": first}
    with pytest.raises(Refused, match="RecursionError"):
        reader.read(b"\0\2" * 400_000)


def test_keys_of_every_format(trial, registry_url, topic):
    def avro(schema, value):
        return serialiser(registry_url, uuid4().hex, schema_of(schema), field=MessageField.KEY)(
            value
        )

    for format, path, key, task in [
        ("text", "key()", "é\xa0a".encode(), "é\xa0a"),
        ("integer", "key()", IntegerSerializer()(-12), -12),
        ("json", "key().id", b'{"id": 4}', 4),
        ("avro", "key().id", avro(avro_record("Key", id="long"), {"id": 5}), 5),
        ("avro", "key()", avro({"type": "string"}, "six"), "six"),
        ("avro", "key()", avro({"type": "bytes"}, b"seven"), "seven"),
    ]:
        mapped = trial(rule(path, "json", format), registry=registry_url)
        assert mapped.events({}, key=key)[0]["task"] == task
        assert "gives nothing" in mapped.letter({}).reason
    letter = trial(rule("key()", "json")).letter({}, key=avro({"type": "string"}, "six"))
    assert (letter.path, "give the rule a key_format" in letter.reason) == ("key()", True)


def test_the_last_header_of_a_name_counts(trial):
    mapped = trial(rule("header('task-id')", "json"))
    assert mapped.events({}, headers=[("task-id", b"a"), ("task-id", b"b")])[0]["task"] == "b"
    assert mapped.letter({}, headers=[("task-id", None)]).path == "header('task-id')"
