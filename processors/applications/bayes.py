"""Method `bayes`: the class of least expected cost, given all answers and verified values.

It asks for the check with the largest gain above zero, one at a time:

    gain(attribute) = least cost now - E[least cost once its true value is known] - price
"""

from processors.applications.attributes import Codes
from processors.applications.groups import Groups
from processors.applications.judge import Checks, Judge, Verdict
from processors.applications.rulebook import Rulebook
from schemas.applications import ApplicationsSettings

# A gain below this part of the largest cost is rounding, and not worth even a free check.
LEAST_GAIN = 1e-7


class Bayes(Judge):
    def __init__(self, book: Rulebook, groups: Groups, settings: ApplicationsSettings) -> None:
        super().__init__(book, groups, settings)
        self._least_gain = LEAST_GAIN * float(abs(book.costs).max())

    def decide(self, answers: Codes, verified: Codes, checks: Checks) -> Verdict:
        groups, prices = self.groups, self.book.prices
        weights, classes, values, savings, chosen, cost = self.infer(
            groups.shares, groups.chances, answers, verified, checks
        )
        liar = float(sum(weights[group] for group in groups.lying))
        saved, best_gain = savings.tolist(), self._least_gain
        check = saving = None
        for place in checks:
            if (gain := saved[place] - prices[place]) > best_gain:
                check, saving, best_gain = place, saved[place], gain
        return Verdict(chosen, float(cost), liar, classes, values, check, saving)
