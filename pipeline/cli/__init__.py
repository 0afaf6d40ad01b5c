"""The `askance` command.

A command's module is imported only when it is named or listed, and imports what is heavy inside
its function, so that `--help` is quick.
"""

import os
from importlib import import_module
from typing import Any

import click

from pipeline.errors import Failed

# In the order that `--help` lists them. Each has a module and a function of its name.
COMMANDS = (
    "run",
    "demo",
    "up",
    "worker",
    "serve",
    "bridge",
    "send",
    "tail",
    "show",
    "forget",
    "dump",
    "simulate",
    "policy",
    "schemas",
    "doctor",
    "state",
    "dead-letters",
)


class Askance(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"pipeline.cli.{name}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Failed as fault:
            click.echo(f"askance: {fault}", err=True)
            ctx.exit(fault.exit_code)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of our output has gone
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"askance: {place}{error.strerror or error}", err=True)
            ctx.exit(1)


@click.group(cls=Askance, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="askance")
def main() -> None:
    """Decide whom to believe: claims go in, decisions that hold up against liars come out.

    Exit codes: 0 done, 1 failed, 2 misused, 3 done but with some input set aside.
    """
    # A scope has one core. More BLAS threads would spin on the others, and could round differently
    # in a file run than in a worker.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
