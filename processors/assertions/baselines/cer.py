"""Method `cer`: the decision rule of Kramer and Rosenthal's citizen event reporting, section 4.

Respond when a provider of positive reputation exceeds the prior by `margin`. Positive means better
than the prior would have scored, so the rule also works under Brier scores, which never are.
The paper gives nobody a first hearing; here a provider who has never been scored is heard.
"""

from typing import Any

import numpy as np

from processors.assertions.interface import TOLERANCE, Heard, Method
from processors.assertions.rows import NO_RECORD, NOBODY, SAID, View
from processors.core.kernels import formula, kernel
from processors.core.numerics import Floats, Records, top_k
from schemas.assertions import AssertionsSettings


@formula
def _is_heard(record: Any, hear_newcomers: bool) -> Any:
    """Takes a record, or an array of them."""
    is_reputable = record["score"] - record["prior_score"] > TOLERANCE
    return (record["voice"] > 0) & (is_reputable | ((record["count"] == 0) & hear_newcomers))


@kernel
def _highest(
    packed: bytearray, packed_slots: bytes, records: Records, prior: float, hear_newcomers: bool
) -> View:
    said, slots, leader = np.frombuffer(packed, SAID), np.frombuffer(packed_slots, np.int64), NOBODY
    for place in range(len(said)):
        slot, probability = slots[place], float(said[place]["probability"])
        is_heard = hear_newcomers if slot == NO_RECORD else _is_heard(records[slot], hear_newcomers)
        if is_heard and (probability > leader[1] or not leader[2]):
            leader = (place, probability, 1.0)
    return leader[1] if leader[2] else prior, (leader, NOBODY, NOBODY)


class CitizenEventReporting(Method):
    def view(self, said: bytearray, slots: bytes, prior: float) -> View:
        """The belief is the highest assertion that is heard, or else the prior."""
        return _highest(said, slots, self.storage.records.data, prior, self.settings.hear_newcomers)

    @staticmethod
    def weights(heard: Heard, settings: AssertionsSettings) -> tuple[Floats, Floats]:
        is_heard = _is_heard(heard.records, settings.hear_newcomers)[heard.providers]
        order = top_k(np.where(is_heard, heard.said["probability"], -1), len(is_heard))
        shares = np.zeros(len(is_heard))
        shares[order[np.unique(heard.claims[order], return_index=True)[1]]] = 1
        return is_heard.astype(np.float64), shares * is_heard
