"""Takes the recent votes as one batch, now and then, and searches them for rings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processors.core.budget import Budget
from processors.core.numerics import Flags, Floats, Ints, sum_by
from processors.core.state import Row, State
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.layout import NO_LABEL
from processors.judgments.storage import Storage
from processors.rings.acts import Acts
from processors.rings.copying import UNKNOWN, find_copying
from processors.rings.parameters import FEWEST_MEMBERS, MOST_NAMES_ON_A_LINK
from schemas.common import Decision


@dataclass
class Batch:
    """All the votes on some tasks, task by task."""

    tasks: Ints
    gold: Ints
    """Each task's label, or `NO_LABEL`."""
    rows: Ints
    task: Ints
    """Each vote's place in `tasks`."""
    worker: Ints
    label: Ints

    @classmethod
    def of(cls, storage: Storage, tasks: Ints) -> "Batch":
        rows, subjects = storage.votes_on(tasks), storage.tasks.data[tasks]
        votes, place = storage.votes.data[rows], np.arange(len(tasks)).repeat(subjects["votes"])
        worker, label = votes["worker"].astype(np.int64), votes["label"].astype(np.int64)
        return cls(tasks, subjects["gold"].astype(np.int64), rows, place, worker, label)

    @cached_property
    def workers(self) -> Ints:
        return np.flatnonzero(np.bincount(self.worker))

    @cached_property
    def voter(self) -> Ints:
        """Each vote's place in `workers`."""
        return np.asarray(np.cumsum(np.bincount(self.worker) > 0) - 1)[self.worker]

    def by_task(self, values: Floats | Flags) -> Floats:
        return sum_by(self.task, values, len(self.tasks))


class Size(Row):
    votes: int = 0


class Survey:
    def __init__(self, storage: Storage, state: State) -> None:
        self._storage = storage
        self.budget = state.cell("survey_budget", Budget())
        """It earns one for each event."""
        self._last = state.cell("survey_size", Size())

    def is_due(self, flushing: bool) -> bool:
        events, votes = self.budget.credit, self._last.votes
        if flushing:
            return events > 0 and max(events * p.FLUSH_SURVEY_VOTES, p.SMALL_SURVEY) >= votes
        wait = min(votes / p.SURVEY_VOTES_AN_EVENT, p.SURVEYED_VOTES)
        return events >= max(p.SURVEY_EVENTS, wait)

    def make_due(self) -> None:
        self.budget.earn(max(p.SURVEY_EVENTS, self._last.votes))

    def take(self, flushing: bool) -> Batch:
        """The tasks judged last, and those of known rings, which would else seem to be gone."""
        storage, slots = self._storage, self._storage.task_slots.table
        most = p.SURVEYED_AT_A_FLUSH if flushing else p.SURVEYED_VOTES
        tasks = np.fromiter(slots.values(), np.int64, len(slots))[::-1]
        votes = storage.tasks.data["votes"][tasks]
        chosen = np.zeros(len(storage.tasks.data), np.bool_)
        chosen[tasks[(votes > 0) & (votes.cumsum() - votes < most)]] = True
        if storage.totals.votes > most:
            workers = np.flatnonzero(storage.workers.data["votes"])
            grouped = workers[storage.rings.probability_of(workers) > 0]
            chosen[storage.tasks_of(grouped.tolist(), p.REVIEWED_VOTES)] = True
        batch = Batch.of(storage, np.flatnonzero(chosen))
        self.budget.spend_all()
        self._last.votes = min(storage.totals.votes, p.SURVEYED_AT_A_FLUSH)
        return batch

    def search(self, batch: Batch, side: Ints, known: Ints) -> tuple[list[Decision], list[int]]:
        """Returns the `ring` decisions, and the workers whose ring has changed.

        `side` is equal for votes that agree, and `known` has the side of each task's gold.
        """
        storage = self._storage
        order = np.arange(len(side), dtype=np.float64)
        acts = Acts(batch.worker, batch.task, side, order, self._chances(batch, side))
        found = find_copying(acts, np.where(batch.gold == NO_LABEL, UNKNOWN, known))
        names = [storage.task_slots.names[task] for task in batch.tasks.tolist()]
        update = storage.rings.search(acts, names, found)
        workers = [storage.note_verdict(name) for name in update.names]
        return [*update.decisions], [worker for worker in workers if worker is not None]

    def _chances(self, batch: Batch, side: Ints) -> Floats:
        """Of each vote, by the votes of those who do not share its worker's widest link."""
        names, digests = self._storage.rings.links.pairs()
        if not len(names) or not len(side):
            return np.ones(len(side))
        _, link, sizes = np.unique(digests, return_inverse=True, return_counts=True)
        workers = len(self._storage.workers.data)
        household = np.arange(workers)
        shared = np.flatnonzero(
            (sizes[link] >= FEWEST_MEMBERS) & (sizes[link] <= MOST_NAMES_ON_A_LINK)
        )
        for place in shared[np.argsort(sizes[link[shared]], kind="stable")].tolist():
            household[names[place]] = workers + link[place]
        stance = _numbered(batch.task * (side.max() + 1) + side)
        homes, home = household.max() + 1, household[batch.worker]
        outsiders = _count(batch.task) - _count(batch.task * homes + home)
        agreeing = _count(stance) - _count(stance * homes + home)
        return np.maximum(p.RAREST_ANSWER, (agreeing + p.USUAL_AGREEMENT) / (outsiders + 1))


def _numbered(keys: Ints) -> Ints:
    return np.unique(keys, return_inverse=True)[1]


def _count(keys: Ints) -> Ints:
    """For each key, how many are equal to it."""
    number = _numbered(keys)
    return np.bincount(number)[number]
