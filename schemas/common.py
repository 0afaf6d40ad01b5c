"""What every stream's events, decisions and settings have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from schemas.fields import Name, Time

DEFAULT_SCOPE = "default"


class Model(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class Event(Model):
    """A subclass narrows `type` to one literal, which is also its default."""

    trusted: ClassVar[bool] = False
    """Whether the event is the operator's word rather than somebody's claim."""

    type: str
    """The kind of event."""
    scope: Name = DEFAULT_SCOPE
    """The tenant, project or market across which trust is learnt."""
    id: Name | None = None
    """An event whose id the scope saw recently is dropped."""
    time: Time = None
    """ISO 8601 or Unix time. Left out, it is the Kafka record's timestamp; null means untimed."""
    askance_position: Name | None = None
    """Where the event first stood, such as `votes.csv:14`. Written by `send` and `dump`."""


class Configure(Event):
    """Changes the named settings of a scope, and keeps the others."""

    trusted = True
    type: Literal["configure"] = "configure"
    settings: dict[str, Any]
    """New values by name."""


class Flush(Event):
    """Brings all of a scope's decisions up to date."""

    type: Literal["flush"] = "flush"


class Forget(Event):
    """Erases a person from a scope: their claims, links, verdicts and decisions."""

    trusted = True
    type: Literal["forget"] = "forget"
    name: Name
    """Who is to be erased."""


class Settings(Model):
    """A scope's settings. A subclass narrows `method` to its methods' names."""

    # A default of 20 must be the same float as a setting of 20, or kernels compile for each.
    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)

    method: str
    id_window: int = Field(250_000, ge=1)
    """How many recent event ids are remembered, to drop repeats."""
    decision_window: int = Field(250_000, ge=1)
    """How many subjects of each decision type keep their latest decision in Redis."""


# Decisions are typed dictionaries rather than models: pydantic still describes and checks them,
# but making one for each event costs next to nothing.
Decision = Mapping[str, Any]


class Envelope(TypedDict):
    """The fields that the engine adds to every decision."""

    scope: Annotated[str, Field(description="The scope of the event behind it.")]
    epoch: Annotated[int, Field(description="Rises when an operator imports or resets state.")]
    seq: Annotated[int, Field(description="Rises within a stream, scope and epoch.")]
    cause: Annotated[str, Field(description="The id of the event behind it, else its position.")]
    time: Annotated[float | None, Field(description="That event's Unix time; null if untimed.")]


@dataclass(frozen=True)
class DecisionType:
    name: str
    shape: type
    """The typed dictionary that a processor returns."""
    subject: tuple[str, ...]
    """The fields that say whom or what it is about."""
    rank: str | None = None
    """The number by which lists of subjects are ordered."""
    mentions: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Its lists that may name people, each with their role there, so that they can be erased."""


class Forgotten(TypedDict):
    """A person has been erased. Subscribers should erase what they hold of them too."""

    type: Literal["forgotten"]
    name: Annotated[str, Field(description="Who was erased.")]
    stream: Annotated[str, Field(description="From which stream.")]
    roles: Annotated[
        list[str], Field(description="The fields in which that name meant them, such as `user`.")
    ]
    claims: Annotated[int, Field(description="How many claims were removed.")]


FORGOTTEN = DecisionType("forgotten", Forgotten, subject=("name",))


@dataclass(frozen=True)
class StreamSchema:
    name: str
    summary: str
    claims: tuple[type[Event], ...]
    """The stream's own events. The first is meant where an event names no type."""
    decisions: tuple[DecisionType, ...]
    """Those of which each subject's latest is kept."""
    settings: type[Settings]
    person: str
    """The field of a claim that says who made it."""
    thing: str | None = None
    """The field that says what it is about."""
    reply: str | None = None
    """The decision type that answers a `request` event, where the stream takes them."""

    @cached_property
    def events(self) -> dict[str, type[Event]]:
        """Every event that the stream takes, by type."""
        models: tuple[type[Event], ...] = (*self.claims, Configure, Flush, Forget)
        return {model.model_fields["type"].default: model for model in models}

    @cached_property
    def decision_types(self) -> dict[str, DecisionType]:
        return {kind.name: kind for kind in self.decisions}

    @cached_property
    def published(self) -> dict[str, DecisionType]:
        """Every type that goes to a topic. `forgotten` is kept nowhere else."""
        return self.decision_types | {FORGOTTEN.name: FORGOTTEN}
