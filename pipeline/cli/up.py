"""`askance up`."""

from pathlib import Path

import click

from pipeline.cli.options import broker_option


@click.command()
@click.option(
    "--dir",
    "folder",
    type=Path,
    default=".askance",
    show_default=True,
    metavar="DIR",
    help="Where data and logs stay.",
)
@click.option("--workers", type=click.IntRange(0, 64), default=1, show_default=True, metavar="N")
@broker_option
def up(folder: Path, workers: int, broker: str) -> None:
    """Run Kafka, Valkey, workers and the dashboard on this machine.

    Everything listens on 127.0.0.1, on free ports if the usual ones are taken, until you press
    Ctrl-C. The addresses are printed and written to DIR/env. With the default DIR, other askance
    commands that you run in this folder find them by themselves.
    """
    from pipeline.local.stack import local_stack, say, until_interrupted

    say("Starting the servers...")
    with until_interrupted(), local_stack(folder, workers, broker) as stack:
        for name, value in stack.variables.items():
            click.echo(f"{name}={value}")
        say(f"Ready. The dashboard is at {stack.http}, and logs are in {folder / 'logs'}.")
        if workers:
            say("After an install, a worker first compiles for a minute or two. Events wait.")
        stack.supervise()
