"""`askance run`."""

from pathlib import Path
from typing import Any

import click

from pipeline.cli.options import SOME_SET_ASIDE, STREAMS_HELP, set_option, stream_argument

# Up to here, interpreting the kernels is quicker than loading numba.
TINY_INPUT_BYTES = 2000


@click.command(epilog=STREAMS_HELP)
@stream_argument
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--out", type=Path, required=True, metavar="DIR", help="Folder for the results.")
@set_option("A setting for every scope. VALUE is JSON, or else text.")
def run(stream: str, files: tuple[str, ...], out: Path, settings: dict[str, Any]) -> None:
    """Decide on the events in files, with no server."""
    from pipeline.engine.scope import read_settings
    from pipeline.errors import Misused
    from pipeline.files.reader import read_records
    from pipeline.files.results import Results
    from pipeline.files.run import run_records
    from processors import kernels
    from processors.base import Refused
    from processors.registry import schema_of

    if all(Path(file).is_file() for file in files) and (
        sum(Path(file).stat().st_size for file in files) < TINY_INPUT_BYTES
    ):
        kernels.interpret()
    schema = schema_of(stream)
    try:
        read_settings(schema, settings)
    except Refused as refusal:
        raise Misused(refusal.reason) from None
    results = Results(schema, out)
    for output in run_records(schema, read_records(files), settings):
        results.add(output)
    results.close()
    click.echo(f"Decisions: {dict(results.counts)}. Dead letters: {results.dead_letters}.")
    if results.dead_letters:
        raise SystemExit(SOME_SET_ASIDE)
