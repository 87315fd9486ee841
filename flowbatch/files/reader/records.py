"""Reads a table's rows as records of our columns. The reader's steps run here, each once and in this order:

1. `find_header_row` finds the headers and parses each one.
2. `match_columns` decides which of our fields each column is.
3. `widened` reshapes a table with a row for each operation. That makes a new table, whose columns are then matched.
4. `select_rows` leaves out titles, notes and totals.
5. `settle_work` leaves out what needs no work, `read_values` understands the cells, and `convert_times` applies what
   the times are for. All guessing ends here, in a `Grid`, which is what a scenario stores.
   A table of routes keeps its row for each operation, and `routes/` does this step for it with the same meanings.
6. `records_of` checks the values, and converts them to amounts in the plan's time unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from operator import ne
from typing import NamedTuple

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import MACHINE, Schema, header_key
from flowbatch.core.limits import enforce, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.conversion import records_of
from flowbatch.files.reader.grid import Column, Grid, Record, new_grid, stored_grid
from flowbatch.files.reader.headers.faults import with_faults
from flowbatch.files.reader.headers.header_rows import find_header_row
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header, match_columns
from flowbatch.files.reader.layouts import grade_times
from flowbatch.files.reader.layouts.long_form import Origins, Rows, Widened, widened
from flowbatch.files.reader.layouts.origins import at_their_origins, in_the_orders, made_from
from flowbatch.files.reader.meanings.columns import count_field, mappable
from flowbatch.files.reader.meanings.progress import note_progress
from flowbatch.files.reader.meanings.quantities import is_one_of_each
from flowbatch.files.reader.meanings.source import Source
from flowbatch.files.reader.meanings.statuses import is_to_be_read_anew
from flowbatch.files.reader.meanings.times import convert_times
from flowbatch.files.reader.meanings.work_left import Work, mark_ended, settle_work
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.routes.columns import doubts_about_one_machine, settled_columns
from flowbatch.files.reader.routes.doubts import ask_about_unused_columns
from flowbatch.files.reader.routes.layout import fill_in_carried, lay_out_routes, with_alike_rows_joined
from flowbatch.files.reader.routes.progress import settle_routes, source_of_routes
from flowbatch.files.reader.routes.step_times import convert_step_times
from flowbatch.files.reader.routes.wide_books import as_routes, has_routes_in_columns, header_as_routes
from flowbatch.files.reader.rows.alignment import width_of, without_slipped_rows
from flowbatch.files.reader.rows.names import name_order_lines, name_rows, require_one_routing_each
from flowbatch.files.reader.rows.selection import select_rows
from flowbatch.files.reader.values.cells import read_values
from flowbatch.files.reader.values.counts import settle_counts, take_units_off
from flowbatch.files.reader.values.widths import mark_width
from flowbatch.registry import SCHEMAS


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
    typed_header: Header  # of the table as the file has it, before any reshaping
    typed_rows: Rows
    one_of_each: bool  # the file has no quantity, and nothing that could be one
    # For routes in a book with a column for each machine: the schema that has such columns, and what it makes of them.
    borrowed: "tuple[Schema, Structure] | None" = None


def read_records(
    schema: Schema,
    table: Table,
    clock: Clock,
    options: Options,
    structure: Structure | None = None,
    begun: Mapping[str, int] | None = None,
) -> Records:
    """Read a table, or raise a `Refusal` with all of its faults and questions.

    A caller that has found the table's `structure` already hands it in. A stored table skips to step 6.
    `begun` is as in `Context`.
    """
    options = options.but(keep_row=made_from(table, options.keep_row), heat_size=options.heat_size or table.heat_size)
    with at_their_origins(table):
        return _records(schema, table, clock, options, structure, begun)


def _records(
    schema: Schema,
    table: Table,
    clock: Clock,
    options: Options,
    structure: Structure | None,
    begun: Mapping[str, int] | None,
) -> Records:
    remarks = Remarks(lenient=table.reading == "lenient")
    context = Context(schema, table, clock, options, remarks, begun)
    moved: Origins = {}
    if table.meant and table.rows:
        enforce_columns(len(table.meant))
        _require_row_count(schema, len(table.rows) - 1)
        grid = stored_grid(schema, table)
        remarks.notice(*grid.notices)
    else:
        structure = structure or structure_of(schema, table, options)
        if structure.borrowed:
            other, theirs = structure.borrowed
            book = _records(other, table, clock, options, theirs, None if begun is None else {})
            grid = as_routes(schema, other, replace(book.grid, notices=book.notices), book.records)
            grid.also_used = book.grid.also_used
            remarks.notice(*grid.notices)
        else:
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

    # To the matching, a column that is mapped to a status or the like is one that the model does not use.
    others = mappable(schema)
    chosen = {label: "" if name in others else name for label, name in options.columns.items()}

    found = find_header_row(schema, rows, options.columns, guessing)
    typed_header = match_columns(schema, found, rows, chosen, guessing)
    if schema.has_routes and guessing and not typed_header.is_exported:
        typed_header = settled_columns(schema, typed_header, rows, table.join, options.columns)
    header = typed_header
    wide = Widened(rows, {}, ())
    may_be_long_form = header.missing and schema.page and guessing and not schema.layouts
    reshaped = widened(schema, header, rows, options.columns) if may_be_long_form else None
    if reshaped:
        found, wide = reshaped
        typed = {header_key(heading.label) for heading in typed_header.headings}
        pivoted = typed - {header_key(parsed.text) for parsed in found.headers}
        chosen = {label: name for label, name in chosen.items() if header_key(label) not in pivoted}
        header = match_columns(schema, found, wide.rows, chosen, guessing)

    has_grades = header.index_of(grade_times.GRADE) is not None
    supplied = [heading.field for heading in by_grade.headings] if has_grades else []
    one_of_each = table.reading == "careful" and is_one_of_each(schema, header, wide, chosen, supplied)
    if one_of_each:
        supplied += header.missing
    header = with_faults(schema, header, typed_header, chosen, supplied)
    structure = Structure(header, wide, by_grade, typed_header, rows, one_of_each)
    if schema.has_routes and MACHINE in header.missing and guessing:
        return _without_machines(schema, table, options, structure)
    return structure


def _without_machines(schema: Schema, table: Table, options: Options, structure: Structure) -> Structure:
    """Return the structure of routes that have no column of machines: they have one for each, or a single machine."""
    for other in filter(has_routes_in_columns, SCHEMAS.values()):
        theirs = structure_of(other, table, options)
        if not theirs.header.faults and not theirs.wide.operations:
            header = header_as_routes(schema, other, theirs.header)
            return theirs._replace(header=header, typed_header=header, borrowed=(other, theirs))
    faults = doubts_about_one_machine(structure.header, structure.typed_rows, options.columns)
    if faults is None or len(structure.header.faults) > 1:
        return structure
    missing = structure.header.missing if faults else ()
    return structure._replace(header=replace(structure.header, faults=tuple(faults), missing=missing))


def _understood(context: Context, structure: Structure) -> Grid:
    """Run steps 4 and 5."""
    schema = context.schema
    remarks = context.remarks
    header = structure.header
    wide = structure.wide
    _require_sound_header(schema, header)
    remarks.notice(*context.table.notices, *wide.notices, *header.notices)

    may_join = schema.has_routes and not context.table.hidden
    body, skipped = select_rows(context, header, with_alike_rows_joined(header, wide.rows) if may_join else wide.rows)
    _require_row_count(schema, len(body))
    body = without_slipped_rows(context, header, wide.rows[header.row], body)
    grid = new_grid(header, body)
    if not body:
        return grid
    source = Source(context, grid, structure.typed_header, structure.typed_rows, wide)
    if context.reads_meanings and (not header.is_exported or is_to_be_read_anew(source)):
        work = _read_routes(source, structure) if schema.has_routes else _read_with_meanings(source, structure)
        mark_ended(grid, work.ended)
        skipped = sorted(skipped + [(number, structure.typed_rows[number - 1]) for number in work.left_out])
    else:
        _read_cells(context, structure, grid)
        _drop_hidden_columns(context, structure, grid)
    mark_width(context, grid)
    _note_guessed_columns(schema, grid, remarks)
    as_typed = in_the_orders(context.table, (number for number, _ in skipped))
    skipped = list(dict(zip(as_typed, (row for _, row in skipped), strict=True)).items())
    doubts = tuple(remarks.doubts.values())
    also_used = dict.fromkeys(source.applied, "Counted in the work") | remarks.also_used
    return replace(grid, notices=tuple(remarks.notices), skipped=skipped, doubts=doubts, also_used=also_used)


def _read_with_meanings(source: Source, structure: Structure) -> Work:
    """Read an order book's cells as the work that is left, and return that."""
    context = source.context
    grid = source.grid
    require_one_routing_each(context, grid)
    if context.options.repeats is None:
        name_order_lines(context.schema, grid, context.remarks)
    if context.begun is not None:
        note_progress(source)
    work = settle_work(source)
    _read_cells(context, structure, grid)
    convert_times(source, work)
    _drop_hidden_columns(context, structure, grid)
    source.mark_applied()
    return work


def _read_routes(typed: Source, structure: Structure) -> Work:
    """Read a table of routes as the work that is left, and return that."""
    context = typed.context
    grid = typed.grid
    routes = lay_out_routes(context, grid)
    source = source_of_routes(typed, routes)
    fill_in_carried(grid, routes)
    ask_about_unused_columns(source)
    if context.begun is not None:
        note_progress(source)
    work = settle_routes(source, routes)
    _read_cells(context, structure, grid)
    convert_step_times(source, work)
    _drop_hidden_columns(context, structure, grid)
    source.mark_applied()
    return work


def _read_cells(context: Context, structure: Structure, grid: Grid) -> None:
    """Add the names, quantities and times that the orders lack, and give every cell its value."""
    schema = context.schema
    if schema.page:
        name_rows(schema, grid, context.options, context.remarks)
        grade_times.add_grade_times(context, grid, structure.by_grade)
    count = count_field(schema)
    if count and structure.one_of_each:
        grid.columns.append(Column(Heading(-1, count.name, count.name, count.name), ["1"] * len(grid.rows)))
        context.remarks.notice(f'There is no column "{count.name}", so it is 1 for each {schema.noun}.')
    # The editor's cells are taken as they stand, and so get no other conversion than this one.
    typed = grid.column_for(count.name) if count and context.options.heat_size and not context.guessing else None
    masses = take_units_off(context, count, typed, grid) if count and typed else []
    read_values(context, grid)
    if count and typed and masses:
        settle_counts(context, count, typed, masses, grid)


def _drop_hidden_columns(context: Context, structure: Structure, grid: Grid) -> None:
    """Drop the unused columns that the sheet hides or may hide, which would otherwise reach every export."""
    table = context.table
    headings = structure.typed_header.headings
    hidden = {heading.label for heading in headings if table.may_hide_columns or heading.index in table.hidden_columns}
    grid.columns = [column for column in grid.columns if column.heading.field or column.heading.label not in hidden]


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
    taken = []
    for heading in guessed:
        field = schema[heading.field]
        if not (field.by_mass and grid.heat_size):
            taken.append(f'"{heading.label}" as {field.title}')
        elif header_key(heading.stem) not in (*field.aliases.split(), "tonnes"):
            taken.append(f'"{heading.label}" as Tonnes')
    if taken:
        remarks.notice(f"Taken by their look: {', '.join(taken)}.")
