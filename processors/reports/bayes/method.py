"""Method `bayes`, the default: a hidden Markov model of each service and of each reporter."""

from collections.abc import Callable

import numpy as np

from processors.core.kernels import bind
from processors.core.numerics import Floats, Ints
from processors.core.state import Row, State, Stored
from processors.reports.bayes import kernels, rows
from processors.reports.bayes import parameters as model
from processors.reports.bayes.kernels import NO_SLOT
from processors.reports.bayes.weights import weigh_each
from processors.reports.interface import Heard, Method
from processors.reports.publisher import Figures
from processors.reports.storage import FIRST_HAND, Storage
from schemas.reports import ReportsSettings


class SideEvidence(Row):
    majority: int = 1
    evidence: float = 0.0


class Bayes(Method):
    def __init__(self, settings: ReportsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._services, self._reporters = storage.service_slots, storage.reporter_slots
        self._as_service: Callable[..., int] = self._services.find  # type: ignore[assignment]
        self._as_reporter: Callable[..., int] = self._reporters.find  # type: ignore[assignment]
        self._side_evidence = state.cell("bayes.bearing", SideEvidence())
        self._clients = state.table("bayes.clients", float)
        self._scope = state.array("bayes.scope", rows.SCOPE)
        self._scope.reserve(1)
        self._pasts = self._services.attach(state.array("bayes.pasts", rows.PAST))
        self._habits = self._reporters.attach(state.array("bayes.habits", rows.HABIT))
        self._scratch = np.zeros(1, rows.SCRATCH)
        for name in ("face_value", "steady", "peers"):
            self._scratch[name] = -1 if (value := getattr(settings, name)) is None else value
        self._bind()
        for slots in (self._services, self._reporters):
            slots.on_growth.append(self._bind)

    def take_report(self, service: int, reporter: int, rating: int, time: int) -> Figures:
        services, reporters, side = self._services, self._reporters, self.storage.totals.side
        figures, lead, _ = self._take(
            service,
            reporter,
            rating,
            time,
            side,
            services.count(),
            reporters.count(),
            self._as_service(reporters.names[reporter], NO_SLOT),
            self._as_reporter(services.names[service], NO_SLOT),
        )
        if lead * self._side_evidence.majority < -model.CLEAR_LEAD:
            self._side_evidence.majority *= -1
            self._take_side()
            return self.figures(service, reporter)
        return figures

    def take_experience(
        self, service: int, mark: int, rating: int, time: int, client: str | None
    ) -> Figures:
        totals, scope = self.storage.totals, self._side_evidence
        side = totals.side
        evidence = self._take(service, mark, rating, time, side, 1, 1, NO_SLOT, NO_SLOT)[2]
        scope.evidence = _capped(scope.evidence + evidence, model.MOST_EVIDENCE)
        totals.experienced = True
        self._take_side()
        if totals.side != side:
            self.rate(np.array([service]))
        if client is not None:
            own = (self._clients.get(client) or 0.0) + evidence
            self._clients.put(client, _capped(own, model.MOST_EVIDENCE))
            self._clients.trim(self.settings.client_window)
        return self.figures(service, FIRST_HAND)

    def rate(self, services: Ints) -> None:
        names = map(self._services.names.__getitem__, services.tolist())
        as_reporters = np.array([self._as_reporter(name, NO_SLOT) for name in names], np.int64)
        kernels.rate_services(self._arrays, services, as_reporters, self.storage.totals.side)

    def own_side(self, client: str) -> int | None:
        if (own := self._clients.get(client)) is None:
            return None
        return 1 if own + _capped(self._scope_odds() - own, model.HEARSAY) >= 0 else -1

    @staticmethod
    def weights(stored: Stored, heard: Heard, side: int) -> Floats:
        learnt = stored.array("bayes.scope", rows.SCOPE).take(np.zeros(1, np.int64))[0]
        pasts = stored.array("bayes.pasts", rows.PAST).take(heard.services)
        return weigh_each(heard, pasts, learnt, side)

    def forget(self, name: str, services: Ints) -> None:
        if name in self._clients:
            left = self._side_evidence.evidence - self._clients.pop(name)
            self._side_evidence.evidence = _capped(left, model.MOST_EVIDENCE)
            self._take_side()
        self._pasts.data["face_value"][services] = 0

    def forget_experiences(self) -> None:
        super().forget_experiences()
        self._side_evidence.evidence = 0.0
        self._take_side()

    def adopt(self, previous: ReportsSettings) -> None:
        self._bind()  # the windows may have a new length
        self._clients.trim(self.settings.client_window)
        if previous.peers != self.settings.peers:
            self.storage.reporters.data["rated"] = 0
            self.storage.reporters.dirty[:] = True

    def _bind(self) -> None:
        storage = self.storage
        stored = storage.windows, storage.services, storage.reporters
        arrays = *stored, self._pasts, self._habits, self._scope
        data, dirty = [each.data for each in arrays], [each.dirty for each in arrays]
        self._arrays = kernels.Arrays._make([*data, self._scratch, *dirty])
        self._take = bind(kernels.take, self._arrays)

    def _scope_odds(self) -> float:
        return model.HEARSAY * self._side_evidence.majority + self._side_evidence.evidence

    def _take_side(self) -> None:
        self.storage.totals.side = 1 if self._scope_odds() >= 0 else -1


def _capped(value: float, most: float) -> float:
    return max(-most, min(most, value))
