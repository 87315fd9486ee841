"""Reads the tables that a model declares beside its orders."""

from collections.abc import Sequence
from dataclasses import replace

from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import Schema
from flowbatch.core.interface.side_table import Book
from flowbatch.core.problem import Frozen, Item
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Inputs, Options, Table
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.records import Records, header_of, read_records, trimmed
from flowbatch.files.reader.values.numbers import UNITS
from flowbatch.registry import DECLARED


def read_side_tables(
    inputs: Inputs, items: Sequence[Item], components: Sequence[str] = ()
) -> tuple[dict[str, tuple[Frozen, ...]], tuple[str, ...]]:
    """The problem's fields, and notices."""
    fields = {}
    notices = list[str]()
    for side in DECLARED[inputs.model].tables:
        if side.name not in inputs.tables:
            continue
        try:
            found = side_records(side, inputs.tables[side.name], inputs.clock, inputs.options)
            rows = [(number, side.row(**record)) for number, record in zip(found.rows, found.records, strict=True)]
            fields[side.name], more = side.settle(rows, Book(items, components, inputs.settings), inputs.clock)
        except Refusal as refusal:
            where = [f"In the {side.name} table:"] if refusal.faults else []
            raise Refusal(*where, *refusal.faults, questions=refusal.questions) from None
        notices += [f"{side.name.capitalize()}: {notice}" for notice in (*found.notices, *more)]
    return fields, tuple(notices)


def side_records(side: AnySideTable, table: Table, clock: Clock, options: Options) -> Records:
    options = Options(decimal=options.decimal, date_order=options.date_order, read=options.read, hidden=options.hidden)
    listed = table.meant or sum(bool(heading.field) for heading in header_of(side.schema, table, options).headings) > 1
    if side.square and not listed:
        return _matrix(side.schema, table, clock, options)
    return read_records(side.schema, table, clock, options)


def is_matrix(table: Table) -> bool:
    """Whether the same few names stand along the top and down the side."""
    rows = [row for row in trimmed(table) if any(row[1:])] or [("",)]
    along = {name.casefold() for name in rows[0][1:] if name}
    down = {row[0].casefold() for row in rows[1:]}
    return len(along) > 1 and along == down


def _matrix(schema: Schema, table: Table, clock: Clock, options: Options) -> Records:
    """The first column is down the side, and the second along the top. It is read as a list of pairs."""
    names = tuple(field.name for field in schema.fields)
    rows = [(number, row) for number, row in enumerate(trimmed(table), 1) if any(row)]
    top = next((at for at, (_, row) in enumerate(rows) if any(row[1:])), 0)
    after = rows[top][1][1:]
    body = rows[top + 1 :]
    if not {name.casefold() for name in after if name} & {row[0].casefold() for _, row in body}:
        columns = '"{}", "{}" and "{}"'.format(*names)
        raise Refusal(f"It needs the columns {columns}, or the same names along the top and down the side.")
    if wide := [number for number, row in body if any(row[1 + len(after) :])]:
        fix = "This row has more cells than there are names along the top. Remove the rest."
        raise Refusal(*(Fault(fix, number) for number in wide))
    cells = [
        (n, row[0], to, cell) for n, row in body for to, cell in zip(after, row[1:], strict=False) if cell.strip("-")
    ]
    corner = words_of(" ".join(cell for _, row in rows[: top + 1] for cell in row[:1])).split()
    if unit := next((word for word in corner if word in UNITS and (len(word) > 1 or word == "h")), None):
        names = (*names[:-1], f"{names[-1]} ({unit})")
    try:
        found = read_records(schema, table.but(hidden=(), rows=(names, *(cell[1:] for cell in cells))), clock, options)
    except Refusal as refusal:
        faults = [
            replace(f, row=cells[f.row - 2][0], column=cells[f.row - 2][2]) if f.row else f for f in refusal.faults
        ]
        questions = tuple(replace(q, text=q.text.partition(": ")[2]) for q in refusal.questions)
        raise Refusal(*faults, questions=questions) from None
    return replace(found, rows=[cells[row - 2][0] for row in found.rows])
