"""JMESPath with our own functions, and comparisons that suit cells of text."""

from base64 import b64decode
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from jmespath import Options
from jmespath.functions import Functions, signature
from jmespath.visitor import TreeInterpreter

from pipeline.files.columns.vocabulary import TICKS
from pipeline.files.formats.json_text import parse

# Several paths of a record usually read the same text.
_parse_once = lru_cache(maxsize=4)(parse)
LARGEST_SCALE = 1000


def decimal_of(unscaled: bytes, scale: int) -> int | float:
    """As Avro and Kafka Connect write one. A whole number is exact, since it may be a name."""
    if abs(scale) > LARGEST_SCALE:
        raise ValueError(f"{scale} is not the scale of a decimal")
    number = int.from_bytes(unscaled, signed=True) * int(10 ** max(0, -scale))
    divisor: int = 10 ** max(0, scale)
    return number / divisor if number % divisor else number // divisor


class OurFunctions(Functions):
    def __init__(self, file: str = "") -> None:
        self._file = file

    @signature()
    def _func_file(self) -> str:
        return self._file

    @signature({"types": ["object", "null"]})
    def _func_chosen(self, choices: dict[str, Any] | None) -> list[str]:
        return sorted(key for key, mark in (choices or {}).items() if str(mark).lower() in TICKS)

    @signature({"types": ["string", "null"]})
    def _func_from_json(self, text: str | None) -> Any:
        return _parse_once(text) if text else None

    @signature({"types": ["string", "null"]}, {"types": ["number"]})
    def _func_from_decimal(self, text: str | None, scale: float) -> float | None:
        return decimal_of(b64decode(text, validate=True), int(scale)) if text else None


class Interpreter(TreeInterpreter):
    def __init__(self, functions: OurFunctions) -> None:
        super().__init__(Options(custom_functions=functions))

    def compile(self, node: Any) -> Callable[[Any], Any]:
        """What `visit` would give. The commonest shapes are spared its walk through the tree."""
        kind, children = node["type"], node["children"]
        if keys := _keys_of(node):
            return partial(_follow, keys)
        if kind == "comparator" and node["value"] in ("eq", "ne"):
            text, is_equal = children[1].get("value"), node["value"] == "eq"
            if children[1]["type"] == "literal" and isinstance(text, str):
                read, slowly = self.compile(children[0]), partial(self.visit, node)
                return lambda record: (
                    (value == text) is is_equal
                    if type(value := read(record)) is str
                    else slowly(record)
                )
        if kind in ("and_expression", "or_expression"):
            first, second = map(self.compile, children)
            is_false, is_and = self._is_false, kind == "and_expression"  # type: ignore[attr-defined]
            return lambda record: (
                value if is_false(value := first(record)) is is_and else second(record)
            )
        return partial(self.visit, node)

    def visit_comparator(self, node: Any, value: Any) -> Any:
        sides = [self.visit(child, value) for child in node["children"]]
        if any(isinstance(side, int | float) for side in sides):
            sides = [parse(side.lower()) if isinstance(side, str) else side for side in sides]
        constants = [{"type": "literal", "value": side} for side in sides]
        return super().visit_comparator(node | {"children": constants}, value)


def _keys_of(node: Any) -> list[str] | None:
    """Those of a path that is only names and dots."""
    parts = node["children"] if node["type"] == "subexpression" else [node]
    return [part["value"] for part in parts] if all(p["type"] == "field" for p in parts) else None


def _follow(keys: list[str], value: Any) -> Any:
    try:
        for key in keys:
            value = value.get(key)
    except AttributeError:
        return None
    return value
