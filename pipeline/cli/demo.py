"""`askance demo`."""

import click

from pipeline.cli.options import broker_option


@click.command()
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed has other liars.")
@broker_option
def demo(seed: int, broker: str) -> None:
    """Watch liars being caught on all five streams.

    It is `askance up` in a temporary folder, with simulated traffic. Open the address that it
    prints. Ctrl-C ends it and removes everything.
    """
    import asyncio
    import tempfile
    import threading
    from pathlib import Path

    from pipeline.local.stack import local_stack, say, until_interrupted
    from pipeline.local.traffic import send_traffic

    say("Starting the servers...")
    with (
        until_interrupted(),
        tempfile.TemporaryDirectory(prefix="askance-demo-") as folder,
        local_stack(Path(folder), 1, broker) as stack,
    ):
        traffic = send_traffic(stack.config, seed)
        threading.Thread(target=asyncio.run, args=[traffic], daemon=True).start()
        say("Traffic is flowing; a first start compiles for a while. Ctrl-C ends it. Open:")
        click.echo(stack.http)
        stack.supervise()
