"""The `judgments` stream: crowd workers label tasks."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, Settings, StreamSchema
from schemas.fields import Name, Probability, Value


class Judgment(Event):
    """A worker's answer to a task."""

    type: Literal["judgment"] = "judgment"
    task: Name
    """What was judged."""
    worker: Name
    """Who judged it."""
    label: Value
    """Their answer: any text."""


class Gold(Event):
    """A task's known answer."""

    trusted = True
    type: Literal["gold"] = "gold"
    task: Name
    """The task."""
    label: Value
    """Its true label."""


class Label(TypedDict):
    """The best label for a task."""

    type: Literal["label"]
    task: Annotated[str, Field(description="The task.")]
    label: Annotated[str, Field(description="Its most likely label.")]
    confidence: Annotated[Probability, Field(description="The chance that the label is right.")]
    votes: Annotated[int, Field(description="How many workers have judged the task.")]


class JudgmentsSettings(Settings):
    method: Literal["majority"] = "majority"
    """How votes become labels."""
    task_window: int = Field(250_000, ge=1)
    """How many of the most recently judged tasks are remembered."""


SCHEMA = StreamSchema(
    name="judgments",
    summary="Crowd votes in; labels and spammers out.",
    claims=(Judgment, Gold),
    decisions=(DecisionType("label", Label, subject=("task",), rank="confidence"),),
    settings=JudgmentsSettings,
)
