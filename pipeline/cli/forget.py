"""`askance forget`."""

import click

from pipeline.cli.options import SERVERS_HELP, STREAMS_HELP, stream_argument


@click.command(epilog=f"{STREAMS_HELP} {SERVERS_HELP}")
@stream_argument
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option("--scope", default="default", show_default=True, help="The scope to erase them from.")
@click.option(
    "--wait",
    type=click.FloatRange(0),
    default=0,
    metavar="SECONDS",
    help="Wait this long for a worker to confirm, and fail if none does.",
)
def forget(stream: str, names: tuple[str, ...], scope: str, wait: float) -> None:
    """Erase people: their claims, links, verdicts and decisions.

    It cannot be undone. Kafka's topics keep their records until retention ends, and earlier exports
    are not changed.
    """
    import asyncio

    from pipeline.config import Config
    from pipeline.kafka.forgetting import ask_to_forget
    from schemas.reasons import quoted

    config = Config.read()
    claims = asyncio.run(ask_to_forget(config, stream, scope, names, wait))
    for name in dict.fromkeys(names):
        who = f"{quoted(name)} in the scope {quoted(scope)} of {stream}"
        if name in claims:
            click.echo(f"Erased {who}. Claims removed: {claims[name]:,}.")
        else:
            click.echo(f"Asked the workers to erase {who}. `askance tail forgotten` confirms it.")
