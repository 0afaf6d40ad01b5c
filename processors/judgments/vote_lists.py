"""Kernels that keep each vote in two lists, its task's and its worker's."""

import math

import numpy as np

from processors.core.kernels import kernel, lean_kernel
from processors.judgments.layout import FREE, JUDGED, NO_LABEL, Entry, Rows

HAS_VOTED = -1


@lean_kernel
def find_vote(arrays: tuple[Rows, ...], task: int, worker: int) -> int:
    """The worker's vote on the task, or 0. It walks the shorter of their lists."""
    tasks, _, workers, _, votes, _, _, _ = arrays
    if tasks[task]["votes"] <= workers[worker]["votes"]:
        vote = tasks[task]["newest"]
        while vote and votes[vote]["worker"] != worker:
            vote = votes[vote]["next"]
    else:
        vote = workers[worker]["newest"]
        while vote and votes[vote]["task"] != task:
            vote = votes[vote]["older"]
    return int(vote)


@lean_kernel
def insert_vote(
    arrays: tuple[Rows, ...], vote: int, task: int, worker: int, label: int, time: float
) -> tuple[int, int, int, int]:
    """Put a judgment in the free row `vote`, unless the worker has judged the task before.

    Returns the row of their vote, the next free row, the task's votes, and the worker's before.
    """
    tasks, dirty_tasks, workers, dirty_workers, votes, dirty_votes, uses, dirty_uses = arrays
    row, voter, subject = votes[vote], workers[worker], tasks[task]
    if not voter["votes"] or math.isnan(voter["started"]) or time < voter["started"]:
        voter["started"] = time
    dirty_workers[worker] = True
    earlier = find_vote(arrays, task, worker)
    if earlier:
        return earlier, 0, int(subject["votes"]), HAS_VOTED
    next_free = int(row["next"])
    row["task"], row["worker"], row["label"], row["time"] = task, worker, label, time
    row["next"], row["older"], row["newer"] = subject["newest"], voter["newest"], 0
    row["round"], row["stage"] = voter["round"], JUDGED
    if voter["newest"]:
        votes[voter["newest"]]["newer"] = vote
        dirty_votes[voter["newest"]] = True
    subject["newest"] = voter["newest"] = vote
    subject["votes"] += 1
    voter["votes"] += 1
    voter["cast"] += 1
    uses[label] += 1
    dirty_tasks[task] = dirty_votes[vote] = dirty_uses[label] = True
    return vote, next_free, int(subject["votes"]), int(voter["cast"]) - 1


@kernel
def free_votes(
    arrays: tuple[Rows, ...], task: int, free: int
) -> tuple[int, int, list[int], list[int]]:
    """Free a task's votes.

    Returns the first free row, how many were freed, and the workers and labels left unused.
    """
    tasks, dirty_tasks, workers, dirty_workers, votes, dirty_votes, uses, dirty_uses = arrays
    subject = tasks[task]
    vote, freed = int(subject["newest"]), int(subject["votes"])
    idle_workers, unused_labels = [], []
    while vote:
        row = votes[vote]
        worker, label, older, newer = row["worker"], row["label"], row["older"], row["newer"]
        if older:
            votes[older]["newer"] = newer
        if newer:
            votes[newer]["older"] = older
        else:
            workers[worker]["newest"] = older
        workers[worker]["votes"] -= 1
        uses[label] -= 1
        if not workers[worker]["votes"]:
            idle_workers.append(int(worker))
        if not uses[label]:
            unused_labels.append(int(label))
        dirty_votes[vote] = dirty_votes[older] = dirty_votes[newer] = True
        dirty_workers[worker] = dirty_uses[label] = True
        following = int(row["next"])
        _clear(row, free)
        free, vote = vote, following
    gold = subject["gold"]
    if gold != NO_LABEL:
        uses[gold] -= 1
        dirty_uses[gold] = True
        if not uses[gold]:
            unused_labels.append(int(gold))
    subject["newest"], subject["votes"], subject["gold"] = 0, 0, NO_LABEL
    dirty_tasks[task] = True
    return free, freed, idle_workers, unused_labels


@kernel
def free_votes_by(arrays: tuple[Rows, ...], worker: int, free: int) -> tuple[int, list[int]]:
    """Free a worker's votes. Returns the first free row, and the labels left unused."""
    tasks, dirty_tasks, workers, _, votes, dirty_votes, uses, dirty_uses = arrays
    vote, unused_labels = int(workers[worker]["newest"]), []
    while vote:
        row = votes[vote]
        subject, label = tasks[row["task"]], row["label"]
        later = subject["newest"]
        if later == vote:
            subject["newest"] = row["next"]
        else:
            while votes[later]["next"] != vote:
                later = votes[later]["next"]
            votes[later]["next"] = row["next"]
        subject["votes"] -= 1
        uses[label] -= 1
        if not uses[label]:
            unused_labels.append(int(label))
        dirty_votes[vote] = dirty_votes[later] = dirty_tasks[row["task"]] = dirty_uses[label] = True
        older = int(row["older"])
        _clear(row, free)
        free, vote = vote, older
    return free, unused_labels


@lean_kernel
def _clear(row: Entry, next_free: int) -> None:
    row["time"] = 0.0
    row["task"] = row["worker"] = row["label"] = row["older"] = row["newer"] = row["round"] = 0
    row["next"], row["stage"] = next_free, FREE


@lean_kernel
def count_slots(tasks: Rows, start: int, votes: int) -> tuple[int, int]:
    """How many slots from `start` on, in at most one circle, hold this many votes; and how many."""
    slots = held = 0
    while held < votes and slots < len(tasks):
        held += int(tasks[(start + slots) % len(tasks)]["votes"])
        slots += 1
    return slots, held


@kernel
def votes_on(tasks: Rows, votes: Rows, chosen: Rows) -> Rows:
    """The rows of the votes on these tasks: task by task, and in each the oldest first."""
    count = 0
    for task in chosen:
        count += int(tasks[task]["votes"])
    found, end = np.empty(count, np.int64), 0
    for task in chosen:
        end += int(tasks[task]["votes"])
        place, vote = end, tasks[task]["newest"]
        while vote:
            place -= 1
            found[place], vote = vote, votes[vote]["next"]
    return found


@kernel
def votes_by(workers: Rows, votes: Rows, worker: int, most: int) -> Rows:
    """The rows of a worker's votes, newest first."""
    found = np.empty(min(most, workers[worker]["votes"]), np.int64)
    vote = workers[worker]["newest"]
    for place in range(len(found)):
        found[place], vote = vote, votes[vote]["older"]
    return found
