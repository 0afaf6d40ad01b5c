"""What a checkpoint says of rings and verdicts."""

from collections.abc import Iterable

from processors.core.evidence import Wanted
from processors.core.state import Stored
from processors.rings.rings import PUBLISHED, Published
from processors.rings.verdicts import HISTORY, STANDING, Finding


def acts_of_ring(stored: Stored, ring: str) -> Wanted | None:
    """What its listed members said of its listed targets. None if there is no such ring."""
    found = stored.rows(PUBLISHED, Published, [ring]).get(ring)
    return Wanted(found.members, found.targets, bool(found.targets)) if found else None


def standing_findings(stored: Stored, people: Iterable[str]) -> dict[str, Finding]:
    return stored.rows(STANDING, Finding, people)


def findings_on_person(stored: Stored, name: str) -> list[Finding]:
    """Newest first."""
    history = stored.rows(HISTORY, list[Finding], [name]).get(name, [])
    return [*standing_findings(stored, [name]).values(), *history]


def findings_on_ring(stored: Stored, ring: str) -> list[Finding]:
    found = stored.rows(PUBLISHED, Published, [ring]).get(ring)
    return found.findings() if found else []
