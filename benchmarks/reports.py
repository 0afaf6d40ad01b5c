"""Every method of the reports stream under simulated attacks, and on real trades."""

from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.common import Run, decide, parser_for, print_table, read_rows
from benchmarks.reports_measures import (
    NO_LIARS,
    accused,
    foresight,
    last,
    real_reports,
    three_lowest,
)
from processors.core.measures import latest
from processors.reports.evaluate import evaluate
from processors.reports.simulate import Scenario, simulate

METHODS = ("bayes", "ampa", "weighted_majority", "beta", "mean")
MARKET = {"events": 10_000, "services": 100, "good_share": 0.1, "request_every": 100}
ATTACKS: dict[str, dict[str, Any]] = {
    "No liars": {},
    "50% invert": {"inverters": 0.5},
    "90% invert": {"inverters": 0.9},
    "30% invert, of 2,000": {"inverters": 0.3, "reporters": 2000},
    "30% invert, quality changes 3 times": {"inverters": 0.3, "renewals": 3},
    "40% change sides": {"turncoats": 0.4},
    "30% are sybils": {"sybils": 0.3},
    "20% of reports from one-off names": {"one_offs": 0.2},
}
WORLDS = 3


def attacks(seed: int) -> None:
    rows = []
    for name, attack in ATTACKS.items():
        seeds = range(seed * WORLDS, (seed + 1) * WORLDS)
        worlds = [simulate(Scenario(seed=n, **MARKET | NO_LIARS | attack)) for n in seeds]
        row: list[object] = [name]
        for method in METHODS:
            figures = [
                evaluate(decide("reports", w.events, method=method), [*w.truth]) for w in worlds
            ]
            row.append(fmean(one["quality of the best three"] for one in figures))
        rows.append(row)
    print_table("True quality of the best three", ["Attack", *(f"`{m}`" for m in METHODS)], rows)


def slander(seed: int) -> None:
    market = MARKET | NO_LIARS | {"reporters": 500, "honesty": 1, "good_quality": 0.95}
    rows = []
    for targets in (1, 3):
        seeds = range(seed * WORLDS, (seed + 1) * WORLDS)
        worlds = [
            simulate(Scenario(seed=n, slanderers=8, slandered=targets, **market)) for n in seeds
        ]
        row: list[object] = [targets]
        for method in METHODS:
            found = []
            for world in worlds:
                final = qualities(decide("reports", world.events, method=method))
                good = [one["service"] for one in world.truth if one.get("quality", 0) > 0.5]
                found += [final[name] for name in good[:targets]]
            row.append(fmean(found))
        rows.append(row)
    print_table("Quality after slander", ["Services attacked", *(f"`{m}`" for m in METHODS)], rows)


def qualities(decisions: list[Any]) -> dict[str, float]:
    return last("service", "quality", decisions)


def one_stars(path: Path) -> list[object]:
    """A shop's ten best much-rated items each get three lowest ratings from new names."""
    reports, scale = real_reports(path)
    run = Run("reports", scale=scale)
    decisions = run.send(reports) + run.flush()
    before, counts = qualities(decisions), Counter(str(report["service"]) for report in reports)
    lies = three_lowest(before, counts, scale[0])
    best = dict.fromkeys(lie["service"] for lie in lies)
    after = before | qualities(run.send(lies) + run.flush())
    return [
        path.parent.name,
        fmean(before[name] - after[name] for name in best),
        fmean(3 * before[name] / (counts[name] + 3) for name in best),
        len(latest(decisions, ring="ring")["ring"]),
        f"{accused(decisions):.2%}",
    ]


def trades(folder: Path) -> None:
    """Does a service's last published quality foretell that its next rating is negative?"""
    reports, scale = real_reports(folder / "reports.csv")
    truth = read_rows(folder / "truth.csv") if (folder / "truth.csv").exists() else []
    cases: dict[str, dict[str, Any]] = {f"`{method}`": {"method": method} for method in METHODS}
    cases |= {
        "`bayes`, `face_value` 0": {"face_value": 0},
        "`bayes`, `steady` false": {"steady": False},
        "`bayes`, `peers` false": {"peers": False},
    }
    rows = []
    for name, settings in cases.items():
        decisions = decide("reports", reports, scale=scale, **settings)
        detection = evaluate(decisions, [*truth]).get("deceptive reporter AUC", "")
        rows.append([name, foresight(reports, fmean(scale), decisions), detection])
    print_table(folder.name, ["Method", "Next report AUC", "Deceptive reporter AUC"], rows)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    attacks(arguments.seed)
    slander(arguments.seed)
    if arguments.data:
        for path in sorted(arguments.data.glob("reports/*/reports.csv")):
            trades(path.parent)
        shops = map(one_stars, sorted(arguments.data.glob("shops/*/ratings.csv")))
        header = ["Shop", "Quality lost", "By a plain average", "Rings", "Accused"]
        print_table("Three lowest ratings", header, shops)


if __name__ == "__main__":
    main()
