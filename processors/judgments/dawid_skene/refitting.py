"""What the models of numbers and of sets of labels share.

An event weighs its own task by what is known of the workers. That is learnt afresh at each survey,
from all the recent votes at once, and then those tasks and workers are published again.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from itertools import compress

import numpy as np

from processors.core.numerics import Flags, Floats, Ints, sum_by, top_k
from processors.core.processor import Refresh
from processors.core.state import Row, State
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import STEP
from processors.judgments.dawid_skene.reviews import Reviews
from processors.judgments.dawid_skene.roles import Habits, find_overusers
from processors.judgments.dawid_skene.survey import Batch, Survey
from processors.judgments.dawid_skene.worker_state import Review, infer_states
from processors.judgments.decisions import Estimate, gold_estimate, is_news, publish
from processors.judgments.interface import Method
from processors.judgments.layout import CLEARED, GUILTY, NO_LABEL, WEIGHT_STEPS, WEIGHTS
from processors.judgments.storage import Storage
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings

# What a vote with no say weighs, so that a task with no other still gets an answer.
FAINTEST_VOICE = 1e-6
UNREVIEWED = Review(sum(p.STATE_SHARES[:2]), False, 0, math.nan, 0, 0)
REVIEW = np.dtype(
    [
        *[("probability", "<f8"), ("inverts", "?"), ("idle", "<i4"), ("repeat_score", "<f8")],
        *[("gold_judged", "<i4"), ("gold_right", "<i4"), ("skill", "<f8"), ("favourite", "<f8")],
    ]
)


@dataclass
class Evidence:
    """For each vote of a batch, what it says about its worker."""

    agreeing: Floats
    """How many times likelier it is from one who knows the answer, than as a guess."""
    opposed: Floats
    """The same from one who inverts."""
    right: Flags
    """Whether it matches the task's gold."""


class Backlog(Row):
    everything: bool = False
    """Whether the next flush is to weigh the whole window."""


class Refitted(Method):
    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._survey = Survey(storage, state)
        self._reviews = Reviews(settings, storage, state)
        self._reviewed = storage.worker_slots.attach(state.array("reviewed", REVIEW))
        self._overused = storage.worker_slots.attach(state.array("overused", "<i4"))
        """1 + the answer that the worker overuses, or 0."""
        self._backlog = state.cell("backlog", Backlog())
        self._weights = state.array(WEIGHTS, "u1")

    @abstractmethod
    def _sides(self, batch: Batch) -> tuple[Ints, Ints]:
        """Numbers that are equal for answers that agree: of the votes, and of the tasks' gold."""

    @abstractmethod
    def _fit(self, batch: Batch, voice: Floats) -> Floats:
        """Learn how each worker errs. Returns each one's skill."""

    @abstractmethod
    def _evidence(self, batch: Batch, voice: Floats) -> Evidence: ...

    @abstractmethod
    def _estimates(self, batch: Batch, voice: Floats) -> tuple[list[Estimate], Floats]:
        """For each task, by its votes alone; and each vote's weight, where the usual one is 1."""

    @abstractmethod
    def _calibrate(self, gold: Batch, voice: Floats) -> None: ...

    def weigh(self, task: int) -> Decision:
        storage = self._storage
        estimates = self._weigh(np.array([task])) if storage.tasks.data["votes"][task] else []
        if (gold := int(storage.tasks.data["gold"][task])) != NO_LABEL:
            return publish(storage, task, gold_estimate(storage, gold))
        return publish(storage, task, estimates[0])

    def after_event(self) -> bool:
        self._survey.budget.earn()
        return self._survey.is_due(flushing=False)

    def refresh(self) -> Refresh:
        return Refresh(lambda: self._take_survey(flushing=False))

    def reconsider(self, workers: list[int]) -> list[Decision]:
        labels = self._relabel(self._storage.tasks_of(workers), p.NOTABLE_AT_A_FLUSH)
        return labels + list(map(self._announce, workers))

    def follow(self, worker: int, ended_round: bool) -> list[Decision]:
        return [self._announce(worker)] if ended_round else []

    def is_spammer(self, worker: int) -> bool:
        return self._reviews.is_spammer(worker)

    def flush(self, unweighed: list[int]) -> list[Decision]:
        decisions = self._take_survey(flushing=True) if self._survey.is_due(flushing=True) else []
        tasks = self._storage.answered_tasks() if self._backlog.everything else unweighed
        self._backlog.everything = False
        return decisions + self._relabel(np.array(tasks, np.int64), p.NOTABLE_AT_A_FLUSH)

    def forget(self, worker: int) -> None:
        self._note_weights(self._storage.votes_by(worker), 0.0)
        self.adopt(self._settings)

    def adopt(self, previous: JudgmentsSettings) -> None:
        self._survey.make_due()
        self._backlog.everything = True

    def _take_survey(self, flushing: bool) -> list[Decision]:
        batch = self._survey.take(flushing)
        side, known = self._sides(batch)
        decisions, changed = self._survey.search(batch, side, known)
        if not len(batch.rows):
            return decisions
        self._overused.data[batch.workers] = 0
        # Spammers are found afresh too, so that a wrong flag cannot confirm itself.
        voice = self._voices(batch, hearing_spammers=True)
        self._fit(batch, voice)
        self._review(batch, side, self._evidence(batch, voice))
        workers, due = batch.workers.tolist(), set(changed)
        shown = [one for one in workers if self._note(one, flushing, one in due)]
        self._find_overusers(batch)
        self._reviewed.data["skill"][batch.workers] = self._fit(batch, self._voices(batch))
        gold = Batch.of(self._storage, batch.tasks[batch.gold != NO_LABEL])
        if len(gold.rows):
            self._calibrate(gold, self._voices(gold))
        decisions += self._relabel(batch.tasks, p.NOTABLE_AT_A_FLUSH if flushing else p.NOTABLE)
        decisions += map(self._worker, shown)
        return decisions + self.reconsider(sorted(due.difference(workers)))

    def _find_overusers(self, batch: Batch) -> None:
        counts = np.bincount(batch.label)
        commonest = top_k(counts, p.GROUPS)
        group = np.full(len(counts), len(commonest))
        group[commonest] = np.arange(len(commonest))
        habits = Habits(batch, group[batch.label], len(commonest))
        found = find_overusers(habits, self._voices(batch), many_answers=True)
        self._overused.data[batch.workers] = np.where(found, 1 + commonest[found - 1], 0)
        self._overused.dirty[batch.workers] = True

    def _voices(self, batch: Batch, hearing_spammers: bool = False) -> Floats:
        """Each vote's share of a voice: a ring has one in all, and a task's newcomers a few."""
        storage, worker = self._storage, batch.worker
        verdict, voice = storage.verdicts.data[worker], storage.rings.voice_of(worker)
        grouped = voice < 1
        if grouped.any():
            voice = np.maximum(voice, 1 / np.maximum(1, batch.by_task(grouped))[batch.task])
        if (overused := self._overused.data[worker] == 1 + batch.label).any():
            overused &= verdict != CLEARED
            voice[overused] /= batch.by_task(overused)[batch.task[overused]] ** 2
        silent = verdict == GUILTY
        if not hearing_spammers:
            silent |= self._reviews.are_spammers(worker) & ~grouped & (verdict != CLEARED)
        voice[silent] = FAINTEST_VOICE
        if (new := self._are_new(worker) & (verdict != CLEARED)).any():
            guarded = batch.by_task(voice * ~new) >= p.GUARDING_VOTERS
            share = p.NEWCOMER_VOICES / np.maximum(p.NEWCOMER_VOICES, batch.by_task(voice * new))
            voice *= np.where(new & guarded[batch.task], share[batch.task], 1.0)
        return voice

    def _are_new(self, workers: Ints) -> Flags:
        return np.asarray(self._storage.workers.data["votes"][workers] <= p.COHORT_ENDS[-1])

    def _pooled(self, batch: Batch, values: Floats | Flags) -> Floats:
        """The sum for each of the batch's workers, where the newcomers have theirs in common."""
        sums, new = sum_by(batch.voter, values), self._are_new(batch.workers)
        sums[new] = sums[new].sum()
        return sums

    def _review(self, batch: Batch, side: Ints, evidence: Evidence) -> None:
        storage, reviewed = self._storage, self._reviewed
        steps = np.zeros(p.REVIEWED_VOTES + 1, STEP)
        place = np.full(len(storage.votes.data), -1)
        place[batch.rows] = np.arange(len(batch.rows))
        _, kind, alike = np.unique(
            batch.voter * (side.max() + 1) + side, return_inverse=True, return_counts=True
        )
        habit = alike[kind] / (np.bincount(batch.voter)[batch.voter] + p.GUESS_PSEUDO_COUNT)
        is_gold = batch.gold[batch.task] != NO_LABEL
        for worker in batch.workers.tolist():
            own = place[storage.votes_by(worker, p.REVIEWED_VOTES)]
            if not len(own := own[own >= 0]):
                continue
            recent = steps[: len(own)]
            recent["stage"], recent["habit"] = (
                storage.votes.data["stage"][batch.rows[own]],
                habit[own],
            )
            recent["agreeing"] = evidence.agreeing[own]
            recent["opposed"] = np.minimum(evidence.opposed[own], p.MOST_FOR_INVERTING)
            gold = int(is_gold[own].sum()), int(evidence.right[own].sum())
            reviewed.data[worker] = (*infer_states(steps, len(own)), *gold, 0.0, habit[own].max())
        reviewed.dirty[batch.workers] = True

    def _relabel(self, tasks: Ints, notable: float) -> list[Decision]:
        storage = self._storage
        if not len(tasks):
            return []
        found = zip(tasks.tolist(), self._weigh(tasks), strict=True)
        open_tasks = compress(found, storage.tasks.data["gold"][tasks] == NO_LABEL)
        return [publish(storage, *one) for one in open_tasks if is_news(storage, *one, notable)]

    def _weigh(self, tasks: Ints) -> list[Estimate]:
        batch = Batch.of(self._storage, tasks)
        estimates, weights = self._estimates(batch, self._voices(batch))
        self._note_weights(batch.rows, weights)
        return estimates

    def _note_weights(self, rows: Ints, weights: Floats | float) -> None:
        self._weights.reserve(len(self._storage.votes.data))
        self._weights.data[rows] = np.rint(WEIGHT_STEPS * np.clip(weights, 0, 1))
        self._weights.dirty[rows] = True

    def _announce(self, worker: int) -> Decision:
        self._note(worker, flushing=False, due=True)
        return self._worker(worker)

    def _note(self, worker: int, flushing: bool, due: bool) -> bool:
        return self._reviews.note(worker, self._last_review(worker)[0].probability, flushing, due)

    def _worker(self, worker: int) -> Decision:
        storage, label = self._storage, int(self._overused.data[worker]) - 1
        overused = None
        if (
            label >= 0
            and storage.label_uses.data[label]
            and storage.verdicts.data[worker] != CLEARED
        ):
            overused = gold_estimate(storage, label).text
        return self._reviews.decision(worker, *self._last_review(worker), overused)

    def _last_review(self, worker: int) -> tuple[Review, float, float]:
        *review, skill, favourite = self._reviewed.data.item(worker)
        return (
            (Review(*review), skill, favourite)
            if favourite
            else (UNREVIEWED, p.NEWCOMER_SKILL, 0.0)
        )
