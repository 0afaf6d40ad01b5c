"""Analysts' findings on people, which overrule every model."""

import re

import numpy as np

from processors.core.numerics import Floats
from processors.core.state import Row, Slots, State

STANDING, HISTORY = "findings", "finding_history"
LONGEST_HISTORY = 10
ERASED = "[erased]"


class Finding(Row):
    guilty: bool | None
    """None takes a verdict back. Only a history holds such a finding."""
    by: str | None = None
    reason: str | None = None
    time: float | None = None
    ring: str | None = None
    """Set where the verdict was on this ring, of which they were a member."""


class Verdicts:
    def __init__(self, state: State, window: int) -> None:
        self.table = state.table(STANDING, Finding)
        # By person, newest first: the findings that no longer stand.
        self._history = state.table(HISTORY, list[Finding])
        self.get, self._window = self.table.get, window

    def put(self, name: str, finding: Finding) -> bool:
        """Returns whether it counts. A verdict on a person outranks any on their ring."""
        earlier = self.get(name)
        if finding.ring is not None and earlier is not None and earlier.ring is None:
            return False
        if finding.guilty is not None:
            self.table.put(name, finding)
        elif earlier is None or finding.ring not in (None, earlier.ring):
            return False
        else:
            self.table.pop(name)
        if earlier is not None:
            self._history.put(name, superseded(earlier, finding, self._history.get(name) or []))
        self.trim()
        return True

    def trim(self) -> None:
        self.table.trim(self._window)
        self._history.trim(self._window)

    def forget(self, name: str) -> None:
        for table in (self.table, self._history):
            if name in table:
                table.pop(name)
        for other, finding in self.table.items():
            if finding.reason and name in finding.reason:
                strike_out(name, [finding])
                self.table.touch(other)
        for other, findings in self._history.items():
            if strike_out(name, findings):
                self._history.touch(other)

    def by_slot(self, names: Slots) -> Floats:
        """1 for the guilty, 0 for the cleared, and NaN for the rest."""
        found = np.full(len(names.names), np.nan)
        for name, finding in self.table.items():
            if (slot := names.find(name)) is not None:
                found[slot] = finding.guilty
        return found


def superseded(earlier: Finding, later: Finding, history: list[Finding]) -> list[Finding]:
    ended = [later, earlier] if later.guilty is None else [earlier]
    return [*ended, *history][:LONGEST_HISTORY]


def strike_out(name: str, findings: list[Finding]) -> bool:
    """Erase the name where it is a whole word of a reason. Returns whether any may have changed."""
    naming = [each for each in findings if each.reason and name in each.reason]
    for finding in naming:
        # A name may be a part of the mark itself, which other erasures have left.
        parts = (finding.reason or "").split(ERASED)
        word = re.compile(rf"(?<![\w-]){re.escape(name)}(?![\w-])")
        finding.reason = ERASED.join(word.sub(ERASED, part) for part in parts)
    return bool(naming)
