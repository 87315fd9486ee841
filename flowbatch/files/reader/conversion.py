"""Converts a grid to records, from which a model's rows are built. This last step of the reader never guesses."""

from dataclasses import replace

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.files.reader.grid import Grid, Record
from flowbatch.files.reader.layouts.line_times import gather_line_times, line_in
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.values.amounts import amounts


def records_of(schema: Schema, grid: Grid, clock: Clock, remarks: Remarks) -> list[Record]:
    """Return a record for each of the grid's rows. A bad cell is left out, and becomes a fault in `remarks`."""
    records: list[Record] = [{} for _ in grid.rows]
    shared: dict[str, list[list[object]]] = {}  # the columns of each attribute that holds a tuple of several
    machines = line_in(schema, grid) if schema.has_line else ()
    for column in grid.columns:
        heading = column.heading
        if not heading.field:
            if schema.page:
                shared.setdefault("extras", []).append([(heading.label, text) for text in column.texts])
            continue
        field = schema[heading.field]
        if field.place and machines:
            field = replace(field, required=False)  # an order may skip a line's machine
        by_text = amounts(field, column, grid, clock, remarks)
        attribute = field.name if field.place else field.attribute
        if field.name == COMPONENT:
            shared.setdefault(attribute, []).append([by_text.get(text) for text in column.texts])
            continue
        for record, text in zip(records, column.texts, strict=True):
            if text in by_text:
                record[attribute] = by_text[text]
    if machines:
        gather_line_times(schema, machines, dict(zip(grid.rows, records, strict=True)), clock, remarks)
    _note_converted_units(grid, clock, remarks)
    for attribute, columns in shared.items():
        for record, cells in zip(records, zip(*columns, strict=True), strict=True):
            record[attribute] = cells
    return records


def _note_converted_units(grid: Grid, clock: Clock, remarks: Remarks) -> None:
    headings = [column.heading for column in grid.columns]
    labels = [f'"{heading.label}"' for heading in headings if heading.seconds not in (None, SECONDS[clock.unit])]
    if labels:
        verb = "is" if len(labels) == 1 else "are"
        remarks.notice(f"{', '.join(labels)} {verb} converted to {clock.unit}.")
