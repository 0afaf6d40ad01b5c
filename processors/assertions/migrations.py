"""Brings the stream's tables up from earlier formats."""

import math
from typing import Any

import numpy as np

from processors.assertions import panels
from processors.assertions.pool import parameters as model
from processors.assertions.pool.calibration import Calibration
from processors.assertions.pool.weights import novelty_of, weigh
from processors.assertions.rows import SCORE, OpenClaim, Said, SettledClaim, Terms, Totals
from processors.assertions.storage import Storage
from processors.core.state import Row, State
from schemas.assertions import AssertionsSettings

TABLES = ("open", "followers", "settled", "records")
FIRST_RECORD = (
    *("serial", "count", "turn", "faded", "score", "prior_score", "perfect_score", "bands"),
    *("recent", "over_pool", "over_prior", "earned_weight", "lent_weight", "published_weight"),
)


class FirstTotals(Row):
    turn: int = 0
    serial: int = 0
    added_slope: float = 0.0


def to_format_2(settings: AssertionsSettings, state: State) -> None:
    """Format 1 had no revisions, peer scores or novelty, and packed nothing.

    It kept all but a few of a claim's providers in a chain of rows of their own, as `followers`.
    """
    totals = state.cell("totals", FirstTotals())
    opened, followers, settled, records = (
        dict(state.table(name, list[Any]).items()) for name in TABLES
    )
    for name in ("totals", "due", *TABLES):
        state.drop(name)
    state.cell("totals", Totals(totals.turn, totals.serial, stale_claims=len(opened)))
    slope = max(model.LEAST_SLOPE, model.FIRST_SLOPE + totals.added_slope)
    state.cell("pool.calibration", Calibration(slope))
    storage = Storage(settings, state)
    for name, row in opened.items():
        storage.open.put(name, _open_claim(row, followers))
    for provider, row in records.items():
        slot = storage.add_record(provider)
        record = storage.records.data[slot]
        for field, value in zip(FIRST_RECORD, row, strict=True):
            record[field] = value
        # Scores whose claims are forgotten are taken as novel, and as level with their peers.
        record["novelty"], record["is_due"] = record["recent"], 1
    for name, row in settled.items():
        storage.settled.put(name, claim := _settled_claim(row, totals.turn))
        if claim.outcome is not None:
            _measure_against_peers(claim, storage)
    for slot in storage.record_slots.table.values():
        weigh(storage.records.data[slot])


def _open_claim(row: list[Any], followers: dict[str, list[Any]]) -> OpenClaim:
    serial, terms, everyone, *_, provider, probability, respond = row
    while provider is not None:
        said, _, previous = followers[f"{serial}:{provider}"]
        if said is not None:
            everyone[provider] = said
        provider = previous
    claim = OpenClaim(terms=terms and Terms(*terms), probability=probability, respond=respond)
    for name, said in everyone.items():
        panels.store(claim, name, [Said(*said)])
    return claim


def _settled_claim(row: list[Any], turn: int) -> SettledClaim:
    terms, entries, probability, pooled, odds, weightiest, outcome, time, *payoffs, _ = row
    claim = SettledClaim(terms=terms and Terms(*terms), probability=probability, outcome=outcome)
    claim.time, claim.turn, claim.pooled, claim.odds = time, turn, pooled, odds
    claim.prior, claim.prior_payoff, claim.perfect_payoff = payoffs
    claim.weightiest = [(provider, said, share) for provider, said, share in weightiest]
    claim.timely, scores = [], []
    for provider, said, when, payoff, serial, *age in entries:
        panels.store(claim, provider, [Said(said, turn, when)])
        if time is None or when is None or when <= time:
            claim.timely.append(provider)
            sign = -1 if payoff is None else 1
            scores.append((said, 0.0, payoff or 0.0, 0.0, 0.0, sign * serial, *age))
    # Shares were not kept. Each provider is taken to have had an ordinary weight.
    packed = np.array(scores, SCORE)
    packed["share"] = 1 / (len(scores) + model.PRIOR_WEIGHT)
    claim.scores, claim.share = bytearray(packed.tobytes()), float(packed["share"].sum())
    return claim


def _measure_against_peers(claim: SettledClaim, storage: Storage) -> None:
    scores, outcome = np.frombuffer(claim.scores, SCORE), float(bool(claim.outcome))
    peers, all_said, all_paid = len(scores) - 1, scores["probability"].sum(), scores["payoff"].sum()
    for provider, entry in zip(claim.counted(), scores, strict=True):
        said, payoff = entry["probability"], entry["payoff"]
        entry["over_peers"] = payoff - (all_paid - payoff) / peers if peers else 0.0
        others = max(0.0, (all_said - said) / peers) if peers else -1.0
        entry["novelty"] = novelty_of(entry, others, claim.pooled, claim.prior)
        claim.novelty += float(entry["novelty"]) / len(scores)
        slot = storage.record_slots.find(provider)
        if slot is not None and (record := storage.records.data[slot])["serial"] == entry["serial"]:
            age = record["turn"] - entry["turn"]
            saved = (outcome - claim.prior) ** 2 - (outcome - said) ** 2
            record["peer_score"] += math.exp(record["faded"] - entry["faded"]) * entry["over_peers"]
            record["novelty"] -= model.MEMORY**age * (1 - entry["novelty"])
            record["lately_over_prior"] += model.SHORT_MEMORY**age * saved


MIGRATIONS = {2: to_format_2}
