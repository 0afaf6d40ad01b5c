"""The two entries to the inference: hearing an event, and rating services afresh."""

import math

import numpy as np

from processors.core.kernels import kernel
from processors.core.numerics import Ints, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes.filtering import (
    LIFTS,
    NOBODY,
    carry,
    grade_of,
    keep,
    lean_of,
    resume,
    settle,
    take_at_face_value,
    tempered,
)
from processors.reports.bayes.learning import judge, learn_scope, prepare
from processors.reports.bayes.parameters import GRADES, LEVELS
from processors.reports.bayes.stuffing import watch
from processors.reports.bayes.weights import FIT_STEPS, survey
from processors.reports.storage import FIRST_HAND


@kernel
def _refilter(
    work: np.void, past: np.void, entries: Records, reporters: Records, without: np.int64
) -> float:
    resume(work, past["departed"], past["departed_record"])
    return carry(work, past, entries, reporters, without)[0]


@kernel
def hear(
    windows: Records,
    services: Records,
    reporters: Records,
    pasts: Records,
    habits: Records,
    scope: Records,
    scratch: Records,
    service: int,
    side: int,
    service_count: int,
) -> float:
    """Learn from the window's newest entry, and rate the service.

    After a report, return the first camp's lead. After an experience, return its log-odds for the
    first camp being the honest one.
    """
    work, learnt, past, row = scratch[0], scope[0], pasts[service], services[service]
    window = windows[service, : row["filled"]]
    count, newest = min(len(window), windows.shape[1] - 1), window[0]
    reporter, lean = np.int64(max(newest["reporter"], FIRST_HAND)), lean_of(newest)
    if reporter > FIRST_HAND:
        author, habit = reporters[reporter], habits[reporter]
        watch(newest, author, habit, past, learnt, service, row["quality"], service_count)
    learnt["reports"] += 1
    prepare(work, learnt, side)
    if count < len(window):  # the last entry of a full window is on its way out
        _refilter(work, past, window[count:], reporters, NOBODY)
        keep(work, past["departed"], past["departed_record"])

    own = 0
    for place in range(1, count):
        own += 1 if max(window[place]["reporter"], FIRST_HAND) == reporter else 0
    due = count < model.REFILTER_EVERY or row["reports"] % model.REFILTER_EVERY == 0
    if (
        due
        or reporter <= FIRST_HAND
        or own > model.REFILTER_SHARE * count
        or past["posterior"][0] == 0
    ):
        survey(learnt, past, window[:count], reporters)
        _refilter(work, past, window[1:count], reporters, reporter)
    else:
        resume(work, past["posterior"], past["record"])
        work["leans"], work["weights"] = past["leans"], past["weights"]
    grade, fit, misfit = grade_of(lean, work["full_lean"]), 1.0, 1.0
    for k in range(LEVELS):
        fit += work["others"][k] * LIFTS[grade, k]
        misfit += work["others"][k] * LIFTS[GRADES - grade, k]
    # Each repeat on one service says less of its source: they all share the service's variance.
    power, result = 1 / (1 + own), work["lead"]
    if reporter <= FIRST_HAND:
        result = power * max(-model.MOST_EVIDENCE, min(model.MOST_EVIDENCE, math.log(fit / misfit)))
        if side * work["lead"] < 0:
            grade = GRADES - grade  # as the lying majority would have put it
    else:
        fit, misfit = tempered(fit - 1, power), tempered(misfit - 1, power)
        judge(work, learnt, reporters[reporter], fit, misfit)
        newest["fit"] = int(FIT_STEPS * (fit - misfit) / (fit + misfit))
        newest["weight"] = int(newest["weight"]) * min(own + 1, model.FULL_REPEATS) // (own + 1)

    evidence = carry(work, past, window[:1], reporters, NOBODY)[1]
    take_at_face_value(work, past, grade, evidence)
    settle(work, past, row)
    learn_scope(work, learnt, lean, evidence, len(window))
    if learnt["reports"] % model.TRIAL_EVERY == 0:
        for k in range(len(model.CHANGE_RATES)):
            work["rate"] = model.CHANGE_RATES[k]
            score = _refilter(work, past, window[:count], reporters, NOBODY) / count
            learnt["rate_scores"][k] = model.MEMORY * learnt["rate_scores"][k] + score
    return float(result)


@kernel
def rate_services(
    windows: Records,
    services: Records,
    reporters: Records,
    pasts: Records,
    scope: Records,
    scratch: Records,
    slots: Ints,
    side: int,
) -> None:
    work, learnt = scratch[0], scope[0]
    prepare(work, learnt, side)
    for service in slots:
        window = windows[service, : min(services[service]["filled"], windows.shape[1] - 1)]
        survey(learnt, pasts[service], window, reporters)
        _refilter(work, pasts[service], window, reporters, NOBODY)
        settle(work, pasts[service], services[service])
