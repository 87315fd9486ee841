"""Gives each order a name of its own."""

from collections import Counter

from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Fault, Question, Refusal
from flowbatch.files.inputs import Options
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.meanings.columns import ITEM, ORDER_LINE
from flowbatch.files.reader.remarks import Remarks, rows_named

_REPEATS = {"drop": "a row pasted twice: keep the first", "number": "separate orders: number them"}


def name_rows(schema: Schema, grid: Grid, options: Options, remarks: Remarks) -> None:
    """Name the nameless rows by their numbers, and number or drop those that repeat a name, as the options say.

    Nothing is done in a layout where a name spans several rows.
    """
    field = schema.fields[0].name
    layout = schema.layout({column.heading.field for column in grid.columns})
    if layout.repeats:
        return
    column = next((column for column in grid.columns if column.heading.field == field), None)
    if column is None:
        column = Column(Heading(-1, field, field), [""] * len(grid.rows))
        grid.columns.insert(0, column)
        remarks.notice(f"There is no {layout.noun} name, so the row numbers are used.")
    elif not all(column.texts):
        nameless = [row for row, name in zip(grid.rows, column.texts, strict=True) if not name]
        remarks.notice(f"There is no {layout.noun} name in {rows_named(nameless)}, so the row numbers are used.")
    elif len(set(column.texts)) == len(column.texts):
        return
    repeats = _repeats(column.texts)
    if repeats:
        _settle_repeats(grid, column, repeats, options, remarks)
    column.texts = _made_distinct(column.texts, grid.rows)


def require_one_routing_each(context: Context, grid: Grid) -> None:
    """Refuse an order that the join has made twice, because its item has two rows of times."""
    join = context.table.join
    layout = context.schema.layout({column.heading.field for column in grid.columns})
    if join is None or not join.by_item or layout.repeats:
        return
    firsts: dict[int, int] = {}
    faults = {}
    for row in grid.rows:
        order, routing = join.rows[row - 1]
        first = firsts.setdefault(order, routing)
        if first != routing:
            fix = f"This item has its times in row {first} too. Keep the row that counts."
            faults[routing] = Fault(fix, routing, table=join.names[1])
    if faults:
        raise Refusal(*faults.values())


def name_order_lines(schema: Schema, grid: Grid, remarks: Remarks) -> None:
    """Add the item, or else the line's number, to the orders' names, if only that tells their rows apart."""
    names = next((column for column in grid.columns if column.heading.field == schema.fields[0].name), None)
    if names is None or schema.layouts or not all(names.texts) or not _repeats(names.texts):
        return
    for qualifier in (ITEM, ORDER_LINE):
        for column in grid.columns:
            if column.heading.field or not column.heading.parsed.is_headed(qualifier):
                continue
            joined = [f"{name} {line}".strip() for name, line in zip(names.texts, column.texts, strict=True)]
            if not _repeats(joined):
                names.texts = joined
                remarks.also_used[column.heading.label] = "Part of the name"
                remarks.notice(f'Each "{column.heading.label}" of an order is planned as an order of its own.')
                return


def _repeats(names: list[str]) -> dict[int, int]:
    """Return, under the index of each name that has come before, the index at which it first came."""
    first_indexes: dict[str, int] = {}
    repeats = {}
    for index, name in enumerate(names):
        first = first_indexes.setdefault(name, index)
        if name and first != index:
            repeats[index] = first
    return repeats


def _settle_repeats(grid: Grid, column: Column, repeats: dict[int, int], options: Options, remarks: Remarks) -> None:
    """Ask what repeated names mean, or drop their rows if that is the answer."""
    rows = grid.rows
    done = "dropped" if options.repeats == "drop" else "numbered"
    remarks.notice(f"The repeated names in {rows_named([rows[index] for index in repeats])} were {done}.")
    if options.repeats == "drop":
        _drop_copies(grid, column, repeats, remarks)
    elif options.repeats is None:
        index, first = next(iter(repeats.items()))
        text = f'Row {rows[index]}, column {column.heading.label}: "{column.texts[index]}" is in row {rows[first]} too.'
        question = Question(text, "repeats", _REPEATS)
        if column.heading.guessed:
            remarks.doubt(question, "They are taken as separate orders.")
        else:
            remarks.ask(question)


def _drop_copies(grid: Grid, names: Column, repeats: dict[int, int], remarks: Remarks) -> None:
    """Drop the rows that repeat a name, with a fault for each that differs from the first in any cell."""
    rows = grid.rows
    fix = "This differs from row {}, so it is no copy. Rename or number them."
    remarks.refuse(
        Fault(fix.format(rows[first]), rows[index], names.heading.label, names.texts[index])
        for index, first in repeats.items()
        if any(column.texts[index] != column.texts[first] for column in grid.columns)
    )
    grid.drop_rows({rows[index] for index in repeats})


def _made_distinct(names: list[str], rows: list[int]) -> list[str]:
    """Return the names with row numbers for blanks, and with "(2)", "(3)" and so on after those that are taken."""
    taken = set(names)
    seen = set[str]()
    copies = Counter[str]()
    distinct = []
    for typed, row in zip(names, rows, strict=True):
        stem = typed or str(row)
        name = stem
        must_give_way = not typed or typed in seen
        while must_give_way and name in taken:
            copies[stem] += 1
            name = f"{stem} ({copies[stem] + 1})"
        seen.add(typed)
        taken.add(name)
        distinct.append(name)
    return distinct
