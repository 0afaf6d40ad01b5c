"""What a plain vote or mean would have said, for as many subjects as a fixed memory holds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from statistics import fmean
from typing import Any

from pipeline.files.columns.roles import roles_of
from schemas.common import Configure, Decision, Event, Forget, StreamSchema

# Past these no subject is added, which keeps the report a small part of the quickest run.
OPEN_CLAIMS, MOST_SUBJECTS = 50_000, 15_000
# Past this a subject that would grow is dropped.
MOST_CLAIMS = 150_000
# The other streams' decisions carry their plain value themselves.
COMPARED = {"judgments": "label", "reports": "service", "assertions": "belief"}


class Plain:
    def __init__(
        self, schema: StreamSchema, settings: Mapping[str, Any], earlier: Iterable[Decision]
    ) -> None:
        """Subjects of `earlier` decisions are left out, since some of their claims are not here."""
        self._kind, self._claim, self._settings = (
            COMPARED.get(schema.name),
            schema.claims[0],
            settings,
        )
        self._speaker, self._subject, self._value = roles_of(schema) or ("", "", "")
        self._configured: dict[str, dict[str, Any]] = {}
        self._earlier = {
            (one["scope"], one[self._subject]) for one in earlier if one["type"] == self._kind
        }
        self._claims: dict[tuple[str, str], dict[Any, Any]] = {}
        self._count = 0
        # Scopes where someone was erased, whose claims a plain value must not count.
        self._forgotten: set[str] = set()
        self.wants_events = self._kind is not None

    def see(self, event: Event) -> None:
        """An event that the engine has taken."""
        fields = event.__dict__
        if type(event) is not self._claim:
            if type(event) is Configure:
                self._configured.setdefault(event.scope, {}).update(event.settings)
            elif type(event) is Forget:
                self._forgotten.add(event.scope)
            return
        key = fields["scope"], fields[self._subject]
        if (claims := self._claims.get(key)) is None:
            is_full = self._count >= OPEN_CLAIMS or len(self._claims) >= MOST_SUBJECTS
            if is_full or key in self._earlier:
                return
            claims = self._claims[key] = {}
        self._count += 1
        speaker, value = fields[self._speaker], fields[self._value]
        if self._count > MOST_CLAIMS:
            del self._claims[key]
        # Every report counts anew; other claims replace the speaker's earlier one.
        claims[self._count if self._kind == "service" else speaker] = value

    def beside(self, decision: Decision) -> tuple[Any, Any] | None:
        """The plain value and ours, where both are known."""
        kind, scope = decision["type"], decision["scope"]
        if kind == "target":
            return decision["mean_rating"], decision["trusted_rating"]
        if kind == "classification" and decision["rule_class"] is not None:
            return decision["rule_class"], decision["class"]
        if kind != self._kind or scope in self._forgotten:
            return None
        if not (claims := self._claims.get((scope, decision[self._subject]))):
            return None
        with suppress(ValueError, TypeError, KeyError, OverflowError):  # settings changed midway
            return self._pair(decision, list(claims.values()), self._configured.get(scope, {}))
        return None

    def _pair(
        self, decision: Decision, values: list[Any], configured: Mapping[str, Any]
    ) -> tuple[Any, Any] | None:
        if self._kind == "service":
            low, high = configured.get("scale", self._settings["scale"])
            return (fmean(values) - low) / (high - low), decision["quality"]
        if self._kind == "belief":
            if str in map(type, values):
                scale = configured.get("certainty_scale", self._settings["certainty_scale"])
                words = {phrase.casefold(): chance for phrase, chance in scale.items()}
                values = [words[one.casefold()] if isinstance(one, str) else one for one in values]
            return fmean(values), decision["probability"]
        if "value" in decision:
            return fmean(map(float, values)), decision["value"]
        if "labels" in decision:
            return None
        ours = decision["label"]
        if 2 * values.count(ours) >= len(values):
            return ours, ours
        ((plain, most),) = Counter(values).most_common(1)
        return ours if values.count(ours) == most else plain, ours  # a tie overrules nothing
