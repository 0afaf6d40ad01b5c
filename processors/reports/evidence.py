"""The reports by some reporters or on some services, read from a checkpoint."""

import numpy as np

from processors.core.evidence import Claim, Claims, Wanted, time_or_none
from processors.core.numerics import Floats, Ints, Records, rounded
from processors.core.state import Stored
from processors.reports.interface import Heard
from processors.reports.methods import METHODS
from processors.reports.storage import (
    ENTRY,
    FIRST_HAND,
    GUILTY,
    REPORTER,
    SERVICE,
    TOP_RATING,
    UNTIMED,
    Totals,
)
from schemas.reports import ReportsSettings


def find(stored: Stored, settings: ReportsSettings, wanted: Wanted) -> Claims:
    people = np.array(stored.slots("reporter_slots", wanted.people), np.int64)
    things = np.array(stored.slots("service_slots", wanted.things), np.int64)
    if not (len(people) or len(things)):
        return Claims.listed([], "rating")
    windows = _Windows(stored, settings)
    heard = windows.by(people) if len(people) and not wanted.needs_both else windows.of(things)
    if len(people) and len(things) and not wanted.needs_both:
        heard = heard.where(~np.isin(heard.services, things)).joined(windows.of(things))
    by = heard.is_known & np.isin(heard.entries["reporter"], people)
    heard = heard.where(wanted.covers(by, np.isin(heard.services, things)))
    heard = heard.where(np.argsort(-heard.ages, kind="stable"))
    weights, ratings = windows.weights(heard), windows.ratings(heard)
    times = np.where(heard.entries["time"] == UNTIMED, np.nan, heard.entries["time"])

    def describe(places: Ints) -> list[Claim]:
        page = heard.where(places)
        slots = page.entries["reporter"]
        reporters = stored.names("reporter_slots", slots[page.is_known].tolist(), wanted.people)
        services = stored.names("service_slots", page.services.tolist(), wanted.things)
        claims: list[Claim] = []
        for place, slot, service, is_known, others in zip(
            places, slots.tolist(), page.services, page.is_known, windows.others(page), strict=True
        ):
            reporter = reporters.get(slot) if is_known else None
            source = {"type": "report", "reporter": reporter}
            claim = {
                "service": services.get(service),
                "rating": rounded(float(ratings[place])),
                "time": time_or_none(times[place]),
                "weight": rounded(float(weights[place])),
                "others": others,
            }
            if service in services:
                claims.append((source if slot > FIRST_HAND else {"type": "experience"}) | claim)
        return claims

    return Claims(times, weights, ratings, describe)


class _Windows:
    def __init__(self, stored: Stored, settings: ReportsSettings) -> None:
        self._stored, self._settings = stored, settings
        self._windows = stored.array("windows", ENTRY, settings.report_window)
        self._services = stored.array("services", SERVICE)
        self._reporters = stored.array("reporters", REPORTER)
        self._side = (stored.cell("standing", Totals) or Totals()).side

    def of(self, services: Ints) -> Heard:
        windows = self._windows.take(services)
        rows, ages = np.indices(windows.shape).reshape(2, -1)
        return self._heard(windows.ravel(), services[rows], ages)

    def by(self, reporters: Ints) -> Heard:
        """With the entries of these slots' earlier owners."""
        found = [(np.zeros(0, ENTRY), np.zeros(0, np.int64), np.zeros(0, np.int64))]
        for start, piece in self._windows.pieces():
            rows, ages = np.nonzero(np.isin(piece["reporter"], reporters))
            found.append((piece[rows, ages], start + rows, ages))
        entries, services, ages = map(np.concatenate, zip(*found, strict=True))
        return self._heard(entries, services, ages)

    def ratings(self, heard: Heard) -> Floats:
        lowest, highest = self._settings.scale
        return np.asarray(lowest + heard.entries["rating"] / TOP_RATING * (highest - lowest))

    def weights(self, heard: Heard) -> Floats:
        weights = METHODS[self._settings.method].weights(self._stored, heard, self._side)
        return np.where(heard.is_known & (heard.reporters["verdict"] == GUILTY), 0.0, weights)

    def others(self, page: Heard) -> list[float | None]:
        """For each entry, the weighted mean of its service's window without its reporter."""
        heard, means = self.of(np.unique(page.services)), list[float | None]()
        ratings, weights = self.ratings(heard), self.weights(heard)
        for entry, service in zip(page.entries, page.services, strict=True):
            is_own = heard.entries[["reporter", "generation"]] == entry[["reporter", "generation"]]
            rest = weights * ((heard.services == service) & ~is_own)
            means.append(rounded(float(ratings @ rest / rest.sum())) if rest.any() else None)
        return means

    def _heard(self, entries: Records, services: Ints, ages: Ints) -> Heard:
        is_filled = ages < self._services.take(services)["filled"]
        entries, services, ages = entries[is_filled], services[is_filled], ages[is_filled]
        reporters = self._reporters.take(np.maximum(entries["reporter"], 0))
        return Heard(entries, services, ages, reporters)
