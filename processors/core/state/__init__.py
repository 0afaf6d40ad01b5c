"""Named tables that know which keys changed, so that a checkpoint costs only what changed."""

from processors.core.state.array import Array
from processors.core.state.chance import Chance
from processors.core.state.slots import Slots
from processors.core.state.state import State
from processors.core.state.stored import Stored
from processors.core.state.table import Changes, Row, Snapshot, Table, apply_changes

__all__ = [
    "Array",
    "Chance",
    "Changes",
    "Row",
    "Slots",
    "Snapshot",
    "State",
    "Stored",
    "Table",
    "apply_changes",
]
