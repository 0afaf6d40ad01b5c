"""The stored rows. A claim keeps its numbers packed in bytes, which kernels read in place."""

from struct import Struct

import numpy as np
from msgspec import field

from processors.core.state import Row

BANDS = 5
NO_RECORD = -1  # for the slot of a provider who has none
UNTIMED = -np.inf

# A provider's standing assertion. The fields are those of `Said`.
SAID = np.dtype([("probability", "<f8"), ("turn", "<f8"), ("time", "<f8"), ("far_ahead", "<f8")])
PACKED = Struct("<4d")
# An assertion that counts on a settled claim, and where it stands in its provider's record.
SCORE = np.dtype(
    [
        ("probability", "<f8"),
        ("share", "<f8"),  # of the pool's weight, the prior's included
        ("payoff", "<f8"),
        ("over_peers", "<f8"),
        ("novelty", "<f8"),
        ("serial", "<i8"),  # of the record that it is in; negated while it is taken out
        ("turn", "<i8"),  # this and `faded` are that record's, when it was first scored
        ("faded", "<f8"),
    ]
)
# Every part of a record is a fading sum, so any score can be taken out again at its present worth.
RECORD = np.dtype(
    [
        ("earned_weight", "<f8"),
        ("lent_weight", "<f8"),
        ("voice", "<f8"),  # what a ring or a verdict leaves of those
        ("serial", "<i8"),  # tells this record from a forgotten one of the same provider
        ("count", "<i8"),
        ("turn", "<i8"),  # how often it has aged; undoing a score does not take that back
        ("faded", "<f8"),  # the sum of the logarithms of `forgetting`, over those turns
        ("score", "<f8"),
        ("peer_score", "<f8"),
        ("prior_score", "<f8"),
        ("perfect_score", "<f8"),
        ("bands", "<f8", 3 * BANDS),  # for each: the count, the sum asserted, and how many held
        ("recent", "<f8"),  # how many recent scores the next three sum
        ("over_pool", "<f8"),
        ("over_prior", "<f8"),
        ("novelty", "<f8"),
        ("lately_over_prior", "<f8"),
        ("published_weight", "<f8"),
        ("is_due", "<i8"),  # whether it has changed since it was published
    ]
)

Leader = tuple[int, float, float]
"""An assertion's place, its probability, and its share of the providers' weight."""
View = tuple[float, tuple[Leader, Leader, Leader]]
"""A belief, and the weightiest assertions. A leader with no share stands for nobody."""
NOBODY: Leader = (0, 0.0, 0.0)


class Said(Row):
    probability: float
    turn: int
    """How many assertions the scope had taken by then."""
    time: float | None
    far_ahead: bool = False
    """Whether the scope's clock did not bear its time out."""


class Terms(Row):
    prior: float | None = None
    utility: float | None = None
    category: str | None = None


class Panel(Row):
    """Who has said what of a claim."""

    places: dict[str, int] = field(default_factory=dict)
    """Each provider's place in `said`, in that order."""
    said: bytearray = field(default_factory=bytearray)
    earlier: dict[str, list[Said]] | None = None
    """What they replaced, oldest first. An outcome's time may yet make one of these count."""


class OpenClaim(Panel):
    terms: Terms | None = None
    probability: float = 0.0
    """As last published, like `respond`."""
    respond: bool = False
    unpooled: int = 0
    """In a crowd, how many assertions have come since it was pooled."""
    weightiest: list[tuple[str, float, float]] | None = None
    """Kept only for a crowd."""


class SettledClaim(Panel):
    """All that it takes to undo the scores, whatever the settings have become."""

    terms: Terms | None = None
    probability: float = 0.0
    """As last published."""
    time: float | None = None
    turn: int = 0
    """How many assertions the scope had taken when the outcome came."""
    by_time: bool = False
    """Whether assertions that come after that turn count, if they are dated early enough."""
    outcome: bool | None = None
    scores: bytearray = field(default_factory=bytearray)
    timely: list[str] | None = None
    """Whose the scores are. None if they are those of the first providers, as is usual."""
    pooled: float = 0.0
    """The pool's belief before the outcome, against which providers are measured."""
    odds: float = 0.0
    """The pool's log-odds over the prior, before recalibration."""
    share: float = 0.0
    """The providers' share of the pool's weight. The prior has the rest."""
    weightiest: list[tuple[str, float, float]] = field(default_factory=list)
    prior: float = 0.0
    prior_payoff: float = 0.0
    perfect_payoff: float = 0.0
    novelty: float = 0.0
    """The mean of its scores'."""

    def counted(self) -> list[str]:
        """The providers of the scores."""
        if self.timely is None:
            return [*self.places][: len(self.scores) // SCORE.itemsize]
        return self.timely


class Totals(Row):
    turn: int = 0
    serial: int = 0
    stale_claims: int = 0
    """How many open claims, next on the rota, were pooled with weights that may have changed."""
    turn_at_flush: int = 0
