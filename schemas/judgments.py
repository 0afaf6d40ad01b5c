"""The `judgments` stream: crowd workers label tasks."""

from typing import Annotated, Any, Literal, NotRequired, Self

from pydantic import Field, GetPydanticSchema, WithJsonSchema, model_validator
from pydantic_core import core_schema
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, StreamSchema
from schemas.fields import Name, Probability, Value
from schemas.rings import BaseVerdict, Links, RingId, RingSettings, ring_of

# Judgments are numbered in 32 bits.
LARGEST_WINDOW = 1_000_000_000

Minutes = Annotated[float, Field(ge=0, le=1e7)]
Percentage = Annotated[float, Field(ge=0, le=100)]
Status = Literal["unknown", "trusted", "spammer"]
Pattern = Literal["random", "constant", "inverting", "turned", "forgetful", "ring", "verdict"]


def _answer_schema(_type: Any, handler: Any) -> core_schema.CoreSchema:
    """The `answers` setting decides between these, so that is left to the processor."""
    text = handler.generate_schema(Value)
    number = core_schema.float_schema(strict=True, allow_inf_nan=True)
    return core_schema.union_schema(
        [text, number, core_schema.list_schema(text, strict=True)],
        mode="left_to_right",
        custom_error_type="answer",
        custom_error_message="Input should be non-empty text, a number or a list of labels",
    )


Answer = Annotated[
    str | float | list[str],
    GetPydanticSchema(_answer_schema),
    WithJsonSchema({"type": ["string", "number", "boolean", "array"], "minLength": 1}),
]


class Judgment(Event):
    """A worker's answer to a task.

    A second answer after `rest_minutes` is a repeat, which tests the worker and is not a vote.
    One that comes sooner, after `revision_hours` or without times replaces the first.
    """

    type: Literal["judgment"] = "judgment"
    task: Name
    """What was judged."""
    worker: Name
    """Who judged it."""
    label: Answer
    """Their answer: any text, a number or a list of labels, as the `answers` setting says."""
    seconds: float | None = Field(None, ge=0)
    """How long they took. A repeat that took over `repeat_seconds` does not count."""
    links: Links = None


class Gold(Event):
    """A task's known answer."""

    trusted = True
    type: Literal["gold"] = "gold"
    task: Name
    """The task."""
    label: Answer
    """Its true answer."""


class Announcement(Event):
    """Makes a task known before its first vote, so that it can be assigned."""

    trusted = True
    type: Literal["announcement"] = "announcement"
    task: Name
    """The task."""


class Verdict(BaseVerdict):
    """An analyst's finding on a worker or a ring. It stands until another replaces it."""

    person = "worker"
    worker: Name | None = None
    """The worker."""
    spammer: bool | None
    """Whether they cheat. A spammer's votes count for nothing, and a cleared worker's all count.
    Null takes the standing verdict back."""


class Request(Event):
    """Asks what a worker should judge next. It takes the place of their earlier assignment."""

    type: Literal["request"] = "request"
    worker: Name
    """Who is asking."""
    count: int = Field(1, ge=1)
    """The most tasks to give."""


class Label(TypedDict):
    """The best label for a task."""

    type: Literal["label"]
    task: Annotated[str, Field(description="The task.")]
    label: Annotated[
        str,
        Field(description="Its most likely answer, as text. Empty if every vote was erased."),
    ]
    confidence: Annotated[
        Probability,
        Field(
            description="The chance that the label is right; with `majority` and `ebbinghaus`, "
            "its share of the votes. It is 1 for gold. A number is right within `tolerance`, and "
            "several labels are right if all of them are."
        ),
    ]
    votes: Annotated[int, Field(description="How many workers have judged the task.")]
    settled: Annotated[bool, Field(description="True once more votes are not worth buying.")]
    probabilities: Annotated[
        dict[str, Probability],
        Field(
            description="The chances of the three likeliest labels. With `answers=labels`, that "
            "each label that anyone gave applies. Empty with `answers=number`."
        ),
    ]
    labels: NotRequired[
        Annotated[list[str], Field(description="With `answers=labels`: those that apply.")]
    ]
    value: NotRequired[
        Annotated[float, Field(description="With `answers=number`: the best estimate.")]
    ]
    uncertainty: NotRequired[
        Annotated[float, Field(description="With `answers=number`: its standard error.")]
    ]


class Worker(TypedDict):
    """Whether a worker is really working."""

    type: Literal["worker"]
    worker: Annotated[str, Field(description="The worker.")]
    spam_probability: Annotated[
        Probability,
        Field(description="The chance that they are now guessing, inverting or in a ring."),
    ]
    status: Annotated[Status, Field(description="`unknown` until the evidence is clear.")]
    saving_score: Annotated[
        Percentage | None,
        Field(description="The percentage of repeats answered the same in their last full round."),
    ]
    pattern: Annotated[
        Pattern | None,
        Field(
            description="How a spammer answers. `turned` worked well before; `forgetful` failed "
            "a round of `ebbinghaus`; `ring` acts with others; `verdict` was found by an analyst."
        ),
    ]
    judgments: Annotated[int, Field(description="How many tasks in the window they have judged.")]
    skill: Annotated[
        float | None,
        Field(
            description="Accuracy corrected for chance, over the votes that count: 1 is always "
            "right, 0 is guessing, and below 0 is inverting. Null with `ebbinghaus`."
        ),
    ]
    repeat_score: Annotated[
        float | None,
        Field(
            description="Their recent repeats, corrected for chance: 1 is always the same, and 0 "
            "is no more often than their favourite labels explain. Null with `ebbinghaus`."
        ),
    ]
    gold_judged: Annotated[
        int | None,
        Field(description="Gold tasks among their last 400 votes. Null with `ebbinghaus`."),
    ]
    gold_right: Annotated[int | None, Field(description="How many of those they got right.")]
    ring: RingId
    overused_label: Annotated[
        str | None,
        Field(description="A label that they give so often that they have little say on it."),
    ]


class Rejudge(TypedDict):
    """A request to show a worker a task that they have judged before."""

    type: Literal["rejudge"]
    worker: Annotated[str, Field(description="Whom to ask.")]
    task: Annotated[str, Field(description="What to show them.")]
    rested_minutes: Annotated[float, Field(description="How long ago they judged it.")]
    seconds: Annotated[float, Field(description="How long they may take over it.")]


class Assignment(TypedDict):
    """What a worker should judge next."""

    type: Literal["assignment"]
    worker: Annotated[str, Field(description="Who asked.")]
    tasks: Annotated[
        list[str],
        Field(description="Open tasks, with gold and repeats among them. Empty if none is left."),
    ]


class JudgmentsSettings(RingSettings):
    method: Literal["dawid_skene", "ebbinghaus", "majority"] = "dawid_skene"
    """How votes become labels."""
    answers: Literal["label", "labels", "number"] = "label"
    """What a judgment holds. It cannot change once a scope has votes or gold."""
    tolerance: float | None = Field(None, gt=0, le=1e100)
    """How far apart two numbers still agree. Left out, it is half the answers' mean deviation."""

    settled_at: Probability = 0.9
    """The confidence at which a task is `settled`."""
    fewest_votes: int = Field(2, ge=1)
    """No task is `settled` on fewer votes, unless it has gold."""
    gold_rate: Probability = 0.1
    """The share of assigned tasks that are gold, while the worker has not seen all of it."""
    hold_minutes: Minutes = 30
    """How long an assigned task is kept from other workers, unless the vote comes sooner."""
    assignment_window: int = Field(100_000, ge=1)
    """How many workers' assignments are remembered."""
    max_count: int = Field(1000, ge=1, le=100_000)
    """The most tasks that a request may ask for."""
    seed: int = Field(0, ge=0)
    """Decides where gold and repeats fall in assignments. Keep it from the workers."""

    task_window: int = Field(250_000, ge=1, le=LARGEST_WINDOW)
    """How many of the most recently judged tasks are remembered."""
    vote_window: int = Field(2_000_000, ge=1, le=LARGEST_WINDOW)
    """How many votes those tasks may hold. A worker is forgotten with their last vote."""
    max_labels: int = Field(10_000, ge=1, le=1_000_000)
    """The most different labels in the window."""
    max_task_votes: int = Field(100_000, ge=1, le=1_000_000)
    """The most workers on one task."""

    rest_minutes: Minutes = 20
    """How long a task rests before a second judgment of it is a repeat."""
    revision_hours: float = Field(24, gt=0)
    """After this long, a second judgment that was not asked for replaces the first."""
    rejudge_rate: Probability = 0.2
    """The share of a worker's timed votes that they are asked to repeat."""
    repeat_seconds: float = Field(30, gt=0)
    """The time limit for a repeat."""
    round_repeats: int = Field(100, ge=1, le=1_000_000)
    """How many repeats make a round."""
    early_minutes: Minutes = 40
    """No round ends until this long after a worker's first judgment."""
    late_minutes: Minutes = 80
    """From this long after it, `late_threshold` applies."""
    early_threshold: Percentage = 58
    """The least saving score that passes a round before `late_minutes`."""
    late_threshold: Percentage = 40
    """The least saving score that passes a round after that."""

    spammer_above: Probability = 0.8
    """`dawid_skene`: above this spam probability a worker is a `spammer`, until it is 0.5."""
    trusted_below: Probability = 0.1
    """`dawid_skene`: the spam probability below which a worker is `trusted`."""
    error_correlation: Probability = 0.4
    """`dawid_skene`: how far workers make the same mistakes. It lowers confidence only."""
    gold_margin: float = Field(3, gt=0)
    """`dawid_skene`: how many more gold tasks a re-oriented consensus must get right."""
    refresh_votes: int = Field(8, ge=0, le=1000)
    """`dawid_skene`: how many older votes are weighed again for each event."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.early_minutes > self.late_minutes:
            raise ValueError("early_minutes should not be above late_minutes")
        if self.trusted_below > self.spammer_above:
            raise ValueError("trusted_below should not be above spammer_above")
        return self


SCHEMA = StreamSchema(
    name="judgments",
    summary="Crowd votes in; labels, spammers and assignments out.",
    claims=(Judgment, Gold, Announcement, Verdict, Request),
    decisions=(
        DecisionType("label", Label, subject=("task",), rank="confidence"),
        DecisionType("worker", Worker, subject=("worker",), rank="spam_probability"),
        DecisionType("rejudge", Rejudge, subject=("worker", "task")),
        DecisionType("assignment", Assignment, subject=("worker",)),
        ring_of("worker", "task"),
    ),
    settings=JudgmentsSettings,
    person="worker",
    thing="task",
    reply="assignment",
)
