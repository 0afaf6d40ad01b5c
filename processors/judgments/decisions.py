"""The decisions that several methods make alike."""

import math
import zlib
from typing import Any, NamedTuple

from processors.core.publishing import has_moved
from processors.judgments.answers import labels_in, number_text
from processors.judgments.layout import CLEARED, GUILTY, NO_LABEL, NO_VERDICT
from processors.judgments.storage import Storage
from schemas.common import Decision

LISTED_CHANCES = 20
PUBLISHED = 0
"""In place of a task's label, where its answer is a number or several labels."""


class Estimate(NamedTuple):
    """A task's answer, where that is a number or several labels."""

    text: str
    confidence: float
    chances: dict[str, float]
    fields: dict[str, Any]
    digest: float
    """The number itself, or a checksum of the labels."""


def number_estimate(value: float, uncertainty: float, confidence: float) -> Estimate:
    fields = {"value": value, "uncertainty": float(f"{uncertainty:.4g}")}
    return Estimate(number_text(value), round(confidence, 4), {}, fields, value)


def chance_within(tolerance: float, uncertainty: float, votes: int) -> float:
    """Votes that all agree, in a scope that has no scale yet, go by Laplace's rule."""
    return math.erf(tolerance / uncertainty / math.sqrt(2)) if uncertainty else votes / (votes + 1)


def labels_estimate(chances: dict[str, float], confidence: float) -> Estimate:
    text = "|".join(labels := sorted(label for label, chance in chances.items() if chance > 0.5))
    likeliest = sorted(chances, key=lambda label: (-chances[label], label))
    listed = {one: round(chances[one], 4) for one in likeliest[: len(labels) + LISTED_CHANCES]}
    digest = float(zlib.crc32(text.encode()))
    return Estimate(text, round(confidence, 4), listed, {"labels": labels}, digest)


def gold_estimate(storage: Storage, label: int) -> Estimate:
    if storage.answers.are_numbers:
        return number_estimate(float(storage.answers.values.data[label]), 0.0, 1.0)
    labels = labels_in(storage.label_slots.names[label])
    return labels_estimate(dict.fromkeys(labels, 1.0), 1.0)


def is_news(storage: Storage, task: int, estimate: Estimate, notable: float) -> bool:
    """Whether the confidence has moved so far, or a number by that share of its uncertainty."""
    confidence, label, *_ = storage.tasks.data.item(task)
    step = notable * estimate.fields.get("uncertainty", 0.0)
    return bool(
        label == NO_LABEL
        or has_moved(estimate.digest, storage.digests.data[task], step)
        or has_moved(estimate.confidence, confidence, notable)
        or (estimate.confidence >= storage.settled_at) != (confidence >= storage.settled_at)
    )


def publish(storage: Storage, task: int, estimate: Estimate) -> Decision:
    row = storage.tasks.data[task]
    row["label"], row["confidence"] = PUBLISHED, estimate.confidence
    storage.digests.data[task] = estimate.digest
    storage.tasks.dirty[task] = storage.digests.dirty[task] = True
    text, confidence, chances, fields, _ = estimate
    return storage.label(task, text, confidence, int(row["votes"]), chances) | fields


def no_label(storage: Storage, task: int) -> Decision:
    """Withdraws the label of a task whose every vote was erased."""
    return storage.label(task, "", 0.0, 0, {}) | {"settled": False}


def worker_decision(storage: Storage, name: str, **found: Any) -> Decision:
    """A verdict overrules whatever a method found."""
    worker, finding = storage.worker_slots.find(name), storage.rings.verdicts.get(name)
    decision = {
        "type": "worker",
        "worker": name,
        "spam_probability": 0.0,
        "status": "unknown",
        "saving_score": None if worker is None else storage.saving_score(worker),
        "pattern": None,
        "judgments": 0 if worker is None else int(storage.workers.data["votes"][worker]),
        "skill": None,
        "repeat_score": None,
        "gold_judged": None,
        "gold_right": None,
        "ring": None if worker is None else storage.rings.id_of(worker),
        "overused_label": None,
    } | found
    verdict = NO_VERDICT if worker is None else storage.verdicts.data[worker]
    if verdict == GUILTY or (finding and finding.guilty):
        decision |= {"spam_probability": 1.0, "status": "spammer", "pattern": "verdict"}
    elif verdict == CLEARED or finding:
        decision |= {"spam_probability": 0.0, "status": "trusted", "pattern": None, "ring": None}
    return decision
