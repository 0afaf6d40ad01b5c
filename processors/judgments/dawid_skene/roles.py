"""Sets each worker's favourite label against what the others say on the same tasks.

Whoever gives it far more often than they do, and leaves it only on easy tasks, overuses it. Whoever
gives nothing else, but takes the tasks on which they give it too, is a specialist. Votes are
compared, never beliefs, since cheats may have captured those.
"""

import numpy as np

from processors.core.numerics import Floats, Ints, sum_by
from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import Model
from processors.judgments.dawid_skene.survey import Batch
from processors.judgments.layout import GUILTY, NO_LABEL
from processors.judgments.storage import Storage

TINY = 1e-9


class Habits:
    """`favourite` and `votes` go by the batch's workers, and the rest by its votes."""

    def __init__(self, batch: Batch, group: Ints, width: int) -> None:
        """A vote's group is below `width`, or equal to it if it can be nobody's favourite."""
        self.batch, self.width = batch, (width := width + 1)
        self.worker, self.group = batch.voter, group
        cells = np.bincount(self.worker * width + self.group, minlength=len(batch.workers) * width)
        said = cells.reshape(-1, width)
        self.favourite, self.votes = said[:, :-1].argmax(axis=1), said.sum(axis=1)
        self.is_favourite = self.group == self.favourite[self.worker]

    def witnessed(self, credit: Floats, group: Ints) -> tuple[Floats, Floats]:
        """For each vote, how well the others witness it, up to 1, and their share for a group."""
        batch, width = self.batch, self.width
        tally = sum_by(batch.task * width + self.group, credit, len(batch.tasks) * width)
        others = batch.by_task(credit)[batch.task] - credit
        agreeing = tally[batch.task * width + group] - credit * (group == self.group)
        return others.clip(0, 1), agreeing / np.maximum(others, TINY)


def cast_roles(storage: Storage, model: Model, batch: Batch) -> Ints:
    """Note the roles of the batch's workers in the model. Returns those whose role has changed."""
    workers, roles = batch.workers, model.roles.data
    credit = model.variety_of(workers) * storage.rings.voice_of(workers)
    credit = (credit * (storage.verdicts.data[workers] != GUILTY))[batch.voter]
    habits = Habits(batch, batch.label % p.GROUPS, model.width)
    selection = find_specialists(habits, credit)
    overused = find_overusers(habits, credit) * (selection == 0)
    recast = roles["overused"][workers] != overused
    recast |= (roles["selection"][workers] > 0) != (selection > 0)
    roles["selection"][workers], roles["overused"][workers] = selection, overused
    model.roles.dirty[workers[recast | (selection > 0)]] = True
    return np.asarray(workers[recast])


def find_specialists(habits: Habits, credit: Floats) -> Floats:
    """Each of `batch.workers`' skill as a specialist, or 0. `credit` weighs each witness."""
    batch, width = habits.batch, habits.width
    worker, favourite = habits.worker, habits.favourite
    # Where everyone is one-sided, nobody can witness, and so all are taken for specialists.
    one_sided = habits.votes * p.ONE_SIDED <= sum_by(worker, habits.is_favourite)
    if not one_sided.any():
        return np.zeros(len(one_sided))
    credit = credit * ~one_sided[worker]
    weight, share = habits.witnessed(credit, favourite[worker])
    gold = batch.gold[batch.task]
    weight = np.where(gold == NO_LABEL, weight, 1.0)
    share = np.where(gold == NO_LABEL, share, gold % p.GROUPS == favourite[worker])
    given = sum_by(habits.group, credit, width)[:-1] + 1
    base, seen = given[favourite] / (given.sum() + (len(given) == 1)), sum_by(worker, weight)
    excess = sum_by(worker, weight * share) - seen * base
    excess += p.NEWCOMER_SKILL * p.SKILL_PSEUDO_COUNT * (1 - base)
    selection = excess / ((seen + p.SKILL_PSEUDO_COUNT) * (1 - base))
    sure = excess > p.ROLE_ERRORS * np.sqrt(seen * base * (1 - base))
    chosen = one_sided & sure & (habits.votes > p.COHORT_ENDS[-1]) & (selection > p.LEAST_SELECTION)
    return np.where(chosen, np.minimum(selection, p.STATE_SKILLS[-1]), 0.0)


def find_overusers(habits: Habits, credit: Floats, many_answers: bool = False) -> Ints:
    """For each of `batch.workers`, 1 + the group that they overuse, or 0."""
    width = habits.width
    worker, strays = habits.worker, ~habits.is_favourite
    overuses = np.zeros(len(habits.votes), np.bool_)
    for _ in range(2):  # the second time, the suspects do not witness for each other
        witnesses = credit * ~overuses[worker]
        weight, share = habits.witnessed(witnesses, habits.favourite[worker])
        strayed, called_for = sum_by(worker, weight * strays), sum_by(worker, weight * (1 - share))
        noise = np.sqrt(sum_by(worker, (weight * (share - habits.is_favourite)) ** 2) + 1)
        overuses = strayed < np.minimum(p.OVERUSE * called_for, called_for - p.ROLE_ERRORS * noise)
        if not overuses.any():
            return np.zeros(len(overuses), np.int64)
    opposed = weight * (1 - habits.witnessed(witnesses, habits.group)[1])
    usual = sum_by(habits.group, witnesses * opposed, width)
    usual /= sum_by(habits.group, witnesses * weight, width) + TINY
    expected = sum_by(worker, strays * weight * usual[habits.group])
    plays_safe = sum_by(worker, strays * opposed) < p.SAFE_OPPOSITION * expected
    if many_answers:  # then few agree exactly, even on an easy task
        plays_safe |= sum_by(worker, weight * ~strays) > p.PET_ANSWER * sum_by(
            worker, weight * share
        )
    return np.where(overuses & plays_safe, 1 + habits.favourite, 0)
