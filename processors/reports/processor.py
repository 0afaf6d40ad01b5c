"""Events in, decisions out: takes reports, answers requests, and hands over between methods."""

from collections.abc import Sequence

import numpy as np

from processors.core.numerics import Ints
from processors.core.processor import Erasure, Ignored, Processor, Refused
from processors.reports.collusion import search_for_rings
from processors.reports.interface import Method
from processors.reports.publisher import Publisher
from processors.reports.selector import Selector
from processors.reports.storage import (
    FIRST_HAND,
    LAST_TIME,
    TOP_RATING,
    UNTIMED,
    Storage,
    mark_of_client,
)
from processors.rings.rings import Update
from schemas.common import Decision
from schemas.reports import Basis, Experience, Report, ReportsSettings, Request, Verdict

MOST_REPLAYED = 200_000  # keeps a change of method to a few seconds
# A flush rates services afresh up to this many reports, and this many more for each event since the
# last one. So it costs little after a few events, and covers everything after a file.
FLUSH_ALLOWANCE = 20_000
FLUSH_ALLOWANCE_PER_EVENT = 100
# A verdict pays for so many entries of the scan for its reporters. A flush makes up for the rest.
SCANNED_A_VERDICT = 100_000


class ReportsProcessor(Processor):
    def __init__(self, settings: ReportsSettings, storage: Storage, method: Method) -> None:
        self._settings, self._storage, self._method = settings, storage, method
        self._totals = storage.totals
        self._publisher = Publisher(storage, method.judges_reporters)
        self._selector = Selector(settings, storage, self._rate_afresh)
        self._lowest, self._highest = settings.scale

    def process(self, event: Report | Experience | Request | Verdict) -> Sequence[Decision]:
        if event.type == "request":
            return [self._selector.select(event, *self._view(event.client))]
        if event.type == "verdict":
            return self._judge(event)
        lowest, highest = self._lowest, self._highest
        if not lowest <= event.rating <= highest:
            reason = f"the rating {event.rating:g} is outside the scale [{lowest:g}, {highest:g}]"
            raise Refused(reason, "scale")
        rating = int((event.rating - lowest) / (highest - lowest) * TOP_RATING + 0.5)
        storage, time = self._storage, event.time
        second = int(time) if time is not None and 0 < time < LAST_TIME else UNTIMED
        if event.type == "experience":
            service, reporter = storage.service(event.service), mark_of_client(event.client)
            storage.push(service, reporter, rating, second)
            self._method.hear_experience(service, event.client)
        elif event.reporter == event.service and self._settings.peers is not False:
            known = storage.service_slots.find(event.service)
            unchanged = [] if known is None else self._publisher.after_report(known, FIRST_HAND)
            return Ignored("self_report", unchanged)
        else:
            service, reporter = storage.service(event.service), storage.reporter(event.reporter)
            if event.links:
                storage.rings.links.note(reporter, event.links)
            storage.push(service, reporter, rating, second)
            self._method.hear_report(service, reporter)
        self._totals.events_since_flush += 1
        decisions = self._publisher.after_report(service, reporter)
        if storage.schedule.is_due_after_event():
            decisions += self._take(search_for_rings(storage)) + self._rate_rejudged()
        return decisions

    def flush(self, time: float | None) -> Sequence[Decision]:
        is_due = self._storage.schedule.is_due_at_flush()
        decisions = self._take(search_for_rings(self._storage)) if is_due else []
        decisions += self._rate_rejudged()
        totals, filled = self._totals, self._storage.services.data["filled"]
        if totals.events_since_flush and filled.any():
            allowance = FLUSH_ALLOWANCE + FLUSH_ALLOWANCE_PER_EVENT * totals.events_since_flush
            live = np.flatnonzero(filled)
            in_turn = np.roll(live, -int(np.searchsorted(live, totals.next_to_rate)))
            due = in_turn[np.cumsum(filled[in_turn]) <= allowance]
            self._rate_afresh(due)
            totals.next_to_rate, totals.events_since_flush = int(due[-1]) + 1, 0
        if totals.experienced != totals.experienced_at_flush:
            totals.experienced_at_flush = totals.experienced
            self._publisher.outdate_services()
        return decisions + self._publisher.changed()

    def forget(self, name: str) -> Erasure:
        storage, is_service = self._storage, self._settings.peers is not False
        slots, removed = storage.service_slots, 0
        decisions = list[Decision](storage.rings.forget(name, also_as_target=is_service))
        if is_service and name in slots.table:
            removed = int(storage.services.data["filled"][slots.table[name]])
            slots.release(name)
        entries = storage.entries_of(name)
        services = np.flatnonzero(entries.any(axis=1))
        self._method.forget(name, services)
        for service in services.tolist():
            storage.remove_entries(service, entries[service])
        if name in storage.reporter_slots.table:
            storage.release_reporter(name)
        if self._totals.experienced and len(services) and not storage.has_experiences():
            self._method.forget_experiences()
        self._rate_afresh(services)
        for service in services.tolist():
            decisions += self._publisher.after_report(service, FIRST_HAND)
            if not storage.services.data["reports"][service]:
                slots.release(slots.names[service])
        storage.schedule.hasten()
        roles = ["reporter", "client", *["service"] * is_service]
        return Erasure(roles, removed + int(entries.sum()), decisions)

    def adopt(self, previous: ReportsSettings) -> None:
        self._storage.fit()
        self._method.adopt(previous)
        if previous.method != self._settings.method:
            self._relearn()
        self._rate_afresh(np.flatnonzero(self._storage.services.data["filled"]))

    def _judge(self, verdict: Verdict) -> list[Decision]:
        storage = self._storage
        update = storage.rings.judge(verdict, verdict.deceptive)
        if verdict.deceptive is None:
            storage.schedule.hasten()  # to find again any ring that they were cleared of
        elif verdict.reporter is not None:
            storage.reporter(verdict.reporter)
        decisions = self._take(update)
        storage.budget.earn(SCANNED_A_VERDICT)
        if storage.budget.covers(0):
            storage.budget.spend_all()
            storage.budget.spend(len(storage.service_slots) * self._settings.report_window)
            decisions += self._rate_rejudged()
        return decisions

    def _take(self, update: Update) -> list[Decision]:
        storage, decisions = self._storage, list[Decision](update.decisions)
        storage.note_rings(update.names)
        for name in update.names:
            if (slot := storage.reporter_slots.find(name)) is not None:
                storage.rejudged.put(name, True)
                decisions.append(self._publisher.reporter(slot))
        return decisions

    def _rate_rejudged(self) -> list[Decision]:
        if not self._storage.rejudged:
            return []
        self._rate_afresh(services := self._storage.take_rejudged_services())
        return self._publisher.changed_services(services)

    def _view(self, client: str) -> tuple[int, Basis]:
        if (side := self._method.own_side(client)) is not None:
            return side, "own_experience"
        return self._totals.side, "scope_experience" if self._totals.experienced else "majority"

    def _rate_afresh(self, services: Ints) -> None:
        if len(services):
            self._method.rate(services)
            self._storage.services.dirty[services] = True

    def _relearn(self) -> None:
        """Take the newest entries out of the windows, and hear them again from the oldest on."""
        storage = self._storage
        windows, services = storage.windows.data, storage.services.data
        reporters = storage.reporters.data
        self._totals.side, self._totals.experienced = 1, False
        for learnt in ("first_camp", "second_camp", "stuffing", "rated"):
            reporters[learnt] = 0
        storage.reporters.dirty[:] = True
        filled = services["filled"].copy()
        depth = windows.shape[1]
        while depth > 1 and np.minimum(filled, depth).sum() > MOST_REPLAYED:
            depth //= 2
        entries = windows[:, :depth].copy()
        counts = services["reports"].copy(), reporters["reports"].copy()
        windows[:] = np.roll(windows, -depth, axis=1)
        services["filled"] = np.maximum(filled - depth, 0)
        for age in reversed(range(depth)):
            for service in np.flatnonzero(filled > age).tolist():
                reporter, rating, generation, *_, time = entries[service, age].item()
                storage.push(service, reporter, rating, time)
                windows[service, 0]["generation"] = generation
                if reporter <= FIRST_HAND:
                    self._method.hear_experience(service, None)
                elif generation == reporters[reporter]["generation"]:
                    self._method.hear_report(service, reporter)
        services["reports"], reporters["reports"] = counts
