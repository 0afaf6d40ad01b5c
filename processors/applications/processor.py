"""Takes each applicant from their application to a final class, by any method."""

from processors.applications.audits import Audited
from processors.applications.decisions import Decider
from processors.applications.interface import Method
from processors.applications.policy.attributes import Codes
from processors.applications.policy.rulebook import Rulebook, content_of
from processors.applications.population import trusting
from processors.applications.storage import Applicant, Storage
from processors.core.processor import Erasure, Processor, Refused
from schemas.applications import Application, ApplicationsSettings, Audit, Verification
from schemas.common import Decision
from schemas.policy import Policy
from schemas.reasons import quoted

CURRENT = "current"
# So that a jump in time does not stall one event. A flush closes all that are overdue.
MOST_CLOSED_BY_AN_EVENT = 200
NO_POLICY = (
    "this scope has no policy yet; first send an event of type policy, "
    "or give `askance run` or `askance send` the flag --policy FILE"
)


class ApplicationsProcessor(Processor):
    def __init__(
        self, settings: ApplicationsSettings, storage: Storage, method: type[Method]
    ) -> None:
        self._settings, self._storage, self._method = settings, storage, method
        self._audits, self._observe = storage.audits, storage.clock.observe
        self._book: Rulebook | None = None
        self._decider: Decider | None = None
        if stored := self._storage.policies.get(CURRENT):
            self._take_up(Policy.model_validate_json(stored))

    def process(self, event: Application | Verification | Audit | Policy) -> list[Decision]:
        book = self._book
        decisions: list[Decision] = []
        if type(event) is Application and book:
            answers, kept = book.attributes.read(event.answers, book.attributes.unanswered)
            decisions = self._classify(book, event, Applicant(kept, {}), answers)
        elif type(event) is Policy:
            self._take_up(event)
            self._storage.policies.put(CURRENT, content_of(event))
            self._audits.refit()
        elif book is None:
            raise Refused(NO_POLICY)
        elif type(event) is Verification:
            decisions = self._verify(book, event)
        elif type(event) is Audit:
            audit = Audited(*map(book.attributes.checked, (event.answers, event.verified)))
            if self._audits.add(event.applicant, audit) and not book.groups:
                self._decider = None
        speaker = getattr(event, "applicant", event.type)
        self._close_overdue(self._observe(event.time, speaker), MOST_CLOSED_BY_AN_EVENT, decisions)
        return decisions

    def flush(self, time: float | None) -> list[Decision]:
        decisions: list[Decision] = []
        if self._book and self._audits.catch_up() and not self._book.groups:
            self._decider = None
        self._close_overdue(self._observe(time), len(self._storage.waiting), decisions)
        return decisions

    def forget(self, name: str) -> Erasure:
        """Classes that were given with the help of their audit stand."""
        if was_audited := self._audits.forget(name):
            self._decider = None
        return Erasure(["applicant"], self._storage.forget(name) + was_audited)

    def adopt(self, previous: ApplicationsSettings) -> None:
        self._storage.decided.trim(self._settings.applicant_window)
        if self._book and self._settings.audit_window < previous.audit_window:
            self._audits.trim()
            self._audits.refit()

    def _take_up(self, policy: Policy) -> None:
        book = Rulebook.of(policy, self._settings)
        # The method may refuse the policy, and must do so before anything has changed.
        self._method(book, trusting(book.attributes), self._settings)
        self._book, self._decider = book, None
        self._audits.count_by(book)

    def _current_decider(self, book: Rulebook) -> Decider:
        if self._decider is None:
            groups = book.groups or self._audits.population() or trusting(book.attributes)
            self._decider = Decider(self._method(book, groups, self._settings))
        return self._decider

    def _verify(self, book: Rulebook, event: Verification) -> list[Decision]:
        name, attributes = event.applicant, book.attributes
        applicant = self._storage.waiting.get(name) or self._storage.decided.get(name)
        if applicant is None:
            raise Refused(f"no recent application of {quoted(name)}; send it before this")
        asked = applicant.asked
        # A check that an earlier policy asked for is no mistake, though it tells nothing now.
        if attributes.find(asked or "") or list(event.verified) != [asked]:
            for attribute, value in attributes.checked(event.verified).items():
                if value is not None or attribute not in applicant.verified:
                    applicant.verified[attribute] = value
        answers = attributes.recall(applicant.answers, attributes.unanswered)
        return self._classify(book, event, applicant, answers)

    def _classify(
        self,
        book: Rulebook,
        event: Application | Verification,
        applicant: Applicant,
        answers: Codes,
    ) -> list[Decision]:
        name, storage = event.applicant, self._storage
        decider = self._decider or self._current_decider(book)
        classification, request = decider.on(name, answers, applicant.verified)
        decisions: list[Decision] = [classification | {"applicant": name}]
        if request is None:
            self._storage.finish(name, applicant)
        elif request["attribute"] == applicant.asked:
            storage.waiting.touch(name)
        else:
            storage.wait(name, applicant, request["attribute"], event.time)
            decisions.append(request | {"applicant": name})
        return decisions

    def _close_overdue(self, time: float | None, most: int, decisions: list[Decision]) -> None:
        while most and (overdue := self._storage.overdue(time)) and (book := self._book):
            name, status = overdue
            applicant = self._storage.waiting[name]
            answers = book.attributes.recall(applicant.answers, book.attributes.unanswered)
            classification, _ = self._current_decider(book).on(name, answers, applicant.verified)
            decisions.append({**classification, "applicant": name, "final": True, "status": status})
            self._storage.finish(name, applicant)
            most -= 1
