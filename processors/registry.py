"""Finds the streams. Each is imported only when it is used, because some are slow to import.

A stream NAME is `schemas/NAME.py` with a `SCHEMA`, and the package `processors/NAME` with the
modules `methods` (`build`), `evidence` (`find`), `simulate` (`Scenario` and `simulate`) and
`evaluate` (`evaluate`). Once its stored tables have changed, it also has `migrations`
(`MIGRATIONS`).
"""

from collections.abc import Callable, Iterable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from processors.core.evidence import Claims, Wanted
    from processors.core.processor import Processor
    from processors.core.simulation import Scenario, Simulation
    from processors.core.state import State, Stored
    from schemas.common import Decision, StreamSchema

STREAMS = ("applications", "assertions", "judgments", "ratings", "reports")


def schema_of(stream: str) -> "StreamSchema":
    schema: StreamSchema = import_module(f"schemas.{stream}").SCHEMA
    return schema


def builder_of(stream: str) -> Callable[[Any, "State"], "Processor"]:
    build: Callable[[Any, State], Processor] = import_module(f"processors.{stream}.methods").build
    return build


def evidence_finder_of(stream: str) -> Callable[["Stored", Any, "Wanted"], "Claims"]:
    find: Callable[..., Claims] = import_module(f"processors.{stream}.evidence").find
    return find


def migrations_of(stream: str) -> Mapping[int, Callable[[Any, "State"], None]]:
    """By format, the function that brings the stream's tables up from the format before."""
    name = f"processors.{stream}.migrations"
    return import_module(name).MIGRATIONS if find_spec(name) else {}


def simulator_of(stream: str) -> tuple[type["Scenario"], Callable[[Any], "Simulation"]]:
    module = import_module(f"processors.{stream}.simulate")
    return module.Scenario, module.simulate


def evaluate(
    stream: str, decisions: Iterable["Decision"], truth: list[Mapping[str, Any]]
) -> dict[str, float]:
    """Named figures for how well these decisions, in order, agree with the rows of the truth."""
    module = import_module(f"processors.{stream}.evaluate")
    figures: dict[str, float] = module.evaluate(decisions, truth)
    return figures
