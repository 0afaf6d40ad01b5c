"""The processor for each `method`."""

from processors.base import Processor
from processors.ratings.hprs import Hprs
from processors.ratings.pcc import Pcc
from processors.ratings.trust import Trust
from processors.ratings.vns import Vns
from processors.state import State
from schemas.ratings import RatingsSettings


def build(settings: RatingsSettings, state: State) -> Processor:
    match settings.method:
        case "trust":
            return Trust(settings, state)
        case "vns":
            return Vns(settings, state)
        case "pcc":
            return Pcc(settings, state)
        case "hprs":
            return Hprs(settings, state)
