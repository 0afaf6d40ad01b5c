"""`askance schemas`."""

import json
from pathlib import Path

import click


@click.command()
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="Write asyncapi.json here, and a JSON Schema for each kind of message.",
)
def schemas(out: Path | None) -> None:
    """Describe the topics and messages as AsyncAPI and JSON Schema.

    Without --out, it prints the AsyncAPI document, which holds every message's schema.
    """
    from pipeline.config import Config
    from pipeline.descriptions import asyncapi, json_schemas

    document = asyncapi(Config.read().prefix)
    if out is None:
        click.echo(json.dumps(document, indent=2))
        return
    documents = {"asyncapi": document, **json_schemas()}
    for name, content in documents.items():
        path = out / f"{name}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(content, indent=2) + "\n")
    click.echo(f"Wrote {len(documents)} files to {out}")
