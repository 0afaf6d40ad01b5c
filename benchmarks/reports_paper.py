"""The AMPA paper's experiments in closed loop: a client uses the service that it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import new_figure, parser_for, print_table, save_figure
from processors.core.processor import Refresh
from processors.core.state import State
from processors.reports.methods import build
from schemas.common import Decision
from schemas.reports import Experience, Report, ReportsSettings, Request

REPORTERS, SERVICES, STEPS = 20, 100, 20_000


@dataclass(frozen=True)
class World:
    deceptive: float = 0.75
    honesty: float = 0.8
    good_share: float = 0.1
    good_quality: float = 0.8
    flip_every: int = STEPS
    access_every: int = 1000


@cache
def report(reporter: int, service: int, rating: bool) -> Report:
    return Report(reporter=f"r{reporter}", service=str(service), rating=rating)


def play(world: World, rng: np.random.Generator, **settings: Any) -> list[float]:
    """The true quality of the service that the client gets at each access."""
    processor = build(ReportsSettings(seed=int(rng.integers(1 << 30)), **settings), State())

    def send(event: Report | Request | Experience) -> Sequence[Decision]:
        decisions = processor.process(event)
        return decisions.work() if isinstance(decisions, Refresh) else decisions

    lies = np.arange(REPORTERS) < round(world.deceptive * REPORTERS)
    honesty = np.where(lies, 1 - world.honesty, world.honesty)
    good = rng.permutation(SERVICES) < world.good_share * SERVICES
    quality = np.where(good, world.good_quality, 1 - world.good_quality)
    obtained = []
    for step in range(0, STEPS, world.access_every):
        if step and step % world.flip_every == 0:
            quality = 1 - quality
        who, what = (rng.integers(n, size=world.access_every) for n in (REPORTERS, SERVICES))
        worked, truthful = rng.random((2, world.access_every)) < [quality[what], honesty[who]]
        for event in map(report, who.tolist(), what.tolist(), (worked == truthful).tolist()):
            send(event)
        service = send(Request(client="u", count=1))[0]["services"][0]["service"]
        obtained.append(quality[int(service)])
        rating = int(rng.random() < obtained[-1])
        send(Experience(client="u", service=service, rating=rating))
    return obtained


def curve(world: World, runs: int, seed: int, **settings: Any) -> NDArray[np.float64]:
    rng = np.random.default_rng([seed, round(100 * world.deceptive)])
    return np.asarray(np.mean([play(world, rng, **settings) for _ in range(runs)], axis=0))


def table_1(panel: Any, runs: int, seed: int) -> None:
    shares = [n / 10 for n in range(1, 10)]
    # Only ampa has a figure to meet, so the others make do with fewer runs.
    methods = {"ampa": runs, "bayes": runs // 4, "weighted_majority": runs // 4}
    rows = []
    for method, count in methods.items():
        ends = [curve(World(s), max(1, count), seed, method=method)[-1] for s in shares]
        panel.plot(shares, ends, marker="o", label=method)
        rows.append([f"`{method}`", count, *ends])
    header = ["Method", "Runs", *(f"{share:.0%}" for share in shares)]
    print_table("Quality at step 20,000, by deceptive share", header, rows)
    panel.set(title="Table 1", xlabel="deceptive share")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--runs", type=int, default=20, help="for ampa in Table 1")
    arguments = parser.parse_args()
    figure, panels = new_figure(3, 2)
    table_1(panels[0], arguments.runs, arguments.seed)
    ampa: dict[str, Any] = {"method": "ampa"}
    even = World(good_share=0.5)
    experiments = {
        "Spread of honesty (ampa)": {
            f"honesty {p}": (replace(even, honesty=p), ampa) for p in (0.8, 0.6, 0.5)
        },
        "Spread of quality (ampa)": {
            f"quality {q}": (replace(even, good_quality=q), ampa) for q in (0.8, 0.7, 0.6, 0.5)
        },
        "Memory depth (ampa)": {f"depth {m}": (even, ampa | {"depth": m}) for m in (2, 5, 10)},
        **{
            f"Flips each 5,000, access each {every:,}": {
                method: (World(flip_every=5000, access_every=every), {"method": method})
                for method in ("ampa", "bayes")
            }
            for every in (1000, 100)
        },
    }
    rows = []
    for panel, (title, lines) in zip(panels[1:], experiments.items(), strict=True):
        for label, (world, settings) in lines.items():
            obtained = curve(world, max(1, arguments.runs // 4), arguments.seed, **settings)
            panel.plot(np.arange(1, len(obtained) + 1) * world.access_every, obtained, label=label)
            rows.append([title, label, obtained[len(obtained) // 2 :].mean()])
        panel.set(title=title, xlabel="step", xticks=range(0, STEPS + 1, 5000))
    print_table("Mean quality after step 10,000", ["Experiment", "Case", "Quality"], rows)
    for panel in panels:
        panel.set(ylabel="quality obtained", ylim=(0.15, 0.85))
        panel.legend(loc="lower right")
    save_figure(figure, arguments.out, "reports-paper")


if __name__ == "__main__":
    main()
