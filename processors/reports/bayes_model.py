"""The constants and stored rows of method `bayes`.

numba freezes these into the cached kernels of `bayes_kernels`, so touch that file after a change.
"""

import math

import numpy as np

# The qualities that a service can have. They lie closer at the ends, where reports tell more.
LEVELS = 8
QUALITIES = np.array([math.sin(math.pi * (k + 0.5) / (2 * LEVELS)) ** 2 for k in range(LEVELS)])

# The chances, with each report, that a service's quality is drawn anew. A scope learns which fits.
# A faster one would win while reporters are still unsorted, and then leave too little to sort by.
CHANGE_RATES = np.array([0.0005, 0.002, 0.008, 0.025])
FIRST_RATE = 2
# Changes come in bursts, and recommending a service that has failed costs more than a little noise.
# So the filter runs faster than the rate that fits best on average.
FILTER_RATES = np.array([0.001, 0.005, 0.02, 0.03])
TRIAL_EVERY = 32  # reports, the rates are tried on a window
LEAST_CHANGE = 0.025  # smaller chances of change are saved up, which halves the work
# A window is filtered again this often, and whenever one voice is this much of it. In between, a
# report only takes its service's belief one step on.
REFILTER_EVERY = 8
LOUD_SHARE = 0.15
FACE_VALUE_RATE = 0.08  # the belief at face value is there to notice news, so it forgets fast

# People use few steps of a scale. A rating counts in full unless it is among the scope's mildest
# tenth, and the mean rating has a small share in the quality, to rank those that count in full.
GRADES = 40
FULL_QUANTILE, QUANTILE_PACE = 0.1, 0.01
MEAN_SHARE = 0.02

KIND_CHANGE = 0.002  # the chance, with each report, that its reporter has changed kind
MEMORY = 0.995  # of what a scope has learnt is kept for each service's or reporter's worth of news
LEVEL_MEMORY = 0.98
# A scope starts from imagined services and reporters, and never rules a level or a kind out.
IMAGINED_SERVICES, EVEN_LEVELS = 16.0, 0.25
IMAGINED_KINDS, EVEN_KINDS = np.array([16.0, 2.0, 2.0]), 0.01  # first camp, second camp, noisy
IMAGINED_ENTRIES = 10  # in a window, with the usual share of stuffers among them
DEPARTED_DOUBT = 0.2  # where stuffers fill a window, they may have swayed what left it uncaught

LOUDEST_VOICE = 8  # reports of one reporter in a window count in full, and later ones ever less
SUSPECT = 0.1  # a lesser chance of stuffing costs no weight
NEWCOMER_REPORTS = 3  # a reporter with fewer is a newcomer
NEWCOMER_SLACK = 4.0  # newcomers' reports that a window may have beyond the scope's usual share
MOST_EVIDENCE = 1.0  # log-odds from one experience, so that a little bad luck turns nothing over

SCOPE = np.dtype(
    [
        ("reports", "<i8"),
        ("newcomer_share", "<f8"),
        ("unused_scale", "<f8"),  # 1 less the least lean that counts in full
        ("levels", "<f8", LEVELS),
        ("kinds", "<f8", 3),
        ("rate_scores", "<f8", len(CHANGE_RATES)),
    ]
)
# What a service keeps besides its window. A belief is all zero until it is first needed.
PAST = np.dtype(
    [
        ("belief", "<f4", LEVELS),
        ("departed", "<f4", LEVELS),  # the belief from reports that have left the window
        ("face_value", "<f4", LEVELS),  # the belief from all reports, as if nobody inverted
        ("stuffed", "<f8"),  # the share of the window that is from stuffers
        ("newcomer_weight", "<f8"),
        ("leans", "<f8"),  # summed by weight, for the mean rating
        ("weights", "<f8"),
    ]
)
# Working space for rating one service. It is never stored.
SCRATCH = np.dtype(
    [
        ("prior", "<f8", LEVELS),
        ("belief", "<f8", LEVELS),
        ("others", "<f8", LEVELS),  # the belief without one reporter's entries
        ("kinds", "<f8", 3),
        ("lead", "<f8"),  # of the first camp over the second, as a share of both
        ("rate", "<f8"),
        ("side", "<i8"),
        ("full_lean", "<f8"),
    ]
)


def _lift(grade: int, quality: float) -> float:
    """2 q^y (1-q)^(1-y) - 1: how much likelier a rating is from the first camp than from a coin."""
    return 2 * math.pow(quality, grade / GRADES) * math.pow(1 - quality, 1 - grade / GRADES) - 1


LIFTS = np.array([[_lift(grade, q) for q in QUALITIES] for grade in range(GRADES + 1)])
