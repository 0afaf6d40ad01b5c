"""The sliding window of ratings: a circular buffer, and chains through it that loading rebuilds."""

import math
from dataclasses import dataclass

import numpy as np

from processors.core.numerics import Floats, Ints
from processors.core.publishing import has_moved
from processors.core.state import Array, Row, Slots, State
from processors.ratings import chains
from processors.ratings.chains import (
    COUNT,
    FULL_TRUST,
    ITEM,
    MARK,
    NONE,
    SUM,
    TOP_MARK,
    USER,
    WEIGHT,
)
from processors.ratings.view import Ratings
from schemas.ratings import RatingsSettings

RATING, TIME = 0, 1
SLOT_BITS = 32


class Cursor(Row):
    capacity: int
    written: int = 0
    """The next rating goes to row `written % capacity`."""


@dataclass
class Profiles:
    """Each rating by some users, newest first."""

    row: Ints
    place: Ints
    """Its user's, among those that were asked for."""
    item: Ints
    centred: Floats
    """Its value less its user's mean."""


class Window:
    def __init__(self, settings: RatingsSettings, state: State) -> None:
        self.users = Slots(state.table("users", int))
        self.items = Slots(state.table("items", int))
        self._cursor = state.cell("cursor", Cursor(settings.rating_window))
        # The user and the item, or NONE twice once the rating has been replaced.
        self._pairs = state.array("pairs", np.int32, 2)
        # The rating as it was sent, and its time or NaN.
        self._values = state.array("values", np.float64, 2)
        # How much of FULL_TRUST the rating loses for being part of a surge, a campaign or a group.
        self._discounts = state.array("discounts", np.int16)
        self._marks, self._chain = Array.unstored(np.int64, 2), Array.unstored(np.int32, 2, 2)
        self.user_totals = self.users.attach(Array.unstored(np.int64, 4))
        self.item_totals = self.items.attach(Array.unstored(np.int64, 4))
        for slots in (self.users, self.items):
            slots.on_growth.append(self._bundle)
        self._lowest, highest = settings.scale
        self._width = highest - self._lowest
        self._index()

    def __len__(self) -> int:
        return len(self._row_of)

    def add_user(self, name: str) -> int:
        user = self.users.add(name)
        self.user_totals.data[user, WEIGHT] = FULL_TRUST
        return user

    def put(self, user: int, item: int, rating: float, time: float | None) -> None:
        cursor, pairs, values = self._cursor, self._pairs, self._values
        row, key = cursor.written % cursor.capacity, user << SLOT_BITS | item
        if row >= len(self._marks.data):
            self._grow(row + 1)
        replaced = self._row_of.get(key)
        if replaced is not None:
            self._remove(replaced)
        expired = None
        if cursor.written >= cursor.capacity and pairs.data[row, USER] != NONE:
            expired = self._remove(row)
        mark = round((rating - self._lowest) / self._width * TOP_MARK)
        if chains.write(row, user, item, mark, *self._chains):
            self._discounts.data[row], self._discounts.dirty[row] = 0, True
        values.data[row, RATING], values.data[row, TIME] = (
            rating,
            math.nan if time is None else time,
        )
        pairs.dirty[row] = values.dirty[row] = True
        self._row_of[key] = row
        cursor.written += 1
        if expired:
            self._release_if_unused(*expired)

    def remove_user(self, user: int) -> int:
        """Returns how many ratings they had."""
        rows = chains.rows_of(np.array([user]), *self._chains)
        for array in (self._values, self._discounts):
            array.data[rows], array.dirty[rows] = 0, True
        for row in rows.tolist():
            self._release_if_unused(*self._remove(row))
        self._marks.data[rows] = 0
        return len(rows)

    def resize(self, capacity: int) -> None:
        """Lay the buffer out afresh, with the newest ratings that fit. Trust returns to full."""
        rows = self._live_rows()
        for row in rows[:-capacity].tolist():
            self._release_if_unused(*self._remove(row))
        kept = rows[-capacity:]
        for array in (self._pairs, self._values, self._discounts):
            array.replace(array.data[kept])
        self._cursor.capacity, self._cursor.written = capacity, len(kept)
        self._index()

    def set_trust(self, users: Ints, trust: Floats) -> None:
        chains.set_trust(users, np.rint(trust * FULL_TRUST).astype(np.int64), *self._chains)

    def set_weights(self, rows: Ints, weights: Floats) -> None:
        """Small changes are passed over, so that a search rewrites few rows."""
        discounts, held = np.rint((1 - weights) * FULL_TRUST), self._discounts.data.take(rows)
        moved = np.flatnonzero(has_moved(discounts, held, FULL_TRUST // 100))
        rows, discounts = rows[moved], discounts[moved].astype(np.int64)
        self._discounts.data[rows], self._discounts.dirty[rows] = discounts, True
        chains.set_discounts(rows, discounts, *self._chains)

    def clear_discounts(self, user: int | None = None) -> None:
        """One user's, or everyone's."""
        rows = (
            self._live_rows() if user is None else chains.rows_of(np.array([user]), *self._chains)
        )
        self.set_weights(rows, np.ones(len(rows)))

    def trust_of(self, users: Ints) -> Floats:
        return np.asarray(self.user_totals.data[users, WEIGHT] / FULL_TRUST, np.float64)

    def count_of(self, user: int) -> int:
        return int(self.user_totals.data[user, COUNT])

    def mean_of(self, user: int) -> float:
        return int(self.user_totals.data[user, SUM]) / self.count_of(user) / TOP_MARK

    def similar_to(self, user: int, most_raters: int, shrinkage: float) -> tuple[Ints, Floats]:
        return chains.similarities(user, most_raters, shrinkage, *self._chains)

    def overlaps(self, rows: Ints, weights: Floats, most_raters: int) -> Floats:
        return chains.overlaps(rows, weights, most_raters, *self._chains)

    def tally(
        self, users: Ints, weights: Floats, pivot: float = math.nan
    ) -> tuple[Floats, Floats, Ints]:
        """See `chains.tally`. There is one more slot than there are items, for the unrated."""
        return chains.tally(users, weights, pivot, len(self.items.names) + 1, *self._chains)

    def profiles(self, users: Ints) -> Profiles:
        rows, totals = chains.rows_of(users, *self._chains), self.user_totals.data[users]
        place, marks = np.arange(len(users)).repeat(totals[:, COUNT]), self._marks.data[rows, MARK]
        centred = marks - (totals[:, SUM] / totals[:, COUNT])[place]
        item = self._pairs.data[rows, ITEM].astype(np.int64)
        return Profiles(rows, place, item, centred / TOP_MARK)

    def times_of(self, rows: Ints) -> Floats:
        return np.asarray(self._values.data[rows, TIME], np.float64)

    def on_scale(self, values: Floats) -> list[float]:
        """Ratings to publish, for values from 0 to 1."""
        ratings = np.round(self._lowest + self._width * values, 4)
        published: list[float] = ratings.clip(self._lowest, self._lowest + self._width).tolist()
        return published

    def ratings_as_sent(self) -> Floats:
        return np.asarray(self._values.data[self._live_rows(), RATING], np.float64)

    def view(self) -> Ratings:
        rows = self._live_rows()
        pairs, values = self._pairs.data.take(rows, 0), self._values.data.take(rows, 0)
        has_user, has_item = (
            totals.data[:, COUNT] > 0 for totals in (self.user_totals, self.item_totals)
        )
        return Ratings(
            user=(np.cumsum(has_user) - 1).take(pairs[:, USER]),
            item=(np.cumsum(has_item) - 1).take(pairs[:, ITEM]),
            value=(values[:, RATING] - self._lowest) / self._width,
            time=values[:, TIME].copy(),
            rows=rows,
            user_slots=np.flatnonzero(has_user),
            item_slots=np.flatnonzero(has_item),
        )

    def _live_rows(self) -> Ints:
        """Oldest first."""
        cursor = self._cursor
        rows = np.flatnonzero(
            self._pairs.data[: min(cursor.written, cursor.capacity), USER] != NONE
        )
        return np.roll(rows, -int(np.searchsorted(rows, cursor.written % cursor.capacity)))

    def _index(self) -> None:
        rows, values = (
            self._live_rows(),
            (self._values.data[:, RATING] - self._lowest) / self._width,
        )
        marks = np.column_stack([np.rint(values * TOP_MARK), self._discounts.data])
        self._marks.replace(marks.astype(np.int64))
        self._chain.replace(np.zeros((len(values), 2, 2), np.int32))
        self.user_totals.data[:] = self.item_totals.data[:] = 0
        self.user_totals.data[:, WEIGHT] = FULL_TRUST
        self._bundle()
        if len(rows):
            chains.insert_all(rows, *self._chains)
        pairs = self._pairs.data[rows].astype(np.int64)
        keys = pairs[:, USER] << SLOT_BITS | pairs[:, ITEM]
        self._row_of: dict[int, int] = dict(zip(keys.tolist(), rows.tolist(), strict=True))

    def _bundle(self) -> None:
        arrays = self._pairs, self._marks, self._chain, self.user_totals, self.item_totals
        self._chains = tuple(array.data for array in arrays)

    def _grow(self, rows: int) -> None:
        for array in (self._pairs, self._values, self._discounts, self._marks, self._chain):
            array.reserve(rows)
        self._bundle()

    def _remove(self, row: int) -> tuple[int, int]:
        user, item = self._pairs.data[row].tolist()
        chains.remove(row, *self._chains)
        del self._row_of[user << SLOT_BITS | item]
        self._pairs.data[row] = NONE
        self._pairs.dirty[row] = True
        return user, item

    def _release_if_unused(self, user: int, item: int) -> None:
        if not self.user_totals.data[user, COUNT]:
            self.users.release(self.users.names[user])
        if not self.item_totals.data[item, COUNT]:
            self.items.release(self.items.names[item])
