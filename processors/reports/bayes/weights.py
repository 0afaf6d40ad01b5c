"""What one entry of a window is worth, by all that is now known of its reporter."""

import numpy as np

from processors.core.kernels import kernel
from processors.core.numerics import Floats, Records
from processors.reports.bayes import parameters as model
from processors.reports.bayes.parameters import STUFFER_SHARE
from processors.reports.interface import Heard
from processors.reports.storage import CLEARED, FIRST_HAND, FULL_WEIGHT

FIT_STEPS = 32_000  # an entry's `fit` is stored in this many steps each way


@kernel
def familiarity_of(reports: int) -> float:
    return max(model.LEAST_FAMILIARITY, min(1.0, int(reports) * (1 / model.FAMILIAR)))


@kernel
def stuffing_lift(past: np.void) -> float:
    """Among many stuffers, a reporter who is only a little suspect is likely one of them."""
    share = max(float(past["stuffed"]), STUFFER_SHARE)
    return share / (1 - share) * (1 - STUFFER_SHARE) / STUFFER_SHARE


@kernel
def _lifted(chance: float, lift: float) -> float:
    return chance * lift / (chance * lift + 1 - chance)


@kernel
def survey(learnt: np.void, past: np.void, window: Records, reporters: Records) -> None:
    """Look for a crowd in the window, of stuffers or of fresh identities.

    The stuffers' share takes one step of expectation-maximisation each time.
    """
    lift = stuffing_lift(past)
    newcomers, stuffers = 0, model.PSEUDO_ENTRIES * STUFFER_SHARE
    for place in range(len(window)):
        if window[place]["reporter"] > FIRST_HAND:
            row = reporters[window[place]["reporter"]]
            if not row["verdict"]:
                newcomers += 1 if row["reports"] < model.NEWCOMER_REPORTS else 0
                stuffers += _lifted(row["stuffing"], lift)
    past["stuffed"] = stuffers / (len(window) + model.PSEUDO_ENTRIES)
    odds = learnt["newcomer_share"] / (1.001 - learnt["newcomer_share"])
    usual = model.NEWCOMER_SLACK + (len(window) - newcomers + 1) * odds
    past["newcomer_weight"] = min(1.0, usual / max(newcomers, 1))


@kernel
def weigh(
    work: np.void, past: np.void, entry: np.void, reporters: Records, lift: float
) -> tuple[float, float, float, float]:
    """The chances of the first and of the second camp, the weight, and the familiarity."""
    weight = int(entry["weight"]) * (1 / FULL_WEIGHT)
    honest = 1.0 if work["side"] > 0 else 0.0
    if entry["reporter"] <= FIRST_HAND:
        return honest, 1 - honest, weight, 1.0
    row = reporters[entry["reporter"]]
    if row["generation"] != entry["generation"]:  # the reporter has been forgotten
        return work["kinds"][0], work["kinds"][1], weight, work["familiarity"]
    if row["verdict"] == CLEARED:
        return honest, 1 - honest, weight, 1.0
    weight *= 1 - row["discount"]
    if row["stuffing"] * lift > model.SUSPECT:
        weight *= min(1.0, (1 - _lifted(row["stuffing"], lift)) / (1 - model.SUSPECT))
    if row["reports"] < model.NEWCOMER_REPORTS:
        weight *= past["newcomer_weight"]
    # The report's own evidence is taken out, or it would gain by agreeing with what it is to move.
    fit = int(entry["fit"]) * (1 / FIT_STEPS)
    first, second = row["first_camp"] * (1 - fit), row["second_camp"] * (1 + fit)
    scale = 1 / (first + second + (1 - row["first_camp"] - row["second_camp"]) * (1 - fit * fit))
    return first * scale, second * scale, weight, familiarity_of(row["reports"])


def weigh_each(heard: Heard, pasts: Records, learnt: np.void, side: int) -> Floats:
    """Each entry's evidence as `weigh` has it, by how much likelier it is honest than inverted."""
    rows, base = heard.reporters, heard.entries["weight"] / FULL_WEIGHT
    share = np.maximum(pasts["stuffed"], STUFFER_SHARE)
    raised = rows["stuffing"] * share / (1 - share) * (1 - STUFFER_SHARE) / STUFFER_SHARE
    unstuffed = (1 - rows["stuffing"]) / (raised + 1 - rows["stuffing"]) / (1 - model.SUSPECT)
    familiarity = np.clip(rows["reports"] / model.FAMILIAR, model.LEAST_FAMILIARITY, 1)
    usual = max(model.LEAST_FAMILIARITY, float(learnt["familiarity"]))
    weight = base * (1 - rows["discount"]) * np.minimum(1, unstuffed)
    weight *= np.where(rows["reports"] < model.NEWCOMER_REPORTS, pasts["newcomer_weight"], 1)
    weight *= np.minimum(1, familiarity / usual)
    weight *= np.maximum(0, side * (rows["first_camp"] - rows["second_camp"]))
    return np.asarray(np.where(heard.is_known & (rows["verdict"] != CLEARED), weight, base))
