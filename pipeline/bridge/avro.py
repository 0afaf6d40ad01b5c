"""Avro data as the values that JSON has, so that one path reads both alike."""

import base64
import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from io import BytesIO
from typing import Any
from uuid import UUID

import fastavro
from fastavro import _read_py
from fastavro.read import LOGICAL_READERS

from pipeline.files.columns.interpreter import decimal_of
from processors.core.processor import Refused
from schemas.reasons import printable

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
CONTROL_CHARACTER = re.compile(rb"[\0-\x08\x0b\x0c\x0e-\x1f]")
PRIMITIVES = ("null", "boolean", "int", "long", "float", "double", "bytes", "string")
# Ticks in a second, by logical type or by Debezium's name for one. A time without a zone is UTC.
TIMESTAMPS = {
    f"{local}timestamp-{unit}": ticks
    for local in ("", "local-")
    for unit, ticks in (("millis", 10**3), ("micros", 10**6), ("nanos", 10**9))
} | {
    "io.debezium.time.Timestamp": 10**3,
    "io.debezium.time.MicroTimestamp": 10**6,
    "io.debezium.time.NanoTimestamp": 10**9,
}
DATES = ("date", "io.debezium.time.Date")
VARIABLE_DECIMAL = "io.debezium.data.VariableScaleDecimal"
# fastavro's own conversions fail a whole record on a date past 9999 or a UUID that is none, and
# leave values that paths cannot compare. So each type to convert gets this logical type instead.
OURS = "askance"


class BadSchema(Exception):
    """It is not an Avro schema. The message says why."""


class AvroReader:
    def __init__(self, schema: Any, references: Iterable[Any] = ()) -> None:
        """Each reference comes after those that it uses."""
        named: dict[str, Any] = {}
        self.is_bytes = schema in ("bytes", {"type": "bytes"})
        try:
            for reference in references:
                fastavro.parse_schema(_rewritten(reference), named)
            # Only a parsed record remembers the named types that it refers to.
            field = {"name": "value", "type": _rewritten(schema)}
            whole = {"type": "record", "name": "AskanceWhole", "fields": [field]}
            self._schema = fastavro.parse_schema(whole, named)
        except Exception as error:
            raise BadSchema(_told(error)) from None
        # The compiled reader would overflow the stack on a value that is nested deeply enough.
        self._read: Callable[..., Any] = (
            _read_py.schemaless_reader if _is_recursive(named) else fastavro.schemaless_reader
        )

    def read(self, raw: bytes, start: int = 0) -> Any:
        stream = BytesIO(raw)
        stream.seek(start)
        try:
            value = self._read(stream, self._schema)["value"]
        except Exception as error:  # damaged bytes can raise nearly anything
            raise Refused(f"it does not fit its Avro schema: {_told(error)}") from None
        if left := len(raw) - stream.tell():
            raise Refused(f"it does not fit its Avro schema: {left:,} bytes are left over")
        return value


def text_in(raw: bytes) -> str | None:
    """None for bytes that are not text, as a frame or a packed number is not."""
    try:
        return None if CONTROL_CHARACTER.search(raw) else raw.decode()
    except UnicodeDecodeError:
        return None


def text_of(raw: bytes) -> str:
    """The text that the bytes hold, or else their base64."""
    return text_in(raw) or base64.b64encode(raw).decode()


def _told(error: Exception) -> str:
    return printable(f"{type(error).__name__}: {error}"[:200].removesuffix(": "))


def _rewritten(schema: Any) -> Any:
    """With our logical type, and without the defaults: a writer's play no part in reading."""
    if isinstance(schema, list):
        return list(map(_rewritten, schema))
    if not isinstance(schema, dict):
        return _rewritten({"type": schema}) if schema == "bytes" else schema
    kind = schema["type"]
    if kind not in (*PRIMITIVES, "record", "error", "enum", "array", "map", "fixed"):
        return _rewritten(kind)  # a name or a schema, in one more pair of braces
    meaning = str(schema.get("logicalType") or schema.get("connect.name"))
    own = {key: part for key, part in schema.items() if key not in ("logicalType", "default")}
    own |= {key: _rewritten(schema[key]) for key in ("items", "values") if key in schema}
    if kind == "record" and meaning == VARIABLE_DECIMAL:
        return own | {"logicalType": OURS}
    if "fields" in schema:
        fields = schema["fields"]
        own["fields"] = [{"name": one["name"], "type": _rewritten(one["type"])} for one in fields]
    is_time = (kind == "long" and meaning in TIMESTAMPS) or (kind == "int" and meaning in DATES)
    if is_time or kind in ("bytes", "fixed"):
        own |= {"logicalType": OURS, OURS: meaning}
    return own


def _from_bytes(raw: bytes, schema: Any, _reader: Any) -> Any:
    if schema[OURS] == "decimal":
        return decimal_of(raw, int(schema.get("scale", 0)))
    return str(UUID(bytes=raw)) if schema[OURS] == "uuid" and len(raw) == 16 else text_of(raw)


def _from_timestamp(ticks: int, schema: Any, _reader: Any) -> str:
    try:
        microseconds = ticks * 10**6 // TIMESTAMPS[schema[OURS]]
        return (EPOCH + timedelta(microseconds=microseconds)).isoformat()
    except OverflowError:
        return f"{schema[OURS]} {ticks}"


def _from_date(days: int, *_schemas: Any) -> str:
    try:
        return (EPOCH + timedelta(days)).date().isoformat()
    except OverflowError:
        return f"date {days}"


def _from_variable_decimal(parts: dict[str, Any], *_schemas: Any) -> float:
    return decimal_of(parts["value"], parts["scale"])


def _is_recursive(named: dict[str, Any]) -> bool:
    """Whether some named type can hold itself."""

    def names_in(schema: Any) -> set[str]:
        if isinstance(schema, dict):
            schema = [schema.get(key) for key in ("type", "fields", "items", "values")]
        if isinstance(schema, list):
            return set().union(*map(names_in, schema))
        return {schema} & named.keys()

    uses = {name: names_in(schema) for name, schema in named.items()}
    while ends := [name for name, used in uses.items() if used.isdisjoint(uses)]:
        for name in ends:
            del uses[name]
    return bool(uses)


CONVERSIONS: dict[str, Any] = {
    f"bytes-{OURS}": _from_bytes,
    f"fixed-{OURS}": _from_bytes,
    f"long-{OURS}": _from_timestamp,
    f"int-{OURS}": _from_date,
    f"record-{OURS}": _from_variable_decimal,
}
LOGICAL_READERS.update(CONVERSIONS)
_read_py.LOGICAL_READERS.update(CONVERSIONS)  # type: ignore[attr-defined]
