"""Reading and checking a bridge file."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

import yaml

from pipeline.bridge.avro import AvroReader, BadSchema
from pipeline.bridge.config import BridgeConfig
from pipeline.bridge.document import Document
from pipeline.bridge.formats import KEY_FORMATS, VALUE_FORMATS, Format, RecordFunctions
from pipeline.files.columns.paths import BadPath, FieldPath
from pipeline.kafka.topics import Topics
from processors.registry import STREAMS, schema_of
from schemas.common import Event
from schemas.reasons import quoted, unknown

NEEDED = ("topic", "stream", "fields")
OF_THE_TOPIC = ("format", "key_format", "schema")
CONSTANTS = ("type", "scope")
KEYS = (*NEEDED, *OF_THE_TOPIC, *CONSTANTS, "where", "name")
KAFKA_NAME = re.compile(r"[A-Za-z0-9._-]{1,249}")
JSON_WORD = re.compile(r"true|false|null|-?(0|[1-9]\d*)(\.\d+)?")


@dataclass(eq=False)
class Rule:
    topic: str
    stream: str
    name: str
    """Tells it from the topic's other rules, in ids, dead letters and metrics."""
    place: str
    format: Format
    functions: RecordFunctions
    """Those of its paths. The rules of a topic share them, and the format."""
    types: list[str]
    """The types of event that it may give. The first is meant where a record names none."""
    where: FieldPath | None
    fields: dict[str, FieldPath]


def read_rules(file: Path, config: BridgeConfig) -> list[Rule]:
    """Raises `Misused`, with the line of the mistake."""
    document = Document(file)
    if not isinstance(document.root, yaml.SequenceNode) or not document.root.value:
        raise document.fault(document.root, "a bridge file is a list of rules: `- topic: ...`")
    topics: dict[str, list[tuple[Any, dict[str, Any]]]] = {}
    for node in document.root.value:
        parts = document.mapping(node, "a rule", KEYS)
        if lacking := [key for key in NEEDED if key not in parts]:
            raise document.fault(node, f"the rule has no {quoted(lacking[0])}")
        topics.setdefault(_topic(document, parts["topic"], config), []).append((node, parts))
    rules: list[Rule] = []
    for topic, written in topics.items():
        format = _format(document, [parts for _, parts in written], config)
        functions, names = RecordFunctions(format), list[str]()
        for node, parts in written:
            stream = document.choice(parts["stream"], "stream", STREAMS)
            types, fields = _fields(document, parts, stream, functions)
            names.append(_name(document, parts, stream, types[0], names))
            where = (
                _path(document, parts["where"], "where", functions) if "where" in parts else None
            )
            place = document.place(node)
            rules.append(
                Rule(topic, stream, names[-1], place, format, functions, types, where, fields)
            )
    return rules


def _topic(document: Document, node: Any, config: BridgeConfig) -> str:
    topic, ours = document.text(node, "the topic"), Topics(config.prefix)
    if not KAFKA_NAME.fullmatch(topic):
        raise document.fault(node, f"{quoted(topic)} is not the name of a topic")
    if topic in (ours.dead_letters, ours.ledger, *map(ours.events, STREAMS)):
        raise document.fault(node, f"{topic} is Askance's own, so a bridge would feed itself")
    return topic


def _format(document: Document, rules: list[dict[str, Any]], config: BridgeConfig) -> Format:
    """What any rule says of the topic holds for all of them."""
    nodes: dict[str, Any] = {}
    for key, node in ((key, parts[key]) for parts in rules for key in OF_THE_TOPIC if key in parts):
        first = nodes.setdefault(key, node)
        if document.text(node, key) != document.text(first, key):
            raise document.fault(node, f"the topic has another {key} at {document.place(first)}")
    format = Format()
    if "format" in nodes:
        format.value = document.choice(nodes["format"], "format", VALUE_FORMATS)
    if "key_format" in nodes:
        format.key = document.choice(nodes["key_format"], "key_format", KEY_FORMATS)
    if node := nodes.get("schema"):
        if format.value != "avro":
            raise document.fault(node, "a schema is only for `format: avro`")
        file = document.file.parent / document.text(node, "the schema")
        try:
            format.schema = AvroReader(json.loads(file.read_bytes()))
        except OSError as error:
            raise document.fault(node, f"{file}: {error.strerror}") from None
        except (ValueError, BadSchema) as error:
            raise document.fault(node, f"{file} is not an Avro schema: {error}") from None
    if not config.registry and format.value == "avro" and not format.schema:
        raise document.fault(nodes["format"], "Avro needs ASKANCE_REGISTRY, or a `schema` file")
    if not config.registry and format.key == "avro":
        raise document.fault(nodes["key_format"], "Avro keys need ASKANCE_REGISTRY")
    return format


def _fields(
    document: Document, parts: dict[str, Any], stream: str, functions: RecordFunctions
) -> tuple[list[str], dict[str, FieldPath]]:
    """The types that the rule may give, and the path of each field."""
    nodes = document.mapping(parts["fields"], "`fields`")
    fields = {name: _path(document, node, name, functions) for name, node in nodes.items()}
    for name in (name for name in CONSTANTS if name in parts):
        if name in fields:
            raise document.fault(parts[name], f"{quoted(name)} is also among the fields")
        literal = json.dumps(document.text(parts[name], f"the {name}")).replace("`", "\\u0060")
        nodes[name], fields[name] = parts[name], FieldPath(f"`{literal}`", functions=functions)
    schema, kind = schema_of(stream), fields.get("type")
    if kind is None:
        types = list(schema.events)[:1]
    elif kind.is_constant:
        types = [str(kind.value({}))]
        if types[0] not in schema.events:
            raise document.fault(nodes["type"], unknown("type", types[0], schema.events))
    else:  # whoever wrote the record chooses, so it can only be somebody's claim
        events = schema.events.items()
        types = [name for name, model in events if model in schema.claims and not model.trusted]
    models = [schema.events[name] for name in types]
    for name in fields:
        if fault := _fault_of_field(name, models):
            raise document.fault(nodes[name], fault)
    given = {name.partition(".")[0] for name in fields}
    if all(lacking := [[one for one in required_by(each) if one not in given] for each in models]):
        names = " and ".join(map(quoted, lacking[0]))
        raise document.fault(parts["fields"], f"the type {types[0]} also needs {names}")
    return types, fields


def required_by(model: type[Event]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


def _fault_of_field(name: str, models: list[type[Event]]) -> str | None:
    known = {own: field.annotation for each in models for own, field in each.model_fields.items()}
    del known["askance_position"]
    head, dot, key = name.partition(".")
    if head not in known:
        return unknown("field", head, known)
    is_mapping = dict in map(get_origin, (known[head], *get_args(known[head])))
    if dot and not (key and is_mapping):
        return f"{quoted(name)} is not a key of a mapping, as `links.ip` is"
    return None


def _path(document: Document, node: Any, name: str, functions: RecordFunctions) -> FieldPath:
    text = document.text(node, quoted(name))
    if node.style is None and JSON_WORD.fullmatch(text):
        text = f"`{text}`"
    try:
        path = FieldPath(text, functions=functions)
        path.check()
    except BadPath as fault:
        raise document.fault(node, str(fault)) from None
    return path


def _name(
    document: Document, parts: dict[str, Any], stream: str, kind: str, taken: list[str]
) -> str:
    """By default one that stays the same while rules of other kinds come and go."""
    if node := parts.get("name"):
        name = document.text(node, "the name")
        if not KAFKA_NAME.fullmatch(name):
            raise document.fault(node, "a name has only letters, digits, `.`, `_` and `-`")
        if name in taken:
            raise document.fault(node, f"the topic has another rule named {quoted(name)}")
        return name
    usual = stream if kind == next(iter(schema_of(stream).events)) else f"{stream}.{kind}"
    numbered = (f"{usual}.{number}" for number in range(2, len(taken) + 2))
    return next(name for name in (usual, *numbered) if name not in taken)
