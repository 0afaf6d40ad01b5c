"""What every method takes and gives."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from processors.applications.attributes import Codes
from processors.applications.groups import Floats, Groups
from processors.applications.posterior import posterior
from processors.applications.rulebook import Rulebook
from schemas.applications import ApplicationsSettings

Checks = tuple[int, ...]
"""The places of the attributes that may still be verified, cheapest first."""


class Verdict(NamedTuple):
    chosen: int
    cost: float
    liar: float
    classes: Floats
    values: Floats
    """The chance of each true value, over all attributes' values."""
    check: int | None = None
    """The attribute to verify next."""
    saving: float | None = None


class Judge(ABC):
    """A method, for one policy and one set of groups. It keeps no state."""

    def __init__(self, book: Rulebook, groups: Groups, settings: ApplicationsSettings) -> None:
        self.book, self.groups, self.settings = book, groups, settings
        self._starts = np.array(book.attributes.starts, np.int64)
        self._branches = book.class_tree.as_array()

    @abstractmethod
    def decide(self, answers: Codes, verified: Codes, checks: Checks) -> Verdict: ...

    def infer(
        self, shares: Floats, chances: Floats, answers: Codes, verified: Codes, checks: Checks = ()
    ) -> tuple[Floats, Floats, Floats, Floats, int, float]:
        weighed = [0] * len(answers)
        for place in checks:
            weighed[place] = 1
        case, book = np.array((answers, verified, weighed), np.int64), self.book
        return posterior(
            shares, chances, self._starts, self._branches, book.class_tree.root, book.costs, case
        )
