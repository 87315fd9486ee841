"""A table's rows as records of our columns."""

from dataclasses import dataclass

from flowbatch.core.clock import Clock
from flowbatch.core.limits import enforce, enforce_columns
from flowbatch.core.refusal import Refusal
from flowbatch.core.schema import COMPONENT, Schema
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.amounts import amounts
from flowbatch.files.reader.cells import Cells
from flowbatch.files.reader.grid import Column, Grid, stored_grid
from flowbatch.files.reader.headers import Header, find_header
from flowbatch.files.reader.names import name_rows
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.rows import aligned, body_of, width_of

Record = dict[str, object]  # by attribute, without the blank cells


@dataclass(frozen=True)
class Records:
    header: Header
    rows: list[int]  # as the spreadsheet numbers them
    records: list[Record]
    notices: tuple[str, ...]
    grid: Grid


def trimmed(table: Table) -> list[tuple[str, ...]]:
    rows = [tuple(map(str.strip, row)) for row in table.rows]
    if not any(map(any, rows)):
        raise Refusal("The file is empty. It needs a header row, and then one row for each order.")
    return rows


def header_of(schema: Schema, table: Table, options: Options) -> Header:
    return find_header(schema, trimmed(table), options.columns)


def read_records(schema: Schema, table: Table, clock: Clock, options: Options) -> Records:
    remarks = Remarks()
    if table.meant and table.rows:
        _require_size(schema, len(table.rows) - 1, len(table.meant))
        grid = stored_grid(schema, table)
        remarks.notice(*grid.notices)
    else:
        grid = _understood(schema, table, clock, options, remarks)
    records = _records(schema, grid, clock, remarks)
    remarks.raise_any()
    return Records(grid.header, grid.rows, records, tuple(remarks.notices), grid)


def _require_size(schema: Schema, rows: int, columns: int) -> None:
    enforce_columns(columns)
    enforce(schema.limit, rows, f"{schema.noun}s")
    if not rows and schema.page:
        raise Refusal(f"The file has a header but is otherwise empty. Add one row for each {schema.noun}.")


def _understood(schema: Schema, table: Table, clock: Clock, options: Options, remarks: Remarks) -> Grid:
    """All the guessing and asking is done here."""
    rows = trimmed(table)
    enforce_columns(max(map(width_of, rows)))
    header = find_header(schema, rows, options.columns)
    if header.faults:
        raise Refusal(*header.faults)
    remarks.notice(*table.notices, *header.notices)
    body = body_of(schema, header, rows, remarks)
    _require_size(schema, len(body), 0)
    body = aligned(header, rows[header.row], body, table.separator, remarks)

    columns = [Column(h, [row[h.index] if h.index < len(row) else "" for _, row in body]) for h in header.headings]
    grid = Grid(header, [number for number, _ in body], [c for c in columns if c.heading.field or any(c.texts)])
    if schema.page:
        name_rows(schema, grid, options, remarks)
    cells = Cells(clock, options, table.separator in (None, ","), remarks)
    for column in grid.columns:
        if column.heading.field and not schema[column.heading.field].is_text:
            cells.understand(schema[column.heading.field], column, grid.rows)
    grid.notices = tuple(remarks.notices)
    return grid


def _records(schema: Schema, grid: Grid, clock: Clock, remarks: Remarks) -> list[Record]:
    records: list[Record] = [{} for _ in grid.rows]
    several: dict[str, list[list[object]]] = {}  # the attributes that gather several columns
    for column in grid.columns:
        if not column.heading.field:
            several.setdefault("extras", []).append([(column.heading.label, text) for text in column.texts])
            continue
        spec = schema[column.heading.field]
        found, attribute = amounts(spec, column, grid.rows, clock, remarks), spec.attribute
        if spec.name == COMPONENT:
            several.setdefault(attribute, []).append([found.get(text) for text in column.texts])
            continue
        for record, text in zip(records, column.texts, strict=True):
            if text in found:
                record[attribute] = found[text]
    for attribute, columns in several.items():
        for record, cells in zip(records, zip(*columns, strict=True), strict=True):
            record[attribute] = cells
    return records
