"""The votes by some workers or on some tasks, read from a checkpoint. It imports no kernel."""

import numpy as np

from processors.core.evidence import Claim, Claims, Wanted, time_or_none
from processors.core.numerics import Floats, Ints
from processors.core.state import Stored
from processors.judgments.answers import labels_in
from processors.judgments.layout import (
    FREE,
    TASK,
    VOTE,
    WEIGHT_STEPS,
    WEIGHTS,
    WORKER,
    Rows,
    Totals,
    is_heard,
)
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings

# Each step along a list of votes is a read of its own. Past this many, all the votes are scanned.
LONGEST_WALK = 200


def find(stored: Stored, settings: JudgmentsSettings, wanted: Wanted) -> Claims:
    workers = np.array(stored.slots("worker_slots", wanted.people), np.int64)
    tasks = np.array(stored.slots("task_slots", wanted.things), np.int64)
    rows, votes = _votes(stored, wanted, workers, tasks)
    weights, values, texts = _weights(stored, settings, rows, votes["worker"]), None, None
    if settings.answers == "number":
        texts = stored.names("label_slots", np.unique(votes["label"]).tolist())
        values = np.array([float(texts.get(label, 0)) for label in votes["label"].tolist()])

    def describe(places: Ints) -> list[Claim]:
        page = votes[places]
        worker_names = stored.names("worker_slots", page["worker"].tolist(), wanted.people)
        task_names = stored.names("task_slots", page["task"].tolist(), wanted.things)
        answers = texts or stored.names("label_slots", page["label"].tolist())
        decided = stored.latest("label", list(task_names.values()))
        fields = ["worker", "task", "label"]
        now = stored.array("votes", VOTE).take(rows[places])
        return [
            {
                "type": "judgment",
                "worker": worker_names[worker],
                "task": task_names[task],
                "label": _as_sent(answers[label], settings),
                "time": time_or_none(votes["time"][place]),
                "weight": float(weights[place]),
                "others": _answer_in(decided.get(task_names[task])),
            }
            for place, (worker, task, label), is_same in zip(
                places, page[fields].tolist(), now[fields] == page[fields], strict=True
            )
            if is_same and worker in worker_names and task in task_names and label in answers
        ]

    return Claims(votes["time"], weights, values, describe)


def _votes(stored: Stored, wanted: Wanted, workers: Ints, tasks: Ints) -> tuple[Ints, Rows]:
    """The rows that are wanted, in order, and what they hold."""
    array, last = stored.array("votes", VOTE), (stored.cell("totals", Totals) or Totals()).last_vote
    found_rows, found_votes = [np.zeros(0, np.int64)], [np.zeros(0, VOTE)]

    def keep(rows: Ints, votes: Rows) -> None:
        kept = wanted.covers(np.isin(votes["worker"], workers), np.isin(votes["task"], tasks))
        kept &= (votes["stage"] != FREE) & (rows > 0) & (rows <= last)
        found_rows.append(rows[kept])
        found_votes.append(votes[kept])

    lists = {
        "older": stored.array("workers", WORKER).take(workers),
        "next": stored.array("tasks", TASK).take(tasks),
    }
    if any((heads["votes"] > LONGEST_WALK).any() for heads in lists.values()):
        for start, piece in array.pieces():
            keep(start + np.arange(len(piece)), piece)
    else:
        for link, heads in lists.items():
            rows = heads["newest"].astype(np.int64)
            for _ in range(heads["votes"].max(initial=0)):
                keep(rows := rows[rows > 0], votes := array.take(rows))
                rows = votes[link].astype(np.int64)
    rows, first = np.unique(np.concatenate(found_rows), return_index=True)
    return rows, np.concatenate(found_votes)[first]


def _weights(stored: Stored, settings: JudgmentsSettings, rows: Ints, workers: Ints) -> Floats:
    if settings.method == "dawid_skene":
        return np.asarray(stored.array(WEIGHTS, "u1").take(rows) / WEIGHT_STEPS, np.float64)
    standing = stored.array("workers", WORKER).take(workers)["standing"]
    verdict = stored.array("worker_verdicts", "u1").take(workers)
    return np.asarray(is_heard(standing, verdict, settings.method == "ebbinghaus"), np.float64)


def _as_sent(text: str, settings: JudgmentsSettings) -> str | float | list[str]:
    if settings.answers == "number":
        return float(text)
    return list(labels_in(text)) if settings.answers == "labels" else text


def _answer_in(label: Decision | None) -> object:
    return None if label is None else label.get("value", label.get("labels", label["label"]))
