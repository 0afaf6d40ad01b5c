"""The `applications` stream: applicants answer questions, and some of them lie."""

from typing import Annotated, Any, Literal

from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema, WithJsonSchema
from pydantic_core import CoreSchema, core_schema
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, Settings, StreamSchema
from schemas.fields import Name, Probability, Value
from schemas.policy import Policy

DAY = 86_400


def _answer(_type: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
    return core_schema.union_schema(
        [
            core_schema.str_schema(strict=True),
            handler.generate_schema(Value),
            core_schema.float_schema(strict=True, allow_inf_nan=False),
            core_schema.none_schema(),
        ],
        mode="left_to_right",
        custom_error_type="answer",
        custom_error_message="Input should be text, a number, true, false or null",
    )


Answer = Annotated[
    str | float | None,
    GetPydanticSchema(_answer),
    WithJsonSchema({"type": ["string", "number", "boolean", "null"]}),
]
"""One of an attribute's values, or a number in one of its bands. Null or blank is no answer."""


class Application(Event):
    """An applicant's answers. It replaces any earlier application of theirs."""

    type: Literal["application"] = "application"
    applicant: Name
    """Who applies."""
    answers: dict[str, Answer]
    """What they say, by attribute. A missing one is unknown, or `(blank)` if that is a value."""


class Verification(Event):
    """The result of checking a recent applicant's answers."""

    trusted = True
    type: Literal["verification"] = "verification"
    applicant: Name
    """Who was checked."""
    verified: dict[str, Answer] = Field(min_length=1)
    """The true values, by attribute. Null means that the attribute could not be checked."""


class Audit(Event):
    """An applicant who was picked at random and checked. Groups are learnt from these."""

    trusted = True
    type: Literal["audit"] = "audit"
    applicant: Name
    """Who was audited."""
    answers: dict[str, Answer]
    """What they said, by attribute."""
    verified: dict[str, Answer] = Field(min_length=1)
    """The true values, of as many attributes as were checked."""


Status = Literal["settled", "waiting", "timed_out", "crowded_out"]
Basis = Literal["policy", "audits", "answers_trusted"]

# `class` is a keyword, so this one cannot be written as a class.
Classification = TypedDict(
    "Classification",
    {
        "type": Literal["classification"],
        "applicant": Annotated[str, Field(description="The applicant.")],
        "class": Annotated[str, Field(description="The recommended class.")],
        "liar_probability": Annotated[
            Probability, Field(description="The chance that they are of a group that lies.")
        ],
        "expected_cost": Annotated[
            float, Field(description="The expected cost of this class being wrong.")
        ],
        "final": Annotated[bool, Field(description="False while a verification is awaited.")],
        "status": Annotated[
            Status,
            Field(
                description="`waiting` for a verification, or why it is final: `settled`, "
                "`timed_out`, or `crowded_out` of `waiting_window`."
            ),
        ],
        "rule": Annotated[
            int | None,
            Field(description="The rule that the answers match, from 1; null if they are too few."),
        ],
        "rule_class": Annotated[
            str | None, Field(description="That rule's class: the result of trusting the answers.")
        ],
        "class_probabilities": Annotated[
            dict[str, Probability], Field(description="The chance that each is the true class.")
        ],
        "doubted": Annotated[
            dict[str, Probability],
            Field(description="The answers in doubt, each with the chance that it is false."),
        ],
        "missing": Annotated[list[str], Field(description="The attributes without an answer.")],
        "spent": Annotated[float, Field(description="The price of the values verified so far.")],
        "basis": Annotated[
            Basis,
            Field(
                description="Whether the groups come from the `policy` or from `audits`. "
                "With neither, it is `answers_trusted`."
            ),
        ],
        "policy_version": Annotated[str, Field(description="The policy that decided.")],
    },
)
Classification.__doc__ = "An applicant's class, allowing for lies."


class VerificationRequest(TypedDict):
    """A check that is worth making. Answer it with a `verification`."""

    type: Literal["verification_request"]
    applicant: Annotated[str, Field(description="Whom to check.")]
    attribute: Annotated[str, Field(description="What to check.")]
    answer: Annotated[str | None, Field(description="What they said, as a value or a band.")]
    price: Annotated[float, Field(description="The price of the check.")]
    expected_saving: Annotated[
        float | None,
        Field(description="The fall in expected cost that it brings; only `bayes` weighs it."),
    ]


class ApplicationsSettings(Settings):
    method: Literal["bayes", "tt", "km", "st", "ct", "vst", "vct"] = "bayes"
    """How answers become a class: the exact posterior, or one of the published trees."""
    verification_timeout: float = Field(3 * DAY, gt=0, le=1e12)
    """Seconds of event time after which a classification is final without its verification."""
    random_checks: int = Field(0, ge=0)
    """Above 0, each applicant can be checked on only this many attributes, drawn at random."""
    seed: int = Field(0, ge=0)
    """Seeds `random_checks`. Keep it secret from applicants."""
    liar_threshold: Probability = 0.5
    """`st` and `vst` take the liar tree above this chance of a liar."""
    doubt_threshold: float = Field(0.2, gt=0, le=1)
    """An answer is listed as doubted from this chance of being false."""
    applicant_window: int = Field(250_000, ge=1)
    """How many applicants with a final class are remembered, for late verifications."""
    waiting_window: int = Field(100_000, ge=1)
    """How many applicants can wait for a verification. Past that, the oldest becomes final."""
    audit_window: int = Field(20_000, ge=1)
    """How many of the latest audits the groups are learnt from."""
    max_attributes: int = Field(200, ge=1, le=400)
    """The most attributes in a policy."""
    max_values: int = Field(1000, ge=1, le=4000)
    """The most values and bands in a policy, over all its attributes."""
    max_rules: int = Field(10_000, ge=1, le=50_000)
    """The most rules in a policy."""
    max_classes: int = Field(100, ge=1, le=500)
    """The most classes in a policy."""
    max_groups: int = Field(16, ge=1, le=64)
    """The most groups in a policy."""
    max_nodes: int = Field(50_000, ge=1, le=1_000_000)
    """The most nodes in the decision tree of the rules, leaves included."""
    max_table_rows: int = Field(100_000, ge=1, le=10_000_000)
    """The most rows in the decision table of `km`, `st`, `ct`, `vst` or `vct`."""


SCHEMA = StreamSchema(
    name="applications",
    summary="Applicants' answers in; classes, liars and worthwhile checks out.",
    claims=(Application, Verification, Audit, Policy),
    decisions=(
        DecisionType("classification", Classification, ("applicant",), rank="liar_probability"),
        DecisionType(
            "verification_request", VerificationRequest, ("applicant",), rank="expected_saving"
        ),
    ),
    settings=ApplicationsSettings,
    person="applicant",
)
