"""`askance worker`."""

import click

from pipeline.cli.options import SERVERS_HELP
from processors.registry import STREAMS


@click.command(epilog=SERVERS_HELP, context_settings={"allow_extra_args": True})
@click.option(
    "--streams",
    multiple=True,
    metavar="STREAM...",
    help=f"The streams to work on, separated by spaces or commas.  [default: {', '.join(STREAMS)}]",
)
@click.pass_context
def worker(context: click.Context, streams: tuple[str, ...]) -> None:
    """Run one worker, configured by ASKANCE_* variables.

    Start more to share the partitions. SIGTERM stops one cleanly, with no repeated decision.
    """
    named = ",".join([*streams, *context.args]).replace(",", " ").split()
    chosen = [click.Choice(STREAMS).convert(name, None, context) for name in dict.fromkeys(named)]

    import asyncio
    import logging

    from pipeline.config import Config
    from pipeline.errors import Failed
    from pipeline.logs import start_logging
    from pipeline.worker.worker import run_worker

    config = Config.read()
    start_logging(config)
    try:
        asyncio.run(run_worker(config, chosen or STREAMS))
    except Failed as fault:
        logging.getLogger("askance").error("%s", fault)
        context.exit(fault.exit_code)
    except Exception:
        logging.getLogger("askance").exception("the worker failed")
        context.exit(1)
