"""`askance dead-letters`."""

import click

from pipeline.cli.options import SERVERS_HELP, SOME_SET_ASIDE, STREAMS_HELP
from processors.registry import STREAMS


@click.group()
def dead_letters() -> None:
    """Send records that were set aside to their stream again."""


@dead_letters.command(epilog=f"{STREAMS_HELP} {SERVERS_HELP}")
@click.argument("streams", nargs=-1, type=click.Choice(STREAMS), metavar="[STREAM]...")
@click.option("--dry-run", is_flag=True, help="Only count them.")
def replay(streams: tuple[str, ...], dry_run: bool) -> None:
    """Publish again the dead letters since the last replay, of these streams or of all.

    First mend the cause, such as a missing policy or a wrong scale. An event that fails again
    becomes a new dead letter. To see them, run `askance tail dead-letters --from-start`.
    """
    import asyncio

    from pipeline.config import Config
    from pipeline.kafka.cluster import open_cluster
    from pipeline.kafka.replay import replay_dead_letters

    async def replay_all() -> int:
        left = 0
        async with open_cluster(Config.read(), streams or STREAMS) as cluster:
            for stream in cluster.foundings:
                counts = await replay_dead_letters(cluster, stream, dry_run=dry_run)
                line = f"{stream}: {counts['sent']:,} {'to send' if dry_run else 'sent again'}"
                if counts["invalid"]:
                    line += f", {counts['invalid']:,} still not events"
                if counts["cut"]:
                    line += f", {counts['cut']:,} too large to have been kept whole"
                click.echo(line)
                left += counts["invalid"] + counts["cut"]
        return left

    if asyncio.run(replay_all()):
        raise SystemExit(SOME_SET_ASIDE)
