"""Paths into a record and conditions on it, in JMESPath. They know nothing of files."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from schemas.reasons import quoted, unknown

if TYPE_CHECKING:
    from pipeline.files.columns.interpreter import OurFunctions

# In these, only the first part is read from the record itself.
CHAINS = ("subexpression", "index_expression", "pipe", "flatten")
PROJECTIONS = ("projection", "filter_projection", "value_projection")
STEPS = {*CHAINS, *PROJECTIONS} - {"pipe"}


class BadPath(Exception):
    """A path is not JMESPath, or does not fit a record. The message says how."""

    def __init__(self, message: str, path: str) -> None:
        super().__init__(message)
        self.path = path


class FieldPath:
    """Beside JMESPath's functions it has those of `OurFunctions`, or of a subclass.

    Text that is compared with a number, or with true or false, is read as one.
    """

    def __init__(self, text: str, file: str = "", functions: "OurFunctions | None" = None) -> None:
        # Most runs have no path, and are spared the import.
        import jmespath

        from pipeline.files.columns.interpreter import Interpreter, OurFunctions

        self.text = text
        try:
            self._tree: Any = jmespath.compile(text).parsed
        except (ValueError, RecursionError):
            hint = "; a number stands in backticks, as in `3`" * bool(
                re.search(r"[<>=] *-?\d", text)
            )
            raise BadPath(f"{quoted(text)} is not JMESPath{hint}", text) from None
        self._functions = functions or OurFunctions(file)
        self._read = Interpreter(self._functions).compile(self._tree)
        self.roots = list(dict.fromkeys(_roots(self._tree)))
        """The fields of the record that it reads."""
        self.is_constant: bool = self._tree["type"] == "literal"

    def sibling(self, text: str) -> "FieldPath":
        """Another path, with the same functions."""
        return FieldPath(text, functions=self._functions)

    def check(self) -> None:
        """Raises `BadPath` for mistakes that JMESPath finds only at a record, or never."""
        for node in _nodes(self._tree):
            kind, children = node["type"], node["children"]
            if kind == "function_expression":
                self._check_call(node["value"], len(children))
            elif kind in STEPS and children[0]["type"] == "not_expression":
                reason = "`!` takes only the first name of a path; write !(a.b) for !a.b"
                raise BadPath(reason, self.text)

    def value(self, record: Any) -> Any:
        try:
            return self._read(record)
        except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
            reason = f"{quoted(self.text)} fails on it: {str(error)[:200]}"
            raise BadPath(reason, self.text) from None

    def holds(self, record: Any) -> bool:
        value = self.value(record)
        return value is True or not (value is None or value is False or value in ("", [], {}))

    def _check_call(self, name: str, count: int) -> None:
        known = self._functions.FUNCTION_TABLE
        if name not in known:
            raise BadPath(unknown("function", name, known), self.text)
        wanted = known[name]["signature"]
        if count < len(wanted) or (
            count > len(wanted) and not any("variadic" in w for w in wanted)
        ):
            arguments = f"{len(wanted)} argument{'s' * (len(wanted) != 1)}"
            raise BadPath(f"{name}() takes {arguments}, not {count}", self.text)


def _nodes(node: Any) -> Iterator[Any]:
    if isinstance(node, dict):
        yield node
        for child in node["children"]:
            yield from _nodes(child)


def _roots(node: Any) -> Iterator[str]:
    if not isinstance(node, dict) or node["type"] == "expref":
        return
    if node["type"] == "field":
        yield node["value"]
    for child in node["children"][: 1 if node["type"] in CHAINS + PROJECTIONS else None]:
        yield from _roots(child)
