"""A table's rows as records of our columns."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, zip_longest
from operator import ne

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.schema import COMPONENT, Schema
from flowbatch.core.limits import enforce, enforce_columns, limit
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid, stored_grid
from flowbatch.files.reader.headers.matching import Header, find_header
from flowbatch.files.reader.layouts import grade_times
from flowbatch.files.reader.layouts.line_times import gather, line_in
from flowbatch.files.reader.layouts.long_form import Widened, widened
from flowbatch.files.reader.once_unused import doubts_about
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.rows.names import name_rows
from flowbatch.files.reader.rows.selection import aligned, body_of, width_of
from flowbatch.files.reader.values.amounts import amounts
from flowbatch.files.reader.values.cells import Cells

Record = dict[str, object]  # by attribute, without the blank cells


@dataclass(frozen=True)
class Records:
    header: Header
    rows: list[int]  # as the spreadsheet numbers them
    records: list[Record]
    notices: tuple[str, ...]
    grid: Grid


def trimmed(table: Table) -> list[tuple[str, ...]]:
    rows = list(table.rows)
    cells = partial(chain.from_iterable, table.rows)
    if any(map(ne, cells(), map(str.strip, cells()))):
        rows = [row if (bare := tuple(map(str.strip, row))) == row else bare for row in rows]  # to keep no copies
    if not any(map(any, rows)):
        raise Refusal("The file is empty. It needs a header row, and then one row for each order.")
    return rows


def laid_out(schema: Schema, table: Table, options: Options) -> tuple[Header, Widened]:
    """The header, and the rows with one for each record."""
    rows = trimmed(table)
    guessing = table.reading != "literal"
    if max(map(len, rows)) > limit("columns"):
        enforce_columns(max(map(width_of, rows)))
    supplied = [heading.field for heading in grade_times.times_in(schema, options.grade_times)[0]]
    wide = Widened(rows, {}, ())
    header = find_header(schema, rows, options.columns, (), guessing)
    if header.missing and schema.page and guessing and not schema.layouts:
        wide = widened(schema, header, rows) or wide
    if wide.rows is not rows or (supplied and any(heading.field == grade_times.GRADE for heading in header.headings)):
        header = find_header(schema, wide.rows, options.columns, supplied, guessing)
    return header, wide


def header_of(schema: Schema, table: Table, options: Options) -> Header:
    return laid_out(schema, table, options)[0]


def read_records(schema: Schema, table: Table, clock: Clock, options: Options) -> Records:
    try:
        return _read(schema, table, clock, options, Remarks(table.reading == "lenient"))
    except Refusal as refusal:
        if records := _without_added_columns(refusal, schema, table, clock, options):
            return records
        raise


def _without_added_columns(
    refusal: Refusal, schema: Schema, table: Table, clock: Clock, options: Options
) -> Records | None:
    """A file that is refused only for columns that once rode along still opens, with a question about each."""
    if table.reading != "careful" or table.meant or not any(field.added for field in schema.fields):
        return None
    doubts = doubts_about(refusal, schema, header_of(schema, table, options), options)
    if not doubts:
        return None
    remarks = Remarks(lenient=False)
    for question in filter(None, doubts.values()):
        remarks.doubt(question, "The column is not used yet.")
    try:
        return _read(schema, table, clock, options.but(columns=options.columns | dict.fromkeys(doubts, "")), remarks)
    except Refusal:
        return None


def _read(schema: Schema, table: Table, clock: Clock, options: Options, remarks: Remarks) -> Records:
    moved: dict[tuple[int, str], tuple[int, str]] = {}
    if table.meant and table.rows:
        _require_size(schema, len(table.rows) - 1, len(table.meant))
        grid = stored_grid(schema, table)
        remarks.notice(*grid.notices)
    else:
        header, wide = laid_out(schema, table, options)
        grid = _understood(Context(schema, table, clock, options, remarks), header, wide)
        moved = wide.moved
    records = _records(schema, grid, clock, remarks)
    for at, fault in enumerate(remarks.faults):
        row, column = moved.get((fault.row or 0, fault.column or ""), (fault.row, fault.column))
        remarks.faults[at] = replace(fault, row=row, column=column)
    remarks.raise_any()
    return Records(grid.header, grid.rows, records, tuple(remarks.notices), grid)


def _require_size(schema: Schema, rows: int, columns: int) -> None:
    enforce_columns(columns)
    enforce(schema.row_limit or schema.limit, rows, "rows" if schema.row_limit else f"{schema.noun}s")
    if not rows and schema.page:
        raise Refusal(f"The file has a header but is otherwise empty. Add one row for each {schema.noun}.")


def _understood(context: Context, header: Header, wide: Widened) -> Grid:
    """All the guessing and asking is done here."""
    schema = context.schema
    remarks = context.remarks
    if header.faults:
        offer = grade_times.question("The times can also be taken from a table by grade.", schema)
        raise Refusal(*header.faults, questions=(offer,) if grade_times.could_help(schema, header) else ())
    remarks.notice(*context.table.notices, *wide.notices, *header.notices)
    body, skipped = body_of(context, header, wide.rows)
    _require_size(schema, len(body), 0)
    body = aligned(context, header, wide.rows[header.row], body)

    texts = list(zip_longest(*(row for _, row in body), fillvalue=""))
    columns = [Column(h, list(texts[h.index]) if h.index < len(texts) else [""] * len(body)) for h in header.headings]
    grid = Grid(header, [number for number, _ in body], [c for c in columns if c.heading.field or any(c.texts)])
    if not body:
        return grid
    if schema.page:
        name_rows(schema, grid, context.options, remarks)
        grade_times.add_grade_times(context, grid)
    Cells(context, grid).understand()
    if guessed := [column.heading for column in grid.columns if column.heading.guessed and column.heading.field]:
        taken = (f'"{h.label}" as {schema[h.field].title}' for h in guessed)
        remarks.notice(f"Taken by their look: {', '.join(taken)}.")
    return replace(grid, notices=tuple(remarks.notices), skipped=skipped, doubts=tuple(remarks.doubts.values()))


def _records(schema: Schema, grid: Grid, clock: Clock, remarks: Remarks) -> list[Record]:
    records: list[Record] = [{} for _ in grid.rows]
    several: dict[str, list[list[object]]] = {}  # the attributes that gather several columns
    line = line_in(schema, grid) if schema.has_line else ()
    for column in grid.columns:
        if not column.heading.field:
            if schema.page:
                several.setdefault("extras", []).append([(column.heading.label, text) for text in column.texts])
            continue
        spec = schema[column.heading.field]
        spec = replace(spec, required=False) if spec.place and line else spec
        found = amounts(spec, column, grid.rows, clock, remarks)
        attribute = spec.name if spec.place else spec.attribute
        if spec.name == COMPONENT:
            several.setdefault(attribute, []).append([found.get(text) for text in column.texts])
            continue
        for record, text in zip(records, column.texts, strict=True):
            if text in found:
                record[attribute] = found[text]
    if line:
        gather(schema, grid, records, clock, remarks)
    if other_unit := [c.heading for c in grid.columns if c.heading.seconds not in (None, SECONDS[clock.unit])]:
        labels = ", ".join(f'"{heading.label}"' for heading in other_unit)
        remarks.notice(f"{labels} {'is' if len(other_unit) == 1 else 'are'} converted to {clock.unit}.")
    for attribute, columns in several.items():
        for record, cells in zip(records, zip(*columns, strict=True), strict=True):
            record[attribute] = cells
    return records
