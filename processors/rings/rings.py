"""Keeps the rings that the finders come upon: their ids, their members, and what was published."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from processors.core.numerics import Floats, Ints, rounded, top_k
from processors.core.processor import Refused
from processors.core.publishing import has_crossed, has_moved
from processors.core.state import Row, Slots, State
from processors.rings.acts import Acts, Group
from processors.rings.farms import find_farms
from processors.rings.links import Links
from processors.rings.merging import merge
from processors.rings.parameters import FLAGGED
from processors.rings.verdicts import Finding, Verdicts, strike_out, superseded
from schemas.reasons import quoted
from schemas.rings import LISTED_MEMBERS, LISTED_TARGETS, BaseVerdict, Ring, RingSettings

PUBLISHED = "rings"
STEP = 0.05
NO_RING = 0
# `ring` stays when a name drops out, so that a group which comes back has its old id. `others` is
# how many names it acts with, whether or not that makes a ring.
MEMBER = np.dtype([("ring", "<i4"), ("others", "<i4"), ("probability", "<f8")])


class Published(Row):
    probability: float
    size: int
    members: list[str]
    targets: list[str]
    signals: list[str]
    finding: Finding | None = None
    history: list[Finding] = []  # noqa: RUF012
    """The findings that no longer stand, newest first."""

    def findings(self) -> list[Finding]:
        return [self.finding, *self.history] if self.finding else self.history


class Counter(Row):
    rings: int = 0


@dataclass
class Update:
    decisions: list[Ring]
    names: list[str]
    """Those whose ring, voice or verdict has changed, so that their own decisions are due."""
    groups: Sequence[Group] = ()
    """All that a search found."""


class Rings:
    """Part of a stream's storage. `names` are the people; their links go when their slots do."""

    def __init__(self, stream: str, settings: RingSettings, state: State, names: Slots) -> None:
        self.links = Links(state, names)
        self.verdicts = Verdicts(state, settings.verdict_window)
        self._stream, self._names = stream, names
        self._members = names.attach(state.array("ring_members", MEMBER))
        self._published = state.table(PUBLISHED, Published)
        self._counter = state.cell("ring_counter", Counter())

    def id_of(self, name: int) -> str | None:
        ring, _, probability = self._members.data.item(name)
        return self._id(ring) if probability > FLAGGED else None

    def probability_of(self, names: Ints) -> Floats:
        """That each acts with others, as the last search found. Verdicts are not in it."""
        return np.asarray(self._members.data["probability"][names], np.float64)

    def voice_of(self, names: Ints) -> Floats:
        """Each one's share of a voice: names that act together count as one, flagged or not."""
        return np.asarray(1 / (1 + self._members.data["others"][names]), np.float64)

    def search(self, acts: Acts, targets: Sequence[str], found: Iterable[Group] = ()) -> Update:
        """Replace all groups by those `found` in the acts, and the farms that links show there."""
        members, verdicts = self._members, self.verdicts
        before, after = members.data, np.zeros_like(members.data)
        after["ring"] = before["ring"]
        cleared = [name for name, each in verdicts.table.items() if not (each.guilty or each.ring)]
        slots = [slot for slot in map(self._names.find, cleared) if slot is not None]
        groups = merge([*found, *find_farms(acts, self.links)] if len(acts) else [], slots)
        decisions: list[Ring] = []
        live: set[str] = set()
        for group in groups:
            after["probability"][group.members] = group.probabilities
            after["others"][group.members] = len(group.members) - 1
            if (sure := group.members[group.probabilities > FLAGGED]).size:
                after["ring"][sure] = number = self._number_for(before["ring"], sure, live)
                live.add(ring := self._id(number))
                decisions += self._publish(ring, self._describe(group, targets))
                if (finding := self._published[ring].finding) and not finding.guilty:
                    after["others"][group.members] = 0
                    self._cover(sure, finding)
        remembered = set(map(self._id, np.unique(after["ring"]).tolist()))
        for ring in [ring for ring in self._published if ring not in live]:
            decisions += self._publish(ring, Published(0.0, 0, [], [], []))
            if ring not in remembered:
                self._published.pop(ring)
        changed = (before["ring"] != after["ring"]) | (before["others"] != after["others"])
        changed |= has_crossed(after["probability"], before["probability"], FLAGGED)
        members.dirty |= before != after
        before[:] = after
        names = [self._names.names[slot] for slot in np.flatnonzero(changed)]
        return Update(decisions, names, groups)

    def judge(self, verdict: BaseVerdict, guilty: bool | None) -> Update:
        """Record a verdict on a person, or on a ring and so on its members. None takes one back."""
        finding = Finding(guilty, verdict.by, verdict.reason, verdict.time, verdict.ring)
        members = self._members
        if verdict.ring is None:
            counts = self.verdicts.put(name := getattr(verdict, verdict.person), finding)
            if guilty is False and (slot := self._names.find(name)) is not None:
                members.data["others"][slot] = members.data["probability"][slot] = 0
                members.dirty[slot] = True
            return Update([], [name] * counts)
        ring = self._published.get(verdict.ring)
        if ring is None:
            raise Refused(f"this scope has no ring {quoted(verdict.ring)}")
        if ring.finding:
            ring.history = superseded(ring.finding, finding, ring.history)
        ring.finding = None if guilty is None else finding
        self._published.touch(verdict.ring)
        is_member = members.data["ring"] == int(verdict.ring.rpartition("-")[2])
        slots = np.flatnonzero(is_member & (members.data["probability"] > FLAGGED))
        members.data["others"][slots] = 0 if guilty is False else len(slots) - 1
        members.dirty[slots] = True
        # A ring that has lost its members since it was judged still answers for their verdicts.
        earlier = [name for name, each in self.verdicts.table.items() if each.ring == verdict.ring]
        names = dict.fromkeys([*(self._names.names[slot] for slot in slots), *earlier])
        covered = [name for name in names if self.verdicts.put(name, replace(finding))]
        return Update([self._decision(verdict.ring, ring)], covered)

    def forget(self, name: str, *, also_as_target: bool = False) -> list[Ring]:
        """Call it before the name's slot is released. The next search weighs those who are left."""
        self.verdicts.forget(name)
        own = None if (slot := self._names.find(name)) is None else self.id_of(slot)
        decisions: list[Ring] = []
        for ring, published in self._published.items():
            was_member = ring == own or name in published.members
            is_named = was_member or (also_as_target and name in published.targets)
            if strike_out(name, published.findings()) or is_named:
                self._published.touch(ring)
            if was_member:
                published.members = [other for other in published.members if other != name]
                published.size = max(0, published.size - 1)
                published.probability *= bool(published.size)
            if also_as_target:
                published.targets = [other for other in published.targets if other != name]
            if is_named:
                decisions.append(self._decision(ring, published))
        return decisions

    def _cover(self, slots: Ints, finding: Finding) -> None:
        """Those who join a cleared ring are cleared. Nobody is condemned without being seen."""
        for name in (self._names.names[slot] for slot in slots):
            if self.verdicts.get(name) is None:
                self.verdicts.put(name, replace(finding))

    def _id(self, number: int) -> str:
        return f"{self._stream}-{number}"

    def _number_for(self, earlier: Ints, members: Ints, taken: set[str]) -> int:
        """That of a ring which has half of these members, or half of whose names they are."""
        numbers, counts = np.unique(earlier[members], return_counts=True)
        for place in top_k(counts, len(counts)):
            number = int(numbers[place])
            if number != NO_RING and self._id(number) not in taken:
                size = min(len(members), int(np.count_nonzero(earlier == number)))
                if 2 * counts[place] >= size:
                    return number
        self._counter.rings += 1
        return self._counter.rings

    def _describe(self, group: Group, targets: Sequence[str]) -> Published:
        sure = group.probabilities[group.probabilities > FLAGGED]
        listed = group.members[top_k(group.probabilities, min(len(sure), LISTED_MEMBERS))]
        return Published(
            rounded(float(np.median(sure))),
            len(sure),
            [self._names.names[slot] for slot in listed],
            [targets[target] for target in group.targets[:LISTED_TARGETS]],
            group.signals,
        )

    def _publish(self, ring: str, now: Published) -> list[Ring]:
        if (last := self._published.get(ring)) is not None:
            now.finding, now.history = last.finding, last.history
            if _facts(now) == _facts(last) and not has_moved(
                now.probability, last.probability, STEP
            ):
                return []
        self._published.put(ring, now)
        return [self._decision(ring, now)]

    def _decision(self, ring: str, published: Published) -> Ring:
        finding = published.finding if published.size else None
        return {
            "type": "ring",
            "ring": ring,
            "probability": float(bool(finding.guilty)) if finding else published.probability,
            "size": published.size,
            "members": published.members,
            "targets": published.targets,
            "signals": ["verdict", *published.signals] if finding else published.signals,
        }


def _facts(ring: Published) -> tuple[object, ...]:
    return ring.size, sorted(ring.members), sorted(ring.targets), ring.signals
