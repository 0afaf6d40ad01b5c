"""Reads the three kinds of answer, and keeps each as one text: the same text for equal answers."""

import json
import re
from functools import lru_cache

import numpy as np

from processors.core.processor import Refused
from processors.core.state import Array, Row, Slots, State
from processors.judgments.layout import FREE
from schemas.judgments import JudgmentsSettings
from schemas.reasons import quoted

SEPARATORS = re.compile(r"[,;|\n]")
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
LARGEST_NUMBER = 1e100  # sums of squares must stay finite
MOST_LABELS_AN_ANSWER = 100
# The deviation is measured on this many votes, with this share at each end drawn in.
MEASURED_VOTES, CLIPPED_SHARE = 512, 0.05


def read_number(answer: object) -> float:
    if isinstance(answer, str) and NUMBER.fullmatch(answer.strip()):
        answer = float(answer)
    if not isinstance(answer, float) or not abs(answer) <= LARGEST_NUMBER:
        shown = quoted(answer) if isinstance(answer, str | list) else answer
        raise Refused(
            f'"label" should be a finite number, as "answers" is "number", not {shown}', "answers"
        )
    return answer + 0.0  # not -0.0


def read_labels(answer: object) -> list[str]:
    """From a list, from its JSON, or from text with separators. Sorted, and each once."""
    if isinstance(answer, str):
        answer = _as_list(answer)
    if not isinstance(answer, list):
        raise Refused('"label" should be a list or text, as "answers" is "labels"', "answers")
    labels = sorted({str(label).strip() for label in answer} - {""})
    if len(labels) > MOST_LABELS_AN_ANSWER:
        raise Refused(
            f'"label" has {len(labels):,} labels, and the limit is {MOST_LABELS_AN_ANSWER}'
        )
    return labels


def _as_list(text: str) -> list[str]:
    if text.startswith("["):
        try:
            parts = json.loads(text.replace("'", '"') if text.startswith("['") else text)
        except (ValueError, RecursionError):
            parts = None
        if isinstance(parts, list) and all(isinstance(part, str | int) for part in parts):
            parts = [part if isinstance(part, str) else json.dumps(part) for part in parts]
            return [part.encode(errors="replace").decode() for part in parts]
    return SEPARATORS.split(text)


def number_text(value: float) -> str:
    return repr(value).removesuffix(".0")


@lru_cache(maxsize=4096)
def labels_in(text: str) -> tuple[str, ...]:
    """Those of a stored answer."""
    return tuple(json.loads(text))


class Scale(Row):
    deviation: float = 0.0
    """The mean distance of the numbers from their median."""
    numbers: int = 0
    """How many judgments have come."""


class Answers:
    def __init__(
        self, settings: JudgmentsSettings, state: State, labels: Slots, votes: Array
    ) -> None:
        self._settings, self._names, self._votes = settings, labels.names, votes
        self.are_numbers = settings.answers == "number"
        self.scale = state.cell("scale", Scale())
        self.values = labels.attach(Array.unstored(np.float64))
        """With `answers=number`, each label's."""
        for label in labels.table.values():
            self.note(label)

    def text_of(self, answer: str | float | list[str]) -> str:
        if self.are_numbers:
            return number_text(read_number(answer))
        if self._settings.answers == "labels":
            return json.dumps(read_labels(answer), ensure_ascii=False)
        kind = "labels" if isinstance(answer, list) else "number"
        raise Refused(
            f'"label" should be text or a whole number, unless "answers" is "{kind}"', "answers"
        )

    def note(self, label: int) -> None:
        # Labels of another kind are met only by a change of `answers` that is then refused.
        if self.are_numbers and NUMBER.fullmatch(text := self._names[label]):
            self.values.data[label] = float(text)

    def follow(self, last_vote: int) -> None:
        """Call it for each judgment. It measures at every one at first, and then more seldom."""
        self.scale.numbers = count = self.scale.numbers + 1
        if count % min(MEASURED_VOTES, 1 << max(0, count.bit_length() - 4)) == 0:
            self.measure(last_vote)

    def measure(self, last_vote: int) -> None:
        """Find the scale of the numbers."""
        rows = self._votes.data[1 : last_vote + 1 : max(1, last_vote // MEASURED_VOTES)]
        values = np.sort(self.values.data[rows["label"][rows["stage"] != FREE]])
        clipped = int(CLIPPED_SHARE * len(values))
        if len(values):
            kept = values.clip(values[clipped], values[-1 - clipped])
            kept = kept if kept[0] < kept[-1] else values
            self.scale.deviation = float(np.abs(kept - kept[len(kept) // 2]).mean())

    @property
    def tolerance(self) -> float:
        return self._settings.tolerance or self.scale.deviation / 2

    def agree(self, one: int, other: int) -> bool:
        if one == other or not self.are_numbers:
            return one == other
        return bool(abs(self.values.data[one] - self.values.data[other]) <= self.tolerance)
