"""Events in, decisions out: takes reports, answers requests, and hands over between methods."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from processors.core.numerics import Ints
from processors.core.processor import Erasure, Ignored, Processor, Refresh, Refused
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
        self._service_window = settings.service_window
        self._reporter_window = settings.reporter_window

    def process(self, event: Report | Experience | Request | Verdict) -> list[Decision] | Refresh:
        if type(event) is not Report:
            if event.type == "request":
                return [self._selector.select(event, *self._view(event.client))]
            if event.type == "verdict":
                return self._judge(event)
        fields, storage = event.__dict__, self._storage  # several times faster than attributes
        said, lowest, highest, time = fields["rating"], self._lowest, self._highest, fields["time"]
        if not lowest <= said <= highest:
            reason = f"the rating {said:g} is outside the scale [{lowest:g}, {highest:g}]"
            raise Refused(reason, "scale")
        rating = int((said - lowest) / (highest - lowest) * TOP_RATING + 0.5)
        second = int(time) if time is not None and 0 < time < LAST_TIME else UNTIMED
        name, author = fields["service"], fields.get("reporter")
        if author == name and self._settings.peers is not False:
            known = storage.service_slots.find(name)
            return Ignored("self_report", [] if known is None else [self._publisher.service(known)])
        service = storage.service_slots.use(name, self._service_window)
        if author is None:
            client, reporter = fields["client"], FIRST_HAND
            mark = mark_of_client(client)
            figures = self._method.take_experience(service, mark, rating, second, client)
        else:
            reporter = storage.reporter_slots.use(author, self._reporter_window)
            if fields["links"]:
                storage.rings.links.note(reporter, fields["links"])
            figures = self._method.take_report(service, reporter, rating, second)
        self._totals.events_since_flush += 1
        decisions = self._publisher.after_report(service, reporter, figures)
        if storage.schedule.is_due_after_event():
            return Refresh(partial(self._search_after, decisions))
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
            storage.reporter_slots.release(name)
        if self._totals.experienced and len(services) and not storage.has_experiences():
            self._method.forget_experiences()
        self._rate_afresh(services)
        for service in services.tolist():
            decisions.append(self._publisher.service(service))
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

    def _judge(self, verdict: Verdict) -> list[Decision] | Refresh:
        storage = self._storage
        update = storage.rings.judge(verdict, verdict.deceptive)
        if verdict.deceptive is None:
            storage.schedule.hasten()  # to find again any ring that they were cleared of
        elif verdict.reporter is not None:
            storage.reporter_slots.use(verdict.reporter, self._reporter_window)
        decisions = self._take(update)
        storage.budget.earn(SCANNED_A_VERDICT)
        if storage.budget.covers(0):
            storage.budget.spend_all()
            storage.budget.spend(len(storage.service_slots) * self._settings.report_window)
            return Refresh(lambda: decisions + self._rate_rejudged())
        return decisions

    def _search_after(self, decisions: list[Decision]) -> list[Decision]:
        return decisions + self._take(search_for_rings(self._storage)) + self._rate_rejudged()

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
        published = services["published"].copy()
        counts = services["reports"].copy(), reporters["reports"].copy()
        windows[:] = np.roll(windows, -depth, axis=1)
        windows[:, -depth:] = 0
        services["filled"] = np.maximum(filled - depth, 0)
        for age in reversed(range(depth)):
            for service in np.flatnonzero(filled > age).tolist():
                reporter, rating, generation, *_, time = entries[service, age].item()
                if reporter <= FIRST_HAND:
                    self._method.take_experience(service, reporter, rating, time, None)
                elif generation == reporters[reporter]["generation"]:
                    self._method.take_report(service, reporter, rating, time)
                else:
                    storage.push(service, reporter, rating, time)
                    windows[service, 0]["generation"] = generation
        services["reports"], reporters["reports"] = counts
        services["published"] = published
