"""A scope's notion of "now", which one wrong clock cannot move."""

from processors.core.state import Row, State

DAY = 86_400.0
# A step up to this long is taken on one event's word, so that a quiet scope's deadlines pass too.
LONGEST_STEP = 30 * DAY
# A longer one needs this many witnesses in a row. A name counts once for each day that it reports,
# so that a scope with a single speaker is followed in the end.
WITNESSES = 3
# The most events that it takes to turn the clock back, as when an old file is replayed.
MOST_SUPPORT = 100


class Reading(Row):
    now: float | None = None
    support: int = 0
    """How many events have agreed with `now` since it last leapt."""
    behind: int = 0
    """How many events in a row were far behind it."""
    ahead: list[tuple[str | None, float]] = []  # noqa: RUF012
    """The witnesses among the events in a row that were far ahead of it, with their times."""


class Clock:
    """Tells which event times may end waits and age others. It goes by event time alone."""

    def __init__(self, state: State, patience: float = 0.0) -> None:
        """`patience` is the longest wait, in seconds, that one later event must be able to end."""
        self._reading = state.cell("clock", Reading())
        self._step = max(LONGEST_STEP, 2 * patience)

    @property
    def now(self) -> float | None:
        """The newest time that was believed."""
        return self._reading.now

    def observe(self, time: float | None, name: str | None = None) -> float | None:
        """The event's time, or None if that lies far ahead and nobody has borne it out.

        A time in the past is always given back, since it can end no wait early. `name` is who
        speaks, and None for a flush.
        """
        if time is None:
            return None
        reading = self._reading
        now = reading.now
        if now is None:
            reading.now = time
        elif time - now > self._step:
            return self._observe_far_ahead(time, name)
        elif now - time > self._step:
            reading.ahead = []
            reading.behind += 1
            if reading.behind >= max(WITNESSES, reading.support):
                self._leap(time)
        else:
            if time > now:
                reading.now = time
            if reading.support < MOST_SUPPORT:
                reading.support += 1
            if reading.behind or reading.ahead:
                reading.behind, reading.ahead = 0, []
        return time

    def forget(self, name: str) -> None:
        self._reading.ahead = [each for each in self._reading.ahead if each[0] != name]

    def _observe_far_ahead(self, time: float, name: str | None) -> float | None:
        reading = self._reading
        reading.behind = 0
        # The flush of an idle scope only repeats the time of the event before it.
        if not any(name in (None, who) and abs(time - at) < DAY for who, at in reading.ahead):
            reading.ahead.append((name, time))
        if len(reading.ahead) < WITNESSES:
            return None
        median = sorted(at for _, at in reading.ahead)[WITNESSES // 2]
        self._leap(median)
        return self.observe(time, name)

    def _leap(self, time: float) -> None:
        reading = self._reading
        reading.now, reading.support, reading.behind, reading.ahead = time, 0, 0, []
