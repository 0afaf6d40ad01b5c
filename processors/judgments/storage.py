"""What every method works from: who gave which answer to which task, gold, and verdicts."""

from collections.abc import Callable, Iterable
from math import nan
from typing import Any

import numpy as np

from processors.core.clock import Clock
from processors.core.kernels import bind
from processors.core.processor import Refused
from processors.core.state import Array, Slots, State
from processors.judgments.answers import Answers
from processors.judgments.layout import (
    CLEARED,
    GUILTY,
    NO_LABEL,
    NO_VERDICT,
    TASK,
    UNTESTED,
    VOTE,
    WORKER,
    Rows,
    Totals,
)
from processors.judgments.vote_lists import (
    HAS_VOTED,
    find_vote,
    free_votes,
    free_votes_by,
    insert_vote,
    votes_by,
    votes_on,
)
from processors.rings.rings import Rings
from schemas.judgments import LARGEST_WINDOW, Gold, Judgment, JudgmentsSettings
from schemas.reasons import quoted

# Weighing a task costs as much as it has votes. Past this many, it is done only when they have
# grown by 1 part in `LARGE_TASK_STEPS`, and at a flush.
LARGE_TASK, LARGE_TASK_STEPS = 256, 64
NEW_TASK = (0.0, NO_LABEL, NO_LABEL, 0, 0)


class Storage:
    """A sliding window of tasks. A worker or an answer is kept while any task refers to it.

    Every kind of answer is kept as a label, whose text `answers` can read.
    """

    def __init__(self, settings: JudgmentsSettings, state: State) -> None:
        self._settings, self.settled_at = settings, settings.settled_at
        self.task_slots = Slots(state.table("task_slots", int))
        self.worker_slots = Slots(state.table("worker_slots", int))
        self.label_slots = Slots(state.table("label_slots", int))
        self.gold_tasks = state.table("gold_tasks", int)
        self.totals = state.cell("totals", Totals())
        self.unweighed = state.table("unweighed_events", int)
        self.large_labels = state.table("large_labels", bytes)
        """The last `label` decision on each large task."""
        self.tasks = self.task_slots.attach(state.array("tasks", TASK))
        self.workers = self.worker_slots.attach(state.array("workers", WORKER))
        self.label_uses = self.label_slots.attach(state.array("label_uses", "<i8"))
        self.in_use = self.task_slots.attach(Array.unstored(np.bool_))
        self.in_use.data[list(self.task_slots.table.values())] = True
        self.digests = self.task_slots.attach(state.array("digests", "<f8"))
        self.votes = state.array("votes", VOTE)
        self.answers = Answers(settings, state, self.label_slots, self.votes)
        self.rings = Rings("judgments", settings, state, self.worker_slots)
        self.verdicts = self.worker_slots.attach(state.array("worker_verdicts", "u1"))
        self.on_growth: list[Callable[[], None]] = []
        """Called when `arrays` has been replaced."""
        self.on_new_label: list[Callable[[int], None]] = [self.answers.note]
        self.may_be_overfull = False
        self._most_task_votes, self._vote_window = settings.max_task_votes, settings.vote_window
        self._fewest_votes = settings.fewest_votes
        self._find_label: Callable[[str], int | None] = (
            self.label_slots.find if settings.answers == "label" else lambda _: None
        )
        for slots in (self.task_slots, self.worker_slots, self.label_slots):
            slots.on_growth.append(self._gather_arrays)
        self._gather_arrays()

    def add_judgment(
        self, event: Judgment, clock: Clock
    ) -> tuple[int, int, int, int, int, int, float | None]:
        """Returns the task, worker, label and vote, the task's votes, the worker's before, and the
        time if the clock believes it.

        The worker's votes are `HAS_VOTED` if they have one on the task, which is left as it was.
        """
        name, answer, totals = event.task, event.label, self.totals
        task, worker = self.task_slots.find(name), self.worker_slots.find(event.worker)
        if totals.votes >= self._most_task_votes and task is not None:
            self._check_room(event, task, worker)
        if type(answer) is not str or (label := self._find_label(answer)) is None:
            label = self._label_for(answer)
        if task is None:
            task = self._add_task(name)
        else:
            self.task_slots.table.put(name, task)
            if self.gold_tasks.get(name) is not None:
                self.gold_tasks.put(name, task)
        if worker is None:
            worker = self.worker_slots.add(event.worker)
            self.note_verdict(event.worker)
        if event.links:
            self.rings.links.note(worker, event.links)
        free = totals.free_vote or totals.last_vote + 1
        if free >= self._vote_rows:
            self.votes.reserve(free + 1)
            self._gather_arrays()
        time = clock.observe(event.time, event.worker)
        vote, next_free, votes, cast = self._insert(
            free, task, worker, label, nan if time is None else time
        )
        if cast != HAS_VOTED:
            totals.votes, totals.free_vote = totals.votes + 1, next_free
            if vote > totals.last_vote:
                totals.last_vote = vote
            if totals.votes > self._vote_window:
                self.may_be_overfull = True
        return task, worker, label, vote, votes, cast, time

    def add_gold(self, event: Gold) -> int:
        """Returns the task."""
        label = self._label_for(event.label)
        task = self.announce(event.task)
        self.gold_tasks.put(event.task, task)
        self._replace_label(self.tasks, task, "gold", label)
        return task

    def announce(self, name: str) -> int:
        """Make the task the newest in the window."""
        if (task := self.task_slots.find(name)) is None:
            return self._add_task(name)
        self.task_slots.table.put(name, task)
        return task

    def note_verdict(self, name: str) -> int | None:
        """Copy any verdict on the worker to where kernels can read it. Returns their slot."""
        worker, finding = self.worker_slots.find(name), self.rings.verdicts.get(name)
        if worker is not None and finding is not None:
            self.verdicts.data[worker] = GUILTY if finding.guilty else CLEARED
            self.verdicts.dirty[worker] = True
        return worker

    def drop_verdict(self, name: str) -> bool:
        """Returns whether kernels had one. Their copy lasts beyond `verdict_window`."""
        worker = self.worker_slots.find(name)
        if worker is None or self.verdicts.data[worker] == NO_VERDICT:
            return False
        self.verdicts.data[worker], self.verdicts.dirty[worker] = NO_VERDICT, True
        return True

    def correct_vote(self, vote: int, label: int) -> None:
        self._replace_label(self.votes, vote, "label", label)

    def release_if_unused(self, label: int) -> None:
        if not self.label_uses.data[label]:
            self.label_slots.release(self.label_slots.names[label])

    def overdue_task(self) -> int | None:
        """The oldest task, if a window is overfull. The newest always stays."""
        table, settings = self.task_slots.table, self._settings
        count = len(table)
        if count > settings.task_window or (self.totals.votes > settings.vote_window and count > 1):
            return table[table.oldest()]
        self.may_be_overfull = False
        return None

    def remove_task(self, task: int) -> None:
        name, totals = self.task_slots.names[task], self.totals
        totals.free_vote, freed, workers, labels = free_votes(self.arrays, task, totals.free_vote)
        totals.votes -= freed
        self.task_slots.release(name)
        for table in (self.gold_tasks, self.unweighed, self.large_labels):
            if name in table:
                table.pop(name)
        for worker in workers:
            self.worker_slots.release(self.worker_slots.names[worker])
        for label in labels:
            self.release_if_unused(label)

    def remove_worker(self, worker: int) -> None:
        """Their tasks stay, even with no votes, as if never labelled."""
        totals, tasks = self.totals, self.tasks_of([worker])
        totals.free_vote, labels = free_votes_by(self.arrays, worker, totals.free_vote)
        totals.votes -= len(tasks)
        self.worker_slots.release(self.worker_slots.names[worker])
        for label in labels:
            self.release_if_unused(label)
        self.tasks.data["label"][tasks], self.tasks.data["confidence"][tasks] = NO_LABEL, 0.0
        self.digests.data[tasks], self.digests.dirty[tasks] = 0.0, True
        for name in (self.task_slots.names[task] for task in tasks):
            if name in self.unweighed:
                self.unweighed.pop(name)

    def label(
        self, task: int, label: str, confidence: float, votes: int, chances: dict[str, float]
    ) -> dict[str, Any]:
        """The fields that every `label` decision has."""
        name = self.task_slots.names[task]
        return {
            "type": "label",
            "task": name,
            "label": label,
            "confidence": confidence,
            "votes": votes,
            "settled": confidence >= self.settled_at
            and (votes >= self._fewest_votes or name in self.gold_tasks),
            "probabilities": chances,
        }

    def outdate_labels(self) -> None:
        """Each task's label will be published when it is next weighed, whatever it is."""
        tasks = self.answered_tasks()
        self.tasks.data["label"][tasks], self.tasks.dirty[tasks] = NO_LABEL, True

    def answered_tasks(self) -> Rows:
        """Those with votes, in the order of their slots."""
        return np.flatnonzero(self.tasks.data["votes"])

    def votes_on(self, tasks: Rows) -> Rows:
        return votes_on(self.tasks.data, self.votes.data, tasks)

    def votes_by(self, worker: int, most: int = LARGEST_WINDOW) -> Rows:
        return votes_by(self.workers.data, self.votes.data, worker, most)

    def tasks_of(self, workers: Iterable[int], most: int = LARGEST_WINDOW) -> Rows:
        """The tasks of each one's newest votes, in the order of their slots."""
        rows = [np.zeros(0, np.int64), *(self.votes_by(worker, most) for worker in workers)]
        return np.unique(self.votes.data["task"][np.concatenate(rows)]).astype(np.int64)

    def saving_score(self, worker: int) -> float | None:
        row = self.workers.data[worker]
        return None if row["standing"] == UNTESTED else round(float(row["saving_score"]), 4)

    def _check_room(self, event: Judgment, task: int, worker: int | None) -> None:
        limit = self._most_task_votes
        if self._vote_counts[task] >= limit and (
            worker is None or not find_vote(self.arrays, task, worker)
        ):
            reason = f"task {quoted(event.task)} has reached the limit of {limit:,} votes"
            raise Refused(reason, "max_task_votes")

    def _label_for(self, answer: str | float | list[str]) -> int:
        settings = self._settings
        one_label = settings.answers == "label"
        text = answer if one_label and isinstance(answer, str) else self.answers.text_of(answer)
        if (label := self.label_slots.find(text)) is not None:
            return label
        if one_label and len(self.label_slots) >= (limit := settings.max_labels):
            reason = f"label {quoted(text)} is new, and the limit is {limit:,} different labels"
            raise Refused(reason, "max_labels")
        label = self.label_slots.add(text)
        for notify in self.on_new_label:
            notify(label)
        return label

    def _add_task(self, name: str) -> int:
        task = self.task_slots.add(name)
        self.tasks.data[task], self.tasks.dirty[task] = NEW_TASK, True
        self.in_use.data[task] = self.may_be_overfull = True
        return task

    def _replace_label(self, array: Array, row: int, field: str, label: int) -> None:
        uses, before = self.label_uses, int(array.data[field][row])
        array.data[field][row] = label
        uses.data[label] += 1
        array.dirty[row] = uses.dirty[label] = True
        if before != NO_LABEL:
            uses.data[before] -= 1
            uses.dirty[before] = True
            self.release_if_unused(before)

    def _gather_arrays(self) -> None:
        """`arrays` is replaced whenever one of them grows."""
        arrays = (self.tasks, self.workers, self.votes, self.label_uses)
        self.arrays = tuple(part for array in arrays for part in (array.data, array.dirty))
        self._insert = bind(insert_vote, self.arrays)
        self._vote_rows, self._vote_counts = len(self.votes.data), self.tasks.data["votes"].data
        for notify in self.on_growth:
            notify()
