"""Turns reviews of workers into `worker` decisions, when they have changed enough to matter."""

import math

import numpy as np

from processors.core.numerics import Flags, Ints
from processors.core.publishing import has_moved, odds_have_moved
from processors.core.state import State
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.worker_state import Review
from processors.judgments.decisions import worker_decision
from processors.judgments.storage import Storage
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings, Pattern, Status

STATUSES: tuple[Status, ...] = ("unknown", "trusted", "spammer")
UNKNOWN, TRUSTED, SPAMMER = range(len(STATUSES))
SHOWN = np.dtype([("probability", "<f8"), ("status", "<i4"), ("judgments", "<i4")])


class Reviews:
    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        self._settings, self._storage = settings, storage
        self._shown = storage.worker_slots.attach(state.array("shown_workers", SHOWN))

    def is_spammer(self, worker: int) -> bool:
        return bool(self._shown.data.item(worker)[1] == SPAMMER)

    def are_spammers(self, workers: Ints) -> Flags:
        return np.asarray(self._shown.data["status"][workers] == SPAMMER)

    def make_due(self, workers: Ints) -> None:
        """Their next review gives a decision, whatever it finds."""
        self._shown.data["judgments"][workers], self._shown.dirty[workers] = 0, True

    def note(self, worker: int, probability: float, flushing: bool, due: bool) -> bool:
        """Returns whether a decision is to be made, and if so takes it as shown."""
        storage, shown = self._storage, self._shown
        judgments = int(storage.workers.data["votes"][worker])
        before, status_before, judgments_before = shown.data.item(worker)
        status = self._status(probability, status_before)
        if storage.rings.id_of(worker) is not None:
            in_ring = float(storage.rings.probability_of(np.array([worker]))[0])
            probability, status = max(probability, in_ring), SPAMMER
        if flushing:
            due = (
                due
                or judgments != judgments_before
                or odds_have_moved(probability, before, p.NOTABLE_ODDS)
            )
        else:
            due = (
                due or not judgments_before or has_moved(probability, before, p.NOTABLE_PROBABILITY)
            )
        if due := due or status != status_before:
            shown.data[worker], shown.dirty[worker] = (probability, status, judgments), True
        return due

    def decision(
        self,
        worker: int,
        review: Review,
        skill: float,
        favourite: float,
        overused: str | None = None,
    ) -> Decision:
        """`favourite` is the share of their commonest answer."""
        probability, status, judgments = self._shown.data.item(worker)
        pattern: Pattern | None
        if status != SPAMMER:
            pattern = None
        elif self._storage.rings.id_of(worker) is not None:
            pattern = "ring"
        elif skill > p.GOOD_SKILL and judgments - review.idle >= p.GOOD_VOTES:
            pattern = "turned"
        elif review.inverts:
            pattern = "inverting"
        else:
            pattern = "constant" if favourite > p.CONSTANT_SHARE else "random"
        return worker_decision(
            self._storage,
            self._storage.worker_slots.names[worker],
            spam_probability=round(probability, 6),
            status=STATUSES[status],
            pattern=pattern,
            skill=round(skill, 4),
            repeat_score=None if math.isnan(review.repeat_score) else round(review.repeat_score, 4),
            gold_judged=review.gold_judged,
            gold_right=review.gold_right,
            overused_label=overused,
        )

    def _status(self, probability: float, before: int) -> int:
        settings = self._settings
        if probability < settings.trusted_below:
            return TRUSTED
        stays_flagged = before == SPAMMER and probability > p.FLAG_LIFTED_AT
        return SPAMMER if stays_flagged or probability > settings.spammer_above else UNKNOWN
