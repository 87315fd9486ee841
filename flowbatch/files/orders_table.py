"""Writes orders as a clean table that the reader gives back unchanged: for editing, exports and comparing."""

from collections.abc import Collection, Mapping, Sequence
from datetime import time, timedelta

from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import CHANGEOVER, COMPONENT, NEVER, UNIT_TIME, Field, Schema, default_machine_name
from flowbatch.core.items import Item
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import ModelName
from flowbatch.files.reader.headers.headings import PLANNED, field_spelt, parse_header
from flowbatch.registry import DECLARED, SCHEMAS

Cell = str | float
_PLAIN_DECIMALS = 5  # with more, the reader asks whether numbers below 1 are parts of a day
_FIRST_YEAR = 1000  # that has four digits


def rows_of(model: ModelName, item: Item) -> Mapping[str, Item]:
    """Return the rows that an item takes in a table, each under a label of its own. Most models have just one."""
    rows = DECLARED[model].rows
    return rows.spread(item) if rows else {item.name: item}


def orders_table(
    model: ModelName, items: Sequence[Item], components: Sequence[str], clock: Clock, every: bool = False
) -> dict[str, list[Cell]]:
    """Return the cells of each column by its header. `components` are the machines that the order book names.

    An optional column that holds only its default is left out, unless `every` column is wanted.
    """
    schema = SCHEMAS[model]
    rows = [row for item in items for row in rows_of(model, item).values()]
    foreign = schema.foreign_to(schema.layouts[0]) if schema.layouts else ()
    named_line = schema.has_line and any(
        name != default_machine_name(place) for place, name in enumerate(components, 1)
    )
    # On such a line, an order with no time at all for a machine would be read as skipping it.
    needs_unit_times = bool(components) or _has_changeovers(schema, rows)
    columns: dict[str, list[Cell]] = {}
    for field in schema.on_line(components):
        if field.name in foreign:
            continue
        if field.name == COMPONENT:
            for index, name in enumerate(components):
                times = [getattr(row, field.attribute)[index] for row in rows]
                columns[_component_header(schema, name) + _unit(clock, () if every else times)] = times
            continue
        values = [field.value_in(row) for row in rows]
        default = 0 if field.time_kind == CHANGEOVER else type(rows[0]).model_fields[field.attribute].default
        if every or any(value != default for value in values) or (field.time_kind == UNIT_TIME and needs_unit_times):
            header = f"{components[field.place - 1]}_{field.time_kind}" if field.place and named_line else field.name
            if field.is_timed:
                header += _unit(clock, () if every else values)
            columns[header] = [cell_of(field, value, clock) for value in values]
    extras = [dict(row.extras) for row in rows]
    for header in dict.fromkeys(header for cells in extras for header in cells):
        if not header.startswith(PLANNED):
            columns[extra_header(schema, header, columns, named_line)] = [cells.get(header, "") for cells in extras]
    return columns


def _has_changeovers(schema: Schema, rows: Sequence[Item]) -> bool:
    fields = [field for field in schema.on_line(()) if field.time_kind == CHANGEOVER]
    return any(field.value_in(row) for field in fields for row in rows)


def _component_header(schema: Schema, machine: str) -> str:
    """Return a header that is read as a component machine's time, even for a machine with a name such as "lead"."""
    header = f"{machine}_time"
    return header if field_spelt(schema, header) == COMPONENT else f"{machine} machine_time"


def extra_header(schema: Schema, header: str, taken: Collection[str], named_line: bool) -> str:
    """Return the header of a planner's own column, changed if it is `taken` or would be read as one of ours."""
    while header in taken or field_spelt(schema, header):
        header += " note"
    machine_time = parse_header(schema, header).machine_time if named_line else None
    return f"Note: {header} note" if machine_time and not machine_time.vague else header


def side_rows(side: AnySideTable, records: Sequence[Frozen], clock: Clock) -> list[tuple[Cell, ...]]:
    """Return a side table's header, and then a row for each of its records."""
    fields = side.schema.fields
    rows = []
    for record in records:
        own_cells = side.cells(record, clock)
        rows.append(own_cells or tuple(cell_of(field, getattr(record, field.attribute), clock) for field in fields))
    width = max(map(len, rows), default=len(fields))  # the last columns may be needed by only some rows, or none
    rows = [(*row, *[""] * (width - len(row))) for row in rows]
    headers = []
    for index, field in enumerate(fields[:width]):
        unit = _unit(clock, [row[index] for row in rows]) if field.is_timed else ""
        headers.append(field.name + unit)
    return [tuple(headers), *rows]


def _unit(clock: Clock, cells: Sequence[Cell | None]) -> str:
    """Return the unit to add to a header. Minutes go without saying, unless the cells could pass for parts of a day."""
    fractions = any(isinstance(cell, float) and 0 < cell < 1 and cell != round(cell, _PLAIN_DECIMALS) for cell in cells)
    return f" ({clock.symbol})" if clock.unit != "minutes" or fractions else ""


def cell_of(field: Field, value: Cell | None, clock: Clock) -> Cell:
    """Return the cell for a value. A point in time is written as a date where that reads back exactly."""
    if value is None and field.may_be_never:
        return NEVER
    if value is None or (field.name == "release" and not value):
        return ""
    at = clock.exactly_at(value) if field.is_moment and not isinstance(value, str) else None
    if at is not None and at.year >= _FIRST_YEAR and not at.microsecond and clock.since_start(at) == value:
        if field.meaning == "until" and at.time() == time.min:  # a date alone means that day's end
            return (at.date() - timedelta(days=1)).isoformat()
        return at.isoformat(" ", "seconds" if at.second else "minutes")
    return value
