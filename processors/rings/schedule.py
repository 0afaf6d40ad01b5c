"""When to search for rings. Events pay for searches, so their cost stays constant."""

from processors.core.budget import Budget
from processors.core.state import Row, State

FEWEST_EVENTS = 500  # between searches, since even a small one has a fixed cost
ACTS_AN_EVENT = 1.5
# A scope is flushed when it is idle or its file has ended, so a flush can afford far more.
ACTS_A_FLUSH, ACTS_AN_EVENT_AT_A_FLUSH = 2000, 20


class Searches(Row):
    acts: int = 0
    """In the last search."""
    since_search: int = 0
    since_flush: int = 0


class Schedule:
    def __init__(self, state: State) -> None:
        self._searches = state.cell("ring_searches", Searches())
        self._flushes = state.cell("ring_flush_budget", Budget())

    def is_due_after_event(self) -> bool:
        searches = self._searches
        searches.since_flush += 1
        searches.since_search = events = searches.since_search + 1
        return events >= FEWEST_EVENTS and events * ACTS_AN_EVENT >= searches.acts

    def is_due_at_flush(self) -> bool:
        searches, budget = self._searches, self._flushes
        budget.earn(ACTS_A_FLUSH + ACTS_AN_EVENT_AT_A_FLUSH * searches.since_flush)
        searches.since_flush = 0
        if not (searches.since_search and budget.covers(0)):
            return False
        budget.spend_all()
        budget.spend(searches.acts)
        return True

    def hasten(self) -> None:
        """The next flush searches, whatever that costs."""
        self._searches.since_search += 1
        self._flushes.spend_all()

    def note_search(self, acts: int) -> None:
        self._searches.acts, self._searches.since_search = acts, 0
