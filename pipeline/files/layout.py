"""Which event a table's rows are, as the stream's schema and the columns' names tell."""

from dataclasses import dataclass, field

from pipeline.errors import Misused
from pipeline.files.columns import match, nearest, no_column
from pipeline.files.flat import check_attributes, mappings_of, spread
from pipeline.files.reading import Reading
from pipeline.files.table import Table
from pipeline.files.vocabulary import NAMED_BY_POSITION, key_of
from schemas.common import Event, StreamSchema
from schemas.reasons import MOST_FAULTS, quoted

ENVELOPE = tuple(Event.model_fields)


@dataclass
class Layout:
    event_type: str | None
    """None where a `type` column gives each row's."""
    columns: dict[str, int]
    spread: dict[str, dict[str, int]] = field(default_factory=dict)
    """For a field that is a mapping, such as `answers`, the column of each key."""
    missing: list[str] = field(default_factory=list)
    by_position: str | None = None
    """The field whose value is the row's position."""

    def used(self) -> set[int]:
        return {
            *self.columns.values(),
            *(at for keys in self.spread.values() for at in keys.values()),
        }


def own_fields(model: type[Event]) -> list[str]:
    return [name for name in model.model_fields if name not in ENVELOPE]


def fields_of(schema: StreamSchema) -> list[str]:
    """Of all the stream's events, those of the first event first."""
    own = (name for model in schema.events.values() for name in own_fields(model))
    return list(dict.fromkeys((*own, *ENVELOPE)))


def recognise(table: Table, schema: StreamSchema, reading: Reading, *, alone: bool) -> Layout:
    """Raises `Misused`, with one message, if the columns make no event."""
    if reading.event_type:
        chosen, hint = _fit(table, schema, reading.event_type, reading), ""
    elif _names_types(table, schema, reading):
        return _mixed(table, schema, reading)
    else:
        chosen, hint = _choose(table, schema, reading, alone)
    if chosen.missing:
        raise Misused(no_column(table, chosen.missing, reading, chosen.columns.values()) + hint)
    if "answers" in chosen.spread:
        check_attributes(table, chosen.spread["answers"], chosen.used(), reading)
    if chosen.by_position:
        name = chosen.by_position
        reading.notes.append(
            f"{table.name} has no column {quoted(name)}, so each row is named by its position; "
            f"--column {name}=NAME picks a column"
        )
    return chosen


def _choose(
    table: Table, schema: StreamSchema, reading: Reading, alone: bool
) -> tuple[Layout, str]:
    """The event that the columns make, or else the nearest and a hint.

    Claims that lack a column must not pass for trusted facts, as votes without a worker would for
    gold. So another event needs a column of its own, or the file's name, or no column to spare.
    """
    names = list(schema.events)[: len(schema.claims)]
    first, *others = (_fit(table, schema, name, reading) for name in names)
    if first.spread:
        marked = (one for one in others if not one.missing and one.used() - first.used())
        return max(marked, key=lambda one: len(one.used()), default=first), ""
    if not first.missing:
        return first, ""
    whole = sorted((one for one in others if not one.missing), key=lambda one: -len(one.used()))
    named_columns = {at for at, name in enumerate(table.header) if name}
    for one in whole:
        named = str(one.event_type) in table.name.lower()
        if one.used() - first.used() or named or (not alone and one.used() >= named_columns):
            return one, ""
    near = (one for one in others if one.missing and one.used() - first.used())
    hint = f" If its rows are of type {whole[0].event_type}, use --type." if whole else ""
    return min((first, *near), key=lambda one: len(one.missing)), hint


def _fit(table: Table, schema: StreamSchema, event_type: str, reading: Reading) -> Layout:
    model = schema.events[event_type]
    fields = [*own_fields(model), *(name for name in ENVELOPE if name != "type")]
    layout = Layout(event_type, _match(table, schema, fields, reading))
    for name in NAMED_BY_POSITION:
        if name in fields and name not in layout.columns and "id" in layout.columns:
            layout.columns[name] = layout.columns.pop("id")
    layout.spread = spread(table, schema, mappings_of(model), layout.columns, reading)
    required = (name for name in fields if model.model_fields[name].is_required())
    layout.missing = [name for name in required if name not in layout.columns | layout.spread]
    for name in set(layout.missing).intersection(NAMED_BY_POSITION):
        meant = reading.columns.get(name, nearest(table.header, name))
        if model is schema.claims[0] and not meant:
            layout.missing.remove(name)
            layout.by_position = name
    if reading.attributes and (lacking := set(layout.missing).intersection(mappings_of(model))):
        layout.missing = [name for name in layout.missing if name not in lacking]
        layout.missing += reading.attributes.names[:MOST_FAULTS]
    return layout


def _match(
    table: Table, schema: StreamSchema, fields: list[str], reading: Reading
) -> dict[str, int]:
    """An attribute of the policy keeps its column, even if that is called `time` or `name`."""
    attributes = reading.attributes.names if reading.attributes else []
    taken = set(map(key_of, attributes))
    free = [name for name in fields if key_of(name) not in taken]
    others = (name for name in fields_of(schema) if name not in fields)
    return match(table, free, reading, exact=(*attributes, *others))


def _names_types(table: Table, schema: StreamSchema, reading: Reading) -> bool:
    """Exports have columns called `type` for other things too."""
    at = _match(table, schema, ["type"], reading).get("type")
    if at is None:
        return False
    cells = {row[at].strip().lower() for row in table.sample if at < len(row)} - {""}
    if cells and cells.isdisjoint(schema.events):
        reading.notes.append(
            f"{table.name}: column {quoted(table.header[at])} holds no type of event "
            f"({', '.join(schema.events)}), so it is ignored"
        )
        return False
    return True


def _mixed(table: Table, schema: StreamSchema, reading: Reading) -> Layout:
    layout = Layout(None, _match(table, schema, fields_of(schema), reading))
    mappings = mappings_of(*schema.claims)
    layout.spread = spread(table, schema, mappings, layout.columns, reading)
    at = layout.columns["type"]
    seen = {row[at].strip().lower() for row in table.sample if at < len(row)}
    for name in (name for name in schema.events if name in seen):
        fields = schema.events[name].model_fields
        lacking = [one for one in fields if fields[one].is_required() and one not in layout.columns]
        if lacking := [one for one in lacking if one not in mappings]:
            raise Misused(no_column(table, lacking, reading, layout.used()))
    return layout
