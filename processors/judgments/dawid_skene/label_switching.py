"""Label switching: finds out whether the consensus has its labels the wrong way round.

Renaming the true labels explains the votes just as well, so votes cannot tell which of two opposed
camps is honest. Gold can. But operators also send gold for just the tasks that the crowd got
wrong, so disagreement with gold is not enough: there must be a camp that the renaming proves right.

An order gives, for each true group, the group that the consensus takes it for.
"""

import math

import numpy as np

from processors.judgments.dawid_skene import parameters as p
from processors.judgments.dawid_skene.model import Model
from processors.judgments.layout import Rows


def order_by_gold(model: Model, gold: Rows, margin: float) -> Rows | None:
    """`gold` is [gold's group, the consensus's group], summed over gold tasks."""
    needed = gold.trace() + max(margin, math.sqrt(gold.sum()))
    if gold.max(axis=1).sum() < needed:
        return None
    from scipy.optimize import linear_sum_assignment

    # The slight bonus leaves alone the labels on which nothing is known.
    groups, order = linear_sum_assignment(gold + 0.01 * np.eye(len(gold)), maximize=True)
    if gold[groups, order].sum() < needed:
        return None
    counts = model.confusions.data[:, 1:]
    before = counts[:, groups, groups].sum(axis=(1, 2))
    after = counts[:, groups, order].sum(axis=(1, 2))
    camp = after - before > p.CAMP_ERRORS * np.sqrt(np.abs(after + before))
    heard = model.profiles.data["heard"]
    return order if heard[camp].sum() >= p.SMALLEST_CAMP * heard.sum() else None


def reorder(model: Model, order: Rows) -> None:
    model.beliefs.data[:] = model.beliefs.data[:, order]
    model.confusions.data[:] = model.confusions.data[:, :, order]
    totals = model.job.data["tasks"][0]
    totals[: len(order)] = totals[order]
    # While gold and the consensus were at odds, the kinds of one label may have come to stand for
    # the true labels, which no renaming mends. So the kinds are learnt afresh.
    for by_kind in (model.beliefs.data, model.confusions.data, totals):
        by_kind[:] = by_kind.mean(axis=-1, keepdims=True)
    model.profiles.data["fit_lasts"] = 0
    for array in (model.beliefs, model.confusions, model.profiles):
        array.dirty[:] = True
