"""Remembers what was last published of each user and item, and publishes what has changed."""

from collections.abc import Mapping, Sequence
from typing import TypeVar, get_args

import numpy as np

from processors.core.numerics import Floats, Ints, sum_by
from processors.core.publishing import has_crossed, has_moved, odds_have_moved
from processors.core.state import Row, State
from processors.ratings.findings import Findings
from processors.ratings.targets import WORTH_AIMING_AT, Targets
from processors.ratings.view import NUKE, Ratings
from processors.ratings.window import Window
from processors.rings.parameters import FLAGGED
from processors.rings.rings import Rings
from schemas.common import Decision
from schemas.ratings import Attacker, Signal, Target

SignalT = TypeVar("SignalT", bound=str)

PROBABILITY = 0
UNPUBLISHED = 0
# Changes that are worth a decision between flushes, and at a flush.
LARGE_STEP, SMALL_STEP = 0.2, 0.05
ODDS_STEP, RATING_STEP = 1.05, 0.01
# Odds are compared as if a probability were at least this far from 0 and 1.
MARGIN = 1e-6
WORTH_NAMING = 0.1
MOST_TARGETS = 5


class PublishedTarget(Row):
    direction: str = ""
    probability: float = 0.0
    suspects: int = 0
    trusted_mean: float = 0.5


class Alerts:
    def __init__(self, state: State, window: Window, rings: Rings) -> None:
        self._window, self._rings = window, rings
        # By user: the probability, and a digest of the evidence that is UNPUBLISHED at first.
        self._users = window.users.attach(state.array("attackers", np.float64, 2))
        self._items = state.table("targets", PublishedTarget)

    def probability_of(self, users: Ints) -> Floats:
        return np.asarray(self._users.data[users, PROBABILITY], np.float64)

    def restore_trust(self) -> None:
        self._set_trust(np.fromiter(self._window.users.table.values(), np.int64))

    def overrule(self, name: str, verdict: bool | None) -> Attacker:
        """One whose verdict is taken back is judged by their ring alone until the next search."""
        user, signals = self._window.users.find(name), list[Signal]()
        if verdict is not None:
            attacker, signals = float(verdict), ["verdict"]
        elif user is not None and self._rings.id_of(user):
            attacker, signals = (
                round(self._rings.probability_of(np.array([user])).item(), 6),
                ["ring"],
            )
        else:
            attacker = 0.0
        if user is not None:
            self._users.data[user], self._users.dirty[user] = (attacker, UNPUBLISHED), True
            self._window.clear_discounts(user)
            self._set_trust(np.array([user]))
        return self._attacker(name, user, attacker, signals, [])

    def about_users(
        self,
        ratings: Ratings,
        found: Findings,
        probability: Floats,
        targets: Targets,
        regrouped: Sequence[str],
        *,
        flushing: bool,
    ) -> list[Decision]:
        window, users, probability = self._window, ratings.user_slots, probability.round(6)
        evidence = _digest(found.signals, targets, ratings.item_slots) * (probability > FLAGGED) + 1
        published, published_evidence = self._users.data[users].T
        due = has_crossed(probability, published, FLAGGED)
        due[np.searchsorted(users, [window.users.table[name] for name in regrouped])] = True
        if flushing:
            now, before = (each.clip(MARGIN, 1 - MARGIN) for each in (probability, published))
            due |= odds_have_moved(now, before, ODDS_STEP) | (evidence != published_evidence)
        else:
            due |= has_moved(probability, published, LARGE_STEP)
        self._users.data[users[due]] = np.column_stack([probability[due], evidence[due]])
        self._users.dirty[users[due]] = True
        self._set_trust(users[due])

        decisions: list[Decision] = []
        places = np.flatnonzero(due)
        for place, user, chance in zip(
            places.tolist(), users[places].tolist(), probability[places].tolist(), strict=True
        ):
            signals, aims = [], []
            if chance >= WORTH_NAMING or found.signals["verdict"][place]:
                signals = _strongest(found.signals, place)
            if chance >= WORTH_NAMING:
                aims = ratings.item_slots[targets.of_user(place)[:MOST_TARGETS]].tolist()
            decisions.append(self._attacker(window.users.names[user], user, chance, signals, aims))
        return decisions

    def about_items(self, ratings: Ratings, targets: Targets, *, flushing: bool) -> list[Decision]:
        names = self._window.items
        places = set(np.flatnonzero(targets.probability >= WORTH_AIMING_AT).tolist())
        decisions = self.about_unrated_items()
        published = [names.table[name] for name in self._items]
        places.update(np.searchsorted(ratings.item_slots, published).tolist())
        for place in sorted(places):
            name, count = names.names[ratings.item_slots[place]], int(ratings.item_counts[place])
            now = PublishedTarget(
                "nuke" if targets.side[place] == NUKE else "push",
                round(float(targets.probability[place]), 4),
                int(targets.suspects[place]),
                float(targets.trusted_mean[place]),
            )
            if _differs(now, self._items.get(name) or PublishedTarget(), flushing):
                self._items.put(name, now)
                if now.probability < WORTH_NAMING:
                    self._items.pop(name)
                target = self._target(name, now, count, ratings.item_sums[place] / count)
                target["signals"] = _strongest(targets.signals, place)
                decisions.append(target)
        return decisions

    def about_unrated_items(self) -> list[Decision]:
        """Targets whose ratings have all left the window are targets no more."""
        decisions: list[Decision] = []
        for name in [name for name in self._items if self._window.items.find(name) is None]:
            gone = PublishedTarget(self._items.pop(name).direction)
            decisions.append(self._target(name, gone, 0, gone.trusted_mean))
        return decisions

    def _set_trust(self, users: Ints) -> None:
        self._window.set_trust(users, trust_at(self.probability_of(users)))

    def _attacker(
        self, name: str, user: int | None, chance: float, signals: list[Signal], aims: list[int]
    ) -> Attacker:
        return {
            "type": "attacker",
            "user": name,
            "probability": chance,
            "signals": signals,
            "targets": [self._window.items.names[item] for item in aims],
            "ratings": 0 if user is None else self._window.count_of(user),
            "ring": None if user is None else self._rings.id_of(user),
        }

    def _target(self, name: str, now: PublishedTarget, ratings: int, mean: float) -> Target:
        mean_rating, trusted_rating = self._window.on_scale(np.array([mean, now.trusted_mean]))
        return {
            "type": "target",
            "item": name,
            "direction": "push" if now.direction == "push" else "nuke",
            "probability": now.probability,
            "suspects": now.suspects,
            "ratings": ratings,
            "mean_rating": mean_rating,
            "trusted_rating": trusted_rating,
            "signals": [],
        }


def trust_at(probability: Floats) -> Floats:
    """How much a user's ratings count, given the chance that they are an attacker."""
    return np.where(probability > FLAGGED, 0, 1 - probability)


def _strongest(signals: Mapping[SignalT, Floats], place: int) -> list[SignalT]:
    ranked = sorted((-each[place], signal) for signal, each in signals.items())
    return [signal for strength, signal in ranked if -strength >= WORTH_NAMING]


def _digest(signals: Mapping[Signal, Floats], targets: Targets, items: Ints) -> Floats:
    """A number for each user that changes with the signals and targets that would be named."""
    every = get_args(Signal)
    aimed = sum_by(targets.aimer, items[targets.aim] + 1.0, len(signals["verdict"]))
    digest: Floats = aimed * 2.0 ** len(every)
    for signal, strength in signals.items():
        digest[strength >= WORTH_NAMING] += 2.0 ** every.index(signal)
    return digest


def _differs(now: PublishedTarget, last: PublishedTarget, flushing: bool) -> bool:
    if now.direction != last.direction or has_crossed(now.probability, last.probability, FLAGGED):
        return True
    if flushing and now.suspects != last.suspects:
        return True
    return bool(
        has_moved(now.probability, last.probability, SMALL_STEP if flushing else LARGE_STEP)
        or has_moved(now.trusted_mean, last.trusted_mean, RATING_STEP if flushing else SMALL_STEP)
    )
