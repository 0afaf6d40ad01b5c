"""Named tables that know which keys changed, so that a checkpoint costs only what changed."""

from processors.state.array import Array
from processors.state.chance import Chance
from processors.state.slots import Slots
from processors.state.state import State
from processors.state.table import Changes, Row, Snapshot, Table

__all__ = ["Array", "Chance", "Changes", "Row", "Slots", "Snapshot", "State", "Table"]
