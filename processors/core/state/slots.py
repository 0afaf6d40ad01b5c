"""Row numbers in arrays for the names of people and things."""

from collections.abc import Callable
from heapq import heappop, heappush

from processors.core.state.array import Array
from processors.core.state.table import Table


class Slots:
    """Gives each name the lowest free row number. `table` has them from oldest to newest."""

    __slots__ = ("_arrays", "_free", "_room", "count", "find", "names", "on_growth", "table")

    def __init__(self, table: Table[int]) -> None:
        self.table = table
        self.find: Callable[[str], int | None] = table.get
        self.count = table.values().__len__
        """As `len`, without a call into Python."""
        # A free slot's name is empty. A restore forgets free slots at the end, so nothing may
        # depend on this list's length beyond it covering every slot in use.
        self.names = [""] * (max(table.values(), default=-1) + 1)
        for name, slot in table.items():
            self.names[slot] = name
        self._free = [slot for slot, name in enumerate(self.names) if not name]
        self._arrays: list[Array] = []
        self._room = 0
        self.on_growth: list[Callable[[], None]] = []
        """Called once attached arrays may have new `data`, for those who hold on to it."""

    def attach(self, array: Array) -> Array:
        """From now on the array has a row for every slot, which is zeroed when that is released."""
        array.reserve(len(self.names))
        self._arrays.append(array)
        self._room = min(len(each.data) for each in self._arrays)
        return array

    def use(self, name: str, limit: int) -> int:
        """The name's slot, as the newest. A new name pushes out the oldest beyond the limit."""
        if (slot := self.find(name)) is None:
            self.trim(limit - 1)
            return self.add(name)
        self.table.put(name, slot)
        return slot

    def trim(self, kept: int) -> None:
        while len(self.table) > kept:
            self.release(self.table.oldest())

    def add(self, name: str) -> int:
        if self._free:
            slot = heappop(self._free)
            self.names[slot] = name
        else:
            slot = len(self.names)
            self.names.append(name)
            if slot >= self._room and self._arrays:
                self._grow(slot + 1)
        self.table.put(name, slot)
        return slot

    def release(self, name: str) -> int:
        slot = self.table.pop(name)
        self.names[slot] = ""
        heappush(self._free, slot)
        for array in self._arrays:
            array.data[slot], array.dirty[slot] = 0, True
        return slot

    def __len__(self) -> int:
        return len(self.table)

    def _grow(self, rows: int) -> None:
        for array in self._arrays:
            array.reserve(rows)
        self._room = min(len(array.data) for array in self._arrays)
        for notify in self.on_growth:
            notify()
