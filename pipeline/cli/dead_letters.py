"""`askance dead-letters`."""

from pathlib import Path

import click

from pipeline.cli.options import SERVERS_HELP, SOME_SET_ASIDE, STREAMS_HELP
from pipeline.errors import Failed, Misused
from processors.registry import STREAMS

NOTES = {
    "invalid": "still not events",
    "cut": "cut short, and no longer in Kafka",
    "left out": "now left out by the file",
    "bridged": "left for a replay with their own bridge's file (--bridge) and name",
}


@click.group()
def dead_letters() -> None:
    """Send records that were set aside to their stream again, or set one aside."""


@dead_letters.command(epilog=f"{STREAMS_HELP} {SERVERS_HELP}")
@click.argument("streams", nargs=-1, type=click.Choice(STREAMS), metavar="[STREAM]...")
@click.option("--dry-run", is_flag=True, help="Only count them.")
@click.option(
    "--bridge",
    "file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Replay a bridge's dead letters instead, through this bridge file.",
)
def replay(streams: tuple[str, ...], dry_run: bool, file: Path | None) -> None:
    """Publish again the dead letters since the last replay, of these streams or of all.

    First mend the cause, such as a missing policy or a wrong scale. An event that fails again
    becomes a new dead letter. To see them, run `askance tail dead-letters --from-start`.
    """
    import asyncio
    from functools import partial

    from pipeline.bridge.config import BridgeConfig
    from pipeline.bridge.replay import replay_bridged
    from pipeline.bridge.rules import read_rules
    from pipeline.config import Config
    from pipeline.kafka.cluster import open_cluster
    from pipeline.kafka.replay import replay_dead_letters

    config: Config
    if file:
        config = BridgeConfig.read()
        rules = read_rules(file, config)
        replay_stream = partial(replay_bridged, config, rules)
        streams = streams or tuple(dict.fromkeys(rule.stream for rule in rules))
    else:
        config, replay_stream = Config.read(), partial(replay_dead_letters)

    async def replay_all() -> int:
        left = 0
        async with open_cluster(config, streams or STREAMS) as cluster:
            for stream in cluster.streams:
                counts = await replay_stream(cluster, stream, dry_run=dry_run)
                line = f"{stream}: {counts['sent']:,} {'to send' if dry_run else 'sent again'}"
                notes = (
                    f", {counts[kind]:,} {note}" for kind, note in NOTES.items() if counts[kind]
                )
                click.echo(line + "".join(notes))
                left += counts["invalid"] + counts["cut"]
        return left

    if asyncio.run(replay_all()):
        raise SystemExit(SOME_SET_ASIDE)


@dead_letters.command(epilog=SERVERS_HELP)
@click.argument("position")
def set_aside(position: str) -> None:
    """Make the record at TOPIC:PARTITION:OFFSET a dead letter, unread.

    It is for a record at which workers keep dying; their log names it. The choice is kept in the
    ledger, so it also holds when state is rebuilt. `replay` sends the record again.
    """
    import asyncio

    from pipeline.config import Config
    from pipeline.kafka.cluster import open_cluster
    from pipeline.kafka.ledger import SetAside
    from pipeline.kafka.replay import record_at
    from pipeline.kafka.topics import Topics
    from pipeline.store.connection import Store
    from pipeline.store.layout import mark_of
    from pipeline.store.partition import PartitionStore

    config = Config.read()
    streams = {Topics(config.prefix).events(stream): stream for stream in STREAMS}
    if (stream := streams.get(position.partition(":")[0])) is None:
        raise Misused(f"a position is TOPIC:PARTITION:OFFSET, such as {min(streams)}:0:12")

    async def write() -> None:
        async with open_cluster(config, [stream]) as cluster:
            if (record := await record_at(cluster, stream, position)) is None:
                raise Failed(f"Kafka holds no record at {position}")
            number, mark = record.partition, mark_of(record)
            if PartitionStore(Store(config), stream, number).position().offset > mark.offset:
                raise Failed(
                    f"the record at {position} has been taken already; nothing was changed"
                )
            await cluster.ledger.write(SetAside(stream, number, mark.offset, mark.checksum))

    asyncio.run(write())
    click.echo(f"The record at {position} becomes a dead letter when a worker next reaches it.")
