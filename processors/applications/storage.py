"""What is kept whatever the method: the policy, the audits and the recent applicants."""

from processors.applications.audits import Audits
from processors.applications.policy.attributes import Answers
from processors.core.clock import Clock
from processors.core.deadlines import Deadlines
from processors.core.state import Row, State
from schemas.applications import ApplicationsSettings, Status

POLICIES = "policy"


class Applicant(Row):
    """Values are kept as they were given, so that a new policy can read them in its own terms."""

    answers: Answers
    verified: Answers
    asked: str | None = None
    """The attribute whose verification is awaited."""
    asked_at: float | None = None


class Storage:
    def __init__(self, settings: ApplicationsSettings, state: State) -> None:
        self._settings = settings
        self.policies = state.table(POLICIES, str)
        self.audits = Audits(state, settings.audit_window)
        self.clock = Clock(state, patience=settings.verification_timeout)
        self.decided = state.table("decided", Applicant)
        self.waiting = waiting = state.table("waiting", Applicant)
        self._deadlines = Deadlines(
            lambda: (
                (one.asked_at, name) for name, one in waiting.items() if one.asked_at is not None
            ),
            lambda since, name: name in waiting and waiting[name].asked_at == since,
        )

    def wait(self, name: str, applicant: Applicant, attribute: str, time: float | None) -> None:
        if name in self.decided:
            self.decided.pop(name)
        applicant.asked, applicant.asked_at = attribute, time
        self.waiting.put(name, applicant)
        if time is not None:
            self._deadlines.add(time, name)

    def finish(self, name: str, applicant: Applicant) -> None:
        if self.waiting.get(name) is not None:
            self.waiting.pop(name)
            applicant.asked = applicant.asked_at = None
        self.decided.put(name, applicant)
        self.decided.trim(self._settings.applicant_window)

    def forget(self, name: str) -> bool:
        """Whether they had an application."""
        self.clock.forget(name)
        holders = [table for table in (self.decided, self.waiting) if name in table]
        for table in holders:
            table.pop(name)
        return bool(holders)

    def overdue(self, time: float | None) -> tuple[str, Status] | None:
        """Someone who can wait no longer, and why. The caller must `finish` them."""
        timeout = self._settings.verification_timeout
        if time is not None and (due := self._deadlines.pop_due(time, timeout)):
            return due[1], "timed_out"
        if len(self.waiting) > self._settings.waiting_window:
            return self.waiting.oldest(), "crowded_out"
        return None
