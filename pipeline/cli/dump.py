"""`askance dump`."""

import click

from pipeline.cli.options import SERVERS_HELP, STREAMS_HELP, stream_argument


@click.command(epilog=f"{STREAMS_HELP} {SERVERS_HELP}")
@stream_argument
def dump(stream: str) -> None:
    """Write the events that Kafka holds of a stream as JSON Lines.

    `askance run` makes exactly the workers' decisions from them, so it can try other settings on
    real traffic. Records that are not events are left out: they are among the dead letters.
    """
    import asyncio

    from pipeline.config import Config
    from pipeline.kafka.cluster import open_cluster
    from pipeline.kafka.dump import dump_events

    async def write() -> None:
        out = click.get_binary_stream("stdout")
        async with open_cluster(Config.read(), [stream]) as cluster:
            async for line in dump_events(cluster, stream):
                out.write(line)

    asyncio.run(write())
