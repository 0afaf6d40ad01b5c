"""The paper's two experiments: analysts of weighted coins, and citizen event reporting."""

import random
from collections.abc import Callable
from itertools import accumulate
from statistics import fmean
from typing import Any

from benchmarks.common import Run, new_figure, parser_for, print_table, save_figure

ERROR, TOSSES = 0.25, 500
ANALYSTS: dict[str, Callable[[float, random.Random], float]] = {
    "perfect": lambda chance, rng: chance,
    "noisy": lambda chance, rng: rng.gauss(chance, ERROR),
    "biased": lambda chance, rng: chance + ERROR,
    "prior": lambda chance, rng: 0.5,
    "random": lambda chance, rng: rng.random(),
}

# The paper gives only the first two. The rate of false alarms is set so that answering every call
# performs about as the paper's 0.73, and the rest are plausible.
FOES, COLLUDING = 0.3, 0.5
CITIZENS, INCIDENTS, FALSE_SHARE, PRIOR = 100, 3000, 0.21, 0.05
WITNESSES, GANG, HONEST_MISTAKES = (2, 5), 3, 0.02


def coins(panel: Any, rng: random.Random) -> None:
    run = Run("assertions")
    scores: dict[str, list[float]] = {name: [] for name in ANALYSTS}
    for toss in range(TOSSES):
        chance = rng.random()
        run.send(
            {"provider": name, "claim": toss, "probability": min(1, max(0, guess(chance, rng)))}
            for name, guess in ANALYSTS.items()
        )
        outcome = {"type": "outcome", "claim": toss, "outcome": rng.random() < chance}
        for decision in run.send([outcome]) + run.flush():
            if decision["type"] == "reputation":
                scores[decision["provider"]].append(decision["score"])
    for name, series in scores.items():
        panel.plot(series, label=name)
    panel.set(title="Weighted coins", xlabel="tosses", ylabel="score")
    means = [series[-1] / TOSSES for series in scores.values()]
    print_table("Mean payoff for a toss", list(scores), [means])


def incident(rng: random.Random) -> tuple[bool, dict[int, float]]:
    """Whether there is a fire, and each caller's certainty. Foes never report a real one."""
    foes, friends = range(round(FOES * CITIZENS)), range(round(FOES * CITIZENS), CITIZENS)
    if rng.random() > FALSE_SHARE:
        witnesses = rng.sample(friends, rng.randint(*WITNESSES))
        return True, {
            who: 1 - 0.7 * rng.random() for who in witnesses
        }  # the farther, the less sure
    if rng.random() < HONEST_MISTAKES:
        return False, {rng.choice(friends): rng.uniform(0.2, 0.5)}
    # A gang makes several of the foes' reports at once.
    together = rng.random() < COLLUDING / (COLLUDING + GANG * (1 - COLLUDING))
    return False, {who: rng.uniform(0.6, 1) for who in rng.sample(foes, GANG if together else 1)}


def responses(incidents: list[tuple[bool, dict[int, float]]], method: str | None) -> list[bool]:
    """The truth is learnt only by responding. Without a method, every call is answered."""
    if method is None:
        return [True] * len(incidents)
    run, responded = Run("assertions", method=method, prior=PRIOR), []
    for claim, (fire, calls) in enumerate(incidents):
        events = ({"provider": who, "claim": claim, "probability": p} for who, p in calls.items())
        responded.append(run.send(events)[-1]["respond"])
        if responded[-1]:
            run.send([{"type": "outcome", "claim": claim, "outcome": fire}])
    return responded


def citizens(panel: Any, rng: random.Random) -> None:
    incidents = [incident(rng) for _ in range(INCIDENTS)]
    fires = [fire for fire, _ in incidents]
    rows = []
    for method in (None, "cer", "pool"):
        pairs = list(zip(fires, responses(incidents, method), strict=True))
        alarms = list(accumulate(int(went and not fire) for fire, went in pairs))
        put_out = fmean(went for fire, went in pairs if fire)
        fewer = f"{1 - alarms[-1] / fires.count(False):.1%}"
        name = f"`{method}`" if method else "no reputation"
        rows.append([name, alarms[-1], fewer, put_out, put_out - alarms[-1] / sum(fires)])
        panel.plot(alarms, label=name.strip("`"))
    panel.set(title="Citizen event reporting", xlabel="incidents", ylabel="false alarms")
    header = ["Method", "False alarms", "Fewer by", "Fires answered", "Performance"]
    print_table("Citizen event reporting", header, rows)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    figure, panels = new_figure(2)
    coins(panels[0], random.Random(arguments.seed))
    citizens(panels[1], random.Random(arguments.seed))
    for panel in panels:
        panel.legend(loc="upper left", framealpha=0)
    save_figure(figure, arguments.out, "assertions-paper")


if __name__ == "__main__":
    main()
