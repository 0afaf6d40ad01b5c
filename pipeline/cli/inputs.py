"""The input options that `run` and `send` share."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pipeline.files.reader import Record
    from schemas.common import StreamSchema


def input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options; the command takes them as `**options`."""
    return command


def open_inputs(
    schema: "StreamSchema", files: Sequence[str], options: dict[str, Any]
) -> Iterator["Record"]:
    from pipeline.files.reader import read_records

    return read_records(files)
