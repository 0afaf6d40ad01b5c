"""Answers a request by user-based collaborative filtering. The method says how to rank."""

import numpy as np

from processors.core.numerics import Floats, Ints, top_k
from processors.core.processor import Refused
from processors.ratings.chains import COUNT, FULL_TRUST, SUM, TOP_MARK, WEIGHT
from processors.ratings.interface import Method, Opinions
from processors.ratings.window import Window
from schemas.ratings import RatingsSettings, Recommendation, Request

DEFAULT_COUNT = 10
# Added to the raters' weight, so that one faint neighbour does not decide a prediction.
DAMPING = 0.5
# An item's mean starts from this many ratings at the scope's mean.
PRIOR_RATINGS = 15


def check_request(request: Request, settings: RatingsSettings) -> None:
    limit = settings.max_request_items
    for verb, size in (("asks for", request.count or 0), ("names", len(request.items or ()))):
        if size > limit:
            reason = f"the request {verb} {size:,} items, and the limit is {limit:,}"
            raise Refused(reason, "max_request_items")


def recommend(request: Request, method: Method) -> Recommendation:
    window, profits = method.storage.window, method.storage.profits
    user = window.users.find(request.user)
    opinions = _opinions(user, method)
    predicted, endorsed = _predict(window, user, opinions), 0
    if request.items is None:
        count = request.count or min(DEFAULT_COUNT, method.settings.max_request_items)
        chosen, endorsed = _choose(method, user, opinions, predicted, count)
        names = [window.items.names[slot] for slot in chosen.tolist()]
        reason = "liked by similar users" + ", then well-liked items" * (endorsed < len(chosen))
    else:
        named, unrated = list(dict.fromkeys(request.items)), len(predicted) - 1
        found = map(window.items.find, named)
        slots = np.array([unrated if slot is None else slot for slot in found], np.int64)
        scores = method.score_ratings(predicted[slots], profits.of_names(named))
        best = top_k(scores, request.count or len(named))
        chosen, names = slots[best], [named[place] for place in best.tolist()]
        reason = "the named items, as similar users rate them"
    if not (opinions.neighbours or endorsed):
        reason = f"{'new user' if user is None else 'no similar users'}: well-liked items first"
    ratings, raters = window.on_scale(predicted[chosen]), opinions.raters[chosen].tolist()
    return {
        "type": "recommendation",
        "user": request.user,
        "items": [
            {"item": name, "predicted_rating": rating, "neighbours": count}
            for name, rating, count in zip(names, ratings, raters, strict=True)
        ],
        "reason": reason,
        "neighbours": opinions.neighbours,
    }


def _opinions(user: int | None, method: Method) -> Opinions:
    window = method.storage.window
    neighbours, weights = np.zeros(0, np.int64), np.zeros(0)
    if user is not None:
        neighbours, weights = method.neighbours(user)
    return Opinions(len(neighbours), *window.tally(neighbours, weights))


def _predict(window: Window, user: int | None, opinions: Opinions) -> Floats:
    """Equation 2 over the neighbours who rated each item; without any, its trusted mean."""
    totals = window.item_totals.data[: len(opinions.pull) - 1]
    weights = np.append(totals[:, WEIGHT], 0) / FULL_TRUST
    sums = np.append(totals[:, SUM], 0) / (FULL_TRUST * TOP_MARK)
    all_weight = int(totals[:, WEIGHT].sum())
    overall = int(totals[:, SUM].sum()) / all_weight / TOP_MARK if all_weight else 0.5
    liking = (sums - weights * overall) / (weights + PRIOR_RATINGS)
    if opinions.raters.any():
        # The user's mean is a fair guess already, so a few strangers should hardly move it.
        liking *= weights / (weights + PRIOR_RATINGS)
    offset = np.where(opinions.raters, opinions.pull / (opinions.support + DAMPING), liking)
    return np.clip((overall if user is None else window.mean_of(user)) + offset, 0, 1)


def _choose(
    method: Method, user: int | None, opinions: Opinions, predicted: Floats, count: int
) -> tuple[Ints, int]:
    """The best unrated items, and how many of them similar users endorse."""
    window, chosen = method.storage.window, np.zeros(0, np.int64)
    is_open = window.item_totals.data[: len(predicted) - 1, COUNT] > 0
    if user is not None:
        is_open[window.profiles(np.array([user])).item] = False
        items, scores = method.score(user, opinions)
        endorsed = is_open[items] & (scores > 0)
        chosen = items[endorsed][top_k(scores[endorsed], count)]
    if len(chosen) == count:
        return chosen, count
    is_open[chosen] = False
    rest = np.flatnonzero(is_open)
    scores = method.score_ratings(predicted[rest], method.storage.profits.of_slots(rest))
    return np.append(chosen, rest[top_k(scores, count - len(chosen))]), len(chosen)
