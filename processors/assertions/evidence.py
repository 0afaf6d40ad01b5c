"""The assertions by some providers or on some claims, read from a checkpoint."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from processors.assertions.interface import Method
from processors.assertions.methods import METHODS
from processors.assertions.rows import Follower, OpenClaim, Said, SettledClaim
from processors.assertions.storage import Storage
from processors.assertions.terms import TermsReader
from processors.core.evidence import Claim, Claims, Wanted
from processors.core.numerics import Ints, rounded
from processors.core.state import State, Stored
from processors.core.state.table import row_decoder
from processors.rings.rings import MEMBER
from processors.rings.verdicts import STANDING
from schemas.assertions import AssertionsSettings

# Up to this many followers are read one by one. Beyond it, a scan of the scope costs less.
MOST_FOLLOWED = 300


def find(stored: Stored, settings: AssertionsSettings, wanted: Wanted) -> Claims:
    """Weights are today's, and a settled claim's shares are those that made its belief."""
    opened, settled = _claims(stored, wanted)
    said = {name: claim.leaders for name, claim in opened.items()}
    counted = said | {name: _counted(claim) for name, claim in settled.items()}
    said |= {name: {who: e.said for who, e in c.entries.items()} for name, c in settled.items()}
    method = _method(stored, settings, {who for everyone in said.values() for who in everyone})
    reader, people, things = TermsReader(settings), set(wanted.people), set(wanted.things)
    rows: list[tuple[str, str, Said, float]] = []
    for name, everyone in said.items():
        prior = reader.prior_and_utility((opened.get(name) or settled[name]).terms)[0]
        weights = method.weights(OpenClaim(0, None, counted[name]), prior)
        rows += [
            (name, who, counted[name].get(who, last), weights.get(who, 0.0))
            for who, last in everyone.items()
            if wanted.covers(who in people, name in things)
        ]
    rows.sort(key=lambda row: (row[2].turn, row[:2]))
    shares: dict[str, dict[str, float]] = {}

    def shares_in(name: str) -> dict[str, float]:
        if claim := settled.get(name):
            return {who: entry.share / (claim.share or 1) for who, entry in claim.entries.items()}
        view = method.view(opened[name], reader.prior_and_utility(opened[name].terms)[0])
        return {who: share for share, who in view.ranking}

    def describe(places: Ints) -> list[Claim]:
        page = [rows[place] for place in places]
        shares.update({name: shares_in(name) for name in {row[0] for row in page}})
        return [
            {
                "type": "assertion",
                "provider": who,
                "claim": name,
                "probability": one.probability,
                "time": one.time,
                "weight": rounded(weight),
                "share": rounded(shares[name].get(who, 0.0)) if who in counted[name] else 0.0,
                "others": (opened.get(name) or settled[name]).probability,
                "outcome": settled[name].outcome if name in settled else None,
            }
            for name, who, one, weight in page
        ]

    columns = [(one.time, weight, one.probability) for _, _, one, weight in rows]
    time, weight, probability = np.array(columns, np.float64).reshape(-1, 3).T
    return Claims(time, weight, probability, describe)


def _claims(stored: Stored, wanted: Wanted) -> tuple[dict[str, OpenClaim], dict[str, SettledClaim]]:
    """Those that may hold a wanted assertion. Everyone on an open claim is made a leader."""
    opened = stored.rows("open", OpenClaim, wanted.things)
    settled = stored.rows("settled", SettledClaim, wanted.things)
    if people := set() if wanted.needs_both else set(wanted.people):
        keys = (key.partition(":") for key, _ in stored.fields_of("followers"))
        following = {int(serial) for serial, _, who in keys if who in people}
        hints = [] if following else wanted.people
        for name, claim in _scan(stored, "open", OpenClaim, hints):
            if claim.serial in following or not people.isdisjoint(claim.leaders):
                opened[name] = claim
        for name, row in _scan(stored, "settled", SettledClaim, wanted.people):
            if not people.isdisjoint(row.entries):
                settled[name] = row
    _add_followers(stored, [claim for claim in opened.values() if claim.newest_follower])
    return {name: claim for name, claim in opened.items() if name not in settled}, settled


def _scan(
    stored: Stored, table: str, row_type: Any, hints: Sequence[str]
) -> Iterator[tuple[str, Any]]:
    """Rows are decoded only if their bytes hold one of the hints, or if there are none."""
    decode, marks = row_decoder(row_type).decode, [hint.encode() for hint in hints] or [b""]
    for key, value in stored.fields_of(table):
        if any(mark in value for mark in marks):
            yield key, decode(value)[1]


def _add_followers(stored: Stored, claims: list[OpenClaim]) -> None:
    found: defaultdict[int, dict[str, Follower]] = defaultdict(dict)
    if sum(claim.providers for claim in claims) > MOST_FOLLOWED:
        serials, decode = {claim.serial for claim in claims}, row_decoder(Follower).decode
        for key, value in stored.fields_of("followers"):
            serial, _, who = key.partition(":")
            if int(serial) in serials:
                found[int(serial)][who] = decode(value)[1]
    else:
        for claim in claims:
            name, chain = claim.newest_follower, found[claim.serial]
            while name is not None and name not in chain:
                key = f"{claim.serial}:{name}"
                if (follower := stored.rows("followers", Follower, [key]).get(key)) is None:
                    break
                chain[name], name = follower, follower.previous
    for claim in claims:
        claim.leaders |= {who: each.said for who, each in found[claim.serial].items() if each.said}
        claim.followers = None


def _counted(claim: SettledClaim) -> dict[str, Said]:
    """A later word may stand in front of the one that counts."""
    return {
        who: next(
            (
                said
                for said in [entry.said, *reversed(entry.said.earlier or ())]
                if said.probability == entry.probability
            ),
            entry.said,
        )
        for who, entry in claim.entries.items()
        if entry.probability is not None
    }


def _method(stored: Stored, settings: AssertionsSettings, providers: set[str]) -> Method:
    """The scope's method, on a state that has only these providers."""
    fields = [f"{table}:{who}" for table in ("records", STANDING) for who in providers]
    values = stored.fields(fields)
    state = State({field: value for field, value in zip(fields, values, strict=True) if value})
    storage, slots = Storage(settings, state), stored.rows("provider_slots", int, providers)
    members = stored.array("ring_members", MEMBER).take(np.array([*slots.values()], np.int64))
    storage.share_voices(dict(zip(slots, (1 / (1 + members["others"])).tolist(), strict=True)))
    return METHODS[settings.method](settings, storage, state)
