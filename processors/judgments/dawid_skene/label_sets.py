"""Method `dawid_skene` for several labels a task: each worker has two rates of ticking a label.

A cell is a task with a label that somebody ticked on it. Other labels do not apply.
"""

import numpy as np

from processors.core.numerics import Floats, Ints, logit_each, sigmoid_each, sum_by
from processors.core.state import Row, State
from processors.judgments.answers import labels_in
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.calibration import Calibration
from processors.judgments.dawid_skene.refitting import Evidence, Refitted
from processors.judgments.dawid_skene.survey import Batch
from processors.judgments.decisions import Estimate, labels_estimate
from processors.judgments.layout import NO_LABEL
from processors.judgments.storage import Storage
from schemas.judgments import JudgmentsSettings

NOTHING = ""  # ticking no label counts as ticking this one
WITNESS = 0.01  # the least voice that others must have to say anything about a vote


class Ticks:
    """`vote` and `cell` have a row for each tick; `task`, `option` and `gold`, for each cell."""

    def __init__(self, batch: Batch, names: list[str]) -> None:
        options: dict[str, int] = {}
        cells: dict[tuple[int, int], int] = {}
        ticks = []
        for vote, (task, label) in enumerate(
            zip(batch.task.tolist(), batch.label.tolist(), strict=True)
        ):
            for name in labels_in(names[label]) or (NOTHING,):
                option = options.setdefault(name, len(options))
                ticks.append((vote, cells.setdefault((task, option), len(cells))))
        self.names = list(options)
        self.vote, self.cell = np.array(ticks, np.int64).T
        self.task, self.option = np.array(list(cells), np.int64).T
        self.gold = np.full(len(cells), np.nan)
        for cell in np.flatnonzero(batch.gold[self.task] != NO_LABEL).tolist():
            true = labels_in(names[batch.gold[self.task[cell]]]) or (NOTHING,)
            self.gold[cell] = self.names[self.option[cell]] in true

    def by_cell(self, values: Floats) -> Floats:
        """Sums a number of each vote over those that tick the cell."""
        return sum_by(self.cell, values[self.vote])


class Rates(Row):
    prior: float = 0.5
    """That a cell applies."""
    newcomer: tuple[float, float] = p.NEWCOMER_RATES


class LabelSets(Refitted):
    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._rates = storage.worker_slots.attach(state.array("rates", "<f8", 2))
        """Of ticking a cell that applies, and one that does not. Zeros until they are fitted."""
        self._job = state.cell("job_rates", Rates())
        self._calibration = state.cell("calibration", Calibration())

    def _sides(self, batch: Batch) -> tuple[Ints, Ints]:
        return batch.label, batch.gold

    def _fit(self, batch: Batch, voice: Floats) -> Floats:
        ticks, job = self._ticks(batch), self._job
        voices, is_gold = batch.by_task(voice), ~np.isnan(ticks.gold)
        applies = ticks.by_cell(voice) / voices[ticks.task]
        # A lone vote can only confirm itself.
        teaches = (voices[batch.task] - voice > WITNESS) | (batch.gold[batch.task] != NO_LABEL)
        taught = batch.by_task(teaches) > 0
        # Labels that nobody ticked are passed over rightly. Of a long list, few tempt anyone.
        cells = np.bincount(ticks.task)
        unticked = (min(len(ticks.names), p.TEMPTING * cells.mean()) - cells).clip(0)
        for _ in range(p.FIT_STEPS):
            applies = np.where(is_gold, ticks.gold, applies)
            true = sum_by(ticks.task, applies)
            job.prior = float((true[taught].sum() + 1) / ((cells + unticked)[taught].sum() + 2))
            rates = []
            kinds = (applies, true), (1 - applies, cells + unticked - true)
            for (chance, in_task), usual in zip(kinds, p.NEWCOMER_RATES, strict=True):
                ticked = teaches * sum_by(ticks.vote, chance[ticks.cell])
                offered = teaches * in_task[batch.task]
                pseudo_count = p.ERROR_PSEUDO_COUNT
                usual = (ticked.sum() + pseudo_count * usual) / (offered.sum() + pseudo_count)
                own = self._pooled(batch, ticked) + pseudo_count * usual
                rates.append(own / (self._pooled(batch, offered) + pseudo_count))
            self._rates.data[batch.workers] = np.column_stack(rates)
            applies = sigmoid_each(self._log_odds(batch, ticks, voice)[0])
        self._rates.dirty[batch.workers] = True
        if (new := np.flatnonzero(self._are_new(batch.workers))).size:
            job.newcomer = float(rates[0][new[0]]), float(rates[1][new[0]])
        return np.asarray(rates[0] - rates[1])

    def _evidence(self, batch: Batch, voice: Floats) -> Evidence:
        """The others' share for each label ticked, over that label's share of all votes."""
        ticks = self._ticks(batch)
        own, gold = voice[ticks.vote], ticks.gold[ticks.cell]
        others = batch.by_task(voice)[ticks.task[ticks.cell]] - own
        share = (ticks.by_cell(voice)[ticks.cell] - own) / np.maximum(others, WITNESS)
        option = ticks.option[ticks.cell]
        usual = (sum_by(option, own) + 1) / (voice.sum() + 1)
        ratio = np.where(others > WITNESS, share / usual[option], 1.0)
        ratio = np.where(np.isnan(gold), ratio, gold / usual[option])
        agreeing = sum_by(ticks.vote, ratio) / np.bincount(ticks.vote)
        return Evidence(agreeing, np.ones(len(voice)), batch.label == batch.gold[batch.task])

    def _estimates(self, batch: Batch, voice: Floats) -> tuple[list[Estimate], Floats]:
        ticks, calibration = self._ticks(batch), self._calibration
        chances, log_odds = self._tempered(batch, ticks, voice)
        confidence = sigmoid_each(calibration.intercept + calibration.slope * log_odds)
        by_task: list[dict[str, float]] = [{} for _ in batch.tasks]
        for task, option, chance in zip(
            ticks.task.tolist(), ticks.option.tolist(), chances.tolist(), strict=True
        ):
            if (name := ticks.names[option]) != NOTHING:
                by_task[task][name] = chance
        if_true, if_false = self._rates_of(batch)
        weights = voice * np.minimum(1, (if_true - if_false) / p.NEWCOMER_SKILL)
        return list(map(labels_estimate, by_task, confidence.tolist())), weights

    def _calibrate(self, gold: Batch, voice: Floats) -> None:
        _, log_odds = self._tempered(gold, self._ticks(gold), voice)
        names = self._storage.label_slots.names
        right = [
            tuple(estimate.fields["labels"]) == labels_in(names[label])
            for estimate, label in zip(
                self._estimates(gold, voice)[0], gold.gold.tolist(), strict=True
            )
        ]
        self._calibration.fit(log_odds, np.array(right, np.float64), guess=0.0)

    def _tempered(self, batch: Batch, ticks: Ticks, voice: Floats) -> tuple[Floats, Floats]:
        """Each cell's chance, and the log-odds that all of a task's cells are decided rightly."""
        log_odds, strength = self._log_odds(batch, ticks, voice)
        log_odds /= 1 + self._settings.error_correlation * strength[ticks.task]
        right = np.exp(sum_by(ticks.task, np.log(sigmoid_each(np.abs(log_odds)))))
        return sigmoid_each(log_odds), logit_each(right)

    def _log_odds(self, batch: Batch, ticks: Ticks, voice: Floats) -> tuple[Floats, Floats]:
        """That each cell applies, and the sum of the skills on each task."""
        if_true, if_false = self._rates_of(batch)
        ticked, passed = np.log(if_true / if_false), np.log((1 - if_true) / (1 - if_false))
        log_odds = np.log(self._job.prior / (1 - self._job.prior)) + ticks.by_cell(
            voice * (ticked - passed)
        )
        log_odds += batch.by_task(voice * passed)[ticks.task]
        return log_odds, batch.by_task(voice * np.abs(if_true - if_false))

    def _rates_of(self, batch: Batch) -> tuple[Floats, Floats]:
        rates = self._rates.data[batch.worker]
        rates[rates[:, 0] == 0] = self._job.newcomer
        # A ring agrees with itself, so its own rates would flatter it.
        rates[self._storage.rings.voice_of(batch.worker) < 1] = p.NEWCOMER_RATES
        return rates[:, 0], rates[:, 1]

    def _ticks(self, batch: Batch) -> Ticks:
        return Ticks(batch, self._storage.label_slots.names)
