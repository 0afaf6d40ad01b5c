"""`askance simulate`."""

from pathlib import Path
from typing import Any

import click

from pipeline.cli.options import STREAMS_HELP, set_option, stream_argument
from pipeline.errors import Misused


@click.command(epilog=STREAMS_HELP)
@stream_argument
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="Write events.jsonl and truth.jsonl here. Without it, events go to standard output.",
)
@click.option("--seed", type=int, help="The same seed gives the same events.  [default: 0]")
@click.option("--events", type=int, help="About how many events.  [default: 20000]")
@set_option("Change the scenario, such as who lies and how.")
@click.option("--describe", is_flag=True, help="List what --set can change, and stop.")
def simulate(
    stream: str,
    out: Path | None,
    seed: int | None,
    events: int | None,
    settings: dict[str, Any],
    describe: bool,
) -> None:
    """Make seeded events with liars among them, and the truth."""
    import msgspec
    from pydantic import ValidationError

    from processors.registry import simulator_of
    from schemas.reasons import explain, quoted, unknown

    scenario_type, simulator = simulator_of(stream)
    known = scenario_type.model_fields
    if describe:
        for name, field in known.items():
            default = quoted(field.get_default(call_default_factory=True))
            click.echo(f"{name}={default}\n    {' '.join((field.description or '').split())}")
        return
    for name in settings:
        if name not in known:
            raise Misused(unknown("scenario setting", name, known))
    flags = {
        name: value for name, value in (("seed", seed), ("events", events)) if value is not None
    }
    try:
        simulation = simulator(scenario_type.model_validate(settings | flags))
    except ValidationError as error:
        raise Misused(explain(error)) from None
    as_lines = msgspec.json.Encoder().encode_lines
    if out is None:
        click.get_binary_stream("stdout").write(as_lines(simulation.events))
        return
    out.mkdir(parents=True, exist_ok=True)
    (out / "events.jsonl").write_bytes(as_lines(simulation.events))
    (out / "truth.jsonl").write_bytes(as_lines(simulation.truth))
    click.echo(f"Wrote {len(simulation.events):,} events and their truth to {out}")
