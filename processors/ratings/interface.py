"""What the processor asks of a method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from processors.core.numerics import Floats, Ints, top_k
from processors.core.state import State
from processors.ratings.findings import Findings
from processors.ratings.storage import Storage
from processors.ratings.view import Ratings
from schemas.ratings import RatingsSettings


@dataclass
class Opinions:
    """What some neighbours make of each item, by slot. One more stands for every unrated item."""

    neighbours: int
    pull: Floats
    """The sum of weight times centred rating: Equation 5, but for its constant divisor."""
    support: Floats
    """The total weight of those who rated the item."""
    raters: Ints


class Method(ABC):
    defends = False
    """Whether it has a detector."""
    refresh_share = 0.0
    """The share of the window that must change between searches."""

    def __init__(self, settings: RatingsSettings, storage: Storage, state: State) -> None:
        self.settings, self.storage = settings, storage

    def check_users(self, count: int) -> None:  # noqa: B027
        """Raise `Refused` if it cannot serve so many."""

    def detect(self, ratings: Ratings, verdicts: Floats) -> Findings:
        """`verdicts` has 1 for an attacker, 0 for an honest user and NaN for the rest."""
        return Findings.nothing(ratings)

    def neighbours(self, user: int) -> tuple[Ints, Floats]:
        """The slots and weights of those whose ratings foretell the user's."""
        settings, window = self.settings, self.storage.window
        others, alike = window.similar_to(user, settings.raters_compared, settings.shrinkage)
        weights = alike * window.trust_of(others)
        best = top_k(weights, settings.neighbours)
        best = best[weights[best] > 0]
        return others[best], weights[best]

    @abstractmethod
    def score(self, user: int, opinions: Opinions) -> tuple[Ints, Floats]:
        """Some items' slots, and how to rank them for the user. Above 0 is worth recommending."""

    def score_ratings(self, predicted: Floats, profits: Floats) -> Floats:
        """How to rank named items and well-liked ones, by predictions from 0 to 1."""
        return predicted
