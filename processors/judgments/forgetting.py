"""The forgetting-curve check of Li, Yu, Liu and Zhang, section 2.2.

Someone who thought about a task still knows their answer 20 minutes later; someone who clicked
does not. The saving score is 100 * same / repeats over a round of at least 100 repeats. It passes
at 58 between 40 and 80 minutes of work, and at 40 after that. Then the worker's sets are emptied.
"""

import math
from collections.abc import Iterable

import numpy as np

from processors.core.deadlines import Deadlines
from processors.core.kernels import bind, lean_kernel
from processors.judgments.layout import CHANGED, CHOSEN, FAILED, JUDGED, PASSED, SAME, WAITING, Rows
from processors.judgments.storage import Storage
from schemas.judgments import Judgment, JudgmentsSettings, Rejudge

# Multiples of the golden ratio spread choices evenly at any rate, and with no fixed stride.
GOLDEN_RATIO = 0.6180339887498949


class ForgettingCheck:
    def __init__(self, settings: JudgmentsSettings, storage: Storage, asks: bool) -> None:
        self._settings, self._storage = settings, storage
        self._rest = 60 * settings.rest_minutes
        self._rate = settings.rejudge_rate if asks else 0.0
        self._longest_rest = max(2 * self._rest, 3600 * settings.revision_hours)
        self._bind()
        storage.on_growth.append(self._bind)
        self._resting = Deadlines(self._find_resting, self._is_resting)
        full = np.flatnonzero(storage.workers.data["repeats"] >= settings.round_repeats)
        self.full_rounds: set[int] = set(full.tolist())

    def take_vote(self, vote: int, cast_before: int, time: float) -> None:
        if cast_before * GOLDEN_RATIO % 1 < self._rate:
            self._stages[vote] = CHOSEN
            self._resting.add(time, vote)

    def take_again(
        self, event: Judgment, worker: int, vote: int, label: int, when: float | None
    ) -> bool:
        """Take a judgment of a task that the worker has a vote on. Returns whether it repeats."""
        settings, storage = self._settings, self._storage
        time = math.nan if when is None else when
        in_time = event.seconds is None or event.seconds <= settings.repeat_seconds
        same = storage.answers.agree(label, self._labels[vote])
        repeats, stage, so_far = self._judge_again(
            vote, same, time, self._rest, self._longest_rest, in_time
        )
        if so_far >= settings.round_repeats:
            self.full_rounds.add(worker)
        if not repeats and stage == CHOSEN and self._rate:
            self._resting.add(time, vote)
        return repeats

    def end_round(self, worker: int, time: float) -> bool:
        """End the worker's round if it is full and they have worked long enough."""
        settings, workers = self._settings, self._storage.workers
        row = workers.data[worker]
        minutes = (time - row["started"]) / 60
        full = row["repeats"] >= settings.round_repeats
        if full and not minutes >= settings.early_minutes:
            return False
        self.full_rounds.discard(worker)
        if not full:
            return False
        late = minutes >= settings.late_minutes
        threshold = settings.late_threshold if late else settings.early_threshold
        row["saving_score"] = 100 * int(row["same"]) / int(row["repeats"])
        row["standing"] = PASSED if row["saving_score"] >= threshold else FAILED
        row["round"] += 1
        row["repeats"] = row["same"] = 0
        workers.dirty[worker] = True
        return True

    def requests(self, time: float, most: float) -> list[Rejudge]:
        """Ask for the chosen votes that have rested by this time."""
        storage = self._storage
        found: list[Rejudge] = []
        while len(found) < most and (due := self._resting.pop_due(time, self._rest)):
            judged, vote = due
            asked, worker, task = self._ask(vote)
            if asked:
                found.append(
                    {
                        "type": "rejudge",
                        "worker": storage.worker_slots.names[worker],
                        "task": storage.task_slots.names[task],
                        "rested_minutes": (time - judged) // 6 / 10,
                        "seconds": self._settings.repeat_seconds,
                    }
                )
        return found

    def _find_resting(self) -> Iterable[tuple[float, int]]:
        votes = self._storage.votes.data
        chosen = np.flatnonzero((votes["stage"] == CHOSEN) & (self._rate > 0))
        return zip(votes["time"][chosen].tolist(), chosen.tolist(), strict=True)

    def _bind(self) -> None:
        arrays, votes = self._storage.arrays, self._storage.votes.data
        self._judge_again, self._ask = bind(_judge_again, arrays), bind(_ask, arrays)
        self._stages, self._labels = votes["stage"].data, votes["label"].data
        self._times = votes["time"].data

    def _is_resting(self, judged: float, vote: int) -> bool:
        return self._stages[vote] == CHOSEN and self._times[vote] == judged


@lean_kernel
def _judge_again(
    arrays: tuple[Rows, ...],
    vote: int,
    same: bool,
    time: float,
    rest: float,
    longest_rest: float,
    in_time: bool,
) -> tuple[bool, int, int]:
    """Returns whether it is a repeat, the vote's stage, and the repeats in the worker's round."""
    _, _, workers, dirty_workers, votes, dirty_votes, _, _ = arrays
    row = votes[vote]
    voter = workers[row["worker"]]
    rested = time - row["time"]
    repeats = bool(rested >= rest and (rested < longest_rest or row["stage"] == WAITING))
    counted_before = row["stage"] >= SAME and row["round"] == voter["round"]
    if not repeats:
        row["time"] = time
        if row["stage"] == CHOSEN and math.isnan(time):
            row["stage"] = JUDGED
    elif in_time and not counted_before:
        row["stage"], row["round"] = SAME if same else CHANGED, voter["round"]
        voter["repeats"] += 1
        voter["same"] += same
    dirty_votes[vote] = dirty_workers[row["worker"]] = True
    return repeats, int(row["stage"]), int(voter["repeats"])


@lean_kernel
def _ask(arrays: tuple[Rows, ...], vote: int) -> tuple[bool, int, int]:
    """Move a chosen vote to the waiting set, unless its round has ended meanwhile."""
    _, _, workers, _, votes, dirty_votes, _, _ = arrays
    row = votes[vote]
    asked = bool(row["round"] == workers[row["worker"]]["round"])
    row["stage"] = WAITING if asked else JUDGED
    dirty_votes[vote] = True
    return asked, int(row["worker"]), int(row["task"])
