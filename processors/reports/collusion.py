"""Describes the windows to the finders of rings."""

from dataclasses import replace
from itertools import islice

import numpy as np

from processors.core.numerics import Flags, Ints, sum_by
from processors.reports.storage import FIRST_HAND, TOP_RATING, UNTIMED, Storage
from processors.rings.acts import Acts, ranges
from processors.rings.lockstep import find_lockstep
from processors.rings.rings import Update
from processors.rings.rushes import find_rushes
from processors.rings.strikes import find_strikes

PRAISE = 0  # and blame is side 1
SEARCHED = 100_000  # entries, of the most recently reported services
# A window that lacks more of its service's reports than this looks like a rush at its start.
MOST_MISSING = 0.2
MINORITY = 0.4  # a side with a smaller share, which leaves out services that divide opinion evenly


def search_for_rings(storage: Storage) -> Update:
    slots, filled = storage.service_slots, storage.services.data["filled"]
    latest = np.fromiter(map(slots.find, islice(reversed(slots.table), SEARCHED)), np.int64)
    latest = latest[np.cumsum(filled[latest]) <= SEARCHED]
    storage.schedule.note_search(int(filled[latest].sum()))
    acts, found = acts_of(storage, latest), []
    if len(acts):
        reports = storage.services.data["reports"][latest]
        is_whole = np.bincount(acts.target, minlength=len(latest)) >= (1 - MOST_MISSING) * reports
        found = find_strikes(acts, _is_minority(acts))
        # A rush of blame is also what a real failure looks like, so it is left to `find_strikes`.
        time = np.where(is_whole[acts.target] & (acts.side == PRAISE), acts.time, np.nan)
        if not np.isnan(time).all():
            timed = replace(acts, time=time)
            found += find_lockstep(timed, find_rushes(timed))
    return storage.rings.search(acts, [slots.names[slot] for slot in latest.tolist()], found)


def acts_of(storage: Storage, services: Ints) -> Acts:
    """Each reporter's last praise or blame of each service, oldest first."""
    width, filled = storage.windows.data.shape[1], storage.services.data["filled"][services]
    entries = storage.windows.data.reshape(-1).take(
        ranges(services * width, services * width + filled)
    )
    target, name = np.arange(len(services)).repeat(filled), entries["reporter"].astype(np.int64)
    rows = np.flatnonzero((name > FIRST_HAND) & (entries["rating"] != TOP_RATING // 2))
    rows = rows[storage.reporters.data["generation"][name[rows]] == entries["generation"][rows]]
    _, newest = np.unique(target[rows] << 32 | name[rows], return_index=True)
    rows = rows[np.sort(newest)[::-1]]
    target, side = target[rows], (entries["rating"][rows] < TOP_RATING // 2).astype(np.int64)
    time = np.where(entries["time"][rows] == UNTIMED, np.nan, entries["time"][rows])
    stance, name = 2 * target + side, name[rows]
    chance = (np.bincount(stance)[stance] - 0.5) / np.bincount(target)[target]
    return Acts(name, target, side, time, chance, chosen=True)


def _is_minority(acts: Acts) -> Flags:
    """A ring may be most of a window, but seldom most of its older half as well."""
    sizes = np.bincount(acts.target)
    place = np.arange(len(acts)) - (len(acts) - np.cumsum(sizes))[acts.target]
    is_older = 2 * place < sizes[acts.target]
    older = sum_by(acts.stance, is_older)[acts.stance] / sum_by(acts.target, is_older)[acts.target]
    return np.asarray(np.minimum(acts.chance, older) < MINORITY)
