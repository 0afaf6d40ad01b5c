"""Brings the tables of earlier formats up to date."""

from processors.core.state import State
from processors.judgments.methods import METHODS
from processors.judgments.storage import Storage
from schemas.judgments import JudgmentsSettings


def to_format_2(settings: JudgmentsSettings, state: State) -> None:
    """Decisions have new fields, so all are published again. `upkeep` only timed deferred work."""
    state.drop("upkeep")
    storage = Storage(settings, state)
    method = METHODS[settings.method](settings, storage, state)
    storage.outdate_labels()
    method.adopt(settings.model_copy(update={"method": "of format 1"}))


MIGRATIONS = {2: to_format_2}
