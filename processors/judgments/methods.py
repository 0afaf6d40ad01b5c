"""The processor for each `method`."""

from processors.base import Processor
from processors.judgments.dawid_skene import DawidSkene
from processors.judgments.ebbinghaus import Ebbinghaus
from processors.judgments.majority import Majority
from processors.state import State
from schemas.judgments import JudgmentsSettings


def build(settings: JudgmentsSettings, state: State) -> Processor:
    methods = {"dawid_skene": DawidSkene, "ebbinghaus": Ebbinghaus, "majority": Majority}
    processor: Processor = methods[settings.method](settings, state)
    return processor
