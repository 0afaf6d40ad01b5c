"""What the settings make of an event: a claim's prior and utility, and certainty in words."""

from processors.assertions.rows import Terms
from processors.core.processor import Refused
from schemas.assertions import AssertionsSettings
from schemas.reasons import unknown


class TermsReader:
    def __init__(self, settings: AssertionsSettings) -> None:
        self._settings = settings
        self._usual = float(settings.prior), float(settings.utility)
        scale = settings.certainty_scale
        self._phrases = {_plain(phrase): value for phrase, value in scale.items()}

    def prior(self, terms: Terms | None) -> float:
        if terms is None:
            return self._usual[0]
        return self.prior_and_utility(terms)[0] if terms.prior is None else terms.prior

    def prior_and_utility(self, terms: Terms | None) -> tuple[float, float]:
        """Each is the claim's own, else its category's, else the scope's."""
        if terms is None:
            return self._usual
        prior, utility = self._usual
        for source in (self._settings.categories.get(terms.category or ""), terms):
            if source is not None:
                prior = prior if source.prior is None else source.prior
                utility = utility if source.utility is None else source.utility
        return prior, utility

    def probability(self, words: str) -> float:
        if (probability := self._phrases.get(_plain(words))) is None:
            raise Refused(unknown("certainty", words, self._phrases), "certainty_scale")
        return probability


def _plain(phrase: str) -> str:
    return " ".join(phrase.replace("_", " ").casefold().split())
