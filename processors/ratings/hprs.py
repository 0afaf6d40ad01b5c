"""Method `hprs`: the hybrid perspective recommender, as Cai and Zhu 2019 describe it in Section 5.

Items are ranked by profit times the chance of a purchase, which is the share of the neighbours'
similarity held by those who rated the item. There is no defence.
"""

from processors.ratings.arrays import Floats
from processors.ratings.recommender import Opinions, Recommender


class Hprs(Recommender):
    def _score(self, opinions: Opinions, profits: Floats) -> Floats:
        return opinions.support * profits

    def _score_ratings(self, predicted: Floats, profits: Floats) -> Floats:
        return predicted * profits
