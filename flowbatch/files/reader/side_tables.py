"""Reads the tables that a model declares beside its orders, such as changeovers and downtime."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from flowbatch.core.calendar.downtime import DowntimeTable
from flowbatch.core.calendar.shifts import ShiftTable
from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import MACHINE, Schema
from flowbatch.core.interface.side_table import OrderBook, ResolvedTable
from flowbatch.core.items import Item
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.values import Frozen
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.files.reader.calendar.downtime_table import read_downtime
from flowbatch.files.reader.calendar.shift_table import read_shifts
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.records import Records, read_records, structure_of, trimmed_rows
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.routes.work_centres import ask_about_machines
from flowbatch.files.reader.values.numbers import UNITS
from flowbatch.registry import DECLARED

_FIRST_LISTED_ROW = 2  # the number of the first row below a list's header


class _MatrixCell(NamedTuple):
    row: int  # from 1
    side_name: str
    top_name: str
    text: str


def read_side_tables(
    inputs: Inputs, items: Sequence[Item], components: Sequence[str] = ()
) -> tuple[dict[str, Sequence[Frozen]], tuple[str, ...]]:
    """Return the problem's fields for the orders and for each side table in `inputs`, and the notices about those.

    The tables are checked against the order book's `items`, and against the machines that it names, `components`.
    """
    declared = DECLARED[inputs.model]
    notices: list[str] = []
    book = OrderBook(items, components, inputs.settings)
    for side in declared.tables:
        about_table: Sequence[str] = ()
        if side.name in inputs.tables:
            rows, about_table = _resolved(side, inputs, book)
            book = book._replace(tables={**book.tables, side.name: rows})
        fitted, about_items = side.fitted(book)
        book = book._replace(items=cast(Sequence[Item], fitted))
        notices += [f"{side.title}: {notice}" for notice in (*about_table, *about_items)]
    return {declared.schema.limit: tuple(book.items), **book.tables}, tuple(notices)


def _resolved(side: AnySideTable, inputs: Inputs, book: OrderBook) -> ResolvedTable:
    """Read and resolve one side table, or raise a `Refusal` that names it."""
    try:
        machines = side.machines(book) if isinstance(side, ShiftTable | DowntimeTable) else ()
        found = side_records(side, inputs.tables[side.name], inputs.clock, inputs.options, machines)
        rows = [(number, side.row(**record)) for number, record in zip(found.rows, found.records, strict=True)]
        kept, notices = side.resolve(rows, book, inputs.clock)
    except Refusal as refusal:
        where = [f"In the {side.title.lower()} table:"] if refusal.faults else []
        raise Refusal(*where, *refusal.faults, questions=refusal.questions) from None
    return ResolvedTable(kept, (*found.notices, *notices))


def side_records(
    side: AnySideTable, table: Table, clock: Clock, options: Options, machines: Collection[str] = ()
) -> Records:
    """Read one side table, as a list or, where it may be square, as a matrix. Answers about the orders do not count.

    The names of the `machines` only serve to refuse a table that has them under a header which we do not know.
    """
    options = Options(decimal=options.decimal, date_order=options.date_order, read=options.read, hidden=options.hidden)
    if table.meant:
        return read_records(side.schema, table, clock, options)
    context = Context(side.schema, table, clock, options, Remarks())
    is_fresh = table.reading == "careful"  # and not from a version-1 scenario, which must keep its plan
    if is_fresh and isinstance(side, DowntimeTable):
        return read_downtime(context, machines)
    if is_fresh and isinstance(side, ShiftTable):
        return read_shifts(context, machines)
    structure = structure_of(side.schema, table, options)
    is_list = sum(bool(heading.field) for heading in structure.header.headings) > 1
    if side.square and not is_list:
        return _read_matrix(side.schema, table, clock, options)
    found = read_records(side.schema, table, clock, options, structure)
    if MACHINE in side.schema:
        ask_about_machines(context, found.grid)
    return found


def is_matrix(table: Table) -> bool:
    """Return whether the same names, two or more, stand along a table's top and down its side."""
    rows = [row for row in trimmed_rows(table) if any(row[1:])]
    if not rows:
        return False
    top_names = {name.casefold() for name in rows[0][1:] if name}
    side_names = {row[0].casefold() for row in rows[1:]}
    return len(top_names) > 1 and top_names == side_names


def _read_matrix(schema: Schema, table: Table, clock: Clock, options: Options) -> Records:
    """Read a matrix as a list with the schema's three fields: the name at the side, that at the top, and the cell."""
    cells, unit = _matrix_cells(schema, table)
    headers = [field.name for field in schema.fields]
    if unit:
        headers[-1] += f" ({unit})"
    rows = [(cell.side_name, cell.top_name, cell.text) for cell in cells]
    try:
        found = read_records(schema, table.but(hidden=(), rows=(tuple(headers), *rows)), clock, options)
    except Refusal as refusal:
        faults = [_in_matrix(fault, cells) for fault in refusal.faults]
        # A question opens with a row and column of the list, which the planner has never seen.
        questions = tuple(replace(question, text=question.text.partition(": ")[2]) for question in refusal.questions)
        raise Refusal(*faults, questions=questions) from None
    return replace(found, rows=[cells[row - _FIRST_LISTED_ROW].row for row in found.rows])


def _matrix_cells(schema: Schema, table: Table) -> tuple[list[_MatrixCell], str]:
    """Return a matrix's cells that hold more than dashes, and the unit of time in or above its corner, if any."""
    rows = [(number, row) for number, row in enumerate(trimmed_rows(table), 1) if any(row)]
    top = next((index for index, (_, row) in enumerate(rows) if any(row[1:])), 0)
    top_names = rows[top][1][1:]
    body = rows[top + 1 :]
    side_names = {row[0].casefold() for _, row in body}
    if side_names.isdisjoint(name.casefold() for name in top_names if name):
        columns = '"{}", "{}" and "{}"'.format(*(field.name for field in schema.fields))
        raise Refusal(f"It needs the columns {columns}, or the same names along the top and down the side.")
    too_wide = [number for number, row in body if any(row[1 + len(top_names) :])]
    if too_wide:
        fix = "This row has more cells than there are names along the top. Remove the rest."
        raise Refusal(*(Fault(fix, number) for number in too_wide))
    cells = []
    for number, row in body:
        for top_name, text in zip(top_names, row[1:], strict=False):
            if text.strip("-"):
                cells.append(_MatrixCell(number, row[0], top_name, text))
    corner_words = words_of(" ".join(row[0] for _, row in rows[: top + 1])).split()
    units = [word for word in corner_words if word in UNITS and (len(word) > 1 or word == "h")]
    return cells, units[0] if units else ""


def _in_matrix(fault: Fault, cells: list[_MatrixCell]) -> Fault:
    """Point a fault in the list to the matrix's cell that its row came from."""
    if not fault.row:
        return fault
    cell = cells[fault.row - _FIRST_LISTED_ROW]
    return replace(fault, row=cell.row, column=cell.top_name)
