"""Gathers an order's times on a line's machines, and settles what blank cells mean."""

from collections.abc import Sequence

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import CHANGEOVER, SETUP, TWO_NAMELESS, UNIT_TIME, Field, Schema
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.remarks import Remarks, rows_named

_IF_BLANK = {SETUP: 0, UNIT_TIME: 1, CHANGEOVER: 0}


def line_in(schema: Schema, grid: Grid) -> tuple[str, ...]:
    """The machines, if the table has more than the setups and unit times of two without names."""
    changing = any(any(c.texts) for c in grid.columns if c.heading.field and schema[c.heading.field].act == CHANGEOVER)
    return machines_of(schema, grid.header.headings) or (TWO_NAMELESS if changing else ())


def gather(schema: Schema, grid: Grid, records: Sequence[dict[str, object]], clock: Clock, remarks: Remarks) -> None:
    """The records hold these times under their fields' names. An order with none for a machine skips that machine."""
    fields: dict[int, list[Field]] = {}
    machines = line_in(schema, grid)
    for field in (field for field in schema.fields if 0 < field.place <= len(machines)):
        fields.setdefault(field.place, []).append(field)
    lists: list[dict[str, list[object]]] = [{} for _ in records]
    working = set[int]()
    for place, own in sorted(fields.items()):
        assumed = []
        for row, record, listed in zip(grid.rows, records, lists, strict=True):
            cells = {field: record.pop(field.name) for field in own if field.name in record}
            if any(cells.values()):
                working.add(row)
            if any(cells.values()) and all(field.act != UNIT_TIME for field in cells):
                assumed.append(row)
            for field in own:
                time = cells.get(field, _IF_BLANK[field.act] if any(cells.values()) else 0)
                if field.at is None:
                    record[field.name] = time
                else:
                    listed.setdefault(field.attribute, []).append(time)
        if assumed:
            remarks.notice(
                f'The time for one unit on "{machines[place - 1]}" is taken as 1 {clock.symbol} in '
                f"{rows_named(assumed)}. Give it, or 0 if only the batch takes time there."
            )
    if idle := [row for row in grid.rows if row not in working]:
        remarks.notice(f"No machine has any time in {rows_named(idle)}. Such an order takes no time in the plan.")
    changeovers = schema[f"{CHANGEOVER}_1"].attribute
    for record, listed in zip(records, lists, strict=True):
        record |= {name: tuple(times) for name, times in listed.items() if name != changeovers or any(times)}
