"""A scope's review queue and its standing verdicts, read from Redis in bounded pieces."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from msgspec import Struct

from pipeline.engine.evidence import RING
from pipeline.store.queries import ScopeView
from pipeline.store.suspects import AWAITED, SUSPICIONS, Case, Suspicion
from processors.core.numerics import rounded
from processors.rings.evidence import findings_on_ring
from processors.rings.parameters import FLAGGED
from processors.rings.verdicts import STANDING, Finding
from schemas.common import Decision, StreamSchema

# An analyst's day has fewer. The rest come up as these are reviewed.
MOST_SUSPECTS, MOST_RINGS = 5000, 500


class Queue(Struct):
    total: int
    complete: bool
    """False where the scope has more suspects or rings than are read at once."""
    signals: dict[str, int]
    """How many cases each signal would leave."""
    cases: list[Case]


class Verdict(Struct):
    role: str
    name: str
    guilty: bool | None
    by: str | None
    reason: str | None
    time: float | None


def queue_of(
    view: ScopeView, schema: StreamSchema, role: str | None, signal: str | None, least: float | None
) -> Queue:
    """Every case that passes the filters, most harmful first."""
    suspicion = SUSPICIONS.get(schema.name)
    if suspicion is None:
        return Queue(0, True, {}, [])
    reading = _Reading(view, schema, suspicion, least)
    rings = reading.rings() if role in (None, RING) and RING in schema.decision_types else []
    people = reading.people() if role != RING else []
    cases = sorted(_listed(rings, people, signal), key=_urgency)
    return Queue(len(cases), reading.is_complete, _count_signals(rings, people), cases)


def verdicts_of(view: ScopeView, schema: StreamSchema) -> list[Verdict]:
    """Those that stand, newest first. One on a ring speaks for the members that it covers."""
    if RING not in schema.decision_types:
        return []
    people = dict(view.stored.all_rows(STANDING, Finding))
    listed = chain.from_iterable(view.subjects(schema.decision_types[RING], "highest"))
    rings = {}
    for ring in {*listed, *(each.ring for each in people.values() if each.ring)}:
        findings = findings_on_ring(view.stored, ring)
        if findings and findings[0].guilty is not None:
            rings[ring] = findings[0]
    own = {name: each for name, each in people.items() if each.ring not in rings}
    verdicts = [
        Verdict(role, name, each.guilty, each.by, each.reason, each.time)
        for role, findings in [(RING, rings), (schema.person, own)]
        for name, each in findings.items()
    ]
    return sorted(verdicts, key=lambda each: (-(each.time or 0), each.name))


def _urgency(case: Case) -> tuple[bool, float, str]:
    """A check that is worth its price comes before one that is not."""
    return AWAITED not in case.signals, -case.harm, case.name


def _listed(rings: list[Case], people: list[Case], signal: str | None) -> list[Case]:
    """A ring that is listed stands for its members."""
    rings, people = (
        [case for case in cases if signal is None or signal in case.signals]
        for cases in (rings, people)
    )
    names = {case.name for case in rings}
    return [*rings, *(case for case in people if case.ring not in names)]


def _count_signals(rings: list[Case], people: list[Case]) -> dict[str, int]:
    of_rings = {case.name: case.signals for case in rings}
    counts = Counter(
        signal
        for case in chain(rings, people)
        for signal in case.signals
        if signal not in of_rings.get(case.ring or "", ())
    )
    return dict(sorted(counts.items()))


class _Reading:
    def __init__(
        self, view: ScopeView, schema: StreamSchema, suspicion: Suspicion, least: float | None
    ) -> None:
        self.is_complete = True
        self._view, self._kinds, self._suspicion = view, schema.decision_types, suspicion
        self._least = least or 0.0
        # To Redis, a bracket means "above".
        self._floor = f"({FLAGGED}" if least is None else str(least)

    def people(self) -> list[Case]:
        suspicion, view = self._suspicion, self._view
        floor = self._floor if suspicion.order == "highest" else "-inf"
        sources = [view.subjects(self._kinds[suspicion.kind], suspicion.order, floor)]
        if suspicion.asked_in:
            sources.append(view.subjects(self._kinds[suspicion.asked_in], "newest"))
        cases = {}
        for pieces in sources:
            for made in self._decisions(suspicion.kind, map(self._unjudged, pieces), MOST_SUSPECTS):
                case = suspicion.case_of(made)
                if case and (case.probability is None or case.probability >= self._least):
                    cases[case.name] = case
        return list(cases.values())

    def rings(self) -> list[Case]:
        pieces = self._view.subjects(self._kinds[RING], "highest", self._floor)
        found = (
            made for piece in pieces for made in self._view.stored.latest(RING, piece).values()
        )
        cases: dict[str, Case] = {}
        for made in found:
            if len(cases) == MOST_RINGS:
                self.is_complete = False
                break
            if "verdict" not in made["signals"] and (case := self._ring(made)):
                cases[case.name] = case
        return list(cases.values())

    def _ring(self, made: Decision) -> Case | None:
        """Members who are not listed are taken to be like those who are."""
        if not (members := self._unjudged(made["members"])):
            return None
        decided = self._view.stored.latest(self._suspicion.kind, members).values()
        listed = sum(each.get(self._suspicion.claims or "", 0) for each in decided)
        claims = round(max(listed, len(members)) * made["size"] / len(made["members"]))
        chance = made["probability"]
        case = Case(RING, made[RING], chance, rounded(chance * claims), claims, made["signals"])
        case.members, case.targets = made["size"], made["targets"]
        return case

    def _unjudged(self, names: list[str]) -> list[str]:
        judged = self._suspicion.reviewed(self._view.stored, names)
        return [name for name in names if name not in judged]

    def _decisions(self, kind: str, pieces: Iterable[list[str]], most: int) -> Iterator[Decision]:
        for names in pieces:
            yield from self._view.stored.latest(kind, names[:most]).values()
            if len(names) > most:
                self.is_complete = False
                return
            most -= len(names)
