"""Finds ballot stuffers and sybils: reporters who keep saying the same of the same few services.

An ordinary reporter picks a service by its popularity and rates it by its quality, apart from the
share of repeats that is usual in the scope. A stuffer repeats their own recent reports more often
than that, and most of all those that they have repeated before. Each report moves the odds between
the two by its likelihood under each.
"""

import math

import numpy as np

from processors.core.kernels import lean_kernel
from processors.reports.bayes import parameters as model
from processors.reports.bayes.parameters import HISTORY
from processors.reports.storage import TOP_RATING

MARKS = 32_767  # a mark is a service and a side, in 16 bits


@lean_kernel
def _remember(habit: np.void, mark: int) -> tuple[int, float]:
    """Add a mark. Return its earlier count, and its chance of being the one repeated."""
    marks, place = habit["marks"], habit["seen"] % HISTORY
    leaving, count, leaving_count = marks[place], 0, 0
    for earlier in range(HISTORY):
        count += 1 if marks[earlier] == mark else 0
        leaving_count += 1 if marks[earlier] == leaving else 0
    by_habit = count * count / max(1, habit["squares"])
    if leaving != mark:
        habit["squares"] += 2 * count + 1 - (2 * leaving_count - 1 if leaving else 0)
    marks[place] = mark
    habit["seen"] += 1
    return count, float(by_habit)


@lean_kernel
def watch(
    entry: np.void,
    row: np.void,
    habit: np.void,
    past: np.void,
    scope: np.void,
    service: int,
    quality: float,
    service_count: int,
) -> None:
    """Update the `stuffing` in the row of a new entry's reporter."""
    direction = 1 if 2 * int(entry["rating"]) > TOP_RATING else -1
    known = min(int(habit["seen"]), HISTORY)
    repeats, by_habit = _remember(habit, direction * (service % MARKS + 1))

    fading = 1 / (model.POPULARITY_SPAN * service_count)
    scope["clock"] += fading
    scope["visits"] *= math.exp(-fading)
    past["visits"] *= math.exp(past["as_of"] - scope["clock"])
    past["as_of"] = scope["clock"]
    lean = (row["first_camp"] - row["second_camp"]) * (quality - 0.5)
    by_chance = (past["visits"] + 1) / (scope["visits"] + service_count) * (0.5 + direction * lean)

    chance = model.STUFFER_SHARE
    if known:
        usual, stuffed = (
            scope["usual_repeats"],
            model.STUFFED_SHARE * known / (known + model.WARM_UP),
        )
        ordinary = (1 - usual) * by_chance + usual * by_habit
        lift = min(model.MOST_LIFT, 1 - stuffed + stuffed * by_habit / ordinary)
        chance += (1 - model.KIND_CHANGE) * (row["stuffing"] - chance)
        chance = chance * lift / (chance * lift + 1 - chance)
        own = max(habit["repeats"], model.LEAST_REPEATS)
        from_habit = own * by_habit / (own * by_habit + (1 - own) * by_chance)
        habit["repeats"] += (from_habit - habit["repeats"]) / known
        # This tracks the median over reports, which a minority of stuffers cannot drag along.
        # It moves fast at first, so that a scope of a few loyal reporters does not convict them.
        scope["steps"] += 1
        pace = max(model.USUAL_PACE, 1 / (scope["steps"] + 2)) * (1 - chance)
        usual += pace if habit["repeats"] > usual else -pace
        scope["usual_repeats"] = max(0.0, min(1 - model.USUAL_PACE, usual))
    row["stuffing"] = chance
    # Repeats must not make a service look popular enough to explain them.
    visit = (1 - chance) / (1 + repeats)
    past["visits"] += visit
    scope["visits"] += visit
