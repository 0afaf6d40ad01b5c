"""`askance bridge`."""

from pathlib import Path

import click

from pipeline.cli.options import SOME_SET_ASIDE


@click.command(
    epilog="Kafka is named by ASKANCE_KAFKA or by .askance/env, and a schema registry by "
    "ASKANCE_REGISTRY."
)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--dry-run", is_flag=True, help="Only show what the latest records would become.")
@click.option(
    "--count",
    type=click.IntRange(1),
    default=5,
    show_default=True,
    metavar="N",
    help="How many records of each topic --dry-run shows.",
)
@click.option(
    "--since",
    metavar="TIME",
    help="Where a partition that was never read begins, in ISO 8601.  [default: its start]",
)
@click.pass_context
def bridge(
    context: click.Context, file: Path, dry_run: bool, count: int, since: str | None
) -> None:
    """Turn the JSON or Avro records of your own topics into events, by the rules in FILE.

    \b
    - topic: shop.reviews
      format: json
      stream: ratings
      where: state == 'published'
      fields: {user: author.id, item: product.sku, rating: stars}

    Start more with the same file to share the partitions. A record that does not fit becomes a
    dead letter, for `askance dead-letters replay --bridge FILE`.
    """
    import asyncio
    import logging

    from pipeline.bridge.bridge import Bridge
    from pipeline.bridge.config import BridgeConfig
    from pipeline.bridge.preview import preview
    from pipeline.bridge.rules import read_rules
    from pipeline.errors import Failed
    from pipeline.logs import start_logging
    from schemas.fields import to_seconds

    try:
        start = to_seconds(since)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--since") from None
    config = BridgeConfig.read()
    rules = read_rules(file, config)
    if dry_run:
        context.exit(
            SOME_SET_ASIDE if asyncio.run(preview(config, rules, count, click.echo)) else 0
        )
    start_logging(config)
    if config.log_level != "debug":
        logging.getLogger("httpx").setLevel(logging.WARNING)  # it reports every request
    try:
        asyncio.run(Bridge(config, rules, start).run())
    except Failed as fault:
        logging.getLogger("askance").error("%s", fault)
        context.exit(fault.exit_code)
    except Exception:
        logging.getLogger("askance").exception("the bridge failed")
        context.exit(1)
