"""The `ratings` stream: a shop's customers rate items, and fake accounts push or nuke them."""

from typing import Annotated, Literal

from pydantic import Field, field_validator
from typing_extensions import TypedDict

from schemas.common import DecisionType, Event, StreamSchema
from schemas.fields import Name, Probability
from schemas.rings import BaseVerdict, Links, RingId, RingSettings, ring_of

# Rows are numbered with 32 bits.
LARGEST_WINDOW = 1_000_000_000
NARROWEST_SCALE = 0.01

Signal = Literal[
    "ring",
    "obscure_items",
    "contrary_ratings",
    "sudden_profile",
    "lookalikes",
    "copied_profile",
    "burst",
    "excess",
    "short_profile",
    "company",
    "learnt",
    "cluster",
    "verdict",
]
ItemSignal = Literal["burst", "excess", "raters", "ring", "suspects"]
ScaleEnd = Annotated[float, Field(ge=-1e6, le=1e6)]


class Rating(Event):
    """A user's rating of an item. It replaces their earlier rating of that item."""

    type: Literal["rating"] = "rating"
    user: Name
    """Who rated."""
    item: Name
    """What they rated."""
    rating: float
    """A number within the `scale` setting."""
    links: Links = None


class Item(Event):
    """What the shop earns on an item. Items without a profit count as average."""

    trusted = True
    type: Literal["item"] = "item"
    item: Name
    """The item."""
    profit: float = Field(ge=-1e12, le=1e12)
    """The profit on one sale, in any one currency. A loss is negative."""


class Verdict(BaseVerdict):
    """An analyst's finding about a user or a ring. It stands until another replaces it."""

    person = "user"
    user: Name | None = None
    """The user."""
    attacker: bool | None
    """Whether they are an attacker. Null takes the standing verdict back."""


class Request(Event):
    """Asks for a user's recommendations."""

    type: Literal["request"] = "request"
    user: Name
    """Whom they are for."""
    count: int | None = Field(None, ge=1)
    """The most items to return. Left out, it is all the named `items`, or else ten."""
    items: list[Name] | None = None
    """Choose among these alone, rated before or not. Left out, among all the user has not rated."""


class Attacker(TypedDict):
    """How likely a user is to be an attacker."""

    type: Literal["attacker"]
    user: Annotated[str, Field(description="The user.")]
    probability: Annotated[Probability, Field(description="The chance that they are an attacker.")]
    signals: Annotated[list[Signal], Field(description="What points to them, strongest first.")]
    targets: Annotated[list[str], Field(description="Up to five items that they seem to attack.")]
    ratings: Annotated[int, Field(description="How many of their ratings are in the window.")]
    ring: RingId


class Target(TypedDict):
    """How likely an item is to be under attack."""

    type: Literal["target"]
    item: Annotated[str, Field(description="The item.")]
    direction: Annotated[Literal["push", "nuke"], Field(description="Whether up or down.")]
    probability: Annotated[Probability, Field(description="The chance that it is under attack.")]
    suspects: Annotated[int, Field(description="How many flagged users rated it that way.")]
    ratings: Annotated[int, Field(description="How many of its ratings are in the window.")]
    mean_rating: Annotated[float, Field(description="The mean of them all.")]
    trusted_rating: Annotated[float, Field(description="Its estimated mean without attackers.")]
    signals: Annotated[list[ItemSignal], Field(description="What points to it, strongest first.")]


class RecommendedItem(TypedDict):
    item: Annotated[str, Field(description="The item.")]
    predicted_rating: Annotated[float, Field(description="The rating expected of this user.")]
    neighbours: Annotated[int, Field(description="How many of the neighbours rated it.")]


class Recommendation(TypedDict):
    """The answer to a request."""

    type: Literal["recommendation"]
    user: Annotated[str, Field(description="Whom it is for.")]
    items: Annotated[list[RecommendedItem], Field(description="Best first.")]
    reason: Annotated[str, Field(description="How the items were chosen, in words.")]
    neighbours: Annotated[int, Field(description="How many similar users it rests on.")]


class RatingsSettings(RingSettings):
    method: Literal["trust", "vns", "pcc", "hprs"] = "trust"
    """How attackers are found and items are chosen."""
    scale: tuple[ScaleEnd, ScaleEnd] = (1, 5)
    """The lowest and the highest rating."""
    profit_weight: float = Field(0.3, ge=0, le=10)
    """`trust` ranks by relevance times profit to this power: 0 ignores profit."""
    neighbours: int = Field(100, ge=1, le=10_000)
    """How many similar users a recommendation rests on. For `vns`, the least."""
    shrinkage: float = Field(25, ge=0, le=1e6)
    """A similarity over n shared items is multiplied by n / (n + this)."""
    raters_compared: int = Field(5000, ge=1, le=LARGEST_WINDOW)
    """How many of each item's latest raters are looked at in the search for neighbours."""
    rating_window: int = Field(5_000_000, ge=1, le=LARGEST_WINDOW)
    """How many of the latest rating events count."""
    item_window: int = Field(1_000_000, ge=1)
    """How many of the most recently priced items keep their profit."""
    refresh_events: int = Field(250, ge=1)
    """The fewest ratings and verdicts that bring on a search for attackers by themselves."""
    refresh_share: float = Field(0.05, ge=0, le=1)
    """`trust` also waits until they come to this share of the ratings held."""
    max_request_items: int = Field(10_000, ge=1, le=100_000)
    """The most items that a request may ask for or name."""
    tau: float = Field(0.5, ge=0, le=1e6)
    """For `vns`: the most that the neighbours' attacker probabilities may add up to."""
    vns_candidates: int = Field(150, ge=1, le=500)
    """For `vns`: from how many of the most similar users the neighbours are chosen."""
    vns_clusters: int = Field(10, ge=2, le=1000)
    """For `vns`: into how many clusters the users are cut."""
    vns_dimensions: int = Field(10, ge=1, le=1000)
    """For `vns`: how many dimensions the scaling keeps."""
    vns_refresh_share: float = Field(0.5, ge=0, le=1)
    """For `vns`, in place of `refresh_share`, since its search is slow."""
    vns_max_users: int = Field(5000, ge=1, le=20_000)
    """For `vns`: the most users in a scope. Memory grows with their square."""

    @field_validator("scale")
    @classmethod
    def _rises(cls, scale: tuple[float, float]) -> tuple[float, float]:
        if scale[1] - scale[0] < NARROWEST_SCALE:
            raise ValueError(f"should be [lowest, highest], at least {NARROWEST_SCALE} apart")
        return scale


SCHEMA = StreamSchema(
    name="ratings",
    summary="Ratings in; attackers, their rings and targets, and recommendations out.",
    claims=(Rating, Item, Verdict, Request),
    decisions=(
        DecisionType("attacker", Attacker, subject=("user",), rank="probability"),
        DecisionType("target", Target, subject=("item",), rank="probability"),
        DecisionType("recommendation", Recommendation, subject=("user",)),
        ring_of("user", "item"),
    ),
    settings=RatingsSettings,
    person="user",
    thing="item",
    reply="recommendation",
)
