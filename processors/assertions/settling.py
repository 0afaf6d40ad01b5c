"""Scores a claim's providers when its outcome comes, and again when that is corrected."""

from processors.assertions.pool import Pool
from processors.assertions.reputations import Reputations
from processors.assertions.rows import SettledClaim
from processors.assertions.rules import rule_of
from processors.assertions.terms import Reader
from schemas.assertions import Reputation


class Settler:
    def __init__(self, reader: Reader, reputations: Reputations, pool: Pool) -> None:
        self._reader, self._reputations, self._pool = reader, reputations, pool
        self._rule = rule_of(pool.settings)

    def settle(self, claim: SettledClaim, outcome: bool | None) -> list[Reputation]:
        reputations, rule = self._reputations, self._rule
        undone = [entry for entry in claim.entries if entry.payoff is not None]
        for entry in undone:
            reputations.undo(entry, claim)
        prior, utility = self._reader.prior_and_utility(claim.terms)
        claim.outcome, claim.prior, scored = outcome, prior, []
        if outcome is not None:
            claim.prior_payoff = utility * rule(prior, prior, outcome)
            claim.perfect_payoff = utility * rule(float(outcome), prior, outcome)
            # The news may have reached a provider before it reached the stream.
            known = claim.time
            scored = [
                e for e in claim.entries if known is None or e.time is None or e.time <= known
            ]
            for entry in scored:
                reputations.score(entry, claim, utility * rule(entry.probability, prior, outcome))
        self._pool.learn(claim)
        providers = list(dict.fromkeys(entry.provider for entry in undone + scored))
        return reputations.announce(providers, at_once=bool(undone)) + reputations.trim()
