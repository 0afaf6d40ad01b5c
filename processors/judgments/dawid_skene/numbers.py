"""Method `dawid_skene` for numbers: a mean weighted by precision, without outliers."""

import math

import numpy as np

from processors.core.kernels import kernel
from processors.core.numerics import Flags, Floats, Ints
from processors.core.state import Row, State
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.refitting import Evidence, Refitted
from processors.judgments.dawid_skene.survey import Batch
from processors.judgments.decisions import Estimate, chance_within, number_estimate
from processors.judgments.layout import NO_LABEL
from processors.judgments.storage import Storage
from schemas.judgments import JudgmentsSettings

MAD_TO_DEVIATION = 1.4826  # for normal errors
# Variances are kept from 0 by this share of the usual one, and that by this much in any case.
LEAST_VARIANCE_SHARE, LEAST_VARIANCE = 1e-3, 1e-100


class Errors(Row):
    usual: float = 0.0
    """The variance of a vote about the others. 0 until some task has two votes."""
    newcomer: float = 0.0
    stretch: float = 1.0
    """How many times further from gold the estimates are than their standard errors say."""


class Numbers(Refitted):
    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._variances = storage.worker_slots.attach(state.array("variances", "<f8"))
        self._errors = state.cell("errors", Errors())

    def _sides(self, batch: Batch) -> tuple[Ints, Ints]:
        values, gold = self._values(batch.label), self._values(batch.gold)
        if not len(values):
            return batch.label, batch.gold
        ordered = np.sort(values)
        sides = [
            (p.NUMBER_SIDES * _ranks(ordered, some)).astype(np.int64) for some in (values, gold)
        ]
        return sides[0], sides[1]

    def _fit(self, batch: Batch, voice: Floats) -> Floats:
        errors, variances, values = self._errors, self._variances, self._values(batch.label)
        variances.data[batch.workers], variances.dirty[batch.workers] = 0, True
        errors.usual = errors.newcomer = 0.0
        for _ in range(p.FIT_STEPS):
            others, witnessed = self._by_others(batch, voice)
            if not (heard := witnessed * voice).any():
                return np.full(len(batch.workers), p.NEWCOMER_SKILL)
            # One slip of the keyboard must not cost a worker all their weight for good.
            squares = np.minimum((values - others) ** 2, self._widest() ** 2)
            errors.usual = max(LEAST_VARIANCE, float((heard * squares).sum() / heard.sum()))
            own = self._pooled(batch, witnessed * squares) + p.ERROR_PSEUDO_COUNT * errors.usual
            own /= self._pooled(batch, witnessed) + p.ERROR_PSEUDO_COUNT
            variances.data[batch.workers] = np.maximum(own, LEAST_VARIANCE_SHARE * errors.usual)
            new = self._are_new(batch.workers)
            errors.newcomer = max(errors.usual, float(own[new].max(initial=0)))
        # Two unrelated answers differ by twice the variance of all the answers.
        unrelated = math.pi * self._storage.answers.scale.deviation**2
        return np.clip(1 - own / max(unrelated, LEAST_VARIANCE), -1, 1)

    def _evidence(self, batch: Batch, voice: Floats) -> Evidence:
        values = self._values(batch.label)
        others, witnessed = self._by_others(batch, voice)
        own, theirs = _ranks(np.sort(values), values), _ranks(np.sort(others[witnessed]), others)
        agreeing, opposed = _closeness(own, theirs), _closeness(1 - own, theirs)
        above_chance = float(np.mean(agreeing[witnessed] - 1)) if witnessed.any() else 0.0
        weight = witnessed * min(1.0, max(0.0, above_chance / p.SIGNAL))
        right = np.abs(values - others) <= self._storage.answers.tolerance
        is_gold = batch.gold[batch.task] != NO_LABEL
        return Evidence(1 + weight * (agreeing - 1), 1 + weight * (opposed - 1), right & is_gold)

    def _estimates(self, batch: Batch, voice: Floats) -> tuple[list[Estimate], Floats]:
        means, errors, weights = self._combine(batch, voice)
        tolerance, stretch = self._storage.answers.tolerance, self._errors.stretch
        estimates = [
            number_estimate(float(f"{mean:.12g}"), error, chance_within(tolerance, error, votes))
            for mean, error, votes in zip(
                means.tolist(),
                (stretch * errors).tolist(),
                np.bincount(batch.task).tolist(),
                strict=True,
            )
        ]
        return estimates, weights * (self._usual() + LEAST_VARIANCE)

    def _usual(self) -> float:
        return self._errors.usual or self._storage.answers.scale.deviation**2

    def _calibrate(self, gold: Batch, voice: Floats) -> None:
        means, errors, _ = self._combine(gold, voice)
        misses = np.abs(means - self._values(gold.gold)) / np.maximum(errors, LEAST_VARIANCE)
        stretch, trials = MAD_TO_DEVIATION * float(np.median(misses)), len(misses)
        stretch = (trials * min(stretch, 1e6) + p.ERROR_PSEUDO_COUNT) / (
            trials + p.ERROR_PSEUDO_COUNT
        )
        self._errors.stretch = stretch

    def _combine(self, batch: Batch, voice: Floats) -> tuple[Floats, Floats, Floats]:
        storage, errors, worker = self._storage, self._errors, batch.worker
        usual = self._usual()
        variance = self._variances.data[worker]
        variance[variance == 0] = errors.newcomer or usual
        # A ring, or a flood of new names, agrees with itself. So it is never better than usual.
        suspect = (storage.rings.voice_of(worker) < 1) | self._are_new(worker)
        variance = np.maximum(variance, np.where(suspect, usual, 0) + LEAST_VARIANCE)
        means, spread, weights = combine(batch.task, self._values(batch.label), voice, variance)
        return means, spread * (spread > 2 * math.sqrt(LEAST_VARIANCE)), weights

    def _by_others(self, batch: Batch, voice: Floats) -> tuple[Floats, Flags]:
        """For each vote, its task's gold or else the others' mean, and whether there is either."""
        _, _, weights = self._combine(batch, voice)
        values, gold = self._values(batch.label), batch.gold[batch.task]
        total = batch.by_task(weights)[batch.task]
        witnessed = total - weights > LEAST_VARIANCE_SHARE * total
        others = batch.by_task(weights * values)[batch.task] - weights * values
        others /= np.where(witnessed, total - weights, total)
        return np.where(gold == NO_LABEL, others, self._values(gold)), witnessed | (
            gold != NO_LABEL
        )

    def _widest(self) -> float:
        return p.OUTLYING * MAD_TO_DEVIATION * self._storage.answers.scale.deviation or math.inf

    def _values(self, labels: Ints) -> Floats:
        return np.asarray(self._storage.answers.values.data[labels], np.float64)


def _ranks(ordered: Floats, values: Floats) -> Floats:
    """From 0 to just under 1. Equal values share the middle of their ranks."""
    below = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    return np.asarray((below + 1) / (2 * len(ordered) + 2))


def _closeness(own: Floats, theirs: Floats) -> Floats:
    """A Laplace density of their rank about ours. It averages 1 where the two are unrelated."""
    width = p.RANK_BANDWIDTH
    area = width * (2 - np.exp(-own / width) - np.exp((own - 1) / width))
    return np.asarray(np.exp(-np.abs(own - theirs) / width) / area)


@kernel
def combine(
    task: Ints, values: Floats, voice: Floats, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each task's mean and its standard error, and each vote's weight. Votes come task by task."""
    means, errors, weights = np.zeros(task[-1] + 1), np.zeros(task[-1] + 1), voice / variance
    start = 0
    for end in range(1, len(task) + 1):
        if end < len(task) and task[end] == task[start]:
            continue
        middle = _median(values[start:end], weights[start:end])
        distances = np.abs(values[start:end] - middle)
        scatter = MAD_TO_DEVIATION * _median(distances, weights[start:end])
        total = shift = voices = squares = 0.0
        for vote in range(start, end):
            reach = p.OUTLYING * max(scatter, math.sqrt(variance[vote]))
            if distances[vote - start] > reach:
                weights[vote] *= (reach / distances[vote - start]) * (
                    reach / distances[vote - start]
                )
            total += weights[vote]
            shift += weights[vote] * (values[vote] - middle)
            voices += voice[vote]
        mean = middle + shift / total
        for vote in range(start, end):
            squares += weights[vote] * (values[vote] - mean) * (values[vote] - mean)
        excess = (p.SCATTER_PSEUDO_COUNT + squares) / (
            p.SCATTER_PSEUDO_COUNT + max(0.0, voices - 1)
        )
        means[task[start]], errors[task[start]], start = mean, math.sqrt(excess / total), end
    return means, errors, weights


@kernel
def _median(values: Floats, weights: Floats) -> float:
    """The weighted median. Where the weight divides evenly, the middle of the gap."""
    order, total, below = np.argsort(values, kind="mergesort"), 0.0, 0.0
    for weight in weights:
        total += weight
    for place in range(len(order) - 1):
        below += weights[order[place]]
        if 2 * below >= total:
            above = order[place + 1] if 2 * below == total else order[place]
            return float((values[order[place]] + values[above]) / 2)
    return float(values[order[-1]])
