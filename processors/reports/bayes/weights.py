"""What one entry of a window is worth, by all that is now known of its reporter.

The formulas take one row of each kind, or for evidence, arrays of them.
"""

from typing import Any

import numpy as np

from processors.core.kernels import formula, lean_kernel
from processors.core.numerics import Floats, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes.parameters import STUFFER_SHARE
from processors.reports.interface import Heard
from processors.reports.storage import CLEARED, FIRST_HAND, FULL_WEIGHT


@formula
def familiarity_of(row: Any) -> Any:
    return np.maximum(model.LEAST_FAMILIARITY, np.minimum(1.0, row["reports"] / model.FAMILIAR))


@formula
def _stuffing(row: Any, past: Any) -> Any:
    """Among many stuffers, a reporter who is only a little suspect is likely one of them."""
    share = np.maximum(past["stuffed"], STUFFER_SHARE)
    guilty = row["stuffing"] * share * (1 - STUFFER_SHARE)
    return guilty / (guilty + (1 - row["stuffing"]) * (1 - share) * STUFFER_SHARE)


@formula
def _kept(row: Any, past: Any) -> Any:
    """What a ring or a verdict, stuffing, and a crowd of newcomers leave of a weight."""
    crowded_out = (row["reports"] < model.NEWCOMER_REPORTS) * (1 - past["newcomer_weight"])
    return (1 - row["discount"]) * (1 - _stuffing(row, past)) * (1 - crowded_out)


@formula
def _camps(row: Any, fit: Any) -> tuple[Any, Any]:
    """Without the report's own evidence, or it would gain by agreeing with what it is to move."""
    first, second = row["first_camp"] * (1 - fit), row["second_camp"] * (1 + fit)
    scale = 1 / (first + second + (1 - row["first_camp"] - row["second_camp"]) * (1 - fit * fit))
    return first * scale, second * scale


@lean_kernel
def survey(learnt: np.void, past: np.void, window: Records, reporters: Records) -> None:
    """Look for a crowd in the window, of stuffers or of fresh identities.

    The stuffers' share takes one step of expectation-maximisation each time.
    """
    newcomers, stuffers = 0, model.PSEUDO_ENTRIES * STUFFER_SHARE
    for place in range(len(window)):
        if window[place]["reporter"] > FIRST_HAND:
            row = reporters[window[place]["reporter"]]
            if not row["verdict"]:
                newcomers += 1 if row["reports"] < model.NEWCOMER_REPORTS else 0
                stuffers += _stuffing(row, past)
    past["stuffed"] = stuffers / (len(window) + model.PSEUDO_ENTRIES)
    odds = learnt["newcomer_share"] / (1.001 - learnt["newcomer_share"])
    usual = model.NEWCOMER_SLACK + (len(window) - newcomers + 1) * odds
    past["newcomer_weight"] = min(1.0, usual / max(newcomers, 1))


@lean_kernel
def weigh(
    work: np.void, past: np.void, entry: np.void, reporters: Records
) -> tuple[float, float, float, float]:
    """The chances of the first and of the second camp, the weight, and the familiarity."""
    weight = int(entry["weight"]) * (1 / FULL_WEIGHT)
    honest = 1.0 if work["side"] > 0 else 0.0
    if entry["reporter"] <= FIRST_HAND:
        return honest, 1 - honest, weight, 1.0
    row = reporters[entry["reporter"]]
    if row["generation"] != entry["generation"]:  # the reporter has left the window of reporters
        return work["kinds"][0], work["kinds"][1], weight, work["familiarity"]
    if row["verdict"] == CLEARED:
        return honest, 1 - honest, weight, 1.0
    first, second = _camps(row, int(entry["fit"]) * (1 / model.FIT_STEPS))
    return first, second, weight * _kept(row, past), familiarity_of(row)


def weigh_each(heard: Heard, pasts: Records, learnt: np.void, side: int) -> Floats:
    """Each entry's evidence, times how much likelier its reporter is honest than inverting."""
    rows, base = heard.reporters, heard.entries["weight"] / FULL_WEIGHT
    usual = max(model.LEAST_FAMILIARITY, float(learnt["familiarity"]))
    first, second = _camps(rows, heard.entries["fit"] / model.FIT_STEPS)
    weight = base * _kept(rows, pasts) * np.minimum(1, familiarity_of(rows) / usual)
    weight *= np.maximum(0, side * (first - second))
    return np.asarray(np.where(heard.is_known & (rows["verdict"] != CLEARED), weight, base))
