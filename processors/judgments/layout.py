"""The stored rows that every method shares.

They are stored byte for byte, so a later version adds arrays rather than fields. Tasks, workers and
labels are known by their slots. Votes are numbered from 1, so that 0 can end a list.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processors.core.kernels import formula
from processors.core.state import Row

Rows: TypeAlias = NDArray[Any]
Entry: TypeAlias = Any
"""One of them, through which a kernel writes to the array."""

# Where a vote stands in the forgetting-curve check. While its `round` is the worker's, these are
# the paper's sets: O is JUDGED and CHOSEN, W is WAITING, and T is SAME and CHANGED.
JUDGED, CHOSEN, WAITING, SAME, CHANGED = range(5)
FREE = -1  # the row holds no vote

VOTE = np.dtype(
    [
        ("time", "<f8"),  # NaN if untimed
        ("task", "<i4"),
        ("worker", "<i4"),
        ("label", "<i4"),
        ("next", "<i4"),  # the task's vote before this one; in a free row, the next free row
        ("older", "<i4"),  # the worker's vote before this one
        ("newer", "<i4"),
        ("round", "<i4"),
        ("stage", "<i4"),
    ]
)

TASK = np.dtype(
    [
        ("confidence", "<f8"),  # as last published
        ("label", "<i4"),  # as last published
        ("gold", "<i4"),
        ("newest", "<i4"),
        ("votes", "<i4"),
    ]
)
NO_LABEL = -1

# An analyst's verdict on a worker.
NO_VERDICT, CLEARED, GUILTY = range(3)

UNTESTED, PASSED, FAILED = range(3)

WORKER = np.dtype(
    [
        ("started", "<f8"),  # the time of their first timed judgment, or NaN
        ("saving_score", "<f8"),
        ("cast", "<i8"),  # votes ever, including those that have left the window
        ("votes", "<i4"),
        ("newest", "<i4"),
        ("round", "<i4"),
        ("repeats", "<i4"),  # in this round
        ("same", "<i4"),
        ("standing", "<i4"),  # after the last round
    ]
)

# The say that each vote got when its task was last weighed, in a byte. The baselines store none.
WEIGHTS, WEIGHT_STEPS = "vote_weights", 20


class Totals(Row):
    votes: int = 0
    last_vote: int = 0
    """The highest row that has ever held a vote."""
    free_vote: int = 0
    """The head of the list of rows that were freed."""


@formula
def is_heard(standing: Any, verdict: Any, filters: bool) -> Any:
    """Whether a baseline counts a worker's votes. One that `filters` drops those who failed."""
    return (verdict == CLEARED) | ((verdict != GUILTY) & ((standing != FAILED) | (not filters)))
