"""Puts a settled claim's scores into its providers' records, and takes them out again."""

import math

import numpy as np

from processors.assertions.pool import weights
from processors.assertions.rows import BANDS, NO_RECORD, SCORE
from processors.assertions.rules import Rule, payoff_of
from processors.core.kernels import kernel
from processors.core.numerics import Flags, Ints, Records
from processors.core.publishing import has_moved

# A reputation is published at once while it is young, now and then, and when its weight moves.
YOUNG, PUBLISHED_EVERY = 3, 20
LEAST_STEP, RELATIVE_STEP = 0.1, 0.4

Facts = tuple[float, float, float, float, float]
"""The outcome, the pool's belief, the prior, and the payoffs of the prior and of perfection."""


@kernel
def score(
    packed: bytearray,
    packed_slots: bytes,
    records: Records,
    dirty: Flags,
    known: tuple[float, float, float],
    rule: Rule,
    utility: float,
    forgetting: float,
) -> tuple[float, float, float, Ints]:
    """`known` begins the facts. Gives the rest, the mean novelty, and the slots to publish."""
    scores, slots = np.frombuffer(packed, SCORE), np.frombuffer(packed_slots, np.int64)
    outcome, pooled, prior = known
    prior_payoff = utility * payoff_of(rule, prior, prior, outcome)
    perfect_payoff = utility * payoff_of(rule, outcome, prior, outcome)
    all_said = all_paid = novelty = 0.0
    for entry in scores:
        entry["payoff"] = utility * payoff_of(rule, entry["probability"], prior, outcome)
        all_said += entry["probability"]
        all_paid += entry["payoff"]
    peers, news, count = len(scores) - 1, np.empty(len(scores), np.int64), 0
    for place in range(len(scores)):
        entry, record, others = scores[place], records[slots[place]], -1.0
        if peers:
            entry["over_peers"] = entry["payoff"] - (all_paid - entry["payoff"]) / peers
            others = max(0.0, (all_said - entry["probability"]) / peers)
        else:
            entry["over_peers"] = 0.0
        entry["novelty"] = weights.novelty_of(entry, others, pooled, prior)
        novelty += entry["novelty"] / len(scores)
        if entry["serial"] != -record["serial"]:  # a corrected score keeps the old one's age
            _age(record, forgetting)
            entry["turn"], entry["faded"] = record["turn"], record["faded"]
        entry["serial"], dirty[slots[place]] = record["serial"], True
        _add(record, entry, (outcome, pooled, prior, prior_payoff, perfect_payoff), 1)
        weight = record["earned_weight"] + record["lent_weight"]
        is_routine = record["count"] <= YOUNG or record["count"] % PUBLISHED_EVERY == 0
        published = record["published_weight"]
        if is_routine or has_moved(weight, published, LEAST_STEP + RELATIVE_STEP * published):
            news[count] = slots[place]
            count += 1
    return float(prior_payoff), float(perfect_payoff), float(novelty), news[:count]


@kernel
def undo(
    packed: bytearray, packed_slots: bytes, records: Records, dirty: Flags, facts: Facts
) -> None:
    scores, slots = np.frombuffer(packed, SCORE), np.frombuffer(packed_slots, np.int64)
    for place in range(len(scores)):
        entry, slot = scores[place], slots[place]
        if slot != NO_RECORD and entry["serial"] == records[slot]["serial"]:
            _add(records[slot], entry, facts, -1)
            dirty[slot] = True
        entry["serial"] = -abs(entry["serial"])


@kernel
def _age(record: np.void, kept: float) -> None:
    weights.age(record)
    if kept < 1.0:
        record["faded"] += math.log(kept)
        record["score"] *= kept
        record["peer_score"] *= kept
        record["prior_score"] *= kept
        record["perfect_score"] *= kept
        for place in range(3 * BANDS):
            record["bands"][place] *= kept


@kernel
def _add(record: np.void, entry: np.void, facts: Facts, sign: int) -> None:
    outcome, pooled, prior, prior_payoff, perfect_payoff = facts
    worth, said = sign * math.exp(record["faded"] - entry["faded"]), entry["probability"]
    record["count"] += sign
    record["score"] += worth * entry["payoff"]
    record["peer_score"] += worth * entry["over_peers"]
    record["prior_score"] += worth * prior_payoff
    record["perfect_score"] += worth * perfect_payoff
    bands, place = record["bands"], 3 * min(int(said * BANDS), BANDS - 1)
    bands[place] += worth
    bands[place + 1] += worth * said
    bands[place + 2] += worth * outcome
    if not record["count"]:  # leave no rounding errors behind
        record["score"] = record["peer_score"] = 0.0
        record["prior_score"] = record["perfect_score"] = 0.0
    record["is_due"] = 1
    weights.add(record, entry, outcome, pooled, prior, sign)
