"""The `assertions` stream: providers say how likely claims are, and outcomes score them."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, GetPydanticSchema, WithJsonSchema, field_validator
from pydantic_core import core_schema
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, Model, StreamSchema
from schemas.fields import Name, Probability, Time, to_seconds
from schemas.rings import BaseVerdict, Links, RingId, RingSettings, ring_of

Utility = Annotated[float, Field(ge=0, le=1e12)]

_NUMBER_OR_WORDS = core_schema.union_schema(
    [
        core_schema.float_schema(ge=0, le=1, allow_inf_nan=False),
        core_schema.str_schema(strict=True, pattern=r"^\s*\p{L}"),
    ],
    mode="left_to_right",
    custom_error_type="certainty",
    custom_error_message="Input should be a number from 0 to 1, or words of the certainty scale",
)
Certainty = Annotated[
    float | str,
    GetPydanticSchema(lambda _type, _handler: _NUMBER_OR_WORDS),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0, "maximum": 1, "minLength": 1}),
]
LAST_MOMENT_OF_A_DAY = 86_399.999
Resolution = Annotated[
    bool | Literal["open"] | None,
    WithJsonSchema({"anyOf": [{"type": ["boolean", "null"]}, {"enum": ["annulled", "open"]}]}),
]


class Assertion(Event):
    """A provider's estimate of a claim. It replaces their earlier ones."""

    type: Literal["assertion"] = "assertion"
    provider: Name
    """Who asserts it."""
    claim: Name
    """What may be true, or come true."""
    probability: Certainty
    """How likely they hold it: from 0 to 1, or words of the `certainty_scale` setting."""
    links: Links = None


class Claim(Event):
    """The operator's terms for a claim. They replace all its earlier terms."""

    trusted = True
    type: Literal["claim"] = "claim"
    claim: Name
    """The claim."""
    prior: Probability | None = None
    """How likely it is before anyone speaks. Left out, it is the category's or the scope's."""
    utility: Utility | None = None
    """What its scores are multiplied by. Left out, it is the category's or the scope's."""
    category: Name | None = None
    """The kind of claim, which may have terms in the `categories` setting."""


class Outcome(Event):
    """Settles a claim, corrects its outcome or that outcome's time, annuls it, or reopens it."""

    trusted = True
    type: Literal["outcome"] = "outcome"
    claim: Name
    """The claim."""
    outcome: Resolution
    """Whether it was true. Null or `annulled` scores nobody, and `open` reopens the claim."""
    time: Time = None
    """When the truth came out; later assertions do not count. A date alone means its end (UTC)."""

    @field_validator("outcome", mode="wrap")
    @classmethod
    def _read_words(cls, value: Any, read: Any) -> Any:
        if isinstance(value, str) and value.lower() in ("annulled", "open"):
            return "open" if value.lower() == "open" else None
        try:
            return read(value)
        except ValueError:
            raise ValueError('should be true, false, null, "annulled" or "open"') from None

    @field_validator("time", mode="before")
    @classmethod
    def _end_the_day(cls, value: Any) -> Any:
        if isinstance(value, str) and "-" in value:
            with suppress(ValueError):
                start = to_seconds(date.fromisoformat(value).isoformat())
                return None if start is None else start + LAST_MOMENT_OF_A_DAY
        return value


class Verdict(BaseVerdict):
    """An analyst's finding on a provider, or on a whole ring."""

    person = "provider"

    provider: Name | None = None
    """Whom it is about, unless it names a `ring`."""
    deceptive: bool | None
    """True takes all their weight, false clears them of any ring, and null takes a verdict back."""


class Contributor(TypedDict):
    provider: Annotated[str, Field(description="The provider.")]
    probability: Annotated[Probability, Field(description="What they asserted.")]
    share: Annotated[Probability, Field(description="Their share of the weight in the pool.")]


class Belief(TypedDict):
    """What to believe of a claim."""

    type: Literal["belief"]
    claim: Annotated[str, Field(description="The claim.")]
    probability: Annotated[Probability, Field(description="The chance that it is true.")]
    respond: Annotated[bool, Field(description="Whether to act on it.")]
    prior: Annotated[Probability, Field(description="Its chance before anyone spoke.")]
    providers: Annotated[int, Field(description="How many providers' assertions count.")]
    status: Annotated[
        Literal["open", "true", "false", "annulled"],
        Field(description="Its outcome. A settled claim keeps its probability from before that."),
    ]
    weightiest: Annotated[list[Contributor], Field(description="The providers who weighed most.")]
    late: Annotated[int, Field(description="How many providers last spoke after its outcome.")]


class CalibrationBand(TypedDict):
    asserted: Annotated[Probability, Field(description="The mean probability asserted.")]
    observed: Annotated[Probability, Field(description="The share of those claims that held.")]
    count: Annotated[float, Field(description="How many assertions, after forgetting.")]


class Reputation(TypedDict):
    """A provider's record on settled claims."""

    type: Literal["reputation"]
    provider: Annotated[str, Field(description="The provider.")]
    score: Annotated[float, Field(description="The sum of their payoffs times utilities.")]
    mean: Annotated[float, Field(description="The score for an assertion, on average.")]
    normalised: Annotated[
        float, Field(description="1 is the score of one who knew every outcome, 0 of the prior.")
    ]
    count: Annotated[int, Field(description="How many of their assertions have been scored.")]
    bias: Annotated[float, Field(description="Their mean probability less the share that held.")]
    weight: Annotated[float, Field(description="Their weight in the pool; a newcomer has 0.2.")]
    calibration: Annotated[
        list[CalibrationBand], Field(description="Their assertions, in bands of probability.")
    ]
    peer_score: Annotated[
        float, Field(description="The score less the other providers' mean on the same claims.")
    ]
    ring: RingId
    verdict: Annotated[
        bool | None, Field(description="Whether an analyst found them deceptive, if one has said.")
    ]


class Category(Model):
    """The terms of one kind of claim."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    prior: Probability | None = None
    """Its claims' prior. Left out, it is the scope's."""
    utility: Utility | None = None
    """Its claims' utility. Left out, it is the scope's."""


class AssertionsSettings(RingSettings):
    method: Literal["pool", "cer"] = "pool"
    """How assertions become beliefs."""
    rule: Literal["quadratic", "brier", "binomial", "log_linear"] = "quadratic"
    """How an assertion is paid once its outcome is known."""
    power: int = Field(4, ge=2, le=20, multiple_of=2)
    """For the `binomial` rule: its power. Odd ones would reward lying."""
    loss_cap: float = Field(5, gt=0, le=1000)
    """For the `log_linear` rule: the most that one assertion can lose or gain."""
    prior: Probability = 0.5
    """The prior of a claim that has none of its own or of its category."""
    utility: Utility = 1
    """The utility of a claim that has none of its own or of its category."""
    categories: dict[str, Category] = Field({}, max_length=10_000)
    """A prior and a utility for each category, such as {"fire": {"prior": 0.02}}."""
    forgetting: float = Field(1, gt=0, le=1)
    """The share of a provider's record that is kept each time they are scored."""
    margin: Probability = 0.1
    """How far above the prior a probability must be to call for a response."""
    hear_newcomers: bool = True
    """For `cer`: whether a provider who has never been scored can call for a response."""
    certainty_scale: dict[str, Probability] = Field(
        {
            "impossible": 0,
            "very unlikely": 0.1,
            "unlikely": 0.3,
            "even": 0.5,
            "likely": 0.7,
            "very likely": 0.9,
            "certain": 1,
        },
        max_length=1000,
    )
    """The probability that each phrase stands for, whatever its case."""
    accept_backdated: bool = True
    """Whether an assertion that arrives after an outcome counts, if it is dated before it."""
    revision_window: int = Field(16, ge=3, le=1000)
    """How many of a provider's assertions on one claim are kept, to find the last timely one."""
    claim_window: int = Field(250_000, ge=1)
    """How many open claims are remembered, the most recently mentioned first."""
    settled_window: int = Field(100_000, ge=1)
    """How many settled claims are remembered, so that their outcomes can be corrected."""
    provider_window: int = Field(250_000, ge=1)
    """How many providers keep their reputation. The longest silent lose it first."""
    max_providers: int = Field(100_000, ge=1)
    """The most providers on one claim."""

    @field_validator("certainty_scale")
    @classmethod
    def _are_words(cls, scale: dict[str, float]) -> dict[str, float]:
        if not all(phrase.strip()[:1].isalpha() for phrase in scale):
            raise ValueError("should have phrases that begin with a letter")
        return scale


SCHEMA = StreamSchema(
    name="assertions",
    summary="Uncertain assertions in; pooled beliefs and reputations out.",
    claims=(Assertion, Claim, Outcome, Verdict),
    decisions=(
        DecisionType(
            "belief",
            Belief,
            subject=("claim",),
            rank="probability",
            mentions={"weightiest": "provider"},
        ),
        DecisionType("reputation", Reputation, subject=("provider",), rank="score"),
        ring_of("provider", "claim"),
    ),
    settings=AssertionsSettings,
    person="provider",
    thing="claim",
)
