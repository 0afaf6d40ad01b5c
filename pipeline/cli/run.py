"""`askance run`."""

import sys
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipeline.cli.inputs import finish_opening, input_options, inputs_of, settings_for, warn
from pipeline.cli.options import (
    SOME_SET_ASIDE,
    STREAMS_HELP,
    checked_settings,
    set_option,
    stream_argument,
)
from pipeline.collector import calm_the_collector
from pipeline.errors import Misused

if TYPE_CHECKING:
    from pipeline.engine.memory_store import MemoryStore
    from pipeline.files.inputs import Inputs
    from pipeline.files.records import Record
    from pipeline.files.results.writing import Results
    from pipeline.files.saved import Saved
    from schemas.common import StreamSchema

# Up to here, interpreting the kernels is quicker than loading numba even for judgments, where it
# is slowest.
TINY_INPUT_EVENTS, TINY_STATE_BYTES = 250, 10_000


@click.command(epilog=STREAMS_HELP)
@stream_argument
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--out", type=Path, required=True, metavar="DIR", help="Folder for the results.")
@set_option("A setting for every scope. VALUE is JSON, or else text.")
@click.option(
    "--truth", "truths", multiple=True, metavar="FILE", help="Known answers to score the run by."
)
@click.option(
    "--compare", metavar="METHOD,...", help="Also run these methods, each into DIR/METHOD."
)
@click.option(
    "--save-state",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Write what was learnt, for --load-state or `askance state import`.",
)
@click.option(
    "--load-state",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Start from what --save-state or `askance state export` wrote.",
)
@click.option("--handover", type=Path, hidden=True)
@input_options
def run(
    stream: str,
    files: tuple[str, ...],
    out: Path,
    settings: dict[str, Any],
    truths: tuple[str, ...],
    compare: str | None,
    save_state: Path | None,
    load_state: Path | None,
    handover: Path | None,
    **flags: Any,
) -> None:
    """Decide on the events in files, with no server.

    A FILE is CSV, TSV, JSON Lines, JSON, xlsx or Parquet, perhaps gzipped; - is standard input.
    """
    calm_the_collector()
    from pipeline.engine.memory_store import MemoryStore
    from pipeline.files.results.checks import Checks
    from pipeline.files.results.folder import Folder
    from pipeline.files.results.handover import hand_over, telling_progress
    from pipeline.files.results.report.page import page
    from pipeline.files.results.report.plain import Plain
    from pipeline.files.results.summary import account, aligned, comparison, summary, wrote
    from pipeline.files.results.writing import DEAD_LETTERS, REPORT, Results, decode, file_names
    from pipeline.files.run import BATCH_BYTES, run_records, take
    from processors.core import kernels
    from processors.registry import schema_of

    schema = schema_of(stream)
    saved = _load_state(load_state, schema) if load_state else None
    settings = (saved.shared_settings() if saved else {}) | settings
    main = checked_settings(schema, settings)["method"]
    compared = filter(None, map(str.strip, (compare or "").split(",")))
    places = {method: f"{method}/" for method in (main, *compared)} | {main: ""}
    for method in places:
        checked_settings(schema, settings | {"method": method})
    names = [place + name for place in places.values() for name in file_names(schema)]
    folder = Folder(out, [REPORT, *names], [*files, *truths, *[str(load_state)] * bool(load_state)])
    inputs = inputs_of(schema, files, flags, repeatable=len(places) > 1, settings=settings)
    records = inputs.records()
    first, size = take(records, TINY_INPUT_EVENTS + 1)
    little_learnt = not load_state or load_state.stat().st_size <= TINY_STATE_BYTES
    if len(first) <= TINY_INPUT_EVENTS and size <= BATCH_BYTES and little_learnt:
        kernels.interpret()
    truth = _read_truths(truths, inputs)
    finish_opening(inputs.options)
    settings = settings_for(inputs.options, settings)
    in_force, checks = checked_settings(schema, settings), Checks(schema)

    if save_state and save_state.resolve() in {Path(name).resolve() for name in (*files, *truths)}:
        raise Misused(f"{save_state} is an input and would be replaced; use another --save-state")
    earlier = saved.latest if saved else ()
    store = saved.store(settings) if saved else MemoryStore() if save_state else None
    plain = Plain(schema, in_force, map(decode, earlier))
    with_progress = telling_progress if handover else _with_progress

    with folder.replacing() as draft:
        results = {
            method: Results(schema, draft / place, earlier, handover / method if handover else None)
            for method, place in places.items()
        }
        shown = with_progress(chain(first, records), inputs, main)
        results[main].write(run_records(schema, shown, settings, store, checks, plain), plain)
        for method in list(places)[1:]:
            chosen = settings | {"method": method}
            shown = with_progress(inputs.records(), inputs, method)
            start = saved.store(chosen) if saved else None
            results[method].write(run_records(schema, shown, chosen, start))
        figures, notes = _scores(stream, results, truth)
        notes += checks.warnings(results[main].flagged, results[main].subjects)
        scores = comparison(results, figures) if truths or compare else []
        sections = account(inputs, results[main], checks, in_force, saved.name if saved else None)
        warnings = [*inputs.options.notes, *notes]
        report = page(inputs, main, results[main], sections, scores, warnings)
        (draft / REPORT).write_text(report, encoding="utf-8")
        if save_state and store:
            _save_state(save_state, schema, store, results[main])
    score_lines = ["", *aligned(scores, numbers=True)] if scores else []
    if handover:
        told = "\n".join([*summary(sections), *score_lines])
        aside = sections["Set aside"]
        hand_over(
            handover, inputs, methods=list(places), figures=figures, summary=told, set_aside=aside
        )
        warn(notes)
        return
    sections["Wrote"] = [wrote(schema, results[main], folder)]
    click.echo("\n".join([*summary(sections), *score_lines]))
    warn(notes)
    if faulty := [method for method, result in results.items() if result.faults.count]:
        letters = out / places[faulty[0]] / DEAD_LETTERS
        click.echo(f"askance: some input was set aside; see {letters}", err=True)
        raise SystemExit(SOME_SET_ASIDE)


def _load_state(file: Path, schema: "StreamSchema") -> "Saved":
    from pipeline.files.saved import Saved

    return Saved(file, schema)


def _save_state(
    file: Path, schema: "StreamSchema", store: "MemoryStore", results: "Results"
) -> None:
    from pipeline.store.exports import export_run

    file.parent.mkdir(parents=True, exist_ok=True)
    export_run(file, schema, store.scopes, results.decisions())


def _read_truths(paths: tuple[str, ...], inputs: "Inputs") -> list[Mapping[str, Any]]:
    from pipeline.files.truth import read_truth

    truth = [row for path in paths for row in read_truth(path, inputs.schema, inputs.options)]
    if truth and inputs.policy:
        truth.append({"costs": inputs.policy[1].get("costs")})
    return truth


def _with_progress(
    records: Iterable["Record"], inputs: "Inputs", method: str
) -> Iterable["Record"]:
    if not sys.stderr.isatty():
        return records
    from tqdm import tqdm

    total = inputs.estimate()
    return tqdm(records, method, total, leave=False, unit=" events", unit_scale=True, delay=0.5)


def _scores(
    stream: str, results: Mapping[str, "Results"], truth: list[Mapping[str, Any]]
) -> tuple[dict[str, Mapping[str, float]], list[str]]:
    """Each method's figures, and what the user should know of them."""
    figures: dict[str, Mapping[str, float]] = {}
    notes: list[str] = []
    if not truth:
        return figures, notes

    from pipeline.files.truth import respelt
    from processors.registry import evaluate

    truth = respelt(truth, next(iter(results.values())).decisions(), notes)
    for method, result in results.items():
        try:
            figures[method] = evaluate(stream, result.decisions(), truth)
        except (ValueError, TypeError) as error:
            raise Misused(f"the truth has a value that cannot be used: {error}") from None
    if not any(figures.values()):
        notes.append("no row of the truth is about a subject of this run")
    return figures, notes
