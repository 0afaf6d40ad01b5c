"""Markets where the parties rate each other, so that a reporter is also a service.

There, how a party is rated says much about whether its reports deceive. But equal names alone
prove nothing, since two tables may both count from 1. So a scope is taken to be one of peers only
when reports are returned far more often than chance would have it.
"""

import numpy as np

from processors.core.kernels import formula, lean_kernel
from processors.core.numerics import Records
from processors.reports.bayes.parameters import FEWEST_RETURNED, RECIPROCITY_MEMORY, TIMES_CHANCE


@lean_kernel
def count_return(learnt: np.void, window: Records, subject: int, reporter_count: int) -> None:
    """`window` is that of the report's author, and `subject` its service as a reporter."""
    found = 0.0
    for place in range(len(window)):
        if window[place]["reporter"] == subject:
            found = 1.0
    chance = min(1.0, len(window) / reporter_count)
    learnt["returned"] = RECIPROCITY_MEMORY * learnt["returned"] + found
    learnt["returned_by_chance"] = RECIPROCITY_MEMORY * learnt["returned_by_chance"] + chance


@formula
def are_peers(work: np.void, learnt: np.void) -> bool:
    if work["peers"] >= 0:
        return bool(work["peers"])
    return bool(learnt["returned"] > TIMES_CHANCE * learnt["returned_by_chance"] + FEWEST_RETURNED)
