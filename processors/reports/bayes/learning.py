"""What is learnt of a reporter's kind, and of the scope as a whole."""

import numpy as np

from processors.core.kernels import lean_kernel
from processors.reports.bayes import parameters as model
from processors.reports.bayes.parameters import LEVELS, MEMORY
from processors.reports.bayes.weights import familiarity_of


@lean_kernel
def prepare(work: np.void, learnt: np.void, side: int) -> None:
    """Work out the scope's priors, and how far it goes by the filter."""
    total = model.PSEUDO_SERVICES
    for k in range(LEVELS):
        total += learnt["levels"][k]
    for k in range(LEVELS):
        share = (learnt["levels"][k] + model.PSEUDO_SERVICES / LEVELS) / total
        work["prior"][k] = (1 - model.EVEN_LEVELS) * share + model.EVEN_LEVELS / LEVELS
    total, kinds = 0.0, work["kinds"]
    for k in range(3):
        total += learnt["kinds"][k] + model.PSEUDO_KINDS[k]
    for k in range(3):
        kinds[k] = (learnt["kinds"][k] + model.PSEUDO_KINDS[k]) / total
    gain = (learnt["gain"] - model.STEADY_GAIN) / (model.VOLATILE_GAIN - model.STEADY_GAIN)
    work["volatility"] = max(0.0, min(1.0, gain)) if work["steady"] < 0 else 1 - work["steady"]
    work["rate"] = model.STEADY_RATE + work["volatility"] * (
        model.VOLATILE_RATE - model.STEADY_RATE
    )
    work["lead"], work["side"] = (kinds[0] - kinds[1]) / (kinds[0] + kinds[1]), side
    work["familiarity"] = max(model.LEAST_FAMILIARITY, learnt["familiarity"])


@lean_kernel
def judge(work: np.void, learnt: np.void, row: np.void, fit: float, misfit: float) -> None:
    """Update a reporter's kind, given the report's likelihood from either camp."""
    first, second = work["kinds"][0], work["kinds"][1]
    if row["first_camp"] + row["second_camp"] > 0:
        first += (1 - model.KIND_CHANGE) * (row["first_camp"] - first)
        second += (1 - model.KIND_CHANGE) * (row["second_camp"] - second)
    total = first * fit + second * misfit + (1 - first - second)
    first, second = first * fit / total, second * misfit / total
    row["first_camp"], row["second_camp"] = first, second
    # The talkative must not count as many, nor must a ring.
    news = (1 - row["discount"]) / row["reports"]
    for k, chance in enumerate((first, second, 1 - first - second)):
        learnt["kinds"][k] += news * (chance - (1 - MEMORY) * learnt["kinds"][k])
    newcomer = 1.0 if row["reports"] < model.NEWCOMER_REPORTS else 0.0
    pace = max(1 / learnt["reports"], 1 - MEMORY)
    learnt["newcomer_share"] += pace * (newcomer - learnt["newcomer_share"])
    learnt["familiarity"] += pace * (familiarity_of(row) - learnt["familiarity"])


@lean_kernel
def learn_levels(learnt: np.void, past: np.void, news: float) -> None:
    """Learn how qualities are spread."""
    for k in range(LEVELS):
        learnt["levels"][k] += news * (past["now"][k] - (1 - MEMORY) * learnt["levels"][k])
