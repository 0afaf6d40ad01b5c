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
    order = _best_order(gold, max(margin, math.sqrt(gold.sum())))
    if order is None:
        return None
    counts, groups = model.confusions.data[:, 1:], np.arange(model.width)
    before = counts[:, groups, groups].sum(axis=(1, 2))
    after = counts[:, groups, order].sum(axis=(1, 2))
    camp = after - before > p.CAMP_ERRORS * np.sqrt(np.abs(after + before))
    heard = model.profiles.data["heard"]
    return order if heard[camp].sum() >= p.SMALLEST_CAMP * heard.sum() else None


def order_by_votes(model: Model, gold: Rows) -> Rows | None:
    skill, heard = model.profiles.data["skill"], model.profiles.data["heard"]
    information, inverting = heard * skill * skill, skill < 0
    if information[inverting].sum() <= p.OVERWHELMING * information[~inverting].sum():
        return None
    order = _best_order(model.confusions.data[inverting, 1:].sum(axis=(0, 3)), 1)
    if order is None or gold[np.arange(model.width), order].sum() < gold.trace():
        return None
    return order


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


def _best_order(agreement: Rows, margin: float) -> Rows | None:
    """The order with the most agreement, if it beats the present one by the margin."""
    needed = agreement.trace() + margin
    if agreement.max(axis=1).sum() < needed:
        return None
    from scipy.optimize import linear_sum_assignment

    # The slight bonus leaves alone the labels on which nothing is known.
    favoured = agreement + 0.01 * np.eye(len(agreement))
    groups, order = linear_sum_assignment(favoured, maximize=True)
    return np.asarray(order) if agreement[groups, order].sum() >= needed else None
