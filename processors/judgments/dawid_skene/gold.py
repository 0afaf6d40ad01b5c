"""Judges the newest gold tasks without their gold, to calibrate and to undo label switching."""

from itertools import islice

import numpy as np

from processors.core.state import Row, State
from processors.judgments.dawid_skene import inference, label_switching
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.calibration import Calibration
from processors.judgments.dawid_skene.model import Model
from processors.judgments.storage import Storage


class Switching(Row):
    by_gold: bool = False
    """Once gold has renamed the labels, the votes may not rename them back."""


class GoldCheck:
    def __init__(self, storage: Storage, model: Model, state: State) -> None:
        self._storage, self._model = storage, model
        self._calibration = state.cell("calibration", Calibration())
        self._switching = state.cell("switching", Switching())
        self._tell_kernels()

    def calibrate(self, step: float) -> tuple[bool, int]:
        """Returns whether the calibration moved by more than `step`, and the votes weighed."""
        storage, scratch = self._storage, self._model.scratch[0]
        newest = islice(reversed(storage.gold_tasks), p.COMPARED_GOLD_TASKS)
        tasks = np.array([storage.gold_tasks[name] for name in newest], np.int64)
        votes = storage.tasks.data["votes"][tasks]
        compared = votes.cumsum() - votes < p.COMPARED_GOLD_VOTES
        scratch["gold"], scratch["trials"] = 0, 0
        inference.visit_all(self._model.arrays, tasks[compared], inference.NEVER)
        trials, guess = slice(scratch["trials"]), 1 / max(2, len(storage.label_slots))
        log_odds, right = scratch["trial_odds"][trials], scratch["trial_right"][trials]
        moved = self._calibration.fit(log_odds, right, guess, step)
        self._tell_kernels()
        return moved, int(votes[compared].sum())

    def undo_switching(self, margin: float) -> bool:
        """Goes by what `calibrate` has just found. Returns whether the labels were renamed."""
        model = self._model
        gold = model.scratch["gold"][0, : model.width, : model.width]
        if (order := label_switching.order_by_gold(model, gold, margin)) is not None:
            self._switching.by_gold = True
        elif (
            self._switching.by_gold
            or (order := label_switching.order_by_votes(model, gold)) is None
        ):
            return False
        label_switching.reorder(model, order)
        model.pool_newcomers()
        self._calibration.gold_mends = False
        self._tell_kernels()
        return True

    def _tell_kernels(self) -> None:
        fitted, scratch = self._calibration, self._model.scratch[0]
        scratch["intercept"], scratch["slope"] = fitted.intercept, fitted.slope
        scratch["gold_mends"] = fitted.gold_mends
