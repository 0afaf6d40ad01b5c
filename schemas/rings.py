"""What the four streams that look for rings share: links, verdicts and the `ring` decision."""

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, GetPydanticSchema, WithJsonSchema, model_validator
from pydantic_core import core_schema
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, Settings
from schemas.fields import Name, Probability

MOST_LINKS = 8
LISTED_MEMBERS, LISTED_TARGETS = 100, 20

_VALUE = core_schema.union_schema(
    [
        core_schema.str_schema(strict=True),
        core_schema.int_schema(strict=True),
        core_schema.float_schema(strict=True, allow_inf_nan=False),
        core_schema.none_schema(),
    ],
    mode="left_to_right",
)
_LINKS = core_schema.custom_error_schema(
    core_schema.nullable_schema(
        core_schema.dict_schema(core_schema.str_schema(min_length=1), _VALUE, max_length=MOST_LINKS)
    ),
    custom_error_type="links",
    custom_error_message=(
        f"Input should be a flat mapping of at most {MOST_LINKS} kinds to text or numbers"
    ),
)
Links = Annotated[
    dict[str, Any] | None,
    GetPydanticSchema(lambda _type, _handler: _LINKS),
    WithJsonSchema(
        {
            "type": ["object", "null"],
            "additionalProperties": {"type": ["string", "number", "null"]},
            "maxProperties": MOST_LINKS,
        }
    ),
    Field(description='Facts that names may share, such as {"device": "d7", "ip": "192.0.2.1"}.'),
]
RingId = Annotated[str | None, Field(description="The ring that they belong to, if any.")]


class BaseVerdict(Event):
    """A stream's subclass adds an optional field for the person, and one for the finding."""

    trusted = True
    person: ClassVar[str]
    """The name of the field for the person."""

    type: Literal["verdict"] = "verdict"
    ring: Name | None = None
    """In place of a person: all of this ring's members who have no verdict of their own."""
    by: Name | None = None
    """Who decided."""
    reason: str | None = None
    """Why."""

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if (getattr(self, self.person) is None) == (self.ring is None):
            raise ValueError(f'a verdict needs either "{self.person}" or "ring", and not both')
        return self


class Ring(TypedDict):
    """A group of names that act together."""

    type: Literal["ring"]
    ring: Annotated[str, Field(description="Its id: the stream's name, a hyphen and a number.")]
    probability: Annotated[
        Probability, Field(description="The chance that it is a ring; 0 once cleared or gone.")
    ]
    size: Annotated[int, Field(description="How many members it has.")]
    members: Annotated[list[str], Field(description=f"Up to {LISTED_MEMBERS}, likeliest first.")]
    targets: Annotated[
        list[str], Field(description=f"Up to {LISTED_TARGETS} things that they acted on together.")
    ]
    signals: Annotated[
        list[str],
        Field(description="Any of lockstep, dissent, copying, strikes, links.KIND or verdict."),
    ]


RING = DecisionType("ring", Ring, subject=("ring",), rank="probability")


def ring_of(person: str, thing: str) -> DecisionType:
    return replace(RING, mentions={"members": person, "targets": thing})


class RingSettings(Settings):
    verdict_window: int = Field(100_000, ge=1)
    """How many of the latest verdicts on people are remembered."""
