"""Reads parts of a scope's checkpoint, without loading the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from processors.core.state.array import LAYOUT
from processors.core.state.table import row_decoder
from schemas.common import Decision

RowT = TypeVar("RowT")

PAGES_IN_A_PIECE = 2048


class Stored(ABC):
    """A worker may write a checkpoint between any two calls, and a slot may then have a new owner.

    So read names first and rows after, and pass over a row that is no longer what it was.
    """

    @abstractmethod
    def fields(self, names: Sequence[str]) -> list[bytes | None]: ...

    @abstractmethod
    def fields_of(self, table: str) -> Iterator[tuple[str, bytes]]:
        """Each key and value, in no order. It costs as much as the whole scope has fields."""

    @abstractmethod
    def latest(self, kind: str, subjects: Sequence[str]) -> dict[str, Decision]:
        """The latest decision of this type, for those of the subjects that have one."""

    def rows(self, table: str, row_type: type[RowT], keys: Iterable[str]) -> dict[str, RowT]:
        """Of those keys that the table has."""
        decode, wanted = _decode_for(row_type), list(dict.fromkeys(keys))
        values = self.fields([f"{table}:{key}" for key in wanted])
        return {key: decode(value)[1] for key, value in zip(wanted, values, strict=True) if value}

    def all_rows(self, table: str, row_type: type[RowT]) -> Iterator[tuple[str, RowT]]:
        decode = _decode_for(row_type)
        return ((key, decode(value)[1]) for key, value in self.fields_of(table))

    def cell(self, name: str, row_type: type[RowT]) -> RowT | None:
        (value,) = self.fields([f"{name}:"])
        return None if value is None else msgspec.msgpack.decode(value, type=row_type)

    def slots(self, table: str, names: Iterable[str]) -> list[int]:
        return list(self.rows(table, int, names).values())

    def names(self, table: str, slots: Iterable[int], known: Iterable[str] = ()) -> dict[int, str]:
        """The names in these slots. The table is searched only for those that are not `known`."""
        found = {slot: name for name, slot in self.rows(table, int, known).items()}
        if missing := set(slots) - found.keys():
            for name, slot in self.all_rows(table, int):
                if slot in missing:
                    found[slot] = name
                    missing.remove(slot)
                    if not missing:
                        break
        return found

    def array(self, name: str, dtype: DTypeLike, *row_shape: int) -> "StoredArray":
        """`row_shape` is only that of an array that was never stored."""
        return StoredArray(self, name, np.dtype(dtype), row_shape)


class StoredArray:
    """Rows that were never stored are zero."""

    def __init__(
        self, stored: Stored, name: str, dtype: np.dtype[Any], row_shape: tuple[int, ...]
    ) -> None:
        self._stored, self._name, self._dtype = stored, name, dtype
        (layout,) = stored.fields([f"{name}:{LAYOUT}"])
        shape, page_rows = msgspec.msgpack.decode(layout) if layout else ([0, *row_shape], 1)
        self._length: int = shape[0]
        self._page_rows: int = page_rows
        self.row_shape: tuple[int, ...] = tuple(shape[1:])

    def take(self, rows: NDArray[Any]) -> NDArray[Any]:
        taken = np.zeros((len(rows), *self.row_shape), self._dtype)
        pages, page_of = np.unique(rows // self._page_rows, return_inverse=True)
        for first in range(0, len(pages), PAGES_IN_A_PIECE):
            piece = self._read(pages[first : first + PAGES_IN_A_PIECE].tolist())
            inside = (page_of >= first) & (page_of < first + PAGES_IN_A_PIECE)
            places = (page_of[inside] - first) * self._page_rows + rows[inside] % self._page_rows
            taken[inside] = piece[places]
        return taken

    def pieces(self) -> Iterator[tuple[int, NDArray[Any]]]:
        """All the rows, a megabyte or so at a time, each piece with the number of its first."""
        pages = range(-(-self._length // self._page_rows))
        for first in pages[::PAGES_IN_A_PIECE]:
            start = first * self._page_rows
            yield start, self._read(pages[first : first + PAGES_IN_A_PIECE])[: self._length - start]

    def _read(self, pages: Sequence[int]) -> NDArray[Any]:
        size = self._page_rows * int(np.prod(self.row_shape)) * self._dtype.itemsize
        values = self._stored.fields([f"{self._name}:{page}" for page in pages])
        raw = b"".join((value or b"")[:size].ljust(size, b"\0") for value in values)
        shape = len(pages) * self._page_rows, *self.row_shape
        return np.frombuffer(raw, self._dtype).reshape(shape)


def _decode_for(row_type: Any) -> Callable[[bytes], tuple[int, Any]]:
    return row_decoder(row_type).decode
