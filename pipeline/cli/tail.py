"""`askance tail`."""

from typing import Any

import click

from pipeline.cli.options import SERVERS_HELP, json_line

DEAD_LETTERS = "dead-letters"


@click.command(epilog=SERVERS_HELP)
@click.argument("types", nargs=-1, required=True, metavar="TYPE...")
@click.option("--from-start", is_flag=True, help="Begin with the oldest that Kafka holds.")
@click.option("--scope", help="Only this scope's decisions.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Stop after this many.")
@click.option(
    "--idle", type=click.FloatRange(0), metavar="SECONDS", help="Stop after this long with none."
)
def tail(
    types: tuple[str, ...],
    from_start: bool,
    scope: str | None,
    count: int | None,
    idle: float | None,
) -> None:
    """Follow decisions or dead letters, one JSON object a line.

    TYPE is a decision type such as label, a stream for all of its types, or dead-letters.
    """
    import asyncio
    import contextlib
    import time

    from pipeline.config import Config
    from pipeline.errors import Misused
    from pipeline.kafka.follow import follow
    from pipeline.kafka.topics import Catalog, Topics
    from pipeline.store.layout import scope_prefix
    from processors.registry import STREAMS, schema_of
    from schemas.reasons import unknown

    config = Config.read()
    topics, out = Topics(config.prefix), click.get_binary_stream("stdout")
    choices = {DEAD_LETTERS: [topics.dead_letters]}
    for stream in STREAMS:
        own = {kind: topics.decisions(kind) for kind in schema_of(stream).published}
        choices |= {kind: [topic] for kind, topic in own.items()} | {stream: [*own.values()]}
    for name in types:
        if name not in choices:
            raise Misused(unknown("type", name, choices))
    named = set(map(topics.decisions, types))
    key_start = scope_prefix(scope) if scope else b""

    def is_wanted(record: Any) -> bool:
        if record.topic not in named and topics.stream_of(record) not in (None, *types):
            return False
        return record.topic == topics.dead_letters or (record.key or b"").startswith(key_start)

    async def print_records() -> None:
        catalog = Catalog(config, (topic for name in types for topic in choices[name]))
        await catalog.refresh()
        async with follow(config, catalog.counts(catalog.topics), from_start=from_start) as batches:
            left, heard_at = count, time.monotonic()
            async for records in batches:
                lines = [json_line(record.value) for record in records if is_wanted(record)][:left]
                out.writelines(lines)
                out.flush()
                left = left and left - len(lines)
                heard_at = time.monotonic() if records else heard_at
                if left == 0 or (idle is not None and time.monotonic() - heard_at > idle):
                    return

    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(print_records())
