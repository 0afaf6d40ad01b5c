"""Takes ratings, profits, verdicts and requests, and says when to search for attackers."""

from collections.abc import Sequence

from processors.core.processor import Erasure, Processor, Refresh, Refused
from processors.ratings.interface import Method
from processors.ratings.recommending import check_request, recommend
from processors.ratings.searching import search
from processors.ratings.storage import Storage
from schemas.common import Decision
from schemas.ratings import Item, Rating, RatingsSettings, Request, Verdict

# A request in a small scope does not wait for `refresh_events` if this share of it is unsearched.
UNSEEN = 0.25


class RatingsProcessor(Processor):
    def __init__(self, settings: RatingsSettings, storage: Storage, method: Method) -> None:
        self._settings, self._storage, self._method = settings, storage, method
        self._defends = method.defends
        if self._defends:
            storage.alerts.restore_trust()

    def process(self, event: Rating | Item | Verdict | Request) -> Sequence[Decision] | Refresh:
        storage = self._storage
        if type(event) is Rating:
            self._rate(event)
            return Refresh(self._search) if self._note_change() else []
        if isinstance(event, Request):
            check_request(event, self._settings)
            if self._is_search_due(asked=True):
                return Refresh(lambda: [*self._search(), recommend(event, self._method)])
            return [recommend(event, self._method)]
        if isinstance(event, Verdict):
            judged = self._judge(event)
            return Refresh(lambda: [*judged, *self._search()]) if self._note_change() else judged
        if isinstance(event, Item):
            storage.profits.put(event.item, event.profit)
        return []

    def flush(self, time: float | None) -> Sequence[Decision]:
        backlog = self._storage.backlog
        if not (self._defends and backlog.unflushed):
            return ()
        backlog.unflushed = False
        return search(self._storage, self._method, flushing=True)

    def forget(self, name: str) -> Erasure:
        storage = self._storage
        user, decisions = storage.window.users.find(name), storage.rings.forget(name)
        ratings = 0 if user is None else storage.window.remove_user(user)
        storage.backlog.earn(ratings)
        storage.backlog.unflushed = True
        return Erasure(["user"], ratings, decisions)

    def adopt(self, previous: RatingsSettings) -> None:
        self._storage.adopt(previous)
        self._method.check_users(len(self._storage.window.users))
        if self._defends:
            self._storage.alerts.restore_trust()
        if self._settings.method != previous.method:
            self._storage.window.clear_discounts()

    def _rate(self, event: Rating) -> None:
        storage, (lowest, highest) = self._storage, self._settings.scale
        if not lowest <= event.rating <= highest:
            reason = f"the rating {event.rating!r} is outside the scale [{lowest:g}, {highest:g}]"
            raise Refused(reason, "scale")
        window = storage.window
        user, item = window.users.find(event.user), window.items.find(event.item)
        if user is None:
            user = self._admit(event.user)
        if item is None:
            item = window.items.add(event.item)
            storage.profits.look_up(event.item)
        window.put(user, item, event.rating, event.time)
        if event.links:
            storage.rings.links.note(user, event.links)

    def _admit(self, name: str) -> int:
        storage = self._storage
        self._method.check_users(len(storage.window.users) + 1)
        user = storage.window.add_user(name)
        if self._defends and (finding := storage.rings.verdicts.get(name)) and finding.guilty:
            storage.alerts.overrule(name, verdict=True)
        return user

    def _judge(self, event: Verdict) -> list[Decision]:
        """A method without a detector only keeps the verdict, for a later change of method."""
        update = self._storage.rings.judge(event, event.attacker)
        if not self._defends:
            return [*update.decisions]
        overrule = self._storage.alerts.overrule
        return [*update.decisions, *(overrule(name, event.attacker) for name in update.names)]

    def _note_change(self) -> bool:
        """Returns whether a search is due."""
        backlog = self._storage.backlog
        backlog.credit += 1
        backlog.unflushed = True
        is_early = backlog.credit < self._settings.refresh_events and not backlog.overdue
        return not is_early and self._is_search_due()

    def _is_search_due(self, *, asked: bool = False) -> bool:
        # A search costs in proportion to the window. Waiting for a share of it keeps the cost of
        # a rating constant.
        backlog, held = self._storage.backlog, len(self._storage.window)
        credit = backlog.credit
        enough = credit >= self._settings.refresh_events or (asked and credit > UNSEEN * held)
        is_paid_for = enough and credit >= self._method.refresh_share * held
        return self._defends and (backlog.overdue or is_paid_for)

    def _search(self) -> list[Decision]:
        return search(self._storage, self._method, flushing=False)
