"""Baseline `weighted_majority`, after Yu and Singh as the AMPA paper describes them.

A quality is the mean of the window's ratings, each by its reporter's weight. An experience
multiplies the weight of each of the service's witnesses by 1 - error / 2, where the error is the
distance from their mean rating to the experience. Liars are silenced, but never inverted.
"""

import math
from collections import defaultdict
from statistics import fmean

import numpy as np

from processors.core.kernels import kernel
from processors.core.numerics import Floats, Ints, Records
from processors.core.state import Stored
from processors.reports.interface import Heard, Method
from processors.reports.storage import FIRST_HAND, GUILTY, TOP_RATING

PENALTY = 0.5
LEAST_WEIGHT = 1e-3  # so that a reporter can recover


@kernel
def _weighted_mean(windows: Records, services: Records, reporters: Records, slots: Ints) -> None:
    for service in slots:
        row, good, total = services[service], 1.0, 2.0
        for place in range(row["filled"]):
            entry, weight = windows[service, place], 1.0
            if entry["reporter"] > FIRST_HAND:
                witness = reporters[entry["reporter"]]
                if witness["generation"] == entry["generation"]:
                    weight = 0.0 if witness["verdict"] == GUILTY else 1 - witness["second_camp"]
            good += weight * int(entry["rating"]) / TOP_RATING
            total += weight
        row["quality"] = quality = good / total
        row["uncertainty"] = math.sqrt(quality * (1 - quality) / (total + 1))


class WeightedMajority(Method):
    """A reporter's weight is kept as its `first_camp`, and the rest as its `second_camp`."""

    def hear_report(self, service: int, reporter: int) -> None:
        row = self.storage.reporters.data[reporter]
        row["first_camp"] = 1 - row["second_camp"]
        self.rate(np.array([service]))

    def hear_experience(self, service: int, client: str | None) -> None:
        storage, reporters = self.storage, self.storage.reporters
        window = storage.windows.data[service, : storage.services.data[service]["filled"]].tolist()
        said: defaultdict[int, list[int]] = defaultdict(list)
        for reporter, rating, generation, *_ in window:
            if reporter > FIRST_HAND and generation == reporters.data[reporter]["generation"]:
                said[reporter].append(rating)
        factors = {
            reporter: 1 - PENALTY * abs(fmean(ratings) - window[0][1]) / TOP_RATING
            for reporter, ratings in said.items()
        }
        # Only ratios matter. Dividing by the mean keeps the honest from sinking below newcomers.
        usual = fmean(factors.values()) if factors else 1.0
        for reporter, factor in factors.items():
            row = reporters.data[reporter]
            weight = max(LEAST_WEIGHT, min(1.0, (1 - row["second_camp"]) * factor / usual))
            row["first_camp"], row["second_camp"] = weight, 1 - weight
            reporters.dirty[reporter] = self.storage.totals.experienced = True
        self.rate(np.array([service]))

    @staticmethod
    def weights(stored: Stored, heard: Heard, side: int) -> Floats:
        return np.where(heard.is_known, 1 - heard.reporters["second_camp"], 1.0)

    def rate(self, services: Ints) -> None:
        storage = self.storage
        _weighted_mean(
            storage.windows.data, storage.services.data, storage.reporters.data, services
        )
