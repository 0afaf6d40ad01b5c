"""The claims by or about a name. Each stream's `evidence.find` picks them from a checkpoint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from processors.core.numerics import Floats, Ints, rounded
from schemas.evidence import DISCOUNTED, Period, Summary

MOST_PERIODS = 60

Claim = dict[str, Any]
"""The fields of the event, its `weight` from 0 to 1, and what else explains it."""


@dataclass(frozen=True)
class Wanted:
    """The claims by any of `people`, and those about any of `things`."""

    people: Sequence[str] = ()
    things: Sequence[str] = ()
    needs_both: bool = False
    """Only those by one of the people about one of the things, as for a ring."""

    def covers(self, by: Any, about: Any) -> Any:
        """Takes booleans, or arrays of them."""
        return by & about if self.needs_both else by | about


@dataclass
class Claims:
    """In the order that they came, as far as that is known."""

    time: Floats
    """NaN where there is none."""
    weight: Floats
    value: Floats | None
    """What each one said, where that is a number that can be averaged."""
    describe: Callable[[Ints], list[Claim]]
    """The claims at some places, in that order. Only a page is ever asked for."""

    @classmethod
    def listed(cls, claims: list[Claim], value: str | None = None) -> "Claims":
        """For a few, which are all described already. `value` names a field of theirs."""

        def column(field: str) -> Floats:
            return np.array([claim[field] for claim in claims], np.float64)

        values = column(value) if value else None
        return cls(column("time"), column("weight"), values, lambda at: [claims[i] for i in at])

    def __len__(self) -> int:
        return len(self.time)

    def page(self, offset: int, limit: int) -> list[Claim]:
        """Newest first. Those without a time come last."""
        order = np.argsort(np.nan_to_num(self.time, nan=-np.inf), kind="stable")[::-1]
        places = order[offset : offset + limit]
        return self.describe(places) if len(places) else []

    def summary(self, among: Any = slice(None)) -> Summary:
        weight = self.weight[among]
        value = None if self.value is None else self.value[among]
        return {
            "claims": len(weight),
            "discounted": int(np.count_nonzero(weight < DISCOUNTED)),
            "weight": rounded(float(weight.sum())),
            "mean": _mean(value, np.ones(len(weight))),
            "weighted_mean": _mean(value, weight),
        }

    def timeline(self) -> list[Period]:
        """Equal periods from the first timed claim to the last. Empty ones are left out."""
        timed = np.flatnonzero(~np.isnan(self.time))
        if not len(timed):
            return []
        times = self.time[timed]
        start, length = float(times.min()), float(np.ptp(times)) / MOST_PERIODS or 1.0
        period = np.minimum((times - start) // length, MOST_PERIODS - 1).astype(np.int64)
        return [
            {
                "start": start + number * length,
                "end": start + (number + 1) * length,
                **self.summary(timed[period == number]),
            }
            for number in np.unique(period).tolist()
        ]


def time_or_none(time: float) -> float | None:
    return None if np.isnan(time) else float(time)


def _mean(value: Floats | None, weight: Floats) -> float | None:
    total = weight.sum()
    return None if value is None or not total else rounded(float(value @ (weight / total)))
