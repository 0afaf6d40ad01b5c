"""The constants of method `bayes`. docs/models/reports.md shows where each enters the model."""

import math

import numpy as np

# The qualities that a service can have. They lie closer at the ends, where reports tell more.
LEVELS = 8
QUALITIES = np.array([math.sin(math.pi * (k + 0.5) / (2 * LEVELS)) ** 2 for k in range(LEVELS)])
MEAN_SHARE = 0.02  # of a quality is the mean rating, which ranks five stars above four

# The filters. A rate is the chance, with each report, that a service's quality is drawn anew.
STEADY_RATE, VOLATILE_RATE = 0.0005, 0.02  # in a steady scope, and in a volatile one
FACE_VALUE_RATE = 0.08  # the filter at face value is there to notice news, so it forgets fast
REFILTER_EVERY = 16  # reports, a window is filtered again; in between, a report takes one step
# Every so many reports, a middling rate is tried against the steady one on a window. A scope is
# the more volatile, the more that gains. Steady shops stay below the lower gain.
TRIAL_EVERY, TRIAL_RATE = 32, 0.008
STEADY_GAIN, VOLATILE_GAIN = 0.02, 0.08

# The long record. It starts to give way when the reports against it outnumber those for it by more
# than a handful, and starts anew at twice that: after about 13 reports if 4 in 5 have turned.
HANDFUL, CHANGED = 4.0, 8.0
LEAST_SHIFT = 0.8  # in the mean vote, or 0.4 in quality; a smaller change is a drift
LONG = 25.0  # reports; a mean of fewer is so unsure that the filter does better
# A drift sets off no CUSUM. So a record is held near the mean of about this many recent reports,
# by a margin that is three standard deviations of that mean at most.
RECENT, MOST_LAG = 100, 0.1

# A reporter's weight grows with their reports, up to this many. A first-time customer is no liar,
# but a name that costs nothing must count for less than one with a history.
FAMILIAR, LEAST_FAMILIARITY = 8, 0.25
NEWCOMER_REPORTS = 3  # a reporter with fewer is a newcomer
NEWCOMER_SLACK = 4.0  # newcomers' reports that a window may have beyond the scope's usual share
FULL_REPEATS = 8  # reports of one reporter in a window count in full, and later ones ever less

FIT_STEPS = 32_000  # each way, in which an entry keeps what it said of its reporter's kind
KIND_CHANGE = 0.002  # the chance, with each report, that its reporter has changed kind
MEMORY = 0.995  # of what a scope has learnt is kept for each service's or reporter's worth of news
# A scope starts from pseudo-counts of services and reporters, and never rules a level out.
PSEUDO_SERVICES, EVEN_LEVELS = 16.0, 0.25
PSEUDO_KINDS = np.array([16.0, 2.0, 2.0])  # first camp, second camp, noisy

# Which camp is honest, in log-odds. Evidence is capped so that it can be overturned.
MOST_FROM_ONE, MOST_EVIDENCE = 1.0, 9.0  # from one experience, and from all
HEARSAY = 3.0  # what the majority is worth to the scope, and the scope at most to a client
CLEAR_LEAD = 0.1  # by which a camp must outnumber the other to become the majority

# Stuffing.
HISTORY = 64  # of a reporter's latest reports are remembered, each as a mark of service and side
STUFFER_SHARE = 0.02  # of reporters are stuffers, before they are heard
PSEUDO_ENTRIES = 10  # in a window, with that share of stuffers among them
STUFFED_SHARE = 0.3  # of a stuffer's reports are repeats, beyond the usual
WARM_UP = 15  # reports, by which a stuffer has named about half of their targets
MOST_LIFT = 4.0  # in the odds from one report, so that a second or third visit convicts nobody
POPULARITY_SPAN = 50  # reports for each service, over which popularity is measured
USUAL_PACE = 0.002  # the step by which the scope's median share of repeats is tracked
LEAST_REPEATS = 0.02  # an estimate of zero could never rise

# A scope is one of peers when reports are returned this much more often than by chance.
TIMES_CHANCE, FEWEST_RETURNED = 5, 10
RECIPROCITY_MEMORY = 0.9999
