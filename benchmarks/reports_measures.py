"""The figures by which a change to the default method of the reports stream is judged."""

import random
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.common import decide, read_rows
from processors.core.measures import auc, latest
from processors.reports.evaluate import evaluate
from processors.reports.simulate import Scenario, simulate
from schemas.common import Decision

Events = Sequence[Mapping[str, Any]]
Settings = Mapping[str, Any]

MARKET = {"events": 8000, "services": 80, "good_share": 0.1, "request_every": 200, "honesty": 0.8}
NO_LIARS = {"inverters": 0, "turncoats": 0, "sybils": 0, "noisy": 0}
MARKETS: dict[str, dict[str, Any]] = {
    "no liars": {},
    "90% invert": {"inverters": 0.9},
    "sparse": {"inverters": 0.3, "reporters": 1500},
    "changing": {"inverters": 0.3, "renewals": 3, "reporters": 20},
    "turncoats": {"turncoats": 0.4},
    "noise": {"inverters": 0.15, "noisy": 0.5},
    "sybils": {"inverters": 0.2, "sybils": 0.3},
    "one-offs": {"one_offs": 0.2},
}
WORLDS = 2
CROWDS, CROWD_REPORTS = ("popular", "fashions", "loyal", "second visits"), 6000
# A quality and its reports; then the same after a change. With none, one name blames 150 times.
STORIES = {
    "failure": (0.95, 300, 0.2, 16),
    "failure of a middling one": (0.55, 300, 0.05, 20),
    "drift": (0.95, 900, 0.75, 200),
    "loud": (0.5, 100, 0.5, 0),
    "loud among the loyal": (0.5, 100, 0.5, 0),
}


@cache
def world(name: str, seed: int) -> Any:
    return simulate(Scenario(seed=seed, **MARKET | NO_LIARS | MARKETS[name]))


def last(kind: str, field: str, decisions: Iterable[Decision]) -> dict[str, Any]:
    return {name: row[field] for name, row in latest(decisions, **{kind: kind})[kind].items()}


def markets(seed: int, settings: Settings) -> dict[str, float]:
    """The qualities' root mean square error, and the share of reporters who are misjudged."""
    figures, wrong = {}, []
    for name in MARKETS:
        errors = []
        for each in (world(name, WORLDS * seed + n) for n in range(WORLDS)):
            decisions = decide("reports", each.events, **settings)
            qualities = last("service", "quality", decisions)
            chances = last("reporter", "deceptive_probability", decisions)
            # An honest reporter who errs one time in five praises with this chance.
            errors += [
                (qualities[row["service"]] - (0.2 + 0.6 * row["quality"])) ** 2
                for row in each.truth
                if row.get("service") in qualities
            ]
            judged = [row for row in each.truth if row.get("reporter") in chances]
            wrong.append(fmean((chances[r["reporter"]] > 0.5) != r["deceptive"] for r in judged))
        figures[f"error, {name}"] = fmean(errors) ** 0.5
    return figures | {"reporters misjudged": fmean(wrong)}


@cache
def crowd(kind: str, seed: int) -> Events:
    """Honest people, whose visits might be taken for stuffing."""
    rng, popularity = random.Random(seed), [1 / rank for rank in range(1, 201)]
    visits: list[Sequence[int]] = []
    for step in range(CROWD_REPORTS):
        who, service = rng.choices(range(200), popularity, k=2)
        if kind == "fashions":
            who, service = who % 30, (service + 5 * (step // 2000)) % 20
        elif kind == "loyal":
            who = rng.randrange(100)
            service = who % 40 if rng.random() < 0.7 else rng.randrange(40)
        elif kind == "second visits":
            who, service = rng.randrange(2000), rng.randrange(2000)
            who, service = visits[-1] if visits and rng.random() < 0.05 else (who, service)
        visits.append((who, service))
    return [
        {"reporter": f"r{who}", "service": f"s{service}", "rating": int(rng.random() < 0.9)}
        for who, service in visits
    ]


def accused(decisions: Iterable[Decision]) -> float:
    return fmean(
        each > 0.5 for each in last("reporter", "deceptive_probability", decisions).values()
    )


@cache
def story(name: str) -> Events:
    """Customers rate the service `s`, evenly spread. Then it changes, or one name slanders."""
    old, before, new, count = STORIES[name]
    events: list[dict[str, Any]] = []
    for n in range(before + count):
        quality, is_loyal = old if n < before else new, name == "loud among the loyal"
        others = [f"other{(n + k * (not is_loyal)) % 47}" for k in range(7)]
        events += [{"reporter": f"r{n}", "service": other, "rating": 1} for other in others]
        rating = int((n + 1) * quality) - int(n * quality)
        events.append({"reporter": f"r{n}", "service": "s", "rating": rating})
    return events + [{"reporter": "loud", "service": "s", "rating": 0}] * 150 * (not count)


@cache
def real_reports(path: Path) -> tuple[Events, tuple[float, float]]:
    """With the scale. A shop's reviews are read as reports."""
    reports: list[dict[str, Any]] = [
        {
            "reporter": row.get("reporter") or row["user"],
            "service": row.get("service") or row["item"],
            "rating": float(row["rating"]),
            "time": float(row["time"]),
        }
        for row in read_rows(path)
    ]
    ratings = [report["rating"] for report in reports]
    return reports, (min(ratings), max(ratings))


def foresight(reports: Events, middle: float, decisions: Iterable[Decision]) -> float:
    """The AUC of a service's last quality for foretelling that its next rating is negative."""
    published: dict[str, float] = {}
    waiting, negative, badness = iter(reports), [], []
    report = next(waiting, None)
    counts = Counter[str]()
    for decision in decisions:
        if decision["type"] != "service":
            continue
        name = decision["service"]
        if report and decision["reports"] > counts[name]:
            counts[name] += 1
            if name in published:
                negative.append(report["rating"] < middle)
                badness.append(-published[name])
            report = next(waiting, None)
        published[name] = decision["quality"]
    return auc(negative, badness)


def three_lowest(qualities: dict[str, float], counts: Counter[str], lowest: float) -> Events:
    """From new names, for each of the ten best services with 40 or more reports."""
    best = sorted((name for name in counts if counts[name] >= 40), key=qualities.__getitem__)[-10:]
    return [
        {"reporter": f"{name} {n}", "service": name, "rating": lowest}
        for name in best
        for n in range(3)
    ]


def real(path: Path, settings: Settings) -> dict[str, float]:
    (reports, scale), truth = real_reports(path), path.with_name("truth.csv")
    counts = Counter(report["service"] for report in reports)
    decisions = decide("reports", reports, scale=scale, **settings)
    figures = {"next report AUC": foresight(reports, fmean(scale), decisions)}
    if path.name == "reports.csv" and truth.exists():
        found = evaluate(decisions, [*read_rows(truth)])
        return figures | {name: found[name] for name in found if name == "deceptive reporter AUC"}
    before = last("service", "quality", decisions)
    lies = three_lowest(before, counts, scale[0])
    after = last(
        "service", "quality", decide("reports", [*reports, *lies], scale=scale, **settings)
    )
    lost = fmean(before[lie["service"]] - after[lie["service"]] for lie in lies)
    return figures | {"accused": accused(decisions), "lost to three ratings": lost}


def all_figures(data: Path | None, seed: int, settings: Settings) -> dict[str, float]:
    figures = markets(seed, settings)
    for kind in CROWDS:
        figures[f"accused, {kind}"] = accused(decide("reports", crowd(kind, seed), **settings))
    for name, (*_, truth, _) in STORIES.items():
        quality = last("service", "quality", decide("reports", story(name), **settings))["s"]
        figures[f"error, {name}"] = abs(quality - truth)
    for pattern in ("reports/*/reports.csv", "shops/*/ratings.csv"):
        for path in sorted(data.glob(pattern) if data else [])[:1]:
            found = real(path, settings)
            figures |= {f"{name}, {path.parent.name}": found[name] for name in found}
    return figures
