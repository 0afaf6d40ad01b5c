"""Forecasters on overlapping claims, with liars of several kinds among them."""

import random
from collections.abc import Mapping
from statistics import fmean
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from processors.core import simulation
from processors.core.numerics import logit, sigmoid
from processors.core.simulation import START_TIME, Simulation, deal_kinds
from schemas.fields import Probability

EVENTS_FOR_A_PROVIDER = 100
OPEN_CLAIMS = 20
ODDS_SPREAD = 2.0  # of the claims' true log-odds
PRIORS = (0.5, 0.5, 0.3, 0.7)


class Scenario(simulation.Scenario):
    to_warm_up: ClassVar[Mapping[str, Any]] = {"corrections": 0.5}

    providers: int | None = Field(None, ge=1)
    """How many providers. Null is one for every 100 events."""
    voices: int = Field(10, ge=1, le=1000)
    """How many of them assert each claim."""
    noise: float = Field(0.8, ge=0, le=10)
    """An honest provider's usual error, in log-odds. Some have half of it, some half more."""
    inverters: Probability = 0.2
    """The share of providers who assert the opposite of what they believe."""
    sleepers: Probability = 0.1
    """The share who are honest, but together lie hard on some claims."""
    guessers: Probability = 0.05
    """The share who assert at random."""
    turncoats: Probability = 0
    """The share who are honest for the first half, and then invert."""
    insiders: Probability = 0
    """The share who also assert each outcome once it is known, before its event arrives."""
    copiers: int = Field(0, ge=0, le=1000)
    """How many more names echo the crowd on every claim, and join each strike."""
    farmers: int = Field(0, ge=0, le=1000)
    """How many more names assert obvious claims of their own, and join each strike."""
    strikes: Probability = 0.2
    """The share of claims on which liars strike."""
    fresh_identities: int = Field(0, ge=0, le=1000)
    """How many names that are never used again join each strike."""
    corrections: Probability = 0
    """The share of claims whose outcome is first sent wrongly, and then corrected."""
    links: bool = False
    """Whether assertions name a device. The fresh identities of a strike share one."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        shares = self.inverters, self.sleepers, self.guessers, self.turncoats, self.insiders
        if sum(shares) > 1.000001:
            raise ValueError("the shares of all kinds of liar should add up to at most 1")
        return self


def simulate(scenario: Scenario) -> Simulation:
    world = World(scenario)
    a_strike = scenario.fresh_identities + scenario.farmers
    farmed = scenario.farmers + 1 if scenario.farmers else 0
    a_claim = world.panel + 2 + scenario.copiers + farmed + scenario.strikes * a_strike
    claims = max(1, round(scenario.events / a_claim))
    for opened in range(claims):
        world.add_claim(opened, turned=2 * opened >= claims)
    timeline = sorted(world.timeline, key=lambda moment: moment[0])
    events: list[dict[str, Any]] = [
        event | {"time": START_TIME + step} for step, (_, event) in enumerate(timeline)
    ]
    # An outcome is dated when the truth came out, which is before the insiders spoke.
    known: dict[str, int] = {}
    for (moment, _), event in zip(timeline, events, strict=True):
        if "outcome" in event:
            event["time"] = known.get(event["claim"], event["time"])
        elif moment == world.ends[event["claim"]]:
            known.setdefault(event["claim"], event["time"] - 1)
    people = [
        {"provider": f"p{n}", "deceptive": kind != "honest", "kind": kind}
        for n, kind in enumerate(world.kinds)
    ]
    return Simulation(events, world.truth + people)


class World:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._rng = scenario, random.Random(scenario.seed)
        self.kinds = _kinds(scenario, self._rng)
        self._errors = [scenario.noise * self._rng.uniform(0.5, 1.5) for _ in self.kinds]
        self.panel = min(scenario.voices, len(self.kinds))
        self._copiers = self._add("copier", scenario.copiers)
        self._farmers = self._add("farmer", scenario.farmers)
        self._fresh_name = len(self.kinds)
        self.timeline: list[tuple[float, dict[str, Any]]] = []
        self.truth: list[dict[str, Any]] = []
        self.ends: dict[str, float] = {}

    def add_claim(self, opened: int, turned: bool) -> None:
        scenario, rng = self._scenario, self._rng
        claim, prior, end = f"c{opened}", rng.choice(PRIORS), opened + OPEN_CLAIMS
        odds = logit(prior) + rng.gauss(0, ODDS_SPREAD)
        outcome, struck = rng.random() < sigmoid(odds), rng.random() < scenario.strikes
        lie, said = 0.03 if odds > 0 else 0.97, {}
        for who in rng.sample(range(len(self._errors)), self.panel):
            kind, belief = self.kinds[who], sigmoid(odds + rng.gauss(0, self._errors[who]))
            if kind == "inverter" or (kind == "turncoat" and turned):
                belief = 1 - belief
            elif kind == "guesser":
                belief = rng.random()
            said[who] = lie if struck and kind == "sleeper" else round(belief, 2)
        echo = lie if struck else round(fmean(said.values()), 2)
        said |= dict.fromkeys(self._copiers, echo)
        if struck:
            fresh = range(self._fresh_name, self._fresh_name + scenario.fresh_identities)
            said |= dict.fromkeys([*self._farmers, *fresh], lie)
            self._fresh_name = fresh.stop
        self.timeline.append((opened, {"type": "claim", "claim": claim, "prior": prior}))
        for who, probability in said.items():
            self._assert(opened + OPEN_CLAIMS * rng.random(), who, claim, probability)
            if who < len(self.kinds) and self.kinds[who] == "insider":
                self._assert(end, who, claim, float(outcome))
        if scenario.corrections and rng.random() < scenario.corrections:
            self._settle(end, claim, not outcome)
        self._settle(end, claim, outcome)
        self.truth.append({"claim": claim, "outcome": outcome})
        if self._farmers:
            for who in self._farmers:
                self._assert(opened, who, f"obvious{opened}", 0.99)
            self._settle(opened + 1, f"obvious{opened}", True)

    def _add(self, kind: str, count: int) -> range:
        self.kinds += [kind] * count
        return range(len(self.kinds) - count, len(self.kinds))

    def _assert(self, moment: float, who: int, claim: str, probability: float) -> None:
        event: dict[str, Any] = {"provider": f"p{who}", "claim": claim, "probability": probability}
        if self._scenario.links:
            event["links"] = {"device": f"d{who}" if who < len(self.kinds) else f"farm-{claim}"}
        self.timeline.append((moment, event))

    def _settle(self, moment: float, claim: str, outcome: bool) -> None:
        self.timeline.append((moment, {"type": "outcome", "claim": claim, "outcome": outcome}))
        self.ends[claim] = moment


def _kinds(scenario: Scenario, rng: random.Random) -> list[str]:
    count = scenario.providers or max(10, scenario.events // EVENTS_FOR_A_PROVIDER)
    shares = {
        "inverter": scenario.inverters,
        "sleeper": scenario.sleepers,
        "guesser": scenario.guessers,
        "turncoat": scenario.turncoats,
        "insider": scenario.insiders,
    }
    return deal_kinds(shares, count, rng)
