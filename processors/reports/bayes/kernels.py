"""The entries to the inference: taking an event, and rating services afresh."""

import math
from typing import NamedTuple

from processors.core.kernels import lean_kernel, long_kernel
from processors.core.numerics import Flags, Floats, Ints, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes.filtering import (
    LIFTS,
    PRAISE,
    carry,
    grade_of,
    lean_of,
    restart,
    settle,
    take_at_face_value,
    tempered,
)
from processors.reports.bayes.learning import judge, learn_levels, prepare
from processors.reports.bayes.parameters import LEVELS
from processors.reports.bayes.peers import are_peers, count_return
from processors.reports.bayes.stuffing import watch
from processors.reports.bayes.weights import survey
from processors.reports.publisher import Figures, figures_of
from processors.reports.storage import FIRST_HAND, FULL_WEIGHT, push

NO_SLOT = -1


class Arrays(NamedTuple):
    windows: Records
    services: Records
    reporters: Records
    pasts: Records
    habits: Records
    scope: Records
    scratch: Records
    windows_dirty: Flags
    services_dirty: Flags
    reporters_dirty: Flags
    pasts_dirty: Flags
    habits_dirty: Flags
    scope_dirty: Flags


@lean_kernel
def _refilter(arrays: Arrays, service: int, entries: Records, track: Floats, rate: float) -> float:
    work, past = arrays.scratch[0], arrays.pasts[service]
    restart(track, past["departed"], work)
    return carry(track, rate, work, past, entries, arrays.reporters)[0]


@lean_kernel
def _make_room(arrays: Arrays, service: int) -> None:
    """The last entry of a full window is about to leave it."""
    if arrays.services[service]["filled"] == arrays.windows.shape[1]:
        departed, rate = arrays.pasts[service]["departed"], arrays.scratch[0]["rate"]
        _refilter(arrays, service, arrays.windows[service, -1:], departed, rate)


@lean_kernel
def _try_rates(arrays: Arrays, service: int, window: Records) -> None:
    learnt, track, gain = arrays.scope[0], arrays.scratch[0]["trial"], 0.0
    for sign, rate in ((1, model.TRIAL_RATE), (-1, model.STEADY_RATE)):
        gain += sign * _refilter(arrays, service, window, track, rate) / len(window)
    learnt["gain"] = model.MEMORY * learnt["gain"] + gain


@lean_kernel
def _learn(arrays: Arrays, service: int, reporter: int) -> float:
    """From the window's newest entry. Gives an experience's log-odds for the first camp."""
    work, learnt, past = arrays.scratch[0], arrays.scope[0], arrays.pasts[service]
    row, track, reporters = arrays.services[service], past["now"], arrays.reporters
    window, own = arrays.windows[service, : row["filled"]], 0
    for place in range(1, len(window)):
        own += 1 if max(window[place]["reporter"], FIRST_HAND) == reporter else 0
    is_due = len(window) < model.REFILTER_EVERY or row["reports"] % model.REFILTER_EVERY == 0
    if is_due or reporter == FIRST_HAND or track[0] == 0:
        survey(learnt, past, window, reporters)
        _refilter(arrays, service, window[1:], track, work["rate"])
    newest, fit, misfit, odds = window[0], 1.0, 1.0, 0.0
    grade = grade_of(lean_of(newest))
    for k in range(LEVELS):
        fit += track[k] * LIFTS[grade, k]
        misfit += track[k] * LIFTS[PRAISE - grade, k]
    # Each repeat on one service says less of its source: they all share the service's variance.
    power = 1 / (1 + own)
    if reporter == FIRST_HAND:
        odds = power * max(-model.MOST_FROM_ONE, min(model.MOST_FROM_ONE, math.log(fit / misfit)))
        if work["side"] * work["lead"] < 0:
            grade = PRAISE - grade  # as the lying majority would have put it
    else:
        fit, misfit = tempered(fit - 1, power), tempered(misfit - 1, power)
        judge(work, learnt, reporters[reporter], fit, misfit)
        newest["fit"] = int(model.FIT_STEPS * (fit - misfit) / (fit + misfit))
        newest["weight"] = FULL_WEIGHT * min(own + 1, model.FULL_REPEATS) // (own + 1)
    evidence = carry(track, work["rate"], work, past, window[:1], reporters)[1]
    take_at_face_value(past, grade, evidence)
    settle(work, past, row)
    learn_levels(learnt, past, evidence / len(window))  # a busy service must not count as many
    if learnt["reports"] % model.TRIAL_EVERY == 0:
        _try_rates(arrays, service, window)
    return odds


@lean_kernel
def _follow(arrays: Arrays, service: int, reporter: int) -> None:
    """These are one party, whose reports are doubted if it is badly rated."""
    if NO_SLOT not in (service, reporter) and are_peers(arrays.scratch[0], arrays.scope[0]):
        arrays.reporters[reporter]["rated"] = arrays.services[service]["quality"]
        arrays.reporters_dirty[reporter] = True


@lean_kernel
def take(
    arrays: Arrays,
    service: int,
    source: int,
    rating: int,
    time: int,
    side: int,
    service_count: int,
    reporter_count: int,
    author: int,
    subject: int,
) -> tuple[Figures, float, float]:
    """All of an event's work, since each call from Python costs more than most of it does.

    `author` is the slot of the reporter as a service, and `subject` that of the service as a
    reporter. Gives the figures, the first camp's lead, and an experience's log-odds for that camp.
    """
    windows, services, reporters = arrays.windows, arrays.services, arrays.reporters
    work, learnt, reporter = arrays.scratch[0], arrays.scope[0], max(source, FIRST_HAND)
    arrays.windows_dirty[service] = arrays.services_dirty[service] = True
    arrays.pasts_dirty[service] = arrays.scope_dirty[0] = True
    learnt["reports"] += 1
    prepare(work, learnt, side)
    _make_room(arrays, service)
    push(windows, services, reporters, service, source, rating, time)
    if reporter != FIRST_HAND:
        arrays.reporters_dirty[reporter] = arrays.habits_dirty[reporter] = True
        rows = windows[service, 0], reporters[reporter], arrays.habits[reporter]
        quality, past = services[service]["quality"], arrays.pasts[service]
        watch(rows[0], rows[1], rows[2], past, learnt, service, quality, service_count)
    odds = _learn(arrays, service, reporter)
    if NO_SLOT not in (author, subject) and author != service:
        theirs = windows[author, : services[author]["filled"]]
        count_return(learnt, theirs, subject, reporter_count)
    _follow(arrays, author, reporter)
    _follow(arrays, service, subject)
    return figures_of(services, reporters, service, reporter, side), float(work["lead"]), odds


@long_kernel
def rate_services(arrays: Arrays, slots: Ints, as_reporters: Ints, side: int) -> None:
    work, learnt = arrays.scratch[0], arrays.scope[0]
    prepare(work, learnt, side)
    for place, service in enumerate(slots):
        row, past = arrays.services[service], arrays.pasts[service]
        window, arrays.pasts_dirty[service] = arrays.windows[service, : row["filled"]], True
        survey(learnt, past, window, arrays.reporters)
        _refilter(arrays, service, window, past["now"], work["rate"])
        settle(work, past, row)
        _follow(arrays, service, as_reporters[place])
