"""Method `ampa`: the Agent Migrating Partitioning Automaton.

Source: sections 4.2 to 4.5 of the paper that introduced it.

An automaton's position runs from -M to M without 0: the sign is its camp, and 1 and -1 are the
boundary. A report is compared with the other reporters' in the service's window. A pair is rewarded
if it agrees within a camp or disagrees across camps, and is otherwise penalised. The reporter moves
one step, by the majority of its pairs: as printed, every pair moves both reporters, and the camps
never settle. A service's vote inverts the other camp's reports. Each client's own automaton is
rewarded when an experience bears its vote out.

Graded ratings (the S-model) count by how far they lie from the middle of the scale.
"""

import math

import numpy as np
from numpy.typing import NDArray

from processors.core.kernels import kernel
from processors.core.numerics import Floats, Ints, Records
from processors.core.state import Row, State, Stored
from processors.reports.interface import Heard, Method
from processors.reports.storage import FIRST_HAND, GUILTY, TOP_RATING, Storage
from schemas.reports import ReportsSettings

Positions = NDArray[np.int32]


class SideEvidence(Row):
    position: int = 0
    """The automaton that all experiences move; 0 before the first."""
    lead: int = 0
    """How many more reporters have joined the first camp than the second."""


@kernel
def moved(position: int, rewarded: bool, depth: int) -> int:
    """Algorithms 2 and 4: a reward steps inwards; a penalty steps to, or over, the boundary."""
    camp, distance = (1 if position > 0 else -1), min(abs(position), depth)
    if rewarded:
        return camp * min(distance + 1, depth)
    return camp * (distance - 1) if distance > 1 else -camp


@kernel
def _vote(
    window: Records, reporters: Records, positions: Positions, without: int
) -> tuple[int, int]:
    """The first camp's net vote for the service, in ratings' steps, and how many voted."""
    net = voters = 0
    for place in range(len(window)):
        entry = window[place]
        reporter = entry["reporter"]
        if reporter <= FIRST_HAND or reporters[reporter]["generation"] != entry["generation"]:
            continue
        if reporter != without and positions[reporter] and reporters[reporter]["verdict"] != GUILTY:
            lean = 2 * int(entry["rating"]) - TOP_RATING
            net += lean if positions[reporter] > 0 else -lean
            voters += 1
    return net, voters


@kernel
def _rate(
    windows: Records, services: Records, reporters: Records, positions: Positions, slot: int
) -> int:
    row = services[slot]
    net, voters = _vote(windows[slot, : row["filled"]], reporters, positions, FIRST_HAND)
    # A pseudo-count each way keeps a lone report from ranking first, and the majority at 1/2.
    quality = 0.5 + net / TOP_RATING / (2 * (voters + 2))
    row["quality"], row["uncertainty"] = quality, math.sqrt(quality * (1 - quality) / (voters + 3))
    return net


@kernel
def _migrate(
    windows: Records,
    services: Records,
    reporters: Records,
    positions: Positions,
    service: int,
    depth: int,
) -> int:
    """Move the newest entry's reporter, and return the change in the first camp's lead."""
    window = windows[service, : services[service]["filled"]]
    reporter = int(window[0]["reporter"])
    before = after = int(positions[reporter])
    # A pair's reward is the product of both leans and both camps, so the sum over pairs factors.
    net = _vote(window, reporters, positions, reporter)[0]
    rewards = before * (2 * int(window[0]["rating"]) - TOP_RATING) * net
    if rewards != 0:
        positions[reporter] = after = moved(before, rewards > 0, depth)
    first_camp = 0.5 + max(-depth, min(depth, after)) / (2 * (depth + 1))
    reporters[reporter]["first_camp"] = first_camp
    reporters[reporter]["second_camp"] = 1 - first_camp
    _rate(windows, services, reporters, positions, service)
    return 0 if before * after > 0 else 2 * after


class Ampa(Method):
    def __init__(self, settings: ReportsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._side_evidence = state.cell("ampa.bearing", SideEvidence())
        self._clients = state.table("ampa.clients", int)
        self._positions = storage.reporter_slots.attach(state.array("ampa.positions", "<i4"))

    def hear_report(self, service: int, reporter: int) -> None:
        positions, side_evidence = self._positions, self._side_evidence
        if not positions.data[reporter]:
            positions.data[reporter] = camp = 1 if self._draw() < 0.5 else -1
            side_evidence.lead += camp
        positions.dirty[reporter] = True
        side_evidence.lead += _migrate(*self._arrays(), service, self.settings.depth)
        if not side_evidence.position and side_evidence.lead:
            self.storage.totals.side = 1 if side_evidence.lead > 0 else -1

    def hear_experience(self, service: int, client: str | None) -> None:
        net, depth = _rate(*self._arrays(), service), self.settings.depth
        if not net:
            return
        satisfied = self._draw() * TOP_RATING < self.storage.windows.data[service, 0]["rating"]
        borne_out = 1 if satisfied == (net > 0) else -1
        if client is not None:
            position = self._clients.get(client) or self.storage.totals.side
            self._clients.put(client, moved(position, position * borne_out > 0, depth))
            self._clients.trim(self.settings.client_window)
        position = self._side_evidence.position or self.storage.totals.side
        self._side_evidence.position = position = moved(position, position * borne_out > 0, depth)
        self.storage.totals.side, self.storage.totals.experienced = (
            (1 if position > 0 else -1),
            True,
        )

    def rate(self, services: Ints) -> None:
        for service in services.tolist():
            _rate(*self._arrays(), service)

    def own_side(self, client: str) -> int | None:
        position = self._clients.get(client)
        return None if position is None else 1 if position > 0 else -1

    @staticmethod
    def weights(stored: Stored, heard: Heard, side: int) -> Floats:
        lead = heard.reporters["first_camp"] - heard.reporters["second_camp"]
        return np.where(heard.is_known & (side * lead > 0), 1.0, 0.0)

    def forget(self, name: str, services: Ints) -> None:
        if name in self._clients:
            self._clients.pop(name)
        if (reporter := self.storage.reporter_slots.find(name)) is not None:
            self._side_evidence.lead -= int(np.sign(self._positions.data[reporter]))

    def forget_experiences(self) -> None:
        super().forget_experiences()
        self._side_evidence.position = 0
        self.storage.totals.side = 1 if self._side_evidence.lead >= 0 else -1

    def adopt(self, previous: ReportsSettings) -> None:
        self._clients.trim(self.settings.client_window)

    def _arrays(self) -> tuple[Records, Records, Records, Positions]:
        storage, positions = self.storage, self._positions.data
        return storage.windows.data, storage.services.data, storage.reporters.data, positions

    def _draw(self) -> float:
        return self.storage.chance.uniform(self.settings.seed)
