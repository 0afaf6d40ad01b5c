"""Method `pcc`: the nearest neighbours by Pearson's correlation, with no defence and no profit.

Items are ranked by Equation 5 of Cai and Zhu 2019: the sum over the neighbours of similarity
times centred rating.
"""

from processors.ratings.arrays import Floats
from processors.ratings.recommender import Opinions, Recommender


class Pcc(Recommender):
    def _score(self, opinions: Opinions, profits: Floats) -> Floats:
        return opinions.pull
