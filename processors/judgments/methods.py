"""The processor for each `method`."""

from processors.base import Processor
from processors.judgments.majority import Majority
from processors.state import State
from schemas.judgments import JudgmentsSettings


def build(settings: JudgmentsSettings, state: State) -> Processor:
    return Majority(settings, state)
