"""What each mechanism of the assertions stream's default method is worth: figures without it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.assertions import brier_scores, crowds
from benchmarks.common import decide, parser_for
from benchmarks.reports_removals import NEVER, Figures, print_removals
from processors.assertions.pool import parameters

# Each constant has the value that takes its mechanism away.
REMOVALS: dict[str, dict[str, Any]] = {
    "Keeping up with the pool and the prior": {"SLACK": 9.0},
    "The test of the last few scores": {"SHORT_SLACK": NEVER},
    "The bonus for skill": {"SKILL": 0.0},
    "Novelty": {"LEAST_NOVELTY": 1.0},
    "The prior's weight": {"PRIOR_WEIGHT": 1 / NEVER},
    "Freshness": {"EARLY_WEIGHT": 1.0},
    "Only the proven set the time": {"PROVEN_WEIGHT": -1.0},
    "Crowding out newcomers": {"CROWDING_OUT": 0.0},
    "Winsorising": {"BAND": NEVER},
    "The cap on a vote": {"FULL_VOTE": NEVER},
    "Recalibration": {"FITTED_AN_OUTCOME": 0},
}


def say(provider: object, probability: float, claim: str = "claim") -> dict[str, Any]:
    return {"provider": provider, "claim": claim, "probability": probability}


def record_of(provider: str, count: int, probability: float) -> list[dict[str, Any]]:
    """Claims of the provider's own, which all hold."""
    events: list[dict[str, Any]] = []
    for claim in (f"{provider} {probability} {n}" for n in range(count)):
        events.append(say(provider, probability, claim))
        events.append({"type": "outcome", "claim": claim, "outcome": True})
    return events


def stories() -> Figures:
    """The belief in a true claim, which honest providers put at 0.8 and liars at 0."""
    events = {
        "1,000 new names against one": [
            *record_of("ann", 6, 0.7),
            say("ann", 0.8),
            *(say(n, 0) for n in range(1000)),
        ],
        "three long records against seven": [
            *(event for name in "hijklmn" for event in record_of(name, 6, 0.7)),
            *(event for name in "abc" for event in record_of(name, 60, 0.99)),
            *(say(name, 0.8) for name in "hijklmn"),
            *(say(name, 0) for name in "abc"),
        ],
        "a fourth lie in a row": [*record_of("a", 60, 0.99), *record_of("a", 3, 0), say("a", 0)],
    }
    return {
        f"belief, {name}": [
            decision["probability"]
            for decision in decide("assertions", story)
            if decision.get("claim") == "claim"
        ][-1]
        for name, story in events.items()
    }


def figures_with(changes: Mapping[str, Any], data: Path | None, seed: int) -> Figures:
    """Constants are compiled into the kernels, so this needs a process that has run none."""
    vars(parameters).update(changes)
    scores = {name: brier_scores(events)[0] for name, events in crowds(data, seed).items()}
    return scores | stories()


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    print_removals(REMOVALS, partial(figures_with, data=arguments.data, seed=arguments.seed))


if __name__ == "__main__":
    main()
