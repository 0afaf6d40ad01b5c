"""From the bytes of a record's value, key and headers to what paths read."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from uuid import UUID

import msgspec
from jmespath.functions import signature

from pipeline.bridge.avro import AvroReader, text_in, text_of
from pipeline.bridge.registry import Registry
from pipeline.files.columns.interpreter import OurFunctions
from pipeline.kafka.forwarding import seconds
from processors.core.processor import Refused

VALUE_FORMATS = ("json", "avro")
KEY_FORMATS = ("text", "integer", "json", "avro")
# A registry's frame is a zero byte and a schema's id in four. Newer serialisers can instead put a
# one and the schema's GUID in a header.
FRAME_BYTES, GUID_BYTES = 5, 17
VALUE_SCHEMA_HEADER, KEY_SCHEMA_HEADER = "__value_schema_id", "__key_schema_id"

Headers = Sequence[tuple[str, bytes | None]]
decode_json = msgspec.json.Decoder().decode


class SourceRecord(NamedTuple):
    topic: str
    partition: int
    offset: int
    timestamp: int
    """In milliseconds; -1 for none, or for one that a dead letter could not keep."""
    key: bytes | None
    value: bytes | None
    headers: Headers


def source_record(topic: str, partition: int, fetched: Any) -> SourceRecord:
    timestamp = fetched.timestamp
    if timestamp is None or seconds(timestamp) is None:
        timestamp = -1
    return SourceRecord(
        topic, partition, fetched.offset, timestamp, fetched.key, fetched.value, fetched.headers
    )


@dataclass
class Format:
    """How a topic's records are written. The methods raise `Refused` and `SchemaNeeded`."""

    value: str = "json"
    key: str = "text"
    schema: AvroReader | None = None
    """That of Avro values which have no frame."""

    def read_value(self, record: SourceRecord, registry: Registry) -> Any:
        if not (raw := record.value):
            return None
        if self.value == "json":
            return _read_json(raw)
        if self.schema:
            return self.schema.read(raw)
        return _read_framed(raw, record.headers, VALUE_SCHEMA_HEADER, registry)

    def read_key(self, record: SourceRecord, registry: Registry) -> Any:
        if not (raw := record.key):
            return None
        if self.key == "json":
            return _read_json(raw)
        if self.key == "avro":
            return _read_framed(raw, record.headers, KEY_SCHEMA_HEADER, registry)
        if self.key == "integer":
            if len(raw) not in (2, 4, 8):
                raise Refused(f"it has {len(raw):,} bytes, and an integer has 2, 4 or 8")
            return int.from_bytes(raw, signed=True)
        if text := text_in(raw):
            return text
        raise Refused("it is not text; give the rule a key_format: integer, json or avro")


class RecordFunctions(OurFunctions):
    """Adds `key()` and `header(NAME)`, which read `record`."""

    record: SourceRecord
    registry: Registry

    def __init__(self, format: Format) -> None:
        super().__init__()
        self._format = format

    @signature()
    def _func_key(self) -> Any:
        try:
            return self._format.read_key(self.record, self.registry)
        except Refused as refusal:
            raise ValueError(f"its key cannot be read: {refusal.reason}") from None

    @signature({"types": ["string"]})
    def _func_header(self, name: str) -> str | None:
        raw = dict(self.record.headers).get(name)
        return text_of(raw) if raw else None


def _read_json(raw: bytes) -> Any:
    """JSON describes itself, so its frame is dropped unread."""
    is_framed = len(raw) > FRAME_BYTES and raw[0] == 0
    body = raw[FRAME_BYTES:] if is_framed else raw
    try:
        return decode_json(body)
    except (ValueError, RecursionError):
        pass
    try:
        return json.loads(body.decode("utf-8-sig"))  # it also takes NaN, which Python writes
    except RecursionError:
        raise Refused("its JSON is nested too deeply") from None
    except ValueError as error:
        if is_framed:
            raise Refused(
                f"it has the frame of schema {int.from_bytes(raw[1:FRAME_BYTES])}, but is not "
                "JSON. For Avro, the format is `avro`; the bridge does not read Protobuf"
            ) from None
        raise Refused(f"not JSON: {error}") from None


def _read_framed(raw: bytes, headers: Headers, header: str, registry: Registry) -> Any:
    guid = dict(headers).get(header) if headers else None
    if guid and len(guid) == GUID_BYTES and guid[0] == 1:
        reader, start = registry.reader(UUID(bytes=guid[1:])), 0
    elif len(raw) >= FRAME_BYTES and raw[0] == 0:
        reader, start = registry.reader(int.from_bytes(raw[1:FRAME_BYTES])), FRAME_BYTES
    else:
        raise Refused(
            "it lacks a schema registry's frame; for bare Avro values, give the rule a `schema`"
        )
    if reader is None:
        return _read_json(raw[start:] or b" ")
    # Confluent's serialisers write plain bytes without their length.
    return text_of(raw[start:]) if reader.is_bytes else reader.read(raw, start)
