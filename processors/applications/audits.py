"""The sliding window of audits, and their counts."""

from processors.applications.bayes.dependence import PairCounts
from processors.applications.bayes.fitting import Tally, fit
from processors.applications.bayes.parameters import REFIT_SHARE
from processors.applications.policy.attributes import UNKNOWN, Answers, with_code
from processors.applications.policy.rulebook import Rulebook
from processors.applications.population import Population
from processors.core.budget import Budget
from processors.core.state import Row, State

FITTED = "fitted"


class Audited(Row):
    answers: Answers
    verified: Answers


class Audits:
    """Keeps the audits as they were given, so that a new policy can read them in its own terms."""

    def __init__(self, state: State, window: int) -> None:
        self._window = window
        self._audits = state.table("audits", Audited)
        self._tallies = state.table("audit_tallies", Tally)
        self._since_fit = state.cell("audits_since_fit", Budget())
        self._counts: dict[tuple[int, int, int], int] = {}
        self._people = [0, 0]

    def count_by(self, book: Rulebook) -> None:
        """Call it before anything else, and when the policy changes."""
        self._attributes, self._counts, self._people = book.attributes, {}, [0, 0]
        self._pairs = None if book.groups else PairCounts(book.attributes)
        for audit in self._audits.values():
            self._count(audit, 1)

    def add(self, applicant: str, audit: Audited) -> bool:
        """Whether the population has changed."""
        if earlier := self._audits.get(applicant):
            self._count(earlier, -1)
        self._audits.put(applicant, audit)
        self._count(audit, 1)
        self.trim()
        self._since_fit.earn()
        return self._since_fit.covers(REFIT_SHARE * len(self._audits)) and self.catch_up()

    def forget(self, applicant: str) -> bool:
        """Whether they had an audit."""
        if applicant not in self._audits:
            return False
        self._count(self._audits.pop(applicant), -1)
        self.refit()
        return True

    def trim(self) -> None:
        for _, audit in self._audits.trim(self._window):
            self._count(audit, -1)

    def catch_up(self) -> bool:
        """Whether the population has changed."""
        tally = self._tallies.get(FITTED)
        if stale := self._since_fit.covers(1) or (tally is not None and tally.crosstabs is None):
            self.refit()
        return stale

    def refit(self) -> None:
        cells = [(*cell, count) for cell, count in sorted(self._counts.items()) if count]
        crosstabs = self._pairs.forest() if self._pairs else []
        self._tallies.put(FITTED, Tally(list(self._people), cells, crosstabs))
        self._since_fit.spend_all()

    def population(self) -> Population | None:
        """As of the last refit. None without audits."""
        tally = self._tallies.get(FITTED)
        return fit(tally, self._attributes) if tally and any(tally.people) else None

    def _count(self, audit: Audited, step: int) -> None:
        attributes, counts = self._attributes, self._counts
        answers = attributes.recall(audit.answers, attributes.unanswered)
        verified = attributes.recall(audit.verified, attributes.nothing)
        for one in attributes.with_blanks:
            # An auditor who finds nothing where nothing was said has borne the blank out.
            found_nothing = one.name in audit.verified and verified[one.place] == UNKNOWN
            if found_nothing and answers[one.place] == one.blank:
                verified = with_code(verified, one.place, one.blank)
        known = [
            (start, true, said)
            for start, true, said in zip(attributes.starts, verified, answers, strict=False)
            if true != UNKNOWN
        ]
        if known:
            caught = int(any(said not in (true, UNKNOWN) for _, true, said in known))
            self._people[caught] += step
            if self._pairs:
                self._pairs.add(verified, step)
            for start, true, said in known:
                cell = caught, start + true, said
                counts[cell] = counts.get(cell, 0) + step
