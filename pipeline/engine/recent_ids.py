"""The ids that a scope saw lately."""

from processors.core.state import State

# Ids are stored and forgotten in runs, which costs far less than a stored field for each.
LONGEST_RUN = 128


class RecentIds:
    """Remembers at least the last `window` ids."""

    def __init__(self, state: State, window: int) -> None:
        self._runs = state.table("engine.ids", list[str])
        self._window = window
        self._newest = next(reversed(self._runs), "0")
        self._run = self._runs.get(self._newest) or []
        self._run_length = min(LONGEST_RUN, window)
        self.seen = {event_id for run in self._runs.values() for event_id in run}

    def add(self, event_id: str) -> None:
        run = self._run
        if not 0 < len(run) < self._run_length:
            if run:
                self._start_run()
            self._runs.put(self._newest, run := self._run)
        run.append(event_id)
        self._runs.touch(self._newest)
        self.seen.add(event_id)

    def _start_run(self) -> None:
        runs = self._runs
        while len(self.seen) - len(runs[runs.oldest()]) >= self._window:
            self.seen.difference_update(runs.pop(runs.oldest()))
        self._newest, self._run = str(int(self._newest) + 1), []
