"""Takes forgotten names out of the latest decisions, wherever those are kept."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from schemas.common import Decision, DecisionType


class Erased:
    """The names in some `forgotten` decisions. One who has come back since is left alone."""

    def __init__(self) -> None:
        # By scope and role: each name, with the `seq` of its erasure.
        self._names: defaultdict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        self.scopes: set[str] = set()

    def add(self, forgotten: Decision) -> None:
        self.scopes.add(scope := forgotten["scope"])
        for role in forgotten["roles"]:
            self._names[scope, role][forgotten["name"]] = forgotten["seq"]

    def subjects(self, kind: DecisionType, scope: str) -> list[str]:
        """Those who may have a decision of this type all to themselves."""
        return list(self._names.get((scope, kind.subject[0]), ())) if len(kind.subject) == 1 else []

    def needs_search(self, kind: DecisionType, scope: str) -> bool:
        """Whether such decisions can name them in any other way."""
        roles = [*kind.mentions.values(), *(kind.subject if len(kind.subject) > 1 else ())]
        return any((scope, role) in self._names for role in roles)

    def rewritten(self, kind: DecisionType, body: bytes) -> bytes | None:
        """None if the decision is about one of them, and the very same bytes if it names none."""
        decision = msgspec.json.decode(body)
        left = self._without(kind, decision)
        return body if left is decision else None if left is None else msgspec.json.encode(left)

    def cleaned(self, kind: DecisionType, bodies: Iterable[bytes]) -> Iterator[bytes]:
        if not self.scopes:
            return iter(bodies)
        return filter(None, (self.rewritten(kind, body) for body in bodies))

    def _without(self, kind: DecisionType, decision: Decision) -> Decision | None:
        scope, seq = decision["scope"], decision["seq"]

        def is_erased(entry: Any, role: str) -> bool:
            name = entry[role] if isinstance(entry, dict) else entry
            return bool(seq < self._names.get((scope, role), {}).get(name, 0))

        if any(is_erased(decision[role], role) for role in kind.subject):
            return None
        for field, role in kind.mentions.items():
            kept = [entry for entry in decision[field] if not is_erased(entry, role)]
            if len(kept) < len(decision[field]):
                decision = {**decision, field: kept}
        return decision
