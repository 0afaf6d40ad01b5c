"""All that the processor asks of a method. Tasks and workers are known by their slots."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from processors.core.numerics import Floats, Ints
from processors.core.processor import Refresh
from processors.core.state import State
from processors.judgments.storage import Storage
from schemas.common import Decision
from schemas.judgments import JudgmentsSettings


class Method(ABC):
    asks_for_repeats = True

    def __init__(self, settings: JudgmentsSettings, storage: Storage, state: State) -> None:
        self._settings, self._storage = settings, storage

    @abstractmethod
    def weigh(self, task: int) -> Decision:
        """Label a task, and note the confidence in its row."""

    def follow(self, worker: int, ended_round: bool) -> Sequence[Decision]:
        """What follows from a judgment of theirs, or from the end of their round of repeats."""
        return ()

    def after_event(self) -> bool:
        """Count an event towards deferred work. Returns whether `refresh` is due."""
        return False

    def refresh(self) -> list[Decision] | Refresh:
        """Do the deferred work. Where that is long, it is returned as a `Refresh`."""
        return []

    @abstractmethod
    def reconsider(self, workers: list[int]) -> list[Decision]:
        """The verdicts on these workers have changed, or their rings."""

    def worth(self, worker: int | None, tasks: Ints) -> Floats:
        """Of this worker's vote on each task, in any unit. None is a worker with no votes."""
        doubt: Floats = 1 - self._storage.tasks.data["confidence"][tasks]
        return doubt

    def is_spammer(self, worker: int) -> bool:
        return False

    @abstractmethod
    def flush(self, unweighed: list[int]) -> list[Decision]:
        """`unweighed` are the large tasks that have votes still to be weighed."""

    def drop_task(self, task: int) -> None:  # noqa: B027
        """The task is about to leave the storage."""

    def forget(self, worker: int) -> None:  # noqa: B027
        """The worker and their votes are about to be erased. Their tasks are then weighed again."""

    @abstractmethod
    def adopt(self, previous: JudgmentsSettings) -> None: ...
