"""Row numbers in arrays for the names of people and things."""

from collections.abc import Callable
from heapq import heappop, heappush

from processors.state.table import Table


class Slots:
    """Gives each name the lowest free row number. `table` has them from oldest to newest."""

    __slots__ = ("_free", "find", "names", "table")

    def __init__(self, table: Table[int]) -> None:
        self.table = table
        self.find: Callable[[str], int | None] = table.get
        # A free slot's name is empty. A restore forgets free slots at the end, so nothing may
        # depend on this list's length beyond it covering every slot in use.
        self.names = [""] * (max(table.values(), default=-1) + 1)
        for name, slot in table.items():
            self.names[slot] = name
        self._free = [slot for slot, name in enumerate(self.names) if not name]

    def add(self, name: str) -> int:
        if self._free:
            slot = heappop(self._free)
            self.names[slot] = name
        else:
            slot = len(self.names)
            self.names.append(name)
        self.table.put(name, slot)
        return slot

    def release(self, name: str) -> int:
        slot = self.table.pop(name)
        self.names[slot] = ""
        heappush(self._free, slot)
        return slot

    def __len__(self) -> int:
        return len(self.table)
