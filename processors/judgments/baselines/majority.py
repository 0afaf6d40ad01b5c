"""Method `majority`: the label with the most votes, and of equals the one that was given first.

The confidence is its share of the votes. Numbers get their mean, and of several labels those apply
that more than half gave. Only a verdict takes a vote away.
"""

import math
from collections import Counter

import numpy as np

from processors.core.kernels import kernel
from processors.core.numerics import Ints
from processors.core.state import Row, State
from processors.judgments.answers import labels_in
from processors.judgments.decisions import (
    Estimate,
    chance_within,
    gold_estimate,
    labels_estimate,
    number_estimate,
    publish,
    worker_decision,
)
from processors.judgments.interface import Method
from processors.judgments.layout import NO_LABEL, Rows, is_heard
from processors.judgments.storage import Storage
from processors.rings.acts import Acts
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings

LISTED_LABELS = 3


class Handover(Row):
    unfinished: bool = False
    """Whether some published decisions are still those of another method or other settings."""


class Majority(Method):
    asks_for_repeats = False
    filters = False
    """Whether workers who failed their last round lose their votes."""

    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        super().__init__(settings, storage, state)
        self._handover = state.cell("handover", Handover())
        self._tally = np.zeros(0, np.int64)

    def weigh(self, task: int) -> Decision:
        storage = self._storage
        if self._settings.answers != "label":
            return publish(storage, task, self._estimate(task))
        if len(self._tally) < len(storage.label_uses.data):
            self._tally = np.zeros(len(storage.label_uses.data), np.int64)
        arrays, names = storage.arrays, storage.label_slots.names
        votes, shares = _count(arrays, storage.verdicts.data, self._tally, task, self.filters)
        chances = {names[label]: share for label, share in shares}
        return storage.label(task, names[shares[0][0]], shares[0][1], votes, chances)

    def reconsider(self, workers: list[int]) -> list[Decision]:
        storage = self._storage
        names = [storage.worker_slots.names[worker] for worker in workers]
        found = [worker_decision(storage, name, ring=None) for name in names]
        return [*self._recount(storage.tasks_of(workers)), *found]

    def flush(self, unweighed: list[int]) -> list[Decision]:
        if not self._handover.unfinished:
            return self._recount(np.array(unweighed, np.int64))
        self._handover.unfinished, nothing = False, np.zeros(0, np.int64)
        # No ring is looked for, so those of an earlier method are withdrawn.
        no_acts = Acts(nothing, nothing, nothing, np.zeros(0), np.zeros(0))
        withdrawn = self._storage.rings.search(no_acts, []).decisions
        return [*withdrawn, *self._recount(self._storage.answered_tasks())]

    def adopt(self, previous: JudgmentsSettings) -> None:
        self._handover.unfinished |= any(
            getattr(previous, name) != getattr(self._settings, name)
            for name in ("method", "settled_at", "fewest_votes", "tolerance")
        )

    def _recount(self, tasks: Ints) -> list[Decision]:
        """The labels of these tasks that have changed."""
        storage, decisions = self._storage, []
        for task in tasks.tolist():
            before = storage.tasks.data.item(task), storage.digests.data[task]
            decision = self.weigh(task)
            if before != (storage.tasks.data.item(task), storage.digests.data[task]):
                decisions.append(decision)
        return decisions

    def _estimate(self, task: int) -> Estimate:
        storage = self._storage
        if (gold := int(storage.tasks.data["gold"][task])) != NO_LABEL:
            return gold_estimate(storage, gold)
        votes = storage.votes.data[storage.votes_on(np.array([task]))]
        heard = is_heard(
            storage.workers.data["standing"][votes["worker"]],
            storage.verdicts.data[votes["worker"]],
            self.filters,
        )
        # Where only spammers have voted, their answer is given with no confidence.
        labels, trust = votes["label"][heard | ~heard.any()].tolist(), float(heard.any())
        if storage.answers.are_numbers:
            values = storage.answers.values.data[labels]
            spread = values.std(ddof=1) if len(labels) > 1 else storage.answers.scale.deviation
            error = float(spread) / math.sqrt(len(labels))
            confidence = chance_within(storage.answers.tolerance, error, len(labels))
            return number_estimate(float(f"{values.mean():.12g}"), error, trust * confidence)
        ticks = Counter(
            one for label in labels for one in labels_in(storage.label_slots.names[label])
        )
        shares = {label: count / len(labels) for label, count in ticks.items()}
        narrowest = min((max(share, 1 - share) for share in shares.values()), default=1.0)
        return labels_estimate(shares, trust * narrowest)


@kernel
def _count(
    arrays: tuple[Rows, ...], verdicts: Rows, tally: Rows, task: int, filters: bool
) -> tuple[int, list[tuple[int, float]]]:
    """The task's votes, and its leading labels with their shares. `tally` stays all zeros."""
    tasks, dirty_tasks, workers, _, votes, _, _, _ = arrays
    row = tasks[task]
    shares = []
    if row["gold"] != NO_LABEL:
        shares.append((int(row["gold"]), 1.0))
    else:
        counted, vote = 0, row["newest"]
        while vote:
            worker = votes[vote]["worker"]
            if is_heard(workers[worker]["standing"], verdicts[worker], filters):
                tally[votes[vote]["label"]] += 1
                counted += 1
            vote = votes[vote]["next"]
        # Where only spammers have voted, their label is given with no confidence.
        vote = row["newest"]
        while vote and not counted:
            tally[votes[vote]["label"]] += 1
            vote = votes[vote]["next"]
        for _ in range(LISTED_LABELS):
            best = _most_tallied(votes, tally, row["newest"])
            if not tally[best]:
                break
            share = tally[best] / counted if counted else 0.0
            shares.append((best, math.floor(share * 1e4 + 0.5) / 1e4))
            tally[best] = 0
        vote = row["newest"]
        while vote:
            tally[votes[vote]["label"]] = 0
            vote = votes[vote]["next"]
    row["label"], row["confidence"] = shares[0]
    dirty_tasks[task] = True
    return int(row["votes"]), shares


@kernel
def _most_tallied(votes: Rows, tally: Rows, newest: int) -> int:
    best, vote = votes[newest]["label"], newest
    while vote:
        if tally[votes[vote]["label"]] >= tally[best]:
            best = votes[vote]["label"]
        vote = votes[vote]["next"]
    return int(best)
