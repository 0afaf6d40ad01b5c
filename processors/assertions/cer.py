"""Method `cer`: the decision rule of Kramer and Rosenthal's citizen event reporting, section 4.

Respond when a provider of positive reputation exceeds the prior by `margin`. Positive means better
than the prior would have scored, so the rule also works under Brier scores, which never are.
The paper gives nobody a first hearing; here a provider who has never been scored is heard.
"""

from processors.assertions.pool import TOLERANCE, Pool, View
from processors.assertions.rows import OpenClaim


class CitizenEventReporting(Pool):
    """The pool still runs underneath, so that its weights are ready if the method changes."""

    def view(self, claim: OpenClaim, prior: float) -> View:
        """The belief is the highest assertion that is heard, or else the prior."""
        voices = [
            (self._heard(name), said.probability, name) for name, said in claim.leaders.items()
        ]
        voices.sort(reverse=True)
        if not voices or not voices[0][0]:
            return View(prior, False, [(0.0, name) for _, _, name in voices])
        ranking = [(float(place == 0), name) for place, (_, _, name) in enumerate(voices)]
        return View(voices[0][1], self.calls_for_response(voices[0][1], prior), ranking)

    def _heard(self, provider: str) -> bool:
        record = self.find(provider)
        if record is None or not record.count:
            return self.settings.hear_newcomers
        return record.score - record.prior_score > TOLERANCE
