"""What each mechanism of the reports stream's default method is worth: figures without it."""

from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks import reports_measures as measures
from benchmarks.common import parser_for, print_table
from processors.reports.bayes import parameters

Figures = dict[str, float]

NEVER = 1e9
SHOWN, LEAST_CHANGE = 3, 0.003
# A constant, or in lower case a setting, with the value that takes its mechanism away.
REMOVALS: dict[str, dict[str, Any]] = {
    "Leaving out a report's own evidence": {"FIT_STEPS": 0.5},
    "Reporters who change": {"KIND_CHANGE": 0.0},
    "The filter at face value": {"face_value": 0},
    "The learnt prior": {"EVEN_LEVELS": 1.0},
    "The long record": {"steady": False},
    "Learning that qualities change": {"steady": True},
    "The filter for short records": {"LONG": 0.0},
    "The CUSUMs": {"CHANGED": NEVER},
    "Giving way by degrees": {"HANDFUL": 7.999},
    "Their least shift": {"LEAST_SHIFT": 0.0},
    "The hold on a drift": {"MOST_LAG": 1.0},
    "Familiarity": {"LEAST_FAMILIARITY": 1.0},
    "The limit on newcomers": {"NEWCOMER_REPORTS": 0},
    "The limit on one name": {"FULL_REPEATS": 1000},
    "Stuffing": {"STUFFED_SHARE": 0.0},
    "A window's share of stuffers": {"PSEUDO_ENTRIES": NEVER},
    "Stuffing's warm-up": {"WARM_UP": 0},
    "The cap on its lift": {"MOST_LIFT": NEVER},
    "Popularity": {"POPULARITY_SPAN": 1 / NEVER},
    "Its fading": {"POPULARITY_SPAN": NEVER},
    "The usual share of repeats": {"USUAL_PACE": 1.0},
    "Peers": {"peers": False},
}


def figures_with(changes: Mapping[str, Any], data: Path | None, seed: int) -> Figures:
    """Constants are compiled into the kernels, so this needs a process that has run none."""
    vars(parameters).update({name: changes[name] for name in changes if name.isupper()})
    settings = {name: changes[name] for name in changes if name.islower()}
    return measures.all_figures(data, seed, settings)


def print_removals(
    removals: Mapping[str, Mapping[str, Any]], measure: Callable[[Mapping[str, Any]], Figures]
) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        usual, *without = pool.map(measure, [{}, *removals.values()])
    rows = [[name, moved(usual, each)] for name, each in zip(removals, without, strict=True)]
    print_table("With every mechanism", ["Figure", "Value"], usual.items())
    print_table("The figures that move most", ["Mechanism", "Without it"], rows)


def moved(usual: Figures, changed: Figures) -> str:
    names = sorted(usual, key=lambda name: -abs(changed[name] - usual[name]))[:SHOWN]
    names = [name for name in names if abs(changed[name] - usual[name]) >= LEAST_CHANGE]
    return "; ".join(f"{name} {usual[name]:.3f} → {changed[name]:.3f}" for name in names)


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    print_removals(REMOVALS, partial(figures_with, data=arguments.data, seed=arguments.seed))


if __name__ == "__main__":
    main()
