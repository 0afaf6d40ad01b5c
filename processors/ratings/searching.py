"""One search for attackers: the method's findings, then rings, then verdicts over both."""

from collections.abc import Sequence

import numpy as np

from processors.core.numerics import Floats
from processors.ratings.findings import Findings
from processors.ratings.interface import Method
from processors.ratings.storage import Storage
from processors.ratings.targets import find_targets
from processors.ratings.view import Ratings
from processors.rings.acts import Group
from schemas.common import Decision


def search(storage: Storage, method: Method, *, flushing: bool) -> list[Decision]:
    window, rings, alerts = storage.window, storage.rings, storage.alerts
    storage.backlog.spend_all()
    storage.backlog.overdue = False
    if not len(window):
        return alerts.about_unrated_items()
    ratings = window.view()
    verdicts = rings.verdicts.by_slot(window.users)[ratings.user_slots]
    found = method.detect(ratings, verdicts)
    update = rings.search(found.acts, window.items.names, found.groups)
    found.signals["ring"] = rings.probability_of(ratings.user_slots)

    judged = ~np.isnan(verdicts)
    probability = np.where(judged, verdicts, found.probability(ratings))
    for strength in found.signals.values():
        strength[verdicts == 0] = 0
    found.signals["verdict"] = 2.0 * judged  # ahead of any other signal
    found.weights = np.minimum(found.weights, rings.voice_of(ratings.user_slots).take(ratings.user))
    if judged.any():
        found.weights[(verdicts == 0).take(ratings.user)] = 1
    window.set_weights(ratings.rows, found.weights)
    _name_clients(ratings, found, update.groups, probability)
    targets = find_targets(ratings, found, probability)
    return [
        *update.decisions,
        *alerts.about_users(ratings, found, probability, targets, update.names, flushing=flushing),
        *alerts.about_items(ratings, targets, flushing=flushing),
    ]


def _name_clients(
    ratings: Ratings, found: Findings, groups: Sequence[Group], probability: Floats
) -> None:
    """A group's targets are as likely to be under attack as its members are to be attackers."""
    acts = found.acts
    for group in groups:
        chance = float(np.median(probability[np.searchsorted(ratings.user_slots, group.members)]))
        rows = acts.by_name.rows_of_all(group.members)
        rows = rows[np.isin(acts.target[rows], group.targets)]
        targets, target = np.unique(acts.target[rows], return_inverse=True)
        sides = np.rint(np.bincount(target, acts.side[rows]) / np.bincount(target)).astype(np.int64)
        for item, side in zip(np.searchsorted(ratings.item_slots, targets), sides, strict=True):
            found.name(ratings, "ring", item, side, chance)
