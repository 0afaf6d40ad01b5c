"""Turns rows into `service` and `reporter` decisions, and knows which are due."""

import numpy as np

from processors.core.kernels import lean_kernel, long_kernel
from processors.core.numerics import Flags, Ints, Records, rounded
from processors.core.publishing import has_moved
from processors.reports.storage import FIRST_HAND, GUILTY, UNPUBLISHED, Storage
from schemas.common import Decision
from schemas.reports import Reporter, Service

# How far a number must be from its published value to be published again.
STEP_IN_STREAM = 0.2
STEP_ON_FLUSH = 0.01
# One or two reports against the crowd are no record, so they cannot make `inverting` pass a half.
FEWEST_TO_FLAG = 3

Figures = tuple[float, float, int, bool]
"""A service's quality, uncertainty and reports, and whether the reporter is due too."""


@lean_kernel
def _chances(reporters: Records, reporter: int, side: int) -> tuple[float, float, float]:
    """Of deceiving in any way, of inverting, and of cheating as a peer."""
    row = reporters[reporter]
    inverting = row["second_camp"] if side > 0 else row["first_camp"]
    if row["reports"] < FEWEST_TO_FLAG:
        inverting *= row["reports"] / (2 * (FEWEST_TO_FLAG - 1))
    failing = (1 - row["rated"] if side > 0 else row["rated"]) if row["rated"] else 0.0
    disrepute = failing * failing  # a middling party is far more often inept than false
    honest = (1 - inverting) * (1 - row["stuffing"]) * (1 - disrepute) * (1 - row["colluding"])
    if row["verdict"]:
        honest = 0.0 if row["verdict"] == GUILTY else 1.0
    return rounded(1 - honest), rounded(inverting), rounded(disrepute)


@long_kernel
def _due_reporters(reporters: Records, side: int) -> Flags:
    due = np.zeros(len(reporters), np.bool_)
    for reporter in range(len(reporters)):
        row = reporters[reporter]
        if row["reports"]:
            moved = has_moved(
                _chances(reporters, reporter, side)[0], row["published"], STEP_ON_FLUSH
            )
            due[reporter] = moved or row["reports"] != row["published_reports"]
    return due


@lean_kernel
def figures_of(
    services: Records, reporters: Records, service: int, reporter: int, side: int
) -> Figures:
    """They are noted as published."""
    row = services[service]
    quality = rounded(row["quality"] if side > 0 else 1 - row["quality"])
    row["published"] = quality
    due = False
    if reporter > FIRST_HAND:
        chance = _chances(reporters, reporter, side)[0]
        due = has_moved(chance, reporters[reporter]["published"], STEP_IN_STREAM)
    return quality, rounded(row["uncertainty"]), int(row["reports"]), bool(due)


class Publisher:
    def __init__(self, storage: Storage, judges_reporters: bool) -> None:
        self._storage = storage
        self._judges_reporters = judges_reporters

    def service(self, service: int) -> Decision:
        storage, side = self._storage, self._storage.totals.side
        storage.services.dirty[service] = True
        figures = figures_of(
            storage.services.data, storage.reporters.data, service, FIRST_HAND, side
        )
        return self.after_report(service, FIRST_HAND, figures)[0]

    def after_report(self, service: int, reporter: int, figures: Figures) -> list[Decision]:
        storage, (quality, uncertainty, reports, due) = self._storage, figures
        decision: Service = {
            "type": "service",
            "service": storage.service_slots.names[service],
            "quality": quality,
            "uncertainty": uncertainty,
            "reports": reports,
            "basis": "scope_experience" if storage.totals.experienced else "majority",
        }
        if due and self._judges_reporters:
            return [decision, self.reporter(reporter)]
        return [decision]

    def outdate_services(self) -> None:
        services = self._storage.services
        live = services.data["reports"] > 0
        services.data["published"][live], services.dirty[live] = UNPUBLISHED, True

    def changed(self) -> list[Decision]:
        storage = self._storage
        decisions = self.changed_services(np.flatnonzero(storage.services.data["reports"]))
        if self._judges_reporters:
            due = _due_reporters(storage.reporters.data, storage.totals.side)
            decisions += map(self.reporter, np.flatnonzero(due).tolist())
        return decisions

    def changed_services(self, slots: Ints) -> list[Decision]:
        rows = self._storage.services.data[slots]
        quality = rows["quality"] if self._storage.totals.side > 0 else 1 - rows["quality"]
        due = slots[has_moved(quality, rows["published"], STEP_ON_FLUSH)]
        return [*map(self.service, due.tolist())]

    def reporter(self, reporter: int) -> Reporter:
        storage, reporters = self._storage, self._storage.reporters
        chance, inverting, disrepute = _chances(reporters.data, reporter, storage.totals.side)
        reports, _, first, second, stuffing, *_, colluding, verdict = reporters.data.item(reporter)
        row = reporters.data[reporter]
        row["published"], row["published_reports"], reporters.dirty[reporter] = (
            chance,
            reports,
            True,
        )
        return {
            "type": "reporter",
            "reporter": storage.reporter_slots.names[reporter],
            "deceptive_probability": chance,
            "inverting": inverting,
            "stuffing": rounded(stuffing),
            "disrepute": disrepute,
            "noisy": rounded(max(0.0, 1 - first - second)) if first + second else 0.0,
            "reports": reports,
            "colluding": rounded(colluding),
            "ring": storage.rings.id_of(reporter) if colluding else None,
            "verdict": verdict == GUILTY if verdict else None,
        }
