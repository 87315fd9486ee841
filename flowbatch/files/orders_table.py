"""Orders as a clean table that the reader gives back unchanged: for editing, exports and comparing."""

from collections.abc import Mapping, Sequence
from datetime import time, timedelta

from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import CHANGEOVER, COMPONENT, NEVER, UNIT_TIME, Field, nameless
from flowbatch.core.problem import Frozen, Item
from flowbatch.files.inputs import ModelName
from flowbatch.files.reader.headers.headings import PLANNED, recognise
from flowbatch.files.reader.headers.line_headers import named_in
from flowbatch.registry import DECLARED, SCHEMAS

Cell = str | float
_PLAIN_DECIMALS = 5


def rows_of(model: ModelName, item: Item) -> Mapping[str, Item]:
    """Each under a label of its own."""
    rows = DECLARED[model].rows
    return rows.spread(item) if rows else {item.name: item}


def orders_table(
    model: ModelName, items: Sequence[Item], components: Sequence[str], clock: Clock, every: bool = False
) -> dict[str, list[Cell]]:
    """Header -> cells. An optional column that says nothing is left out, unless `every` one is wanted."""
    schema = SCHEMAS[model]
    columns = dict[str, list[Cell]]()
    items = [row for item in items for row in rows_of(model, item).values()]
    foreign = schema.foreign_to(schema.layouts[0]) if schema.layouts else ()
    named = schema.has_line and any(name != nameless(place) for place, name in enumerate(components, 1))
    # On such a line, an order with no time at all for a machine would be read as skipping it.
    spelt_out = components or any(f.value_in(item) for f in schema.on_line(()) if f.act == CHANGEOVER for item in items)

    def unit(values: Sequence[Cell | None]) -> str:
        return _unit(clock, () if every else values)

    for field in (field for field in schema.on_line(components) if field.name not in foreign):
        if field.name == COMPONENT:
            for index, name in enumerate(components):
                header = (
                    f"{name}_time" if recognise(schema, f"{name}_time").field == COMPONENT else f"{name} machine_time"
                )
                times = [getattr(item, field.attribute)[index] for item in items]
                columns[header + unit(times)] = times
            continue
        values = [field.value_in(item) for item in items]
        default = 0 if field.act == CHANGEOVER else type(items[0]).model_fields[field.attribute].default
        if every or any(value != default for value in values) or (field.act == UNIT_TIME and spelt_out):
            header = f"{components[field.place - 1]}_{field.act}" if field.place and named else field.name
            columns[header + unit(values) if field.is_timed else header] = [
                cell_of(field, value, clock) for value in values
            ]
    for index, (header, _) in enumerate(items[0].extras):
        if not header.startswith(PLANNED):
            while header in columns or recognise(schema, header).field:
                header += " note"
            if named and (own := named_in(header)) and not own.vague:
                header = f"Note: {header} note"
            columns[header] = [item.extras[index][1] for item in items]
    return columns


def side_rows(side: AnySideTable, records: Sequence[Frozen], clock: Clock) -> list[tuple[Cell, ...]]:
    """A side table with its header."""
    schema = side.schema
    rows = [
        side.cells(r, clock) or tuple(cell_of(f, getattr(r, f.attribute), clock) for f in schema.fields)
        for r in records
    ]
    units = (_unit(clock, [row[at] for row in rows]) if f.is_timed else "" for at, f in enumerate(schema.fields))
    return [tuple(field.name + unit for field, unit in zip(schema.fields, units, strict=True)), *rows]


def _unit(clock: Clock, cells: Sequence[Cell | None]) -> str:
    """For a header. Minutes go without saying, unless they could be taken for parts of a day."""
    fractions = any(isinstance(cell, float) and 0 < cell < 1 and cell != round(cell, _PLAIN_DECIMALS) for cell in cells)
    return f" ({clock.symbol})" if clock.unit != "minutes" or fractions else ""


def cell_of(field: Field, value: Cell | None, clock: Clock) -> Cell:
    if value is None and field.may_be_never:
        return NEVER
    if value is None or (field.name == "release" and not value):
        return ""
    at = clock.at(value) if field.is_moment and not isinstance(value, str) else None
    if at is not None and at.year > 999 and not at.microsecond and clock.since_start(at) == value:
        if field.meaning == "until" and at.time() == time.min:  # a date alone means that day's end
            return (at.date() - timedelta(days=1)).isoformat()
        return at.isoformat(" ", "seconds" if at.second else "minutes")
    return value
