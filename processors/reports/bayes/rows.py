"""The rows of method `bayes`."""

import numpy as np

from processors.reports.bayes.parameters import HISTORY, LEVELS

# A *track* is what a run of entries says of a service. It has the filter's posterior, which is all
# zero until it is first needed, and then the long record: sums of weights and of weighted votes,
# the same fading, a fading sum of weighted leans, and two CUSUMs.
TRACK = LEVELS + 8
LENGTH, WEIGHT, VOTES, RECENT_WEIGHT, RECENT_VOTES, RECENT_LEAN, FALL, RISE = range(LEVELS, TRACK)

SCOPE = np.dtype(
    [
        ("reports", "<i8"),
        ("levels", "<f8", LEVELS),
        ("kinds", "<f8", 3),
        ("gain", "<f8"),  # in log-likelihood, of changing qualities over steady ones
        ("newcomer_share", "<f8"),
        ("familiarity", "<f8"),  # of the usual report's reporter
        ("visits", "<f8"),  # these four are for `stuffing`
        ("clock", "<f8"),
        ("usual_repeats", "<f8"),
        ("steps", "<i8"),
        ("returned", "<f8"),  # and these two for `peers`
        ("returned_by_chance", "<f8"),
    ]
)
# What a service keeps besides its window.
PAST = np.dtype(
    [
        ("departed", "<f8", TRACK),  # of the entries that have left the window
        ("now", "<f8", TRACK),  # of those and the window
        ("face_value", "<f8", LEVELS),  # the posterior from all reports, as if nobody inverted
        ("stuffed", "<f8"),  # the share of the window that is from stuffers
        ("newcomer_weight", "<f8"),
        ("visits", "<f8"),  # its popularity, as of that reading of the scope's `clock`
        ("as_of", "<f8"),
    ]
)
# `squares` is the sum of each mark's count squared; `repeats` is the share of reports from habit.
HABIT = np.dtype(
    [("seen", "<i8"), ("squares", "<i8"), ("repeats", "<f8"), ("marks", "<i2", HISTORY)]
)
# What follows from the settings and the scope's row, and working space. It is never stored.
SCRATCH = np.dtype(
    [
        ("face_value", "<f8"),  # these three are the settings, with -1 for null
        ("steady", "<f8"),
        ("peers", "<i8"),
        ("side", "<i8"),
        ("prior", "<f8", LEVELS),
        ("kinds", "<f8", 3),
        ("lead", "<f8"),  # of the first camp over the second, as a share of both
        ("volatility", "<f8"),
        ("rate", "<f8"),
        ("familiarity", "<f8"),
        ("trial", "<f8", TRACK),
    ]
)
