"""Method `cer`: the decision rule of Kramer and Rosenthal's citizen event reporting, section 4.

Respond when a provider of positive reputation exceeds the prior by `margin`. Positive means better
than the prior would have scored, so the rule also works under Brier scores, which never are.
The paper gives nobody a first hearing; here a provider who has never been scored is heard.
"""

from processors.assertions.interface import TOLERANCE, Method, View
from processors.assertions.rows import OpenClaim


class CitizenEventReporting(Method):
    def view(self, claim: OpenClaim, prior: float) -> View:
        """The belief is the highest assertion that is heard, or else the prior."""
        assertions = [
            (self._heard(name), said.probability, name) for name, said in claim.leaders.items()
        ]
        assertions.sort(reverse=True)
        if not assertions or not assertions[0][0]:
            return View(prior, False, [(0.0, name) for _, _, name in assertions])
        ranking = [(float(place == 0), name) for place, (_, _, name) in enumerate(assertions)]
        return View(assertions[0][1], self.calls_for_response(assertions[0][1], prior), ranking)

    def weights(self, claim: OpenClaim, prior: float) -> dict[str, float]:
        return {name: float(self._heard(name)) for name in claim.leaders}

    def _heard(self, provider: str) -> bool:
        if not self.storage.discount(provider):
            return False
        record = self.storage.records.get(provider)
        if record is None or not record.count:
            return self.settings.hear_newcomers
        return record.score - record.prior_score > TOLERANCE
