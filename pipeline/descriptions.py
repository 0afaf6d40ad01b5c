"""JSON Schemas and an AsyncAPI document, generated from the models."""

from importlib.metadata import version
from typing import Any

from pydantic import TypeAdapter

from pipeline.kafka.topics import Topics
from processors.registry import STREAMS, schema_of
from schemas.common import DecisionType, Envelope
from schemas.dead_letters import DeadLetter

DIALECT = "https://json-schema.org/draft/2020-12/schema"

Schema = dict[str, Any]


def json_schemas() -> dict[str, Schema]:
    """By a path such as `events/judgments/gold`, `decisions/label` or `settings/judgments`."""
    found = {"dead-letter": DeadLetter.model_json_schema()}
    for stream in map(schema_of, STREAMS):
        found[f"settings/{stream.name}"] = stream.settings.model_json_schema()
        for name, model in stream.events.items():
            schema = found[f"events/{stream.name}/{name}"] = model.model_json_schema()
            if model is not stream.claims[0]:
                schema["required"] = ["type", *schema.get("required", ())]
        for name, kind in stream.published.items():
            found[f"decisions/{name}"] = _decision_schema(kind)
    return {path: {"$schema": DIALECT, **_inlined(each)} for path, each in found.items()}


def _decision_schema(kind: DecisionType) -> Schema:
    schema: Schema = TypeAdapter(kind.shape).json_schema()
    envelope = TypeAdapter(Envelope).json_schema()
    schema["properties"] |= envelope["properties"]
    schema["required"] += envelope["required"]
    return schema


def _inlined(schema: Schema) -> Schema:
    """Without references, so that it reads the same inside another document."""
    definitions = schema.pop("$defs", {})

    def resolve(part: Any) -> Any:
        if isinstance(part, list):
            return list(map(resolve, part))
        if not isinstance(part, dict):
            return part
        target = definitions[part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        return {key: resolve(value) for key, value in (target | part).items() if key != "$ref"}

    return dict(resolve(schema))


def asyncapi(prefix: str) -> Schema:
    topics, schemas = Topics(prefix), json_schemas()
    channels: Schema = {}
    operations: Schema = {}

    def add(topic: str, action: str, description: str, paths: list[str]) -> None:
        name = topic.removeprefix(f"{prefix}.").replace(".", "-")
        messages = {
            path.rpartition("/")[2]: {
                "payload": {key: part for key, part in schemas[path].items() if key != "$schema"}
            }
            for path in paths
        }
        channels[name] = {"address": topic, "description": description, "messages": messages}
        operations[f"{action}-{name}"] = {
            "action": action,
            "channel": {"$ref": f"#/channels/{name}"},
        }

    for stream in map(schema_of, STREAMS):
        events = [f"events/{stream.name}/{name}" for name in stream.events]
        add(
            topics.events(stream.name), "receive", f"{stream.summary} The key is the scope.", events
        )
        for kind in stream.published.values():
            key = f"The key is the JSON array [{', '.join(('scope', *kind.subject))}]."
            add(topics.decisions(kind.name), "send", key, [f"decisions/{kind.name}"])
    add(topics.dead_letters, "send", "Records that were set aside.", ["dead-letter"])
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "Askance", "version": version("askance")},
        "defaultContentType": "application/json",
        "channels": channels,
        "operations": operations,
    }
