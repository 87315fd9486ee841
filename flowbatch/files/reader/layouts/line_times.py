"""Gathers an order's times on a line's machines, and settles what blank cells mean."""

from collections.abc import Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import CHANGEOVER, DEFAULT_MACHINE_NAMES, SETUP, UNIT_TIME, Field, Schema
from flowbatch.files.reader.grid import Grid, Record
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.remarks import Remarks, rows_named

_IF_BLANK = {SETUP: 0, UNIT_TIME: 1, CHANGEOVER: 0}  # on a machine for which the order has some other time


def line_in(schema: Schema, grid: Grid) -> tuple[str, ...]:
    """Return the line's machines, or none if the table has just the setups and unit times of two without names."""
    machines = machines_of(schema, grid.header.headings)
    if machines:
        return machines
    for column in grid.columns:
        if column.heading.field and schema[column.heading.field].time_kind == CHANGEOVER and any(column.texts):
            return DEFAULT_MACHINE_NAMES
    return ()


def gather_line_times(
    schema: Schema, machines: Sequence[str], records: dict[int, Record], clock: Clock, remarks: Remarks
) -> None:
    """Fill in the blank times on a line, and move the times to the attributes in which an order keeps them.

    `records` is by row number, and holds the times under their fields' names. An order with no time at all for a
    machine skips that machine.
    """
    on_line = [field for field in schema.fields if 0 < field.place <= len(machines)]
    working = set()
    for place, machine in enumerate(machines, 1):
        fields = [field for field in on_line if field.place == place]
        without_unit_time = []
        for row, record in records.items():
            given = {field.time_kind: record[field.name] for field in fields if field.name in record}
            visits = any(given.values())
            if visits:
                working.add(row)
                if UNIT_TIME not in given:
                    without_unit_time.append(row)
            for field in fields:
                record.setdefault(field.name, _IF_BLANK[field.time_kind] if visits else 0)
        if without_unit_time:
            remarks.notice(
                f'The time for one unit on "{machine}" is taken as 1 {clock.symbol} in '
                f"{rows_named(without_unit_time)}. Give it, or 0 if only the batch takes time there."
            )
    idle = [row for row in records if row not in working]
    if idle:
        remarks.notice(f"No machine has any time in {rows_named(idle)}. Such an order takes no time in the plan.")
    _pack_into_tuples(schema, on_line, list(records.values()))


def _pack_into_tuples(schema: Schema, fields: list[Field], records: list[Record]) -> None:
    """Join the times that share an attribute into a tuple, in the line's order. All-zero changeovers are left out."""
    shared: dict[str, list[str]] = {}
    for field in sorted(fields, key=lambda field: field.place):
        if field.at is not None:
            shared.setdefault(field.attribute, []).append(field.name)
    changeovers = schema[f"{CHANGEOVER}_1"].attribute
    for record in records:
        for attribute, names in shared.items():
            times = tuple(record.pop(name) for name in names)
            if attribute != changeovers or any(times):
                record[attribute] = times
