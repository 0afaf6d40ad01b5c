"""One event of a rule: its fields' values, and the path to blame if they will not do."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import msgspec

from pipeline.bridge.rules import Rule, required_by
from pipeline.engine.decode import Decoder
from pipeline.engine.limits import Limits
from pipeline.files.columns.paths import FieldPath
from pipeline.files.columns.vocabulary import LINKS
from pipeline.kafka.topics import SIZE_SETTING
from processors.core.processor import Refused
from processors.registry import schema_of
from schemas.fields import FIRST_MILLISECONDS, NO_VALUE_WORDS
from schemas.reasons import printable, quoted

ALWAYS_LISTS = ("items", "services")
# As milliseconds this is the year 5138, and as microseconds 1973. Debezium writes finer times.
FIRST_MICROSECONDS, FIRST_NANOSECONDS = 10**14, 10**17

encode = msgspec.json.Encoder().encode


class Unmapped(Refused):
    def __init__(self, reason: str, path: str | None = None, setting: str | None = None) -> None:
        super().__init__(printable(reason), setting)
        self.path = path


class Fields:
    def __init__(
        self, rule: Rule, paths: Mapping[str, FieldPath], limits: Limits, room: float
    ) -> None:
        """`room` is how many bytes the stream's topic takes in one record."""
        self._schema, self._types = schema_of(rule.stream), rule.types
        self._paths, self._room, self._longest = paths, room, limits.max_name_length
        self._decode = Decoder(self._schema, limits).decode
        self._constants: dict[str, Any] = {"type": rule.types[0]}
        self._plain: list[tuple[str, FieldPath]] = []
        self._mappings: dict[str, list[tuple[str, FieldPath]]] = {}
        for name, path in paths.items():
            mapping, _, key = name.partition(".")
            if key:
                self._mappings.setdefault(mapping, []).append((key, path))
            elif path.is_constant:
                self._constants[name] = path.value({})
            else:
                self._plain.append((name, path))
        self._needs_scope = "scope" in paths

    def read(self, record: Any) -> dict[str, Any]:
        """A field whose path gives nothing is left out. Raises `BadPath`."""
        fields = self._constants.copy()
        for name, path in self._plain:
            value = path.value(record)
            if type(value) is list and len(value) == 1 and name not in ALWAYS_LISTS:
                value = value[0]
            if value is not None and value != "":
                fields[name] = value
        for mapping, keys in self._mappings.items():
            whole = fields.get(mapping, {})
            if type(whole) is dict:
                fields[mapping] = whole = whole.copy()
                for key, path in keys:
                    if (value := path.value(record)) is not None and value != "":
                        whole[key] = value
        if type(links := fields.get(LINKS)) is dict:
            # Names that all have `n/a` for a device share nothing.
            fields[LINKS] = {
                kind: value
                for kind, value in links.items()
                if type(value) is not str or value.lower() not in NO_VALUE_WORDS
            }
        if (time := fields.get("time")) is not None:
            fields["time"] = _in_seconds(time)
        return fields

    def event(self, fields: dict[str, Any]) -> tuple[bytes, str]:
        """Its bytes and its scope, checked as a worker will check them. Raises `Unmapped`."""
        if fields["type"] not in self._types:
            raise Unmapped(
                f"the type {quoted(fields['type'])} is not among those that a record may choose "
                f"({', '.join(self._types)}); any other needs a rule that names it",
                self._paths["type"].text,
            )
        if self._needs_scope and "scope" not in fields:  # or tenants would mix in the default one
            raise self._missing("scope")
        try:
            raw = encode(fields)
            scope = self._decode(raw).scope
        except (ValueError, RecursionError) as error:
            raise Unmapped(f"its values cannot be written as JSON: {error}") from None
        except Refused as refusal:
            raise self._blamed(refusal, fields) from None
        if len(raw) + len(scope.encode()) > self._room:
            reason = f"the event has {len(raw):,} bytes, and its topic takes {self._room:,}"
            raise Unmapped(reason, setting=SIZE_SETTING)
        return raw, scope

    def _missing(self, name: str) -> Unmapped:
        text = self._paths[name].text
        reason = f"missing field {quoted(name)}: the path {text} gives nothing"
        if name == "scope" and text.isidentifier():
            reason += f". For a constant, write `scope: {text}` beside `stream`"
        return Unmapped(reason, text)

    def _blamed(self, refusal: Refused, fields: dict[str, Any]) -> Unmapped:
        for name in required_by(self._schema.events[fields["type"]]):
            if name in self._paths and name not in fields:
                return self._missing(name)
        for name, path in self._paths.items():
            mapping, _, key = name.partition(".")
            value = fields.get(mapping)
            if key and isinstance(value, dict):
                value = value.get(key)
            is_named = refusal.reason.startswith((quoted(name), f'"{name}.'))
            is_nested = key and mapping == LINKS and isinstance(value, dict | list | bool)
            if is_named or is_nested or (isinstance(value, str) and len(value) > self._longest):
                reason = f"{refusal.reason} (from the path {path.text})"
                return Unmapped(reason, path.text, refusal.setting)
        return Unmapped(refusal.reason, setting=refusal.setting)


def _in_seconds(time: Any) -> Any:
    """Workers read seconds fastest. Whatever else this leaves is theirs to read or refuse."""
    number = time
    if type(time) is str:
        try:
            if time[4:5] == "-":
                moment = datetime.fromisoformat(time)
                seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
                return seconds if 0 <= seconds < FIRST_MILLISECONDS else time
            number = int(time)
        except (ValueError, OverflowError):
            return time
    if type(number) in (int, float) and FIRST_MICROSECONDS <= number < 2**63:
        return number / (1e9 if number >= FIRST_NANOSECONDS else 1e6)
    return time
