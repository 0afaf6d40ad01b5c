"""Kernels over the chains that join each user's and each item's ratings, newest first.

`pairs[row]` holds a rating's user and item, `marks[row]` its value and its discount, and
`chain[row, side]` the next older and newer row in the chain of that side. `users[slot]` and
`items[slot]` hold a chain's head and its totals. Totals are whole numbers, so that those rebuilt
from a checkpoint equal those kept up one rating at a time.
"""

import math

import numpy as np
from numpy.typing import NDArray

from processors.core.kernels import kernel, long_kernel
from processors.core.numerics import Floats, Ints

USER, ITEM = 0, 1
OLDER, NEWER = 0, 1
MARK, DISCOUNT = 0, 1
# For a user, WEIGHT is their trust and SUM is of their marks. For an item, WEIGHT is the sum of
# its ratings' weights, and SUM is of marks times weights.
HEAD, COUNT, SUM, WEIGHT = 0, 1, 2, 3
NONE = -1
# A mark is a rating as a whole number up to this, which common scales divide evenly.
TOP_MARK = 2_520_000
FULL_TRUST = 1000

RowArray = NDArray[np.int32]


@kernel
def _count(row: int, sign: int, pairs: RowArray, marks: Ints, users: Ints, items: Ints) -> None:
    """Add a rating to its item's totals, or take it out. It weighs the least that it is allowed."""
    weight = sign * min(users[pairs[row, USER], WEIGHT], FULL_TRUST - marks[row, DISCOUNT])
    items[pairs[row, ITEM], SUM] += marks[row, MARK] * weight
    items[pairs[row, ITEM], WEIGHT] += weight


@kernel
def insert(
    row: int, pairs: RowArray, marks: Ints, chain: RowArray, users: Ints, items: Ints
) -> None:
    user, item = pairs[row, USER], pairs[row, ITEM]
    for side in (USER, ITEM):
        totals = users[user] if side == USER else items[item]
        older = totals[HEAD] if totals[COUNT] else NONE
        chain[row, side, OLDER], chain[row, side, NEWER] = older, NONE
        if older != NONE:
            chain[older, side, NEWER] = row
        totals[HEAD] = row
        totals[COUNT] += 1
    users[user, SUM] += marks[row, MARK]
    _count(row, 1, pairs, marks, users, items)


@kernel
def write(
    row: int,
    user: int,
    item: int,
    mark: int,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> int:
    """Insert a new rating in a row that holds none. Returns the discount that the row had."""
    discount = int(marks[row, DISCOUNT])
    pairs[row, USER], pairs[row, ITEM] = user, item
    marks[row, MARK], marks[row, DISCOUNT] = mark, 0
    insert(row, pairs, marks, chain, users, items)
    return discount


@long_kernel
def insert_all(
    rows: Ints, pairs: RowArray, marks: Ints, chain: RowArray, users: Ints, items: Ints
) -> None:
    for row in rows:
        insert(row, pairs, marks, chain, users, items)


@kernel
def remove(
    row: int, pairs: RowArray, marks: Ints, chain: RowArray, users: Ints, items: Ints
) -> None:
    user, item = pairs[row, USER], pairs[row, ITEM]
    for side in (USER, ITEM):
        totals = users[user] if side == USER else items[item]
        older, newer = chain[row, side, OLDER], chain[row, side, NEWER]
        if older != NONE:
            chain[older, side, NEWER] = newer
        if newer != NONE:
            chain[newer, side, OLDER] = older
        else:
            totals[HEAD] = older
        totals[COUNT] -= 1
    users[user, SUM] -= marks[row, MARK]
    _count(row, -1, pairs, marks, users, items)


@long_kernel
def set_trust(
    chosen: Ints,
    trusts: Ints,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> None:
    for place, user in enumerate(chosen):
        if trusts[place] != users[user, WEIGHT]:
            for sign in (-1, 1):
                row = users[user, HEAD]
                for _ in range(users[user, COUNT]):
                    _count(row, sign, pairs, marks, users, items)
                    row = chain[row, USER, OLDER]
                users[user, WEIGHT] = trusts[place]


@long_kernel
def set_discounts(
    rows: Ints,
    discounts: Ints,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> None:
    for place, row in enumerate(rows):
        _count(row, -1, pairs, marks, users, items)
        marks[row, DISCOUNT] = discounts[place]
        _count(row, 1, pairs, marks, users, items)


@kernel
def rows_of(
    chosen: Ints, pairs: RowArray, marks: Ints, chain: RowArray, users: Ints, items: Ints
) -> Ints:
    """These users' ratings, one user after another."""
    size = 0
    for user in chosen:
        size += users[user, COUNT]
    rows, entry = np.empty(size, np.int64), 0
    for user in chosen:
        row = users[user, HEAD]
        for _ in range(users[user, COUNT]):
            rows[entry], row = row, chain[row, USER, OLDER]
            entry += 1
    return rows


@kernel
def tally(
    chosen: Ints,
    weights: Floats,
    pivot: float,
    size: int,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> tuple[Floats, Floats, Ints]:
    """By item, over these users' ratings: the sum of weight times the value less the pivot, the sum
    of the weights, and their number. With a pivot of NaN, each user's own mean is the pivot.
    """
    pull, support, raters = np.zeros(size), np.zeros(size), np.zeros(size, np.int64)
    for place, user in enumerate(chosen):
        row, count = users[user, HEAD], users[user, COUNT]
        centre = users[user, SUM] / count if math.isnan(pivot) else pivot * TOP_MARK
        for _ in range(count):
            item = pairs[row, ITEM]
            weight = weights[place] * (1 - marks[row, DISCOUNT] / FULL_TRUST)
            pull[item] += weight * ((marks[row, MARK] - centre) / TOP_MARK)
            support[item] += weight
            raters[item] += 1
            row = chain[row, USER, OLDER]
    return pull, support, raters


@kernel
def overlaps(
    rows: Ints,
    weights: Floats,
    most_raters: int,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> Floats:
    """By user, the sum over these ratings of weight times how nearly they gave the same one."""
    sums = np.zeros(len(users))
    for place, row in enumerate(rows):
        other = items[pairs[row, ITEM], HEAD]
        for _ in range(min(items[pairs[row, ITEM], COUNT], most_raters)):
            agreement = 1 - abs(marks[row, MARK] - marks[other, MARK]) / TOP_MARK
            sums[pairs[other, USER]] += weights[place] * agreement
            other = chain[other, ITEM, OLDER]
    return sums


@kernel
def similarities(
    user: int,
    most_raters: int,
    shrinkage: float,
    pairs: RowArray,
    marks: Ints,
    chain: RowArray,
    users: Ints,
    items: Ints,
) -> tuple[Ints, Floats]:
    """The users whose Pearson correlation with this one is positive, and that correlation.

    It is Equation 1 of Cai and Zhu 2019, times n / (n + shrinkage) for n shared items.
    """
    reach, row = 0, users[user, HEAD]
    for _ in range(users[user, COUNT]):
        reach += min(items[pairs[row, ITEM], COUNT], most_raters)
        row = chain[row, USER, OLDER]
    reach = min(reach, len(users))
    places, met = np.zeros(len(users), np.int32), 0
    others, sums = np.empty(reach, np.int64), np.zeros((reach, 4))

    row, mean = users[user, HEAD], users[user, SUM] / users[user, COUNT]
    for _ in range(users[user, COUNT]):
        item, own = pairs[row, ITEM], marks[row, MARK] - mean
        other_row = items[item, HEAD]
        for _ in range(min(items[item, COUNT], most_raters)):
            other = pairs[other_row, USER]
            if not places[other]:
                others[met] = other
                met += 1
                places[other] = met
            place = places[other] - 1
            theirs = marks[other_row, MARK] - users[other, SUM] / users[other, COUNT]
            sums[place, 0] += 1
            sums[place, 1] += own * theirs
            sums[place, 2] += own * own
            sums[place, 3] += theirs * theirs
            other_row = chain[other_row, ITEM, OLDER]
        row = chain[row, USER, OLDER]

    alike, found = np.empty(met), 0
    for place in range(met):
        shared, product, own_squares, their_squares = sums[place]
        if product > 0 and others[place] != user:
            correlation = product / math.sqrt(own_squares * their_squares)
            others[found], alike[found] = others[place], correlation * shared / (shared + shrinkage)
            found += 1
    return others[:found], alike[:found]
