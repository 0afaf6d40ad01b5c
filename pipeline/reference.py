"""Writes the reference pages from the models: `python -m pipeline.reference FOLDER`."""

import json
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from pipeline.bridge import metrics as bridge_metrics
from pipeline.bridge.config import BridgeConfig
from pipeline.descriptions import Schema, json_schemas
from pipeline.env_file import PREFIX
from pipeline.http.access import ServeConfig
from pipeline.worker import metrics
from processors.registry import STREAMS, schema_of
from schemas.common import Envelope, Event, StreamSchema

NOTICE = "<!-- Written by `make reference`. Change the models, not this page. -->"
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def pages() -> dict[str, str]:
    schemas = json_schemas()
    parts = {stream: _stream_page(schema_of(stream), schemas) for stream in STREAMS}
    parts |= {"common": _common_page(schemas), "variables": _variables_page()}
    parts["metrics"] = _metrics_page()
    return {f"{name}.md": "\n\n".join([NOTICE, *page]) + "\n" for name, page in parts.items()}


def _stream_page(stream: StreamSchema, schemas: dict[str, Schema]) -> list[str]:
    links = f"[The manual](../{stream.name}.md) explains it; [common fields](common.md) are apart."
    page = [f"# Reference: `{stream.name}`", f"{stream.summary} {links}", "## Events"]
    for name, model in stream.events.items():
        if model in stream.claims:
            schema = schemas[f"events/{stream.name}/{name}"]
            heading = f"### `{name}`" + (" (trusted)" if model.trusted else "")
            page += [heading, schema["description"], _fields(schema, Event.model_fields)]
    page.append("## Decisions")
    for kind in stream.decisions:
        schema = schemas[f"decisions/{kind.name}"]
        ranking = f" Lists are ranked by `{kind.rank}`." if kind.rank else ""
        fields = _fields(schema, ["type", *Envelope.__annotations__], defaults=False)
        page += [f"### `{kind.name}`", schema.get("description", "") + ranking, fields]
    return [*page, "## Settings", _fields(schemas[f"settings/{stream.name}"])]


def _common_page(schemas: dict[str, Schema]) -> list[str]:
    label = schemas["decisions/label"]
    forget, forgotten = schemas["events/judgments/forget"], schemas["decisions/forgotten"]
    return [
        "# Reference: common fields",
        "## Every event",
        _fields(schemas["events/judgments/flush"], ["type"]),
        "## Every decision",
        _fields(label, label["properties"].keys() - Envelope.__annotations__, defaults=False),
        "## `forget` (trusted)",
        forget["description"],
        _fields(forget, Event.model_fields),
        "## `forgotten`",
        forgotten["description"],
        _fields(forgotten, ["type", *Envelope.__annotations__], defaults=False),
        "## A dead letter",
        _fields(schemas["dead-letter"]),
    ]


def _variables_page() -> list[str]:
    schema = ServeConfig.model_json_schema()
    schema["properties"] |= BridgeConfig.model_json_schema()["properties"]
    schema["properties"]["redis"]["default"] = (
        ServeConfig.model_construct().redis.get_secret_value()
    )
    schema["properties"] = {
        PREFIX + name.upper(): each for name, each in schema["properties"].items()
    }
    where = "They are read from the environment, and then from `.askance/env`."
    return ["# Reference: environment variables", where, _fields(schema)]


def _metrics_page() -> list[str]:
    return [
        "# Reference: metrics",
        "## A worker",
        "Each has the label `stream`; decisions also have `type`. Process metrics come too.",
        _metrics_table(metrics),
        "## A bridge",
        "Each has the label `topic`. Process metrics come too.",
        _metrics_table(bridge_metrics),
    ]


def _metrics_table(module: ModuleType) -> str:
    families = [
        family for each in vars(module).values() if isinstance(each, metrics.Metric)
        for family in each.describe()
    ]  # fmt: skip
    rows = (
        (f"`{each.name}{'_total' * (each.type == 'counter')}`", each.type, each.documentation)
        for each in families
    )
    return _markdown_table(("Name", "Kind", "Meaning"), rows)


def _fields(schema: Schema, omit: Collection[str] = (), *, defaults: bool = True) -> str:
    rows = list(_describe_fields(schema, "", omit))
    if defaults:
        return _markdown_table(("Name", "Type", "Default", "Meaning"), rows)
    return _markdown_table(("Name", "Type", "Meaning"), ((*row[:2], row[3]) for row in rows))


def _describe_fields(schema: Schema, prefix: str, omit: Collection[str]) -> Iterable[Sequence[str]]:
    for name, field in schema.get("properties", {}).items():
        if name in omit:
            continue
        default = "required" if name in schema.get("required", ()) else ""
        if field.get("default") is not None:
            default = f"`{json.dumps(field['default'])}`"
        yield f"`{prefix}{name}`", _type_of(field), default, field.get("description", "")
        for part in field.get("anyOf", [field]):
            for key, step in (("items", "[]."), ("additionalProperties", ".*.")):
                if isinstance(part.get(key), dict):
                    yield from _describe_fields(part[key], prefix + name + step, ())


def _type_of(field: Any) -> str:
    if not isinstance(field, dict):
        return "any"
    if "anyOf" in field:
        return " or ".join(dict.fromkeys(map(_type_of, field["anyOf"])))
    if "enum" in field or "const" in field:
        return ", ".join(f"`{each}`" for each in field.get("enum") or [field["const"]])
    kind = field.get("type", "any")
    if "items" in field:
        return f"list of {_type_of(field['items'])}"
    if "additionalProperties" in field and "properties" not in field:
        return f"map to {_type_of(field['additionalProperties'])}"
    bounds = [f"{sign} {field[key]:,.12g}" for key, sign in BOUNDS.items() if key in field]
    return ", ".join([kind if isinstance(kind, str) else " or ".join(kind), *bounds])


def _markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    cells = ((" ".join(cell.split()).replace("|", "\\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for file_name, text in pages().items():
        (folder / file_name).write_text(text, encoding="utf-8")
