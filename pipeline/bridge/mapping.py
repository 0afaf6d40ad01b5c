"""What a record becomes under each rule of its topic. No I/O, and the same each time."""

import logging
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from hashlib import blake2b
from typing import Any, Literal, NamedTuple
from zlib import crc32

from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.fields import Fields, Unmapped, encode
from pipeline.bridge.formats import SourceRecord
from pipeline.bridge.registry import Registry, SchemaNeeded
from pipeline.bridge.rules import Rule
from pipeline.files.columns.lists import Lists
from pipeline.files.columns.paths import BadPath
from pipeline.kafka.forwarding import seconds
from processors.core.processor import Refused
from schemas.dead_letters import DeadLetter

log = logging.getLogger(__name__)

# A dead letter lists the elements that got through, and must fit a small topic. Past this many,
# a record with a fault is held back whole.
MOST_MARKS = 1000
# Each element's event repeats the record's other fields, so one record could make gigabytes.
MOST_FAULTS, MOST_BYTES = 1000, 64 * 1024 * 1024

SkippedFor = Literal["null", "condition", "empty_list"]


class Outcome(NamedTuple):
    rule: Rule
    events: Sequence[tuple[bytes, str]] = ()
    """The bytes and the scope of each."""
    letter: DeadLetter | None = None
    skipped: SkippedFor | None = None


class Mapper:
    def __init__(
        self,
        config: BridgeConfig,
        rules: Sequence[Rule],
        registry: Registry,
        rooms: Mapping[str, int] | None = None,
    ) -> None:
        """`rooms` has the bytes that each stream's topic takes in one record."""
        self._registry = registry
        self._topics: dict[str, list[_RuleMapper]] = {}
        for rule in rules:
            earlier = self._topics.setdefault(rule.topic, [])
            shares_id = any(_have_one_id(rule, each.rule) for each in earlier)
            room = (rooms or {}).get(rule.stream, math.inf)
            earlier.append(_RuleMapper(config, rule, room, shares_id))
            rule.functions.registry = registry

    def map(
        self, record: SourceRecord, only: Rule | None = None, sent: Collection[str] = ()
    ) -> list[Outcome]:
        """Raises `SchemaNeeded`. A replay names its rule, and the elements to leave out."""
        mappers = self._topics[record.topic]
        first = mappers[0].rule
        if only:
            mappers = [each for each in mappers if each.rule is only]
        try:
            value = first.format.read_value(record, self._registry)
        except Refused as refusal:
            return [each.failed(record, Unmapped(refusal.reason), sent) for each in mappers]
        if value is None:
            return [Outcome(each.rule, skipped="null") for each in mappers]
        first.functions.record = record
        return [each.map(record, value, sent) for each in mappers]

    async def fetch_and_map(
        self, record: SourceRecord, only: Rule | None = None, sent: Collection[str] = ()
    ) -> list[Outcome]:
        """For commands that may simply fail when the registry does."""
        while True:
            try:
                return self.map(record, only, sent)
            except SchemaNeeded as needed:
                await self._registry.fetch(needed.schema_id)


class _RuleMapper:
    def __init__(self, config: BridgeConfig, rule: Rule, room: float, shares_id: bool) -> None:
        self.rule, self._group, self._longest = rule, config.bridge_group, config.max_name_length
        self._lists = lists = Lists(rule.fields, [rule.where] if rule.where else [])
        self._fields = Fields(rule, lists.paths, config, room)
        self._of_record = next((c for c in lists.conditions if not lists.reads_element(c)), None)
        self._of_element = next(filter(lists.reads_element, lists.conditions), None)
        # Events of one record that had the same mapped id would be dropped as repeats.
        self._id_ending = f"#{rule.name}" if shares_id else ""
        self._id_is_of_element = "id" in lists.paths and lists.reads_element(lists.paths["id"])
        self._seed = crc32(rule.name.encode())

    def map(self, record: SourceRecord, value: Any, sent: Collection[str]) -> Outcome:
        try:
            if self._of_record and not self._of_record.holds(value):
                return Outcome(self.rule, skipped="condition")
            if self._lists.elements:
                return self._map_elements(record, value, sent)
            return Outcome(self.rule, [self._event(value, record, self._origin(record), "")])
        except (BadPath, Unmapped) as fault:
            return self.failed(record, fault, sent)
        except (SchemaNeeded, MemoryError):
            raise
        except Exception as error:  # or one odd record would stop its partition for good
            log.exception("the record at %s made the bridge raise", position_of(record))
            cause = f"the bridge failed on this record: {type(error).__name__}: {error}"
            return self.failed(record, Unmapped(cause), sent)

    def failed(
        self, record: SourceRecord, fault: BadPath | Unmapped, sent: Collection[str]
    ) -> Outcome:
        if isinstance(fault, BadPath):
            fault = Unmapped(str(fault), fault.path)
        letter = fault.dead_letter(
            self.rule.stream, record.value or b"", position_of(record), seconds(record.timestamp)
        )
        letter.bridge, letter.rule, letter.sent = self._group, self.rule.name, list(sent) or None
        letter.path = fault.path
        return Outcome(self.rule, letter=letter.keeping(record.key, record.headers))

    def _map_elements(self, record: SourceRecord, value: Any, sent: Collection[str]) -> Outcome:
        """One bad element does not silence the others."""
        events: dict[str, tuple[bytes, str]] = {}
        first_fault: BadPath | Unmapped | None = None
        origin, size, faults = self._origin(record), 0, 0
        skipped: SkippedFor = "empty_list"
        for mark, element in self._marked(value):
            skipped = "condition"
            try:
                if mark not in sent and (not self._of_element or self._of_element.holds(element)):
                    events[mark] = self._event(element, record, origin, mark)
                    size += len(events[mark][0])
            except (BadPath, Unmapped) as fault:
                first_fault, faults = first_fault or fault, faults + 1
            if size > MOST_BYTES:
                raise Unmapped(f"its events have over {MOST_BYTES:,} bytes together")
            if first_fault and (faults > MOST_FAULTS or len(sent) + len(events) > MOST_MARKS):
                raise first_fault
        if first_fault is None:
            return Outcome(self.rule, [*events.values()], skipped=None if events else skipped)
        return self.failed(record, first_fault, [*sent, *events])._replace(
            events=[*events.values()]
        )

    def _marked(self, value: Any) -> Iterator[tuple[str, Any]]:
        """Each element with a mark of its content, which no change to a filter can shift.

        A list that is not there counts as one empty element, so that a wrong path is noticed.
        """
        counts: Counter[int] = Counter()
        latest: dict[str, tuple[Any, int]] = {}  # an outer element comes once for each inner one
        for element in self._lists.each(value, missing=[None]):
            checksum = 0
            for name in self._lists.elements:
                if name not in latest or latest[name][0] is not element[name]:
                    latest[name] = element[name], _checksum(element[name])
                checksum = crc32(latest[name][1].to_bytes(4), checksum)
            counts[checksum] += 1
            count = counts[checksum]
            yield f"{checksum:08x}" + (f".{count}" if count > 1 else ""), element

    def _origin(self, record: SourceRecord) -> str:
        """The checksum tells it from a record that stood there before the topic was recreated."""
        topic, partition, offset, timestamp, key, value, _ = record
        checksum = crc32(key or b"", crc32(timestamp.to_bytes(8, signed=True), self._seed))
        return f"{topic}:{partition}:{offset}#{crc32(value or b'', checksum):08x}"

    def _event(self, value: Any, record: SourceRecord, origin: str, mark: str) -> tuple[bytes, str]:
        fields = self._fields.read(value)
        if "time" not in fields:
            fields["time"] = seconds(record.timestamp)
        if (mapped := fields.get("id")) is None:
            fields["id"] = self._within_limit(f"{origin}#{mark}" if mark else origin)
        elif type(mapped) in (str, int):
            own_mark = f"#{mark}" if mark and not self._id_is_of_element else ""
            if ending := self._id_ending + own_mark:
                fields["id"] = self._within_limit(f"{mapped}{ending}")
        return self._fields.event(fields)

    def _within_limit(self, name: str) -> str:
        if len(name) <= self._longest:
            return name
        digest = blake2b(name.encode(errors="surrogatepass"), digest_size=16)
        return digest.hexdigest()[: self._longest]


def position_of(record: SourceRecord) -> str:
    return f"{record.topic}:{record.partition}:{record.offset}"


def _checksum(element: Any) -> int:
    try:
        return crc32(encode(element))
    except (ValueError, RecursionError):  # such elements are then told apart by their order
        return 0


def _have_one_id(rule: Rule, other: Rule) -> bool:
    paths = [each.fields["id"].text for each in (rule, other) if "id" in each.fields]
    return rule.stream == other.stream and len(paths) == 2 and paths[0] == paths[1]
