"""What happens to an event, around the method's own way of weighing votes."""

import math

import msgspec

from processors.core.clock import Clock
from processors.core.processor import Erasure, Processor, Refresh, Refused
from processors.core.state import State
from processors.judgments.assignments import Assignments
from processors.judgments.decisions import no_label, worker_decision
from processors.judgments.forgetting import ForgettingCheck
from processors.judgments.interface import Method
from processors.judgments.storage import LARGE_TASK, LARGE_TASK_STEPS, Storage
from processors.judgments.vote_lists import HAS_VOTED
from schemas.common import Decision
from schemas.judgments import Announcement, Gold, Judgment, JudgmentsSettings, Request, Verdict

# After a leap in time, the requests that fell due are spread over the following events.
MOST_REQUESTS_AN_EVENT = 200


class JudgmentsProcessor(Processor):
    def __init__(
        self, settings: JudgmentsSettings, storage: Storage, method: Method, state: State
    ) -> None:
        self._settings, self._storage, self._method = settings, storage, method
        self._clock = Clock(state, patience=60 * max(settings.rest_minutes, settings.hold_minutes))
        self._check = ForgettingCheck(settings, storage, method.asks_for_repeats)
        self._assignments = Assignments(settings, storage, method, state)
        self._takes_numbers = settings.answers == "number"
        self._has_large_tasks = len(storage.large_labels) > 0

    def process(
        self, event: Judgment | Gold | Announcement | Verdict | Request
    ) -> list[Decision] | Refresh:
        storage, method, check = self._storage, self._method, self._check
        if event.type == "judgment":
            task, worker, label, vote, votes, cast, time = storage.add_judgment(event, self._clock)
            if cast == HAS_VOTED:
                self._take_again(event, worker, vote, label, time)
            elif time is not None:
                check.take_vote(vote, cast, time)
            if self._takes_numbers:
                storage.answers.follow(storage.totals.last_vote)
            if self._assignments.of(event.worker) is not None:
                self._assignments.fulfil(event.worker, event.task)
            decisions = [
                method.weigh(task) if votes <= LARGE_TASK else self._weigh_large(task, votes)
            ]
            decisions += method.follow(worker, False)
            if worker in check.full_rounds and time is not None and check.end_round(worker, time):
                decisions += method.follow(worker, True)
        elif event.type == "request":
            return self._answer(event)
        else:
            decisions = self._take_fact(event)
            time = self._clock.observe(event.time, event.type)
        if storage.may_be_overfull:
            self._trim()
        if time is not None:
            decisions += check.requests(time, MOST_REQUESTS_AN_EVENT)
        if method.after_event():
            if isinstance(refreshed := method.refresh(), Refresh):
                return Refresh(lambda: self._keep_large_labels([*decisions, *refreshed.work()]))
            decisions += refreshed
        return self._keep_large_labels(decisions) if self._has_large_tasks else decisions

    def flush(self, time: float | None) -> list[Decision]:
        slots, unweighed = self._storage.task_slots.table, self._storage.unweighed
        decisions = self._method.flush([slots[name] for name, _ in unweighed.trim(0)])
        self._keep_large_labels(decisions)
        if (time := self._clock.observe(time)) is not None:
            decisions += self._check.requests(time, math.inf)
        return decisions

    def forget(self, name: str) -> Erasure:
        storage, method = self._storage, self._method
        decisions: list[Decision] = [*storage.rings.forget(name)]
        self._clock.forget(name)
        self._assignments.forget(name)
        if (worker := storage.worker_slots.find(name)) is None:
            return Erasure(["worker"], 0, decisions)
        tasks = storage.tasks_of([worker]).tolist()
        method.forget(worker)
        storage.remove_worker(worker)
        if self._takes_numbers:
            storage.answers.measure(storage.totals.last_vote)
        for task in tasks:
            is_known = storage.task_slots.names[task] in storage.gold_tasks
            has_answer = is_known or storage.tasks.data["votes"][task]
            decisions.append(method.weigh(task) if has_answer else no_label(storage, task))
        return Erasure(["worker"], len(tasks), self._keep_large_labels(decisions))

    def adopt(self, previous: JudgmentsSettings) -> None:
        if previous.answers != self._settings.answers and len(self._storage.label_slots):
            raise Refused(
                f'"answers" cannot become "{self._settings.answers}" in a scope that holds '
                f'answers of the kind "{previous.answers}"; use a new scope',
                "answers",
            )
        settings = self._settings
        if (previous.settled_at, previous.fewest_votes) != (
            settings.settled_at,
            settings.fewest_votes,
        ):
            self._storage.outdate_labels()
        self._storage.rings.verdicts.trim()
        self._storage.large_labels.trim(0)
        self._assignments.trim()
        self._trim()
        self._method.adopt(previous)

    def _take_again(
        self, event: Judgment, worker: int, vote: int, label: int, time: float | None
    ) -> None:
        if self._check.take_again(event, worker, vote, label, time):
            self._storage.release_if_unused(label)
        else:
            self._storage.correct_vote(vote, label)

    def _take_fact(self, event: Gold | Announcement | Verdict) -> list[Decision]:
        storage, method = self._storage, self._method
        if event.type == "gold":
            return [method.weigh(storage.add_gold(event))]
        if event.type == "announcement":
            storage.announce(event.task)
            return []
        update = storage.rings.judge(event, event.spammer)
        names = update.names
        if event.spammer is None:
            named = names if event.worker is None else [event.worker]
            names = [name for name in named if storage.drop_verdict(name) or name in names]
        slots = {name: storage.note_verdict(name) for name in names}
        return [
            *update.decisions,
            *(worker_decision(storage, name) for name, slot in slots.items() if slot is None),
            *method.reconsider([slot for slot in slots.values() if slot is not None]),
        ]

    def _answer(self, request: Request) -> list[Decision]:
        if request.count > (limit := self._settings.max_count):
            raise Refused(f'"count" is {request.count:,}, and the limit is {limit:,}', "max_count")
        time = self._clock.observe(request.time, request.worker)
        due = [] if time is None else self._check.requests(time, MOST_REQUESTS_AN_EVENT)
        return [self._assignments.assign(request, time), *due]

    def _trim(self) -> None:
        while (task := self._storage.overdue_task()) is not None:
            self._method.drop_task(task)
            self._storage.remove_task(task)

    def _weigh_large(self, task: int, votes: int) -> Decision:
        storage = self._storage
        name = storage.task_slots.names[task]
        events, last = (storage.unweighed.get(name) or 0) + 1, storage.large_labels.get(name)
        if last is not None and events * LARGE_TASK_STEPS < votes:
            storage.unweighed.put(name, events)
            return {**msgspec.msgpack.decode(last), "votes": votes}
        if events > 1:
            storage.unweighed.pop(name)
        storage.large_labels.put(name, b"")
        self._has_large_tasks = True
        return self._method.weigh(task)

    def _keep_large_labels(self, decisions: list[Decision]) -> list[Decision]:
        table = self._storage.large_labels
        for decision in decisions:
            if decision["type"] == "label" and decision["task"] in table:
                table.put(decision["task"], msgspec.msgpack.encode(decision))
        return decisions
