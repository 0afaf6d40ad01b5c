"""Method `majority`: the label with the most votes."""

from collections import Counter

from processors.base import Processor
from processors.state import Row, State
from schemas.judgments import Gold, Judgment, JudgmentsSettings, Label


class Task(Row):
    votes: dict[str, str] = {}  # noqa: RUF012
    gold: str | None = None


class Majority(Processor):
    def __init__(self, settings: JudgmentsSettings, state: State) -> None:
        self._settings = settings
        self._tasks = state.table("tasks", Task)

    def process(self, event: Judgment | Gold) -> list[Label]:
        task = self._tasks.get(event.task) or Task()
        if isinstance(event, Gold):
            task.gold = event.label
        else:
            task.votes[event.worker] = event.label
        self._tasks.put(event.task, task)
        self._tasks.trim(self._settings.task_window)
        label, confidence = task.gold, 1.0
        if label is None:
            label, count = Counter(task.votes.values()).most_common(1)[0]
            confidence = count / len(task.votes)
        return [
            {
                "type": "label",
                "task": event.task,
                "label": label,
                "confidence": confidence,
                "votes": len(task.votes),
            }
        ]

    def flush(self, time: float | None) -> list[Label]:
        return []
