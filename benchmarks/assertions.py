"""The Brier score of the last belief before each outcome, on simulated and real forecasts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.common import decide, parser_for, print_table, read_rows
from processors.assertions.evaluate import evaluate
from processors.assertions.simulate import Scenario, simulate
from processors.core.measures import is_yes

FEWEST_PROVIDERS = 3
HEADER = ["Crowd", "`pool`", "Mean", "Log-odds pool", "The same, extremised"]
NO_LIARS = {"inverters": 0, "sleepers": 0, "guessers": 0}
ATTACKS: dict[str, dict[str, Any]] = {
    "No liars": {},
    "60% invert": {"inverters": 0.6},
    "90% invert": {"inverters": 0.9},
    "60% are sleepers": {"sleepers": 0.6},
    "60% guess": {"guessers": 0.6},
    "30 fresh identities strike a fifth of claims": {"fresh_identities": 30},
    "60% turn for good half way": {"turncoats": 0.6},
    "3 echo the crowd, and strike a tenth of claims": {"copiers": 3, "strikes": 0.1},
    "3 farm obvious claims, and strike a tenth of the others": {"farmers": 3, "strikes": 0.1},
}


def log_odds_pool(probabilities: list[float], extremising: float) -> float:
    clipped = np.clip(probabilities, 0.01, 0.99)
    return float(1 / (1 + np.exp(-extremising * np.log(clipped / (1 - clipped)).mean())))


def brier_scores(events: Sequence[Mapping[str, Any]]) -> list[float]:
    said: defaultdict[str, dict[str, float]] = defaultdict(dict)
    outcomes = {}
    for event in events:
        if event["claim"].startswith("obvious"):
            continue
        if "provider" in event:
            said[event["claim"]][event["provider"]] = float(event["probability"])
        elif "outcome" in event and len(said[event["claim"]]) >= FEWEST_PROVIDERS:
            outcomes[event["claim"]] = is_yes(event["outcome"])
    truth: list[Mapping[str, Any]] = [{"claim": c, "outcome": o} for c, o in outcomes.items()]
    crowds = [list(said[claim].values()) for claim in outcomes]
    plain = np.array([[fmean(c), log_odds_pool(c, 1), log_odds_pool(c, 1.5)] for c in crowds])
    errors = (plain - np.array(list(outcomes.values()))[:, None]) ** 2
    return [evaluate(decide("assertions", events), truth)["Brier score"], *errors.mean(axis=0)]


def forecasts(folder: Path) -> list[dict[str, Any]]:
    outcomes = [{"type": "outcome", **row} for row in read_rows(folder / "outcomes.csv")]
    return sorted(read_rows(folder / "assertions.csv") + outcomes, key=lambda e: float(e["time"]))


def crowds(data: Path | None, seed: int) -> dict[str, Sequence[Mapping[str, Any]]]:
    found: dict[str, Sequence[Mapping[str, Any]]] = {
        name: simulate(Scenario(seed=seed, **NO_LIARS | attack)).events
        for name, attack in ATTACKS.items()
    }
    paths = sorted(data.glob("assertions/*/assertions.csv")) if data else []
    return found | {path.parent.name: forecasts(path.parent) for path in paths}


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    everyone = crowds(arguments.data, arguments.seed)
    rows = [[name, *brier_scores(events)] for name, events in everyone.items()]
    print_table("Brier score, on claims with at least three providers", HEADER, rows)


if __name__ == "__main__":
    main()
