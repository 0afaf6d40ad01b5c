"""What a method is expected to cost, as in section 5.1 of Cai, Jiang and Mookerjee (2017).

total = price * share verified + sum over true and recommended of share * rate * cost
"""

from dataclasses import dataclass

import numpy as np

from processors.applications.attributes import Codes, with_code
from processors.applications.groups import Floats, Groups
from processors.applications.judge import Checks, Judge
from processors.applications.population import answer_vectors
from processors.applications.published import LEAST_POSSIBLE

# With more vectors of answers than this, an assessment is of a sample.
MOST_VECTORS = 1000


@dataclass(frozen=True)
class Assessment:
    outcomes: Floats
    """`[recommended, true]`: the share of applicants."""
    checked: dict[int, float]
    """The share of applicants who are verified, by the attribute's place."""
    costs: Floats
    prices: dict[int, float]

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.outcomes))

    @property
    def misclassification_cost(self) -> float:
        return float((self.outcomes * self.costs).sum())

    @property
    def verification_cost(self) -> float:
        return sum(share * self.prices[place] for place, share in self.checked.items())

    @property
    def total_cost(self) -> float:
        return self.misclassification_cost + self.verification_cost


def assess(judge: Judge, world: Groups | None = None) -> Assessment:
    """If every check is answered, and applicants come from `world` or else the judge's groups."""
    book, truth = judge.book, world or judge.groups
    attributes = book.attributes
    outcomes, checked = np.zeros_like(book.costs), dict.fromkeys(book.prices, 0.0)

    def follow(answers: Codes, verified: Codes, checks: Checks, share: float) -> None:
        verdict = judge.decide(answers, verified, checks)
        _, classes, values, *_ = judge.infer(truth.shares, truth.chances, answers, verified)
        if (place := verdict.check) is None:
            outcomes[verdict.chosen] += share * classes
            return
        checked[place] += share
        left = tuple(other for other in checks if other != place)
        for code in range(attributes.sizes[place]):
            if (chance := values[attributes.starts[place] + code]) > LEAST_POSSIBLE:
                follow(answers, with_code(verified, place, code), left, share * float(chance))

    for answers, share in answer_vectors(truth, attributes, MOST_VECTORS):
        follow(answers, attributes.nothing, tuple(book.prices), share)
    return Assessment(outcomes, checked, book.costs, book.prices)
