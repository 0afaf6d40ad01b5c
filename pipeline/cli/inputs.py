"""The input options that `run`, `send` and `policy` share."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, tzinfo
from functools import reduce
from typing import TYPE_CHECKING, Any

import click

from pipeline.errors import Misused

if TYPE_CHECKING:
    from pipeline.files.inputs import Inputs
    from pipeline.files.options import ReadOptions
    from schemas.common import StreamSchema

Command = Callable[..., None]
SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
MOST_NOTES = 20
DECIMAL_MARKS = {"point": ".", "comma": ","}


def _columns(ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f'"{pair}" should be OURS=THEIRS')
    return {ours.strip(): theirs.strip() for ours, _, theirs in (p.partition("=") for p in pairs)}


def _conditions(
    ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
) -> tuple[str, ...]:
    for text in texts:
        from pipeline.files.columns.paths import BadPath, FieldPath

        try:
            path = FieldPath(text)
        except BadPath as fault:
            raise click.BadParameter(
                f"{fault}. A column with a space or a dot stands in double quotes, and text in "
                "single ones."
            ) from None
        try:
            path.check()
        except BadPath as fault:
            raise click.BadParameter(str(fault)) from None
    return texts


def _encoding(ctx: click.Context, param: click.Parameter, name: str | None) -> str | None:
    try:
        return name and "".encode(name).decode(name) + codecs.lookup(name).name
    except LookupError:
        raise click.BadParameter(f'"{name}" is no encoding; try utf-8, cp1252 or gbk') from None


def _zone(ctx: click.Context, param: click.Parameter, name: str | None) -> tzinfo:
    if name is None:
        return UTC
    from dateutil.tz import gettz

    if not name or (zone := gettz(name)) is None:
        raise click.BadParameter(f'"{name}" is no time zone; use a name such as Europe/Paris')
    return zone


rules_option = click.option(
    "--rules", metavar="TABLE", help="The policy's rules, with a column for each attribute."
)
encoding_option = click.option(
    "--encoding", metavar="NAME", callback=_encoding, help="Of files without a byte-order mark."
)
TABLE_OPTIONS = (
    click.option("--header", metavar="NAME,...", help="The columns of files that have no header."),
    click.option("--sheet", "sheets", multiple=True, metavar="NAME", help="A sheet to read."),
    encoding_option,
    click.option(
        "--separator", metavar="TEXT", help="What stands between cells, such as :: or tab."
    ),
    click.option("--decimal", type=click.Choice(list(DECIMAL_MARKS)), help="The decimal mark."),
)
EVENT_OPTIONS = (
    click.option(
        "--policy",
        metavar="FILE",
        help="For applications: a policy for every scope, as JSON or YAML.",
    ),
    rules_option,
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="OURS=THEIRS",
        callback=_columns,
        help="The column or JMESPath that holds a field. With OURS= alone, none does.",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="CONDITION",
        callback=_conditions,
        help="Read only the rows that meet this JMESPath condition.",
    ),
    click.option(
        "--wide", metavar="FIELD", help="Each spare column is one of these, such as a worker."
    ),
    click.option(
        "--ignore", "ignored", multiple=True, metavar="COLUMN", help="A column to leave unread."
    ),
    click.option("--percent/--no-percent", default=None, help="Whether probabilities run to 100."),
    click.option(
        "--type",
        "event_type",
        metavar="TYPE",
        help="The event in every row, where columns do not tell.",
    ),
    *TABLE_OPTIONS,
    click.option("--day-first/--month-first", default=None, help="How to read 03/04/2024."),
    click.option(
        "--timezone",
        "zone",
        metavar="ZONE",
        callback=_zone,
        help="Of times that name none.  [default: UTC]",
    ),
    click.option("--excel-dates", is_flag=True, help="Read a time such as 45365 as Excel does."),
    click.option("--by-time", is_flag=True, help="Sort even a single file by time."),
)


def input_options(command: Command) -> Command:
    """Adds the options; the command takes them as `**flags`."""
    return reduce(lambda inner, option: option(inner), reversed(EVENT_OPTIONS), command)


def table_options(command: Command) -> Command:
    return reduce(lambda inner, option: option(inner), reversed(TABLE_OPTIONS), command)


def options_of(flags: dict[str, Any]) -> "ReadOptions":
    from pipeline.files.options import ReadOptions

    header = flags.get("header")
    return ReadOptions(
        columns=flags.get("columns", {}),
        where=flags.get("where", ()),
        wide=flags.get("wide"),
        ignored=flags.get("ignored", ()),
        separator=SEPARATORS.get(separator := flags.get("separator") or "", separator) or None,
        percent=flags.get("percent"),
        event_type=flags.get("event_type"),
        header=[name.strip() for name in header.split(",")] if header else (),
        sheets=flags.get("sheets", ()),
        encoding=flags.get("encoding"),
        decimal=DECIMAL_MARKS.get(flags.get("decimal") or ""),
        day_first=flags.get("day_first"),
        zone=flags.get("zone", UTC),
        excel_dates=flags.get("excel_dates", False),
        by_time=flags.get("by_time", False),
    )


def inputs_of(
    schema: "StreamSchema",
    files: Sequence[str],
    flags: dict[str, Any],
    *,
    repeatable: bool = False,
    settings: dict[str, Any] | None = None,
) -> "Inputs":
    from pipeline.files.inputs import Inputs
    from schemas.reasons import unknown

    options = options_of(flags)
    options.repeatable = repeatable
    context = click.get_current_context(silent=True)
    if settings is None:
        settings = context.params.get("settings", {}) if context else {}
    if answers := schema.settings.model_fields.get("answers"):
        options.answers = settings.get("answers", answers.default)
    scale = settings.get("scale")
    options.percent_scale = isinstance(scale, list) and scale[1:] == [100]
    if options.event_type not in (None, *schema.events):
        raise Misused(f"--type: {unknown('type', options.event_type, schema.events)}")
    return Inputs(schema, files, options, _policy(schema, flags, options))


def warn(notes: Iterable[str]) -> None:
    from schemas.reasons import printable

    for note in notes:
        click.echo(f"askance: {printable(note)}", err=True)


def settings_for(options: "ReadOptions", given: dict[str, Any]) -> dict[str, Any]:
    """The user's settings, and those that a known export needs and they left out."""
    options.settings = {name: one for name, one in options.settings.items() if name not in given}
    return options.settings | given


def finish_opening(options: "ReadOptions") -> None:
    """Show the readers' notes, and refuse a flag that did nothing."""
    notes = list(dict.fromkeys(options.notes))
    warn(
        [
            *notes[:MOST_NOTES],
            *[f"and {len(notes) - MOST_NOTES:,} more"] * (len(notes) > MOST_NOTES),
        ]
    )
    for flag, values in (("--where", options.where), ("--ignore", options.ignored)):
        for value in (value for value in values if value not in options.found_columns):
            raise Misused(f"{flag} {value} names no column of any file")
    if options.wide and "--wide" not in options.found_columns:
        raise Misused(
            f"--wide {options.wide} fits no file: it takes a field of the stream's claims, such as "
            "worker, and a table with spare columns in place of a column for it"
        )
    for ours, theirs in options.columns.items():
        if theirs and ours not in options.found_columns:
            raise Misused(
                f'--column {ours}={theirs} fits no file: it takes one with a column "{theirs}", '
                f'whose events have a field "{ours}". Our name comes first, then yours.'
            )


def _policy(
    schema: "StreamSchema", flags: dict[str, Any], options: "ReadOptions"
) -> tuple[str, dict[str, Any]] | None:
    """It is checked here, so that a slip is one message and not a dead letter for every row."""
    if not flags.get("policy"):
        if flags.get("rules"):
            raise Misused("--rules needs --policy, for the attributes")
        return None
    if "policy" not in schema.events:
        raise Misused(f"the {schema.name} stream takes no --policy")

    from pipeline.files.formats.source import Source
    from pipeline.files.policies import note_warnings, read_policy, validated
    from processors.applications.policy.attributes import Attributes
    from processors.applications.policy.rulebook import Rulebook
    from processors.core.processor import Refused
    from schemas.applications import ApplicationsSettings

    source = Source(flags["policy"])
    document = read_policy(source, options, flags.get("rules"))
    policy = validated(document, source.name)
    try:
        options.attributes = Attributes(policy.attributes)
        note_warnings(Rulebook.of(policy, ApplicationsSettings()), document, source.name, options)
    except Refused as refusal:
        if refusal.setting is None:  # a limit is for each scope's own settings to judge
            raise Misused(f"{source.name}: {refusal.reason}") from None
    return source.name, document
