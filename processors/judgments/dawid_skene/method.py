"""Method `dawid_skene` for single labels: online EM over a pool of two models of the workers.

One has confusion matrices, after Dawid and Skene (1979) and Li, Rubinstein and Cohn (2019), and the
other a single accuracy. Each event weighs its own task and a few older ones; a flush weighs more.
"""

import numpy as np

from processors.core.kernels import bind
from processors.core.numerics import Floats, Ints
from processors.core.processor import Refresh
from processors.core.state import Row, State
from processors.judgments.dawid_skene import inference, worker_state
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.gold import GoldCheck
from processors.judgments.dawid_skene.inference import ALWAYS, NEVER
from processors.judgments.dawid_skene.labelling import Weighed
from processors.judgments.dawid_skene.model import Model
from processors.judgments.dawid_skene.reviews import Reviews
from processors.judgments.dawid_skene.roles import cast_roles
from processors.judgments.dawid_skene.survey import Survey
from processors.judgments.dawid_skene.worth import worth_of_votes
from processors.judgments.interface import Method
from processors.judgments.layout import CLEARED
from processors.judgments.storage import LARGE_TASK, Storage
from processors.judgments.vote_lists import count_slots
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings


class Upkeep(Row):
    events: int = 0
    flushed_at: int = 0
    paid_at: int = 0
    check_at: int = 0
    task_cursor: int = 0
    overspent: int = 0
    """Votes that the last refresh weighed beyond its share, to finish a task."""
    outdated: bool = False
    """Whether so much has changed that the next flush should do all that it may."""


class DawidSkene(Method):
    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._model = Model(state, storage)
        self._reviews = Reviews(settings, storage, state)
        self._survey = Survey(storage, state)
        self._upkeep = state.cell("upkeep", Upkeep())
        self._gold = GoldCheck(storage, self._model, state)
        self._model.scratch["correlation"] = settings.error_correlation
        self._model.scratch["settled_at"] = settings.settled_at
        self._bind()
        storage.on_growth.append(self._bind)
        storage.on_new_label.append(self._widen)

    def weigh(self, task: int) -> Decision:
        return self._label(self._visit_one(task, ALWAYS))

    def follow(self, worker: int, ended_round: bool) -> list[Decision]:
        if self._news[worker] < p.NEWS_FOR_A_REVIEW and not ended_round:
            return []
        return self._review([worker], flushing=False, due=ended_round)

    def after_event(self) -> bool:
        self._upkeep.events = events = self._upkeep.events + 1
        return not events % p.EVENTS_IN_A_REFRESH

    def refresh(self) -> list[Decision] | Refresh:
        self._pay_for_survey()
        if self._survey.is_due(flushing=False):
            return Refresh(lambda: self._take_survey(flushing=False) + self._weigh_older())
        return self._weigh_older()

    def reconsider(self, workers: list[int]) -> list[Decision]:
        if not workers:
            return []
        self._note_rings(np.array(workers))
        labels = self._visit(self._storage.tasks_of(workers), p.NOTABLE)
        return labels + self._review(workers, flushing=False, due=True)

    def worth(self, worker: int | None, tasks: Ints) -> Floats:
        return worth_of_votes(self._model, worker, tasks, self._storage.tasks.data[tasks])

    def is_spammer(self, worker: int) -> bool:
        return self._reviews.is_spammer(worker)

    def flush(self, unweighed: list[int]) -> list[Decision]:
        upkeep, window = self._upkeep, self._storage.totals.votes
        events, upkeep.flushed_at = upkeep.events - upkeep.flushed_at, upkeep.events
        if not (events or upkeep.outdated):
            return []
        decisions = self._visit(np.array(unweighed, np.int64), p.NOTABLE_AT_A_FLUSH)
        self._pay_for_survey()
        if self._survey.is_due(flushing=True):
            decisions += self._take_survey(flushing=True)
        if not window:
            return decisions
        decisions += self._check_gold()
        notable = p.NOTABLE_AT_A_FLUSH
        if (passes := self._flush_votes(events) // window) > 1:
            self._converge(passes - 1)
            if self._gold.calibrate(step=0.0)[1]:  # every label is about to be weighed anyway
                notable = p.NOTABLE_WHEN_CALIBRATED
        decisions += self._visit(self._next_tasks(self._flush_votes(events))[0], notable)
        upkeep.outdated = False
        due = np.flatnonzero(self._model.news >= p.NEWS_AT_A_FLUSH)
        return decisions + self._review(due.tolist(), flushing=True)

    def drop_task(self, task: int) -> None:
        inference.take_out(self._model.arrays, self._storage.votes_on(np.array([task])))

    def forget(self, worker: int) -> None:
        model = self._model
        inference.take_out(model.arrays, self._storage.votes_by(worker))
        model.pool_newcomers()
        self._survey.make_due()
        self._upkeep.outdated = True

    def adopt(self, previous: JudgmentsSettings) -> None:
        storage, model = self._storage, self._model
        workers = np.flatnonzero(storage.workers.data["votes"])
        if previous.method != self._settings.method:
            self._visit(storage.answered_tasks(), NEVER)
            self._note_rings(workers)
            self._survey.make_due()
            self._reviews.make_due(workers)
        self._upkeep.outdated = True
        model.news[workers] += p.NEWS_AT_A_FLUSH
        model.profiles.dirty[workers] = True

    def _flush_votes(self, events: int) -> int:
        window = self._storage.totals.votes
        most = min(max(p.MOST_FLUSH_VOTES, window), p.MOST_FLUSH_PASSES * window)
        earned = max(p.FLUSH_VOTES_AN_EVENT * events, p.LEAST_FLUSH_VOTES)
        return most if self._upkeep.outdated else min(most, earned)

    def _converge(self, passes: int) -> None:
        model, tasks = self._model, self._next_tasks(self._storage.totals.votes)[0]
        for _ in range(passes):
            before = model.beliefs.data[tasks].sum(axis=2)
            self._visit(tasks, NEVER)
            model.pool_newcomers()
            moved = np.abs(model.beliefs.data[tasks].sum(axis=2) - before).sum() / 2
            if moved < p.CONVERGED * len(tasks):
                break

    def _pay_for_survey(self) -> None:
        upkeep = self._upkeep
        self._survey.budget.earn(upkeep.events - upkeep.paid_at)
        upkeep.paid_at = upkeep.events

    def _weigh_older(self) -> list[Decision]:
        upkeep = self._upkeep
        share = p.EVENTS_IN_A_REFRESH * self._settings.refresh_votes - upkeep.overspent
        tasks, votes = self._next_tasks(share)
        upkeep.overspent = max(0, votes - share)
        decisions = self._visit(tasks, p.NOTABLE)
        if upkeep.events >= upkeep.check_at:
            decisions += self._check_gold()
        return decisions

    def _take_survey(self, flushing: bool) -> list[Decision]:
        model, batch = self._model, self._survey.take(flushing)
        decisions, changed = self._survey.search(batch, batch.label, batch.gold)
        if len(batch.rows):
            model.pool_newcomers()
            recast = cast_roles(self._storage, model, batch)
            self._reviews.make_due(recast)
            model.news[recast] += p.NEWS_FOR_A_REVIEW
            model.profiles.dirty[recast] = True
        self._upkeep.outdated |= bool(changed)
        return decisions + self.reconsider(changed)

    def _note_rings(self, workers: Ints) -> None:
        roles, voices = self._model.roles, self._storage.rings.voice_of(workers)
        roles.data["others"][workers], roles.dirty[workers] = np.rint(1 / voices - 1), True

    def _next_tasks(self, votes: int) -> tuple[Ints, int]:
        """The next slots in rotation that hold this many votes, and how many they do hold."""
        rows, start = self._storage.tasks.data, self._upkeep.task_cursor
        slots, held = count_slots(rows, start, votes)
        self._upkeep.task_cursor = (start + slots) % max(1, len(rows))
        tasks = np.arange(start, start + slots) % max(1, len(rows))
        return tasks[rows["votes"][tasks] > 0], held

    def _visit(self, tasks: Ints, notable: float) -> list[Decision]:
        answers = inference.visit_all(self._model.arrays, tasks, notable)
        return list(map(self._label, answers))

    def _label(self, answer: Weighed) -> Decision:
        task, votes, best, confidence, second, second_chance, third, third_chance = answer
        names = self._storage.label_slots.names
        chances = {names[best]: confidence}
        if second_chance:
            chances[names[second]] = second_chance
            if third_chance:
                chances[names[third]] = third_chance
        return self._storage.label(task, names[best], confidence, votes, chances)

    def _review(self, workers: list[int], flushing: bool, due: bool = False) -> list[Decision]:
        storage, reviews = self._storage, self._reviews
        decisions: list[Decision] = []
        tasks = []
        for worker in workers:
            was_spammer = reviews.is_spammer(worker)
            found, in_doubt = self._review_one(worker)
            if reviews.note(worker, found[0], flushing, due):
                decisions.append(self._worker(worker, worker_state.Review(*found)))
                if reviews.is_spammer(worker) and not was_spammer:
                    in_doubt = p.REVIEWED_VOTES
            if in_doubt:
                tasks.append(storage.votes.data["task"][storage.votes_by(worker, in_doubt)])
        if tasks:
            # One worker hardly moves a large task, so those wait for their turn.
            chosen = np.unique(np.concatenate(tasks)).astype(np.int64)
            chosen = chosen[storage.tasks.data["votes"][chosen] <= LARGE_TASK]
            decisions += self._visit(chosen, p.NOTABLE_AT_A_FLUSH if flushing else p.NOTABLE)
        return decisions

    def _worker(self, worker: int, review: worker_state.Review) -> Decision:
        storage, profile = self._storage, self._model.profiles.data[worker]
        selection, _, overused = self._model.roles.data.item(worker)
        label = None
        if overused and storage.verdicts.data[worker] != CLEARED:
            given = storage.votes.data["label"][storage.votes_by(worker, p.REVIEWED_VOTES)]
            if len(given := given[given % p.GROUPS == overused - 1]):
                label = storage.label_slots.names[np.bincount(given).argmax()]
        favourite = profile["said"].max() / max(1.0, profile["heard"])
        return self._reviews.decision(
            worker, review, selection or float(profile["skill"]), favourite, label
        )

    def _check_gold(self) -> list[Decision]:
        """Pool the newcomers, calibrate, and undo any label switching."""
        storage, upkeep = self._storage, self._upkeep
        self._model.pool_newcomers()
        moved, votes = self._gold.calibrate(p.NOTABLE_CALIBRATION)
        upkeep.outdated |= moved
        # The wait for the next check grows with the work in this one.
        wait = p.EVENTS_A_GOLD_VOTE * votes + len(storage.workers.data) // 2
        upkeep.check_at = upkeep.events + max(p.EVENTS_IN_A_GOLD_CHECK, wait)
        if not self._gold.undo_switching(self._settings.gold_margin):
            return []
        upkeep.outdated = True
        upkeep.check_at += storage.totals.votes // 8
        return self._visit(storage.answered_tasks(), p.NOTABLE)

    def _widen(self, label: int) -> None:
        if self._model.width <= min(label, p.GROUPS - 1):
            self._model.widen(label)
            self._bind()

    def _bind(self) -> None:
        model = self._model
        model.gather_arrays()
        self._visit_one, self._news = bind(inference.visit, model.arrays), model.news.data
        self._review_one = bind(worker_state.review, model.arrays)
