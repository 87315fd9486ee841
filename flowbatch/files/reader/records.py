"""Reads a table's rows as records of our columns. The reader's steps run here, each once and in this order:

1. `find_header_row` finds the headers and parses each one.
2. `match_columns` decides which of our fields each column is.
3. `widened` reshapes a table with a row for each operation. That makes a new table, whose columns are then matched.
4. `select_rows` leaves out titles, notes and totals.
5. `read_values` understands the cells. All guessing ends here, in a `Grid`, which is what a scenario stores.
6. `records_of` checks the values, and converts them to amounts in the plan's time unit.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from operator import ne
from typing import NamedTuple

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema
from flowbatch.core.limits import enforce, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.conversion import records_of
from flowbatch.files.reader.grid import Grid, Record, new_grid, stored_grid
from flowbatch.files.reader.headers.faults import with_faults
from flowbatch.files.reader.headers.header_rows import find_header_row
from flowbatch.files.reader.headers.matching import Header, match_columns
from flowbatch.files.reader.layouts import grade_times
from flowbatch.files.reader.layouts.long_form import Origins, Widened, widened
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.rows.alignment import width_of, without_slipped_rows
from flowbatch.files.reader.rows.names import name_rows
from flowbatch.files.reader.rows.selection import select_rows
from flowbatch.files.reader.values.cells import read_values


@dataclass(frozen=True)
class Records:
    """A `Records` holds a table as read: one record for each row that counts, and what the planner should know."""

    header: Header
    rows: list[int]  # of the records, as the spreadsheet numbers them
    records: list[Record]
    notices: tuple[str, ...]
    grid: Grid


class Structure(NamedTuple):
    """A `Structure` is the result of steps 1 to 3: the matched columns, and the rows with one for each record."""

    header: Header
    wide: Widened
    by_grade: grade_times.GradeTimes  # the times that the options supply


def read_records(
    schema: Schema, table: Table, clock: Clock, options: Options, structure: Structure | None = None
) -> Records:
    """Read a table, or raise a `Refusal` with all of its faults and questions.

    A caller that has found the table's `structure` already hands it in. A stored table skips to step 6.
    """
    remarks = Remarks(lenient=table.reading == "lenient")
    context = Context(schema, table, clock, options, remarks)
    moved: Origins = {}
    if table.meant and table.rows:
        enforce_columns(len(table.meant))
        _require_row_count(schema, len(table.rows) - 1)
        grid = stored_grid(schema, table)
        remarks.notice(*grid.notices)
    else:
        structure = structure or structure_of(schema, table, options)
        grid = _understood(context, structure)
        moved = structure.wide.moved
    records = records_of(schema, grid, clock, remarks)
    remarks.relocate_faults(moved)
    remarks.raise_any()
    return Records(grid.header, grid.rows, records, tuple(remarks.notices), grid)


def structure_of(schema: Schema, table: Table, options: Options) -> Structure:
    """Run steps 1 to 3. What is wrong with the columns is not raised, but left in the header's `faults`."""
    rows = trimmed_rows(table)
    if max(map(len, rows)) > limit("columns"):
        enforce_columns(max(map(width_of, rows)))
    by_grade = grade_times.read_grade_times(schema, options.grade_times)
    guessing = table.reading != "literal"

    found = find_header_row(schema, rows, options.columns, guessing)
    header = match_columns(schema, found, rows, options.columns, guessing)
    wide = Widened(rows, {}, ())
    may_be_long_form = header.missing and schema.page and guessing and not schema.layouts
    reshaped = widened(schema, header, rows) if may_be_long_form else None
    if reshaped:
        found, wide = reshaped
        header = match_columns(schema, found, wide.rows, options.columns, guessing)

    has_grades = header.index_of(grade_times.GRADE) is not None
    supplied = [heading.field for heading in by_grade.headings] if has_grades else []
    return Structure(with_faults(schema, header, found, options.columns, supplied), wide, by_grade)


def _understood(context: Context, structure: Structure) -> Grid:
    """Run steps 4 and 5."""
    schema = context.schema
    remarks = context.remarks
    header, wide, by_grade = structure
    _require_sound_header(schema, header)
    remarks.notice(*context.table.notices, *wide.notices, *header.notices)

    body, skipped = select_rows(context, header, wide.rows)
    _require_row_count(schema, len(body))
    body = without_slipped_rows(context, header, wide.rows[header.row], body)
    grid = new_grid(header, body)
    if not body:
        return grid
    if schema.page:
        name_rows(schema, grid, context.options, remarks)
        grade_times.add_grade_times(context, grid, by_grade)

    read_values(context, grid)
    _note_guessed_columns(schema, grid, remarks)
    return replace(grid, notices=tuple(remarks.notices), skipped=skipped, doubts=tuple(remarks.doubts.values()))


def header_and_rows(schema: Schema, table: Table, options: Options) -> tuple[Header, Widened]:
    """Return a table's header and its rows in wide form, for a preview of a file that may not be readable yet."""
    structure = structure_of(schema, table, options)
    return structure.header, structure.wide


def header_of(schema: Schema, table: Table, options: Options) -> Header:
    """Return a table's header with its columns matched, without reading the rows."""
    return structure_of(schema, table, options).header


def trimmed_rows(table: Table) -> list[tuple[str, ...]]:
    """Return the table's rows without spaces around their cells, and refuse a table that holds nothing."""
    rows = list(table.rows)
    cells = partial(chain.from_iterable, table.rows)
    if any(map(ne, cells(), map(str.strip, cells()))):
        for index, row in enumerate(rows):
            stripped = tuple(map(str.strip, row))
            if stripped != row:  # the other rows are shared with the table, which saves memory
                rows[index] = stripped
    if not any(map(any, rows)):
        raise Refusal("The file is empty. It needs a header row, and then one row for each order.")
    return rows


def _require_sound_header(schema: Schema, header: Header) -> None:
    """Refuse a header with faults, and offer a table of times by grade where that would mend them."""
    if header.faults:
        offer = grade_times.question("The times can also be taken from a table by grade.", schema)
        raise Refusal(*header.faults, questions=(offer,) if grade_times.could_help(schema, header) else ())


def _require_row_count(schema: Schema, count: int) -> None:
    """Refuse a table with too many records, and an order book with none."""
    enforce(schema.row_limit or schema.limit, count, "rows" if schema.row_limit else f"{schema.noun}s")
    if not count and schema.page:
        raise Refusal(f"The file has a header but is otherwise empty. Add one row for each {schema.noun}.")


def _note_guessed_columns(schema: Schema, grid: Grid, remarks: Remarks) -> None:
    guessed = [column.heading for column in grid.columns if column.heading.guessed and column.heading.field]
    if guessed:
        taken = ", ".join(f'"{heading.label}" as {schema[heading.field].title}' for heading in guessed)
        remarks.notice(f"Taken by their look: {taken}.")
