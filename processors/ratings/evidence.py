"""The ratings by some users or of some items, read from a checkpoint."""

from collections.abc import Callable
from typing import Any

import numpy as np

from processors.core.evidence import Claim, Claims, Wanted, time_or_none
from processors.core.numerics import Floats, Ints, rounded
from processors.core.state import Stored
from processors.ratings.alerts import PROBABILITY, trust_at
from processors.ratings.chains import FULL_TRUST, ITEM, USER
from processors.ratings.methods import METHODS
from processors.ratings.window import RATING, TIME, Cursor
from schemas.ratings import RatingsSettings

# What `others` said of an item is the weighted mean of this many of its newest ratings.
OTHERS_HEARD = 200


def find(stored: Stored, settings: RatingsSettings, wanted: Wanted) -> Claims:
    users, items = stored.slots("users", wanted.people), stored.slots("items", wanted.things)
    if not (users or items):
        return Claims.listed([], "rating")
    window = _Window(stored, settings)
    rows, pairs = window.where(
        lambda pairs: wanted.covers(np.isin(pairs[:, USER], users), np.isin(pairs[:, ITEM], items))
    )
    values, weights = window.values.take(rows), window.weights(rows, pairs)

    def describe(places: Ints) -> list[Claim]:
        page = pairs[places]
        others = window.others(page)
        user_names = stored.names("users", page[:, USER].tolist(), wanted.people)
        item_names = stored.names("items", page[:, ITEM].tolist(), wanted.things)
        is_same = (window.pairs.take(rows[places]) == page).all(axis=1)
        return [
            {
                "type": "rating",
                "user": user_names[user],
                "item": item_names[item],
                "rating": float(values[place, RATING]),
                "time": time_or_none(values[place, TIME]),
                "weight": rounded(float(weights[place])),
                "others": said,
            }
            for place, (user, item), said, same in zip(
                places, page.tolist(), others, is_same, strict=True
            )
            if same and user in user_names and item in item_names
        ]

    return Claims(values[:, TIME], weights, values[:, RATING], describe)


class _Window:
    def __init__(self, stored: Stored, settings: RatingsSettings) -> None:
        self.pairs = stored.array("pairs", np.int32, 2)
        self.values = stored.array("values", np.float64, 2)
        self._discounts = stored.array("discounts", np.int16)
        self._attackers = stored.array("attackers", np.float64, 2)
        self._cursor = stored.cell("cursor", Cursor) or Cursor(settings.rating_window)
        self._defends = METHODS[settings.method].defends

    def where(self, test: Callable[[Ints], Any]) -> tuple[Ints, Ints]:
        """The rows whose user and item pass, oldest first, and those pairs."""
        found_rows, found_pairs = [np.zeros(0, np.int64)], [np.zeros((0, 2), np.int64)]
        for start, piece in self.pairs.pieces():
            places = np.flatnonzero(test(piece[: max(0, self._cursor.written - start)]))
            found_rows.append(start + places)
            found_pairs.append(piece[places])
        rows, pairs, cursor = np.concatenate(found_rows), np.concatenate(found_pairs), self._cursor
        order = np.argsort((rows - cursor.written) % cursor.capacity)
        order = order[rows[order] < cursor.capacity]
        return rows[order], pairs[order]

    def weights(self, rows: Ints, pairs: Ints) -> Floats:
        if not self._defends:
            return np.ones(len(rows))
        trust = trust_at(self._attackers.take(pairs[:, USER])[:, PROBABILITY])
        return np.asarray(
            np.minimum(trust, 1 - self._discounts.take(rows) / FULL_TRUST), np.float64
        )

    def others(self, page: Ints) -> list[float | None]:
        """For each pair, what other users make of the item."""
        items = np.unique(page[:, ITEM])
        rows, pairs = self.where(lambda pairs: np.isin(pairs[:, ITEM], items))
        newest = [np.flatnonzero(pairs[:, ITEM] == item)[-OTHERS_HEARD:] for item in items]
        rows, pairs = rows[np.concatenate(newest)], pairs[np.concatenate(newest)]
        ratings, weights = self.values.take(rows)[:, RATING], self.weights(rows, pairs)
        means: list[float | None] = []
        for user, item in page.tolist():
            heard = weights * ((pairs[:, ITEM] == item) & (pairs[:, USER] != user))
            means.append(rounded(float(ratings @ heard / heard.sum())) if heard.any() else None)
        return means
