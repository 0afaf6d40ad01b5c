"""The file that holds scopes outside Redis: gzipped MessagePack, with a format version."""

import gzip
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from pipeline.engine.erasure import Erased
from pipeline.engine.migration import FORMAT
from pipeline.errors import Failed, Misused
from pipeline.store.layout import NewerFormat, Position
from processors.core.state import Snapshot
from schemas.common import FORGOTTEN, Decision, StreamSchema

MAGIC = b"askance state\n"
LENGTH_BYTES = 8
# Our exports are written at gzip's level 1, which shrinks not even zeros by this much.
LARGEST_EXPANSION = 300
READ_BYTES = 1 << 24


class Header(msgspec.Struct):
    stream: str
    format: int = FORMAT
    log_id: str | None = None
    """Set in a backup of a whole stream, which can be carried on from where it was taken."""
    owners: int | None = None
    """How many of that stream's partitions own scopes. Format 1 did not store it."""


class SavedScope(msgspec.Struct):
    name: str
    state: Snapshot
    latest: list[bytes] = []
    """Each subject's latest decision."""


class SavedPartition(msgspec.Struct):
    """Scopes as they all stood at one position."""

    scopes: list[SavedScope]
    number: int = 0
    position: Position | None = None


class SavedPosition(msgspec.Struct):
    """A `SavedPartition` without its scopes."""

    number: int = 0
    position: Position | None = None


PartT = TypeVar("PartT", SavedPartition, SavedPosition)


def write_export(path: Path, header: Header, partitions: Iterable[SavedPartition]) -> int:
    """Returns the number of scopes. A failure leaves an earlier file of that name as it was."""
    unfinished, scopes = path.with_name(path.name + ".unfinished"), 0
    try:
        with gzip.GzipFile(unfinished, "wb", compresslevel=1, mtime=0) as file:
            file.write(MAGIC + _framed(header))
            for partition in partitions:
                file.write(_framed(partition))
                scopes += len(partition.scopes)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return scopes


def export_run(
    path: Path, schema: StreamSchema, states: Mapping[str, Snapshot], decisions: Iterable[Decision]
) -> None:
    """The scopes of a file run, each with its subjects' latest decisions."""
    latest: dict[str, dict[tuple[str, ...], bytes]] = {name: {} for name in states}
    erased = Erased()
    for decision in decisions:
        if (kind := schema.published[decision["type"]]) is FORGOTTEN:
            erased.add(decision)
        else:
            subject = kind.name, *(decision[field] for field in kind.subject)
            latest[decision["scope"]][subject] = msgspec.json.encode(decision)
    scopes = []
    for name, state in states.items():
        bodies = (
            body
            for subject, each in latest[name].items()
            for body in erased.cleaned(schema.published[subject[0]], [each])
        )
        scopes.append(SavedScope(name, state, list(bodies)))
    write_export(path, Header(schema.name), [SavedPartition(scopes)])


def read_export(path: Path) -> tuple[Header, list[SavedPartition]]:
    """Reads it all first, so that a damaged file changes nothing."""
    return _read(path, SavedPartition)


def read_positions(path: Path) -> tuple[Header, dict[int, Position]] | None:
    """Where each partition stood. None unless there is a sound export at that path."""
    if not path.is_file():
        return None
    try:
        header, parts = _read(path, SavedPosition)
    except Failed:
        return None
    return header, {each.number: each.position for each in parts if each.position}


def _read(path: Path, part: type[PartT]) -> tuple[Header, list[PartT]]:
    try:
        with gzip.open(path) as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise gzip.BadGzipFile
            frames = _frames(file, path)
            fields = msgspec.msgpack.decode(next(frames, b""), type=dict[str, Any])
            if (found := msgspec.convert(fields.get("format", 0), int)) > FORMAT:
                raise NewerFormat(str(path), found)
            partitions = [msgspec.msgpack.decode(each, type=part) for each in frames]
            return msgspec.convert(fields, Header), partitions
    except gzip.BadGzipFile:
        raise Misused(f"{path} is not an export of Askance's state, or is damaged") from None
    except (EOFError, zlib.error, msgspec.DecodeError) as error:
        raise Failed(f"{path} is damaged: {error}") from None


def _framed(part: Header | SavedPartition) -> bytes:
    body = msgspec.msgpack.encode(part)
    return len(body).to_bytes(LENGTH_BYTES) + body


def _frames(file: gzip.GzipFile, path: Path) -> Iterator[bytearray]:
    room = LARGEST_EXPANSION * path.stat().st_size if path.is_file() else float("inf")
    while header := file.read(LENGTH_BYTES):
        length, frame = int.from_bytes(header), bytearray()
        if (room := room - length) < 0:
            raise Failed(
                f"{path} is damaged: a part claims {length:,} bytes, and the limit for an export "
                f"is {LARGEST_EXPANSION} times the file's size"
            )
        while len(frame) < length and (piece := file.read(min(READ_BYTES, length - len(frame)))):
            frame += piece
        yield frame
