"""Chooses what a worker judges next, and holds those tasks for them until their votes come."""

import numpy as np

from processors.core.deadlines import Deadlines
from processors.core.numerics import Ints, top_k
from processors.core.state import Chance, Row, State
from processors.judgments.interface import Method
from processors.judgments.layout import NO_LABEL, WAITING
from processors.judgments.storage import Storage
from schemas.judgments import Assignment, JudgmentsSettings, Request

# The method is asked about this many of the least certain tasks, and so many more for each wanted.
SHORTLIST, SHORTLIST_A_TASK = 64, 4


class Hold(Row):
    time: float | None
    tasks: list[str]


class Assignments:
    def __init__(
        self, settings: JudgmentsSettings, storage: Storage, method: Method, state: State
    ) -> None:
        self._settings, self._storage, self._method = settings, storage, method
        self._holds = state.table("holds", Hold)
        self._chance = state.cell("chance", Chance())
        self.of = self._holds.get
        # By name, since a task may leave the window and come back while it is held.
        self._held: dict[str, int] = {}
        for hold in self._holds.values():
            self._count(hold.tasks, 1)
        self._deadlines = Deadlines(
            lambda: [(one.time, name) for name, one in self._holds.items() if one.time is not None],
            lambda time, name: name in self._holds and self._holds[name].time == time,
        )

    def assign(self, request: Request, time: float | None) -> Assignment:
        storage, name = self._storage, request.worker
        wait = 60 * self._settings.hold_minutes
        while time is not None and (due := self._deadlines.pop_due(time, wait)):
            self._release(due[1])
        self.forget(name)
        worker = storage.worker_slots.find(name)
        own = storage.votes.data[storage.votes_by(worker) if worker is not None else []]
        unseen = storage.in_use.data.copy()
        unseen[own["task"]] = False
        tasks_left = np.flatnonzero(unseen)
        is_gold = storage.tasks.data["gold"][tasks_left] != NO_LABEL
        wanted = self._most_wanted(worker, tasks_left[~is_gold], request.count)
        this_round = own["round"] == storage.workers.data["round"][own["worker"]]
        repeats = own["task"][(own["stage"] == WAITING) & this_round]
        tasks = self._mix(wanted, tasks_left[is_gold], repeats, request.count)
        held = [storage.task_slots.names[task] for task in wanted if task in tasks]
        # A spammer is answered like anyone, so as not to warn them, but keeps nobody from a task.
        if held and not self._is_spammer(name, worker):
            self._holds.put(name, Hold(time, held))
            self._count(held, 1)
            if time is not None:
                self._deadlines.add(time, name)
            self.trim()
        names = [storage.task_slots.names[task] for task in sorted(tasks, key=tasks.__getitem__)]
        return {"type": "assignment", "worker": name, "tasks": names}

    def fulfil(self, worker: str, task: str) -> None:
        if task in (tasks := self._holds[worker].tasks):
            tasks.remove(task)
            self._count([task], -1)
            self._holds.touch(worker)
            if not tasks:
                self._holds.pop(worker)

    def forget(self, worker: str) -> None:
        if worker in self._holds:
            self._release(worker)

    def trim(self) -> None:
        for _, hold in self._holds.trim(self._settings.assignment_window):
            self._count(hold.tasks, -1)

    def _most_wanted(self, worker: int | None, tasks: Ints, count: int) -> list[int]:
        """Of these tasks, those that need a vote which nobody has been asked for, best first."""
        settings, rows = self._settings, self._storage.tasks.data
        held = np.zeros(len(rows))
        for name, holders in self._held.items():
            if (task := self._storage.task_slots.find(name)) is not None:
                held[task] = holders
        votes, confidence = rows["votes"][tasks], rows["confidence"][tasks]
        needed = np.maximum(
            min(settings.fewest_votes, settings.max_task_votes) - votes,
            confidence < settings.settled_at,
        )
        tasks = tasks[(held[tasks] < needed) & (votes < settings.max_task_votes)]
        # A task that many votes have left in doubt is a hard one, and the next will do little more.
        discount = 1 / (1 + rows["votes"][tasks] + 2 * held[tasks])
        doubt = 1 - rows["confidence"][tasks]
        best = top_k(doubt * discount, SHORTLIST + SHORTLIST_A_TASK * count)
        worth = self._method.worth(worker, tasks[best]) * discount[best]
        chosen: list[int] = tasks[best[top_k(worth, count)]].tolist()
        return chosen

    def _mix(self, wanted: list[int], gold: Ints, repeats: Ints, count: int) -> dict[int, float]:
        """Each place is drawn on its own. Returns the tasks, each with a random rank."""
        settings = self._settings
        tasks: dict[int, float] = {}
        open_tasks, gold_left, repeats_left = wanted[::-1], gold.tolist(), repeats.tolist()
        repeat_share = settings.rejudge_rate / (1 + settings.rejudge_rate)
        while open_tasks and len(tasks) < count:
            draw = self._draw()
            if draw < settings.gold_rate and gold_left:
                task = gold_left.pop(int(self._draw() * len(gold_left)))
            elif draw >= 1 - repeat_share and repeats_left:
                task = repeats_left.pop()
            else:
                task = open_tasks.pop()
            tasks[task] = self._draw()
        return tasks

    def _is_spammer(self, name: str, worker: int | None) -> bool:
        if (finding := self._storage.rings.verdicts.get(name)) is not None:
            return bool(finding.guilty)
        return worker is not None and self._method.is_spammer(worker)

    def _draw(self) -> float:
        return self._chance.uniform(self._settings.seed)

    def _release(self, worker: str) -> None:
        self._count(self._holds.pop(worker).tasks, -1)

    def _count(self, tasks: list[str], step: int) -> None:
        for task in tasks:
            self._held[task] = self._held.get(task, 0) + step
            if not self._held[task]:
                del self._held[task]
