"""Checkpoints for a run that has no Redis."""

from processors.state import Changes, Snapshot


class MemoryStore:
    def __init__(self) -> None:
        self.scopes: dict[str, Snapshot] = {}

    def load(self, scope: str) -> Snapshot:
        return self.scopes.get(scope, {})

    def save(self, changed: dict[str, Changes]) -> None:
        for scope, changes in changed.items():
            snapshot = self.scopes.setdefault(scope, {})
            for field, value in changes.items():
                if value is None:
                    snapshot.pop(field, None)
                else:
                    snapshot[field] = value
