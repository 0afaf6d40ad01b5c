"""A bridge file as YAML's nodes, which know their lines. JSON is YAML too."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from pipeline.errors import Misused
from schemas.reasons import quoted, unknown

QUOTING = "put a path in double quotes if it has brackets or commas, or begins with a sign"
MERGE = "tag:yaml.org,2002:merge"


class Document:
    def __init__(self, file: Path) -> None:
        self.file = file
        try:
            text = file.read_text(encoding="utf-8-sig")
            # YAML allows no tab between tokens, and JSON has them nowhere else.
            is_json = text.lstrip().startswith("[")
            self.root: Any = yaml.compose(
                text.replace("\t", " ") if is_json else text, yaml.SafeLoader
            )
        except UnicodeDecodeError:
            raise Misused(f"{file} is not UTF-8 text") from None
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise Misused(f"{file}:{line}: not YAML or JSON: {error.problem}; {QUOTING}") from None
        except (yaml.YAMLError, RecursionError) as error:
            raise Misused(f"{file}: not YAML or JSON: {error}") from None

    def place(self, node: Any) -> str:
        return f"{self.file}:{node.start_mark.line + 1 if node else 1}"

    def fault(self, node: Any, message: str) -> Misused:
        return Misused(f"{self.place(node)}: {message}")

    def mapping(self, node: Any, what: str, keys: Collection[str] = ()) -> dict[str, Any]:
        """Its values' nodes, with what `<<` merges into it. With `keys`, it may have no others."""
        if not isinstance(node, yaml.MappingNode):
            raise self.fault(node, f"{what} should be a mapping")
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if key.tag == MERGE:
                for other in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if other.end_mark.index >= node.end_mark.index:
                        raise self.fault(key, f"{what} cannot be merged into itself")
                    merged = self.mapping(other, what, keys) | merged
            elif (name := self.text(key, "a key")) in own:
                raise self.fault(key, f"{quoted(name)} stands twice in {what}")
            elif keys and name not in keys:
                raise self.fault(key, unknown("key", name, keys))
            else:
                own[name] = value
        return merged | own

    def text(self, node: Any, what: str) -> str:
        """As it is written, so that `no` and `007` stay what they are."""
        if not isinstance(node, yaml.ScalarNode):
            raise self.fault(node, f"{what} should be text; {QUOTING}")
        if node.tag.startswith("!"):
            raise self.fault(node, f"{what} begins with `!`, so put it in double quotes")
        if not node.value.strip():
            raise self.fault(node, f"{what} is empty")
        return str(node.value).strip()

    def choice(self, node: Any, what: str, choices: Collection[str]) -> str:
        if (text := self.text(node, f"the {what}")) not in choices:
            raise self.fault(node, unknown(what, text, choices))
        return text
