"""What is kept of claims and providers, whatever the method."""

import numpy as np

from processors.assertions.rows import Follower, OpenClaim, SettledClaim, Totals, TrackRecord
from processors.core.budget import Budget
from processors.core.clock import DAY, Clock
from processors.core.state import Slots, State
from processors.rings.rings import Rings
from processors.rings.schedule import Schedule
from schemas.assertions import AssertionsSettings

# Claims can lie quiet for months, so only a leap of over a year is put down to a wrong clock.
HALF_A_YEAR = 183 * DAY


class Storage:
    def __init__(self, settings: AssertionsSettings, state: State) -> None:
        self._settings = settings
        self.totals = state.cell("totals", Totals())
        self.open = state.table("open", OpenClaim)
        self.followers = state.table("followers", Follower)
        self.rota = state.table("rota", bool)
        self.settled = state.table("settled", SettledClaim)
        self.unscored = state.table("unscored", bool)
        """The settled claims that have had assertions since they were scored."""
        self.records = state.table("records", TrackRecord)
        self.due = state.table("due", bool)
        self.providers = Slots(state.table("provider_slots", int))
        """Only those who have sent links, or were in a search for rings."""
        self.rings = Rings("assertions", settings, state, self.providers)
        self.schedule = Schedule(state)
        self.budget = state.cell("budget", Budget())
        self.clock = Clock(state, patience=HALF_A_YEAR)
        self._shared: dict[str, float] = {}
        self.note_rings(list(self.providers.table))

    def slot_of(self, provider: str) -> int:
        """The provider becomes the last to lose its slot."""
        slots = self.providers
        if (slot := slots.find(provider)) is not None:
            slots.table.put(provider, slot)
            return slot
        self.trim_slots(self._settings.provider_window - 1)
        return slots.add(provider)

    def slots_for(self, providers: list[str]) -> dict[str, int]:
        """For as many of the first as the window holds. None of them pushes out another."""
        kept, table = providers[: self._settings.provider_window], self.providers.table
        return {name: self.slot_of(name) for name in sorted(kept, key=lambda one: one not in table)}

    def trim_slots(self, kept: int) -> None:
        while len(self.providers) > kept:
            self._shared.pop(provider := self.providers.table.oldest(), None)
            self.providers.release(provider)

    def forget(self, provider: str) -> None:
        """All but their assertions."""
        self.clock.forget(provider)
        self._shared.pop(provider, None)
        if provider in self.providers.table:
            self.providers.release(provider)
        for table in (self.records, self.due):
            if provider in table:
                table.pop(provider)

    def note_rings(self, providers: list[str]) -> None:
        """Call it when these providers' rings may have changed."""
        find = self.providers.find
        slots = {name: slot for name in providers if (slot := find(name)) is not None}
        shares = self.rings.voice_of(np.array(list(slots.values()), np.int64)).tolist()
        self.share_voices(dict(zip(slots, shares, strict=True)))

    def share_voices(self, shares: dict[str, float]) -> None:
        for provider, share in shares.items():
            if share < 1:
                self._shared[provider] = share
            else:
                self._shared.pop(provider, None)

    def has_discounts(self) -> bool:
        return bool(self._shared or self.rings.verdicts.table)

    def discount(self, provider: str) -> float:
        """What is left of a provider's weight: a ring shares one, and the guilty have none."""
        finding = self.rings.verdicts.get(provider)
        return 0.0 if finding and finding.guilty else self._shared.get(provider, 1.0)
