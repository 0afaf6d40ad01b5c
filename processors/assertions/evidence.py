"""The assertions by some providers or on some claims, read from a checkpoint."""

from typing import Any

import numpy as np

from processors.assertions.interface import Heard
from processors.assertions.methods import METHODS
from processors.assertions.panels import history_of, timely_part
from processors.assertions.pool.parameters import NEWCOMER_WEIGHT
from processors.assertions.rows import RECORD, SAID, SCORE, OpenClaim, Panel, Said, SettledClaim
from processors.core.evidence import Claim, Claims, Wanted
from processors.core.numerics import Ints, rounded
from processors.core.state import Stored
from processors.core.state.table import row_decoder
from schemas.assertions import AssertionsSettings


def find(stored: Stored, settings: AssertionsSettings, wanted: Wanted) -> Claims:
    """Weights are today's, and a settled claim's shares are those that made its belief."""
    claims: dict[str, OpenClaim | SettledClaim] = _read(stored, "open", OpenClaim, wanted)
    claims |= _read(stored, "settled", SettledClaim, wanted)
    counting = [
        timely_part(claim, settings.accept_backdated)[0] if type(claim) is SettledClaim else claim
        for claim in claims.values()
    ]
    heard = _heard(stored, counting)
    weighed = np.stack(METHODS[settings.method].weights(heard, settings), axis=1)
    people, things = set(wanted.people), set(wanted.things)
    rows: list[tuple[Said, str, str, float, float]] = []
    start = 0
    for (name, claim), panel in zip(claims.items(), counting, strict=True):
        for who in claim.places if name in things else people & claim.places.keys():
            if wanted.covers(who in people, name in things):
                place = panel.places.get(who)
                said = history_of(claim if place is None else panel, who)[-1]
                weight, share = (0.0, 0.0) if place is None else weighed[start + place]
                rows.append((said, name, who, weight, share))
        start += len(panel.places)
    rows.sort(key=lambda row: (row[0].turn, row[1:3]))

    def describe(places: Ints) -> list[Claim]:
        page = [rows[place] for place in places]
        made = {name: _shares_that_made(claims[name]) for name in {row[1] for row in page}}
        return [
            {
                "type": "assertion",
                "provider": who,
                "claim": name,
                "probability": said.probability,
                "time": said.time,
                "weight": rounded(weight),
                "share": rounded(
                    made[name].get(who, share) if settings.method == "pool" else share
                ),
                "others": claims[name].probability,
                "outcome": getattr(claims[name], "outcome", None),
            }
            for said, name, who, weight, share in page
        ]

    columns = [(said.time, weight, said.probability) for said, _, _, weight, _ in rows]
    time, weight, probability = np.array(columns, np.float64).reshape(-1, 3).T
    return Claims(time, weight, probability, describe)


def _read(stored: Stored, table: str, row_type: Any, wanted: Wanted) -> dict[str, Any]:
    """The claims that may hold a wanted assertion. Only rows with a wanted name are decoded."""
    found: dict[str, Any] = stored.rows(table, row_type, wanted.things)
    if wanted.people and not wanted.needs_both:
        decode, marks = row_decoder(row_type).decode, [name.encode() for name in wanted.people]
        for name, value in stored.fields_of(table):
            if any(mark in value for mark in marks):
                claim = decode(value)[1]
                if not claim.places.keys().isdisjoint(wanted.people):
                    found[name] = claim
    return found


def _heard(stored: Stored, panels: list[Panel]) -> Heard:
    everyone = [who for panel in panels for who in panel.places]
    slots = stored.rows("record_slots", int, everyone)
    newcomer = np.zeros(1, RECORD)
    newcomer["lent_weight"], newcomer["voice"] = NEWCOMER_WEIGHT, 1
    known = stored.array("track_records", RECORD).take(np.array([*slots.values()], np.int64))
    places = {who: place for place, who in enumerate(slots, 1)}
    return Heard(
        np.frombuffer(b"".join(panel.said for panel in panels), SAID),
        np.arange(len(panels)).repeat([len(panel.places) for panel in panels] or 0),
        np.concatenate([newcomer, known]),
        np.array([places.get(who, 0) for who in everyone], np.int64),
    )


def _shares_that_made(claim: OpenClaim | SettledClaim) -> dict[str, float]:
    if isinstance(claim, OpenClaim):
        return {}
    shares = np.frombuffer(claim.scores, SCORE)["share"] / (claim.share or 1)
    return dict(zip(claim.counted(), shares.tolist(), strict=True))
