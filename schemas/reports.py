"""The `reports` stream: reporters say how services performed, and clients ask which to use."""

from typing import Annotated, Literal

from pydantic import Field, field_validator
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, StreamSchema
from schemas.fields import Name, Probability
from schemas.rings import BaseVerdict, Links, RingId, RingSettings, ring_of

ScaleEnd = Annotated[float, Field(ge=-1e12, le=1e12)]
Basis = Literal["own_experience", "scope_experience", "majority"]


class Report(Event):
    """Somebody's word on how a service performed. Its word on itself counts for nothing."""

    type: Literal["report"] = "report"
    reporter: Name
    """Who says so."""
    service: Name
    """The service that they used."""
    rating: float
    """How well it did, within the `scale` setting. Above the middle is good."""
    links: Links = None


class Experience(Event):
    """How a service really performed for a client. It tells which reporters are the honest ones."""

    trusted = True
    type: Literal["experience"] = "experience"
    client: Name
    """Who used the service."""
    service: Name
    """The service."""
    rating: float
    """How well it did, within the `scale` setting."""


class Request(Event):
    """Asks for the best services for a client."""

    type: Literal["request"] = "request"
    client: Name
    """Who asks."""
    count: int = Field(3, ge=1)
    """How many services to name at most."""
    services: list[Name] | None = None
    """The candidates. Left out, they are all the services that have been reported on."""


class Verdict(BaseVerdict):
    """An analyst's finding on a reporter, or on a whole ring."""

    person = "reporter"

    reporter: Name | None = None
    """Whom it is about, unless it names a `ring`."""
    deceptive: bool | None
    """True takes their reports' weight, false has them believed, and null takes a verdict back."""


class Service(TypedDict):
    """How good a service is now."""

    type: Literal["service"]
    service: Annotated[str, Field(description="The service.")]
    quality: Annotated[Probability, Field(description="How likely it is to perform well.")]
    uncertainty: Annotated[Probability, Field(description="The standard deviation of `quality`.")]
    reports: Annotated[int, Field(description="How many reports and experiences it has had.")]
    basis: Annotated[
        Literal["scope_experience", "majority"],
        Field(description="What says who is honest: clients' experiences, or only the majority."),
    ]


class Reporter(TypedDict):
    """Whether a reporter deceives."""

    type: Literal["reporter"]
    reporter: Annotated[str, Field(description="The reporter.")]
    deceptive_probability: Annotated[
        Probability, Field(description="The chance that they deceive in any of the ways below.")
    ]
    inverting: Annotated[Probability, Field(description="The chance that they invert the truth.")]
    stuffing: Annotated[
        Probability, Field(description="The chance that they press one view of a few services.")
    ]
    disrepute: Annotated[
        Probability, Field(description="Among peers, the chance that they cheat those they serve.")
    ]
    noisy: Annotated[Probability, Field(description="The chance that they report at random.")]
    reports: Annotated[int, Field(description="How many reports they have made.")]
    colluding: Annotated[Probability, Field(description="The chance that they are in a ring.")]
    ring: RingId
    verdict: Annotated[
        bool | None, Field(description="Whether an analyst found them deceptive, if one has said.")
    ]


class Choice(TypedDict):
    service: Annotated[str, Field(description="The service.")]
    quality: Annotated[Probability, Field(description="Its quality, as this client should see it.")]
    uncertainty: Annotated[Probability, Field(description="The standard deviation of `quality`.")]
    reports: Annotated[int, Field(description="How many reports and experiences it has had.")]
    exploring: Annotated[bool, Field(description="Whether it was chosen for being little known.")]


class Selection(TypedDict):
    """The answer to a request."""

    type: Literal["selection"]
    client: Annotated[str, Field(description="Who asked.")]
    services: Annotated[list[Choice], Field(description="The services to use, best first.")]
    basis: Annotated[
        Basis,
        Field(description="What says who is honest: this client's experiences, others', or none."),
    ]
    reason: Annotated[str, Field(description="The basis in words, or why the list is empty.")]


class ReportsSettings(RingSettings):
    method: Literal["bayes", "ampa", "mean", "beta", "weighted_majority"] = "bayes"
    """How reports become qualities."""
    scale: tuple[ScaleEnd, ScaleEnd] = (0, 1)
    """The lowest and the highest rating."""
    explore: Probability = 0
    """The share of a selection's places that go to little-known services."""
    face_value: Probability = 0.5
    """For `bayes`: the most of a changing quality that rests on reports as given."""
    peers: bool | None = None
    """Whether a reporter and a service of one name are one party. With null, `bayes` finds out."""
    steady: bool | None = None
    """For `bayes`: whether qualities seldom change, so that long records count. Null finds out."""
    depth: int = Field(10, ge=1, le=1_000_000)
    """For `ampa`: the states that an automaton has on each side (the paper's M)."""
    forgetting: float = Field(0.9, gt=0, le=1)
    """For `beta`: the share of its weight that a report keeps with each later one."""
    seed: int = 0
    """Seeds exploration, and the random steps of `ampa`."""
    report_window: int = Field(100, ge=2, le=1000)
    """How many of each service's latest reports are remembered (the paper's D)."""
    service_window: int = Field(100_000, ge=1, le=10_000_000)
    """How many of the most recently reported services are remembered."""
    reporter_window: int = Field(250_000, ge=1, le=100_000_000)
    """How many of the most recently active reporters are remembered."""
    client_window: int = Field(250_000, ge=1)
    """How many clients keep what their own experiences taught them."""
    max_count: int = Field(1000, ge=1)
    """The largest `count` of a request."""
    max_candidates: int = Field(10_000, ge=1)
    """The most services that a request may name."""

    @field_validator("scale")
    @classmethod
    def _rises(cls, scale: tuple[float, float]) -> tuple[float, float]:
        if scale[0] >= scale[1]:
            raise ValueError("should be [lowest, highest] with the lowest below the highest")
        return scale


SCHEMA = StreamSchema(
    name="reports",
    summary="Reports on services in; qualities, deceptive reporters and selections out.",
    claims=(Report, Experience, Request, Verdict),
    decisions=(
        DecisionType("service", Service, subject=("service",), rank="quality"),
        DecisionType("reporter", Reporter, subject=("reporter",), rank="deceptive_probability"),
        DecisionType("selection", Selection, subject=("client",), mentions={"services": "service"}),
        ring_of("reporter", "service"),
    ),
    settings=ReportsSettings,
    person="reporter",
    thing="service",
    reply="selection",
)
