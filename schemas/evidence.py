"""The answer of the evidence route."""

from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

# A claim that counts for less than this share of a full one is said to be discounted.
DISCOUNTED = 0.5


class Summary(TypedDict):
    claims: int
    discounted: Annotated[int, Field(description=f"How many have a weight below {DISCOUNTED}.")]
    weight: Annotated[float, Field(description="The sum of their weights.")]
    mean: Annotated[float | None, Field(description="Of what they say; null if that is no number.")]
    weighted_mean: Annotated[float | None, Field(description="The same, by their weights.")]


class Period(Summary):
    start: float
    end: float


class Ruling(TypedDict):
    guilty: Annotated[bool | None, Field(description="Null where a verdict was taken back.")]
    by: str | None
    reason: str | None
    time: float | None
    ring: Annotated[str | None, Field(description="Set where the verdict was on a whole ring.")]


class Evidence(TypedDict):
    total: Annotated[int, Field(description="How many claims the window holds.")]
    claims: Annotated[
        list[dict[str, Any]],
        Field(description="A page, newest first: the event's fields, and a `weight` from 0 to 1."),
    ]
    summary: Annotated[Summary, Field(description="Of all the claims, not only this page.")]
    timeline: Annotated[list[Period], Field(description="The same for each period that has any.")]
    verdicts: Annotated[list[Ruling], Field(description="On this person or ring, newest first.")]
