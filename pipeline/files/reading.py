"""What the user has said about their files, and what a reader gives back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING

import msgspec

if TYPE_CHECKING:
    from processors.applications.attributes import Attributes


class Record(msgspec.Struct, gc=False):
    value: bytes
    """The event as JSON, or with a `fault`, the row as it stood."""
    position: str
    fault: str | None = None
    """Why the row is no event. It must become a dead letter."""


class Unclear(Exception):
    """A cell can be read in two ways. The message names the flag that settles it."""


@dataclass
class Reading:
    columns: Mapping[str, str] = field(default_factory=dict)
    """Their column for each of our fields. A blank one means that there is none."""
    event_type: str | None = None
    header: Sequence[str] = ()
    sheets: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    zone: tzinfo = UTC
    excel_dates: bool = False
    by_time: bool = False
    percent_scale: bool = False
    """Whether the scale runs to 100, so that 80% is 80."""
    attributes: "Attributes | None" = None
    """Those of the policy, where one was given."""
    repeatable: bool = False
    """Whether even a pipe must be readable twice."""
    notes: list[str] = field(default_factory=list)
    """What readers assumed or left out, to be shown as warnings."""
    found_columns: set[str] = field(default_factory=set)
    """The keys of `columns` that some file has had."""


@dataclass
class Input:
    """A file or a sheet whose layout is understood."""

    name: str
    records: Callable[[], Iterator[Record]]
    estimate: Callable[[], int | None]
    """About how many records there are. It may take a pass over the bytes."""
    event_type: str | None = None
    """None where each record names its own."""
    timed: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)
    count: int = 0
    """How many records have been read."""
