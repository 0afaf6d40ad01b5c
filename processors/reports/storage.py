"""What every method keeps: services, reporters, and each service's window of reports.

Reports alone can split the reporters into two camps, but cannot say which of them is honest. So
rows take the view of the *first camp*, whichever that is, and a `side` of +1 or -1 says whether to
believe that view or its opposite.
"""

from zlib import crc32

import numpy as np

from processors.core.budget import Budget
from processors.core.kernels import kernel, lean_kernel, long_kernel
from processors.core.numerics import Flags, Ints, Records
from processors.core.state import Chance, Row, Slots, State
from processors.rings.rings import Rings
from processors.rings.schedule import Schedule
from schemas.reports import ReportsSettings

TOP_RATING = 50_400  # a rating is stored in this many steps, which the usual scales divide
FULL_WEIGHT = 255
FIRST_HAND = -1  # an experience has this or less for its reporter; see `mark_of_client`
UNPUBLISHED = -1.0
UNTIMED, LAST_TIME = 0, 2**32 - 1  # times are kept in whole seconds, from 1970 to 2106
GUILTY, CLEARED = 1, -1

# A window has its newest entry first. `generation` tells a reporter from the slot's earlier owners.
ENTRY = np.dtype(
    [
        ("reporter", "<i4"),
        ("rating", "<u2"),
        ("generation", "u1"),
        ("weight", "u1"),
        ("fit", "<i2"),  # how far it bore out the first camp, when its reporter was judged by it
        ("time", "<u4"),
    ]
)
SERVICE = np.dtype(
    [
        ("reports", "<i8"),
        ("filled", "<i8"),
        ("quality", "<f8"),
        ("uncertainty", "<f8"),
        ("published", "<f8"),
    ]
)
REPORTER = np.dtype(
    [
        ("reports", "<i8"),
        ("generation", "<i8"),
        ("first_camp", "<f8"),
        ("second_camp", "<f8"),
        ("stuffing", "<f8"),
        ("rated", "<f8"),  # the reporter's own quality among peers, else 0
        ("published", "<f8"),
        ("published_reports", "<i8"),
        # The rest are copies from `Storage.rings`, for kernels to read.
        ("discount", "<f8"),  # the share of their weight that a ring or a verdict takes
        ("colluding", "<f8"),
        ("verdict", "<i8"),
    ]
)


def mark_of_client(client: str) -> int:
    """A digest in place of a reporter, so that a client's experiences can be found and erased."""
    return FIRST_HAND - 1 - (crc32(client.encode()) >> 2)


@lean_kernel
def push(
    windows: Records,
    services: Records,
    reporters: Records,
    service: int,
    reporter: int,
    rating: int,
    time: int,
) -> None:
    window, row = windows[service], services[service]
    row["reports"] += 1
    row["filled"] = min(row["filled"] + 1, len(window))
    for place in range(row["filled"] - 1, 0, -1):
        window[place] = window[place - 1]
    entry = window[0]
    entry["reporter"], entry["rating"], entry["weight"] = reporter, rating, FULL_WEIGHT
    entry["generation"], entry["fit"], entry["time"] = 0, 0, time
    if reporter > FIRST_HAND:
        reporters[reporter]["reports"] += 1
        entry["generation"] = reporters[reporter]["generation"]


@kernel
def is_muted(entry: np.void, reporters: Records) -> bool:
    """Whether an analyst has found its reporter deceptive. Every method heeds that."""
    if entry["reporter"] <= FIRST_HAND:
        return False
    row = reporters[entry["reporter"]]
    return bool(row["verdict"] == GUILTY and row["generation"] == entry["generation"])


@long_kernel
def _reported_by(windows: Records, services: Records, reporters: Flags) -> Flags:
    found = np.zeros(len(services), np.bool_)
    for service in range(len(services)):
        for place in range(services[service]["filled"]):
            reporter = windows[service, place]["reporter"]
            found[service] |= reporter > FIRST_HAND and reporters[reporter]
    return found


class Totals(Row):
    side: int = 1
    """+1 while the first camp is taken as honest, else -1."""
    experienced: bool = False
    """Whether any experience has borne on the side."""
    events_since_flush: int = 0
    next_to_rate: int = 0
    experienced_at_flush: bool = False


class ServiceSlots(Slots):
    storage: "Storage"

    def add(self, name: str) -> int:
        slot = super().add(name)
        row = self.storage.services.data[slot]
        row["quality"], row["published"] = 0.5, UNPUBLISHED
        return slot


class ReporterSlots(Slots):
    storage: "Storage"

    def add(self, name: str) -> int:
        slot = super().add(name)
        if self.storage.rings.verdicts.get(name) is not None:
            self.storage.note_rings([name])
        return slot

    def release(self, name: str) -> int:
        rows, rejudged = self.storage.reporters.data, self.storage.rejudged
        generation = rows["generation"][self.table[name]]
        rows["generation"][slot := super().release(name)] = (generation + 1) % 256
        if name in rejudged:
            rejudged.pop(name)
        return slot


class Storage:
    """A method attaches its own arrays to these slots."""

    def __init__(self, settings: ReportsSettings, state: State) -> None:
        self._settings = settings
        self.service_slots = ServiceSlots(state.table("service_slots", int))
        self.reporter_slots = ReporterSlots(state.table("reporter_slots", int))
        self.service_slots.storage = self.reporter_slots.storage = self
        self.windows = state.array("windows", ENTRY, settings.report_window)
        self.service_slots.attach(self.windows)
        self.services = self.service_slots.attach(state.array("services", SERVICE))
        self.reporters = self.reporter_slots.attach(state.array("reporters", REPORTER))
        self.totals = state.cell("standing", Totals())
        self.chance = state.cell("chance", Chance())
        self.rings = Rings("reports", settings, state, self.reporter_slots)
        self.schedule = Schedule(state)
        self.rejudged = state.table("rejudged", bool)
        """The reporters whose ring or verdict has changed since their services were rated."""
        self.budget = state.cell("budget", Budget())

    def note_rings(self, names: list[str]) -> None:
        """Copy these reporters' rings and verdicts to their rows."""
        rings, rows, find = self.rings, self.reporters.data, self.reporter_slots.find
        known = {name: slot for name in names if (slot := find(name)) is not None}
        slots = np.array(list(known.values()), np.int64)
        findings = map(rings.verdicts.get, known)
        verdicts = np.array(
            [(GUILTY if each.guilty else CLEARED) if each else 0 for each in findings]
        )
        rows["verdict"][slots], rows["colluding"][slots] = verdicts, rings.probability_of(slots)
        rows["discount"][slots] = np.where(verdicts, verdicts == GUILTY, 1 - rings.voice_of(slots))
        self.reporters.dirty[slots] = True

    def take_rejudged_services(self) -> Ints:
        is_rejudged = np.zeros(len(self.reporters.data), np.bool_)
        for name, _ in self.rejudged.trim(0):
            if (slot := self.reporter_slots.find(name)) is not None:
                is_rejudged[slot] = True
        return np.flatnonzero(_reported_by(self.windows.data, self.services.data, is_rejudged))

    def push(self, service: int, reporter: int, rating: int, time: int) -> None:
        windows, services, reporters = self.windows, self.services, self.reporters
        push(windows.data, services.data, reporters.data, service, reporter, rating, time)
        windows.dirty[service] = services.dirty[service] = True
        if reporter > FIRST_HAND:
            reporters.dirty[reporter] = True

    def entries_of(self, name: str) -> Flags:
        """Which places in the windows hold this person's reports and experiences."""
        windows = self.windows.data
        found = windows["reporter"] == mark_of_client(name)
        if (slot := self.reporter_slots.find(name)) is not None:
            generation = self.reporters.data["generation"][slot]
            found |= (windows["reporter"] == slot) & (windows["generation"] == generation)
        return np.asarray(found & self._is_filled())

    def remove_entries(self, service: int, unwanted: Flags) -> None:
        window, row = self.windows.data[service], self.services.data[service]
        kept = window[: row["filled"]][~unwanted[: row["filled"]]]
        window[: len(kept)], window[len(kept) :] = kept, 0
        row["reports"] -= row["filled"] - len(kept)
        row["filled"] = len(kept)
        self.windows.dirty[service] = self.services.dirty[service] = True

    def has_experiences(self) -> bool:
        return bool((self._is_filled() & (self.windows.data["reporter"] <= FIRST_HAND)).any())

    def fit(self) -> None:
        """Fit the arrays to changed settings."""
        self.service_slots.trim(self._settings.service_window)
        self.reporter_slots.trim(self._settings.reporter_window)
        self.rings.verdicts.trim()
        length = self._settings.report_window
        if self.windows.data.shape[1] != length:
            self.windows.reshape_rows(length)
            self.services.data["filled"] = np.minimum(self.services.data["filled"], length)
            self.services.dirty[:] = True

    def _is_filled(self) -> Flags:
        rows, places = self.windows.data.shape
        return np.asarray(np.arange(places) < self.services.data["filled"][:rows, None])
