"""Pools one claim's assertions. It works in a table with a row for each."""

import math
from typing import Any

import numpy as np

from processors.assertions.pool import parameters as model
from processors.assertions.rows import NO_RECORD, NOBODY, SAID, SCORE, Leader, View
from processors.core.kernels import formula, kernel
from processors.core.numerics import Floats, Records, logit, rounded, sigmoid

ODDS, WEIGHT, LENT, VOTES, ORDER = range(COLUMNS := 5)
FEW = 24  # assertions, which insertion sorts faster than a merge does


@formula
def freshness(age: Any, span: Any) -> Any:
    """`age` is in turns before the claim's last assertion, which came `span` after its first."""
    return 1.0 - (1.0 - model.EARLY_WEIGHT) * age / (span + model.SAME_MOMENT)


@formula
def lending(all_earned: Any, all_lent: Any) -> Any:
    """What is lent comes to less than 1 in all, and to ever less beside earned weight."""
    return 1.0 / (1.0 + all_lent * (1.0 + model.CROWDING_OUT * all_earned))


@kernel
def _weigh(said: Records, packed_slots: bytes, records: Records, prior: float) -> Floats:
    slots, table = np.frombuffer(packed_slots, np.int64), np.empty((len(said), COLUMNS))
    lowest, highest = min(model.SUREST, prior / 10), 1 - min(model.SUREST, (1 - prior) / 10)
    first, last = math.inf, 0.0
    for place in range(len(said)):
        earned, lent, votes, turn = 0.0, model.NEWCOMER_WEIGHT, 0.0, said[place]["turn"]
        if slots[place] != NO_RECORD:
            record = records[slots[place]]
            earned, lent = record["voice"] * record["earned_weight"], record["lent_weight"]
            lent *= record["voice"]
            votes = record["voice"] * min(record["earned_weight"], model.FULL_VOTE)
        table[place, ODDS] = logit(max(lowest, min(highest, said[place]["probability"])))
        table[place, WEIGHT], table[place, LENT], table[place, VOTES] = earned, lent, votes
        first = min(first, turn)
        # Fresh identities and known liars must not be able to make the others look out of date.
        if earned > model.PROVEN_WEIGHT:
            last = max(last, turn)
    all_earned = all_lent = 0.0
    for place in range(len(said)):
        age = last - said[place]["turn"]
        if age > 0:
            for column in (WEIGHT, LENT, VOTES):
                table[place, column] *= freshness(age, last - first)
        all_earned += table[place, WEIGHT]
        all_lent += table[place, LENT]
    for place in range(len(said)):
        loan = table[place, LENT] * lending(all_earned, all_lent)
        table[place, WEIGHT] += loan
        table[place, VOTES] += loan
    return table


@kernel
def _sort(table: Floats) -> None:
    """Fill `ORDER` with the places from the lowest log-odds up. This is Shell's sort."""
    gap = 1
    while FEW * gap < len(table):
        gap = 3 * gap + 1
    for place in range(len(table)):
        table[place, ORDER] = place
    while gap:
        for start in range(gap, len(table)):
            moved, place = table[start, ORDER], start
            odds = table[int(moved), ODDS]
            while place >= gap and table[int(table[place - gap, ORDER]), ODDS] > odds:
                table[place, ORDER] = table[place - gap, ORDER]
                place -= gap
            table[place, ORDER] = moved
        gap //= 3


@kernel
def _centre(table: Floats) -> float:
    """The mean log-odds of the middle of the votes."""
    _sort(table)
    all_votes = reached = moment = 0.0
    for place in range(len(table)):
        all_votes += table[place, VOTES]
    start, end = all_votes * (1.0 - model.MIDDLE) / 2, all_votes * (1.0 + model.MIDDLE) / 2
    for rank in range(len(table)):
        place = int(table[rank, ORDER])
        inside = min(reached + table[place, VOTES], end) - max(reached, start)
        moment += table[place, ODDS] * max(0.0, inside)
        reached += table[place, VOTES]
    return moment / (end - start)


@kernel
def _leader(said: Records, table: Floats, place: int, total: float) -> Leader:
    if place < 0:
        return NOBODY
    return place, float(said[place]["probability"]), rounded(table[place, WEIGHT] / total)


@kernel
def _pool(
    said: Records, table: Floats, prior: float, slope: float, intercept: float
) -> tuple[View, float, float]:
    """The view, the log-odds over the prior before recalibration, and the providers' weight."""
    total, first, second, third = 0.0, -1, -1, -1
    for place in range(len(table)):
        weight = table[place, WEIGHT]
        total += weight
        if first < 0 or weight > table[first, WEIGHT]:
            first, second, third = place, first, second
        elif second < 0 or weight > table[second, WEIGHT]:
            second, third = place, second
        elif third < 0 or weight > table[third, WEIGHT]:
            third = place
    if total < 1e-12:
        return (prior, (NOBODY, NOBODY, NOBODY)), 0.0, 0.0
    centre, base, odds = _centre(table), logit(_bounded(prior)), 0.0
    for place in range(len(table)):
        held = max(centre - model.BAND, min(centre + model.BAND, table[place, ODDS]))
        odds += table[place, WEIGHT] * (held - base)
    whole = total + model.PRIOR_WEIGHT
    belief = sigmoid(base + (slope * odds + intercept * total) / whole)
    leaders = (
        _leader(said, table, first, total),
        _leader(said, table, second, total),
        _leader(said, table, third, total),
    )
    return (rounded(belief), leaders), float(odds / whole), float(total)


@kernel
def _bounded(prior: float) -> float:
    return max(model.SUREST_PRIOR, min(1 - model.SUREST_PRIOR, prior))


@kernel
def view(
    packed: bytearray, slots: bytes, records: Records, prior: float, slope: float, intercept: float
) -> View:
    said = np.frombuffer(packed, SAID)
    return _pool(said, _weigh(said, slots, records, _bounded(prior)), prior, slope, intercept)[0]


@kernel
def measure(
    packed: bytearray,
    slots: bytes,
    records: Records,
    prior: float,
    slope: float,
    intercept: float,
    packed_scores: bytearray,
) -> tuple[View, float, float]:
    """Note each assertion and its share in the scores. Also gives the log-odds and their share."""
    said, scores = np.frombuffer(packed, SAID), np.frombuffer(packed_scores, SCORE)
    table = _weigh(said, slots, records, _bounded(prior))
    pooled, odds, total = _pool(said, table, prior, slope, intercept)
    for place in range(len(said)):
        scores[place]["probability"] = said[place]["probability"]
        scores[place]["share"] = table[place, WEIGHT] / (total + model.PRIOR_WEIGHT)
    return pooled, odds, total / (total + model.PRIOR_WEIGHT)
