"""Method `bayes`, the default: a hidden Markov model of each service and of each reporter."""

import numpy as np

from processors.core.numerics import Floats, Ints
from processors.core.state import Row, State, Stored
from processors.reports.bayes import kernels, rows
from processors.reports.bayes import parameters as model
from processors.reports.bayes.peers import Peers
from processors.reports.bayes.weights import weigh_each
from processors.reports.interface import Heard, Method
from processors.reports.storage import Storage
from schemas.reports import ReportsSettings


class SideEvidence(Row):
    majority: int = 1
    evidence: float = 0.0


class Bayes(Method):
    def __init__(self, settings: ReportsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        services, reporters = storage.service_slots, storage.reporter_slots
        self._side_evidence = state.cell("bayes.bearing", SideEvidence())
        self._clients = state.table("bayes.clients", float)
        self._scope = state.array("bayes.scope", rows.SCOPE)
        self._pasts = services.attach(state.array("bayes.pasts", rows.PAST))
        self._scratch = np.zeros(1, rows.SCRATCH)
        self._habits = reporters.attach(state.array("bayes.habits", rows.HABIT))
        self._peers = Peers(settings.peers, self.storage, state)
        self._scratch["face_value"] = settings.face_value
        self._scratch["steady"] = -1 if settings.steady is None else settings.steady
        self._scope.reserve(1)

    def hear_report(self, service: int, reporter: int) -> None:
        self._habits.dirty[reporter] = True
        if self._hear(service) * self._side_evidence.majority < -model.CLEAR_LEAD:
            self._side_evidence.majority *= -1
            self._take_side()
        self._peers.hear(service, reporter)

    def hear_experience(self, service: int, client: str | None) -> None:
        evidence, side_evidence, side = (
            self._hear(service),
            self._side_evidence,
            self.storage.totals.side,
        )
        side_evidence.evidence = _capped(
            side_evidence.evidence + evidence, model.MOST_SCOPE_EVIDENCE
        )
        self.storage.totals.experienced = True
        self._take_side()
        if self.storage.totals.side != side:
            self.rate(np.array([service]))
        if client is not None:
            own = (self._clients.get(client) or 0.0) + evidence
            self._clients.put(client, _capped(own, model.MOST_CLIENT_EVIDENCE))
            self._clients.trim(self.settings.client_window)

    def rate(self, services: Ints) -> None:
        storage = self.storage
        kernels.rate_services(
            storage.windows.data,
            storage.services.data,
            storage.reporters.data,
            self._pasts.data,
            self._scope.data,
            self._scratch,
            services,
            self.storage.totals.side,
        )
        self._pasts.dirty[services] = True
        self._peers.follow(services)

    def own_side(self, client: str) -> int | None:
        if (own := self._clients.get(client)) is None:
            return None
        from_others = _capped(self._scope_odds() - own, model.SCOPE_WORD)
        return 1 if own + from_others >= 0 else -1

    @staticmethod
    def weights(stored: Stored, heard: Heard, side: int) -> Floats:
        learnt = stored.array("bayes.scope", rows.SCOPE).take(np.zeros(1, np.int64))[0]
        pasts = stored.array("bayes.pasts", rows.PAST).take(heard.services)
        return weigh_each(heard, pasts, learnt, side)

    def forget(self, name: str, services: Ints) -> None:
        if name in self._clients:
            left = self._side_evidence.evidence - self._clients.pop(name)
            self._side_evidence.evidence = _capped(left, model.MOST_SCOPE_EVIDENCE)
            self._take_side()
        # The last entry of a full window is in `departed` already, and must not count twice.
        self.storage.windows.data["weight"][services, -1] = 0
        self._pasts.data["face_value"][services] = 0

    def forget_experiences(self) -> None:
        super().forget_experiences()
        self._side_evidence.evidence = 0.0
        self._take_side()

    def adopt(self, previous: ReportsSettings) -> None:
        self._clients.trim(self.settings.client_window)
        if previous.peers != self.settings.peers:
            self.storage.reporters.data["rated"] = 0
            self.storage.reporters.dirty[:] = True

    def _hear(self, service: int) -> float:
        storage, pasts, scope = self.storage, self._pasts, self._scope
        pasts.dirty[service] = scope.dirty[0] = True
        return kernels.hear(
            storage.windows.data,
            storage.services.data,
            storage.reporters.data,
            pasts.data,
            self._habits.data,
            scope.data,
            self._scratch,
            service,
            self.storage.totals.side,
            len(storage.service_slots.table),
        )

    def _scope_odds(self) -> float:
        return model.MAJORITY_WORD * self._side_evidence.majority + self._side_evidence.evidence

    def _take_side(self) -> None:
        self.storage.totals.side = 1 if self._scope_odds() >= 0 else -1


def _capped(value: float, most: float) -> float:
    return max(-most, min(most, value))
