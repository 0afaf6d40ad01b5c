"""What is kept of claims and providers, whatever the method."""

from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import repeat
from struct import Struct

import numpy as np

from processors.assertions.pool.parameters import NEWCOMER_WEIGHT
from processors.assertions.rows import NO_RECORD, RECORD, OpenClaim, SettledClaim, Totals
from processors.core.budget import Budget
from processors.core.clock import DAY, Clock
from processors.core.state import Slots, State
from processors.rings.rings import Rings
from processors.rings.schedule import Schedule
from schemas.assertions import AssertionsSettings

# Claims can lie quiet for months, so only a leap of over a year is put down to a wrong clock.
HALF_A_YEAR = 183 * DAY

NO_RECORDS = repeat(NO_RECORD)
packer_of = lru_cache(maxsize=256)(lambda count: Struct(f"<{count}q").pack)


class Storage:
    def __init__(self, settings: AssertionsSettings, state: State) -> None:
        self._settings = settings
        self.totals = state.cell("totals", Totals())
        self.open = state.table("open", OpenClaim)
        self.rota = state.table("rota", bool)
        """The open claims, in the order that they are to be pooled again."""
        self.settled = state.table("settled", SettledClaim)
        self.behind = state.table("behind", bool)
        """The claims with assertions that their beliefs or scores do not yet reflect."""
        self.record_slots = Slots(state.table("record_slots", int))
        self.records = self.record_slots.attach(state.array("track_records", RECORD))
        self._find: Callable[..., int | None] = self.record_slots.find
        self.providers = Slots(state.table("provider_slots", int))
        """Only those who have sent links, or were in a search for rings."""
        self.rings = Rings("assertions", settings, state, self.providers)
        self.schedule = Schedule(state)
        self.budget = state.cell("budget", Budget())
        self.clock = Clock(state, patience=HALF_A_YEAR)

    def slots_of(self, providers: Collection[str]) -> bytes:
        """Of their records, packed for a kernel."""
        slots: bytes = packer_of(len(providers))(*map(self._find, providers, NO_RECORDS))
        return slots

    def add_record(self, provider: str) -> int:
        slot = self.record_slots.add(provider)
        self.totals.serial += 1
        record, self.records.dirty[slot] = self.records.data[slot], True
        record["serial"], record["lent_weight"] = self.totals.serial, NEWCOMER_WEIGHT
        record["voice"] = self.voice_of(provider)
        return slot

    def voice_of(self, provider: str) -> float:
        """What is left of a provider's weight: a ring shares one, and the guilty have none."""
        if (finding := self.rings.verdicts.get(provider)) and finding.guilty:
            return 0.0
        slot = self.providers.find(provider)
        return 1.0 if slot is None else float(self.rings.voice_of(np.array([slot]))[0])

    def note_voices(self, providers: list[str]) -> None:
        """Call it when these providers' rings or verdicts may have changed."""
        slots, records = self.record_slots, self.records
        if len(self.rings.verdicts.table) >= self._settings.verdict_window:  # some may have left it
            silent = np.flatnonzero((records.data["voice"] == 0) & (records.data["serial"] > 0))
            providers = [*providers, *(slots.names[slot] for slot in silent)]
        for provider in providers:
            if (slot := slots.find(provider)) is not None:
                records.data["voice"][slot], records.dirty[slot] = self.voice_of(provider), True

    def ring_slots_for(self, providers: list[str]) -> dict[str, int]:
        """For as many of the first as the window holds. None of them pushes out another."""
        limit, slots = self._settings.provider_window, self.providers
        known_first = sorted(providers[:limit], key=lambda name: name not in slots.table)
        return {name: slots.use(name, limit) for name in known_first}

    def note_behind(self, claim: str) -> None:
        if claim not in self.behind:
            self.behind.put(claim, True)

    def note_caught_up(self, claim: str) -> None:
        if claim in self.behind:
            self.behind.pop(claim)

    def forget(self, provider: str) -> None:
        """All but their assertions."""
        self.clock.forget(provider)
        for slots in (self.providers, self.record_slots):
            if provider in slots.table:
                slots.release(provider)
