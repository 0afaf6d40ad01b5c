"""For each stream, which of its decisions call for an analyst, and how much harm is at stake."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from pipeline.files.results.report.reasons import NOTABLE, WAYS_TO_DECEIVE
from processors.applications.storage import Applicant
from processors.core.numerics import rounded
from processors.core.state import Stored
from processors.rings.evidence import standing_findings
from processors.rings.parameters import FLAGGED
from schemas.common import Decision

# On fewer claims than this, a careful provider often trails the prior by bad luck.
FEWEST_SCORED = 10
# The signal of an applicant whose class waits for a verification.
AWAITED = "check"


class Case(Struct):
    """A ring or a person that waits for an analyst."""

    role: str
    name: str
    probability: float | None
    """Null for a provider, who has a record and no probability."""
    harm: float
    """The claims at stake: their number times the chance. For an applicant, the expected cost."""
    claims: int
    signals: list[str]
    ring: str | None = None
    """The ring that a person belongs to."""
    members: int | None = None
    """A ring's size."""
    targets: list[str] = []


@dataclass(frozen=True)
class Suspicion:
    """Where a stream's suspects are found."""

    kind: str
    """The decision type that is about a person."""
    claims: str | None
    """Its field that counts their claims."""
    case_of: Callable[[Decision], Case | None]
    order: Literal["highest", "lowest"] = "highest"
    """The end of that type's ranking at which the suspects are."""
    asked_in: str | None = None
    """A decision type that asks for a review of its subject, however they rank."""
    reviewed: Callable[[Stored, list[str]], Container[str]] = standing_findings
    """Which of some names have had their review."""


def _attacker(made: Decision) -> Case:
    case = _likely("user", made, made["probability"], made["ratings"], made["signals"])
    case.targets = made["targets"]
    return case


def _worker(made: Decision) -> Case:
    signals = [made["pattern"]] if made["pattern"] else []
    return _likely("worker", made, made["spam_probability"], made["judgments"], signals)


def _reporter(made: Decision) -> Case:
    ways = sorted(WAYS_TO_DECEIVE, key=lambda way: -made.get(way, 0))
    signals = [way for way in ways if made.get(way, 0) >= NOTABLE]
    return _likely("reporter", made, made["deceptive_probability"], made["reports"], signals)


def _provider(made: Decision) -> Case | None:
    """A score as far below the prior's as a perfect one is above it makes every claim harmful."""
    count, ring = made["count"], made.get("ring")
    misleads = count >= FEWEST_SCORED and made["normalised"] < 0 and made.get("peer_score", 0) < 0
    if not (misleads or ring):
        return None
    harm = count * (1 if ring else min(1, -made["normalised"]))
    signals = ["ring"] * bool(ring) + ["misleading"] * misleads
    return Case("provider", made["provider"], None, rounded(float(harm)), count, signals, ring)


def _applicant(made: Decision) -> Case | None:
    chance, is_awaited = made["liar_probability"], not made["final"]
    if not (is_awaited or (made["doubted"] and chance > FLAGGED)):
        return None
    signals = [AWAITED] * is_awaited + [f"doubted.{each}" for each in made["doubted"]]
    return Case("applicant", made["applicant"], chance, made["expected_cost"], 1, signals)


def _checked(stored: Stored, names: list[str]) -> set[str]:
    return {name for name, one in stored.rows("decided", Applicant, names).items() if one.verified}


def _likely(role: str, made: Decision, chance: float, claims: int, signals: list[str]) -> Case:
    harm = rounded(chance * claims)
    return Case(role, made[role], chance, harm, claims, signals, made.get("ring"))


SUSPICIONS = {
    "applications": Suspicion(
        "classification", None, _applicant, asked_in="verification_request", reviewed=_checked
    ),
    "assertions": Suspicion("reputation", "count", _provider, order="lowest"),
    "judgments": Suspicion("worker", "judgments", _worker),
    "ratings": Suspicion("attacker", "ratings", _attacker),
    "reports": Suspicion("reporter", "reports", _reporter),
}
