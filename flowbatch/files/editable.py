"""Presents orders as cells to edit: under plain titles, and in the units that the planner's file had."""

from collections.abc import Sequence
from typing import NamedTuple

from flowbatch.core.clock import SECONDS, SYMBOLS, Clock
from flowbatch.core.interface.schema import COMPONENT, Field, Schema, header_key
from flowbatch.core.text import capitalised
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import parse_header
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.values.notation import Moment, Seconds, Value, written
from flowbatch.files.reader.values.tonnes import tonnes_column

_SYMBOLS = {SECONDS[unit]: symbol for unit, symbol in SYMBOLS.items()} | {7 * SECONDS["days"]: "weeks"}


class Editable(NamedTuple):
    """An `Editable` is one column of the page's editor."""

    header: str  # for the reader
    field: str  # "" for a column of the planner's own
    title: str  # for the planner
    help: str | None
    cells: list[str]
    heat_size: float | None = None  # if it gives the heats in tonnes


def editable(schema: Schema, grid: Grid, clock: Clock) -> list[Editable]:
    """Return every column of the page, also those that the file lacks, and then the planner's own unused columns."""
    found = []
    machines = machines_of(schema, grid.header.headings)
    foreign = schema.foreign_to(schema.layout({column.heading.field for column in grid.columns}))
    for field in schema.on_line(machines):
        if field.name in foreign:
            continue
        header = f"{machines[field.place - 1]}_{field.time_kind}" if field.place and machines else field.name
        columns = [column for column in grid.columns if column.heading.field == field.name]
        found += [_filled_column(schema, field, header, column, clock) for column in columns]
        if not columns:
            title = f"{field.title} ({clock.symbol})" if field.meaning == "time" else field.title
            found.append(Editable(header, field.name, title, _help(field), [""] * len(grid.rows)))
    tonnes = tonnes_column(grid)
    if tonnes:
        found = [_in_tonnes(each, tonnes, grid) if schema[each.field].by_mass else each for each in found]
    for column in grid.columns:
        if not column.heading.field and not column.heading.is_planned and column is not tonnes:
            header = column.heading.label
            while any(header == other.header for other in found):
                header += " note"
            found.append(Editable(header, "", header, None, column.texts))
    return found


def _in_tonnes(heats: Editable, tonnes: Column, grid: Grid) -> Editable:
    """Return the column of heats in the tonnes that they came from, unless a row was given in heats."""
    pairs = zip(tonnes.texts, heats.cells, strict=True)
    cells = [mass.removesuffix(" t") or f"{count} {heats.field}" for mass, count in pairs]
    return Editable("quantity", heats.field, "Tonnes", "The tonnes ordered", cells, grid.heat_size)


def as_table(columns: Sequence[Editable], known: Options) -> tuple[Table, Options]:
    """Return the columns as a table, with the options that read it back as just these columns."""
    rows = tuple(zip(*((column.header, *column.cells) for column in columns), strict=True))
    return Table(rows=rows, reading="literal"), options_for(columns, known)


def with_whole_orders_changed(schema: Schema, columns: Sequence[Editable], edited: Table) -> Table:
    """Return the `edited` table, in which a change to what an order's rows all shared has been made in all of them.

    So a due date or a quantity need be typed only once. `columns` are as they were before the edit.
    """
    names = columns[0].cells
    rows = [list(row) for row in edited.rows[1:]]
    for at, column in enumerate(columns):
        if not at or not column.field or not schema[column.field].of_order:
            continue
        before: dict[str, list[str]] = {}
        after: dict[str, list[str]] = {}
        for name, cell in zip(names, column.cells, strict=True):
            before.setdefault(name, []).append(cell)
        for row in rows:
            after.setdefault(row[0], []).append(row[at])
        changes = {}
        for name in before.keys() & after.keys():
            has_new_rows = len(after[name]) > len(before[name])  # whose blanks clear nothing
            new = {cell for cell in after[name] if cell or not has_new_rows} - set(before[name])
            if len(set(before[name])) == len(new) == 1:
                changes[name] = new.pop()
        for row in rows:
            row[at] = changes.get(row[0], row[at])
    return edited.but(rows=(edited.rows[0], *map(tuple, rows)))


def options_for(columns: Sequence[Editable], known: Options) -> Options:
    """Return options that map each column by hand, and keep those `known` answers that the side tables may need."""
    fields = {column.header: column.field for column in columns}
    edited = set(map(header_key, fields))
    read = {label: form for label, form in known.read.items() if header_key(label) not in edited}
    options = Options(
        decimal=known.decimal, date_order=known.date_order, columns=fields, read=read, hidden=known.hidden
    )
    return options.but(heat_size=next(filter(None, (column.heat_size for column in columns)), None))


def _help(field: Field) -> str:
    return capitalised(field.help) + (f"; {field.if_absent} if blank" if field.if_absent else "")


def _filled_column(schema: Schema, field: Field, header: str, column: Column, clock: Clock) -> Editable:
    """Return a column that the file has, with its unit in the title if it has its own or holds plain times."""
    heading = column.heading
    title = field.title
    if field.name == COMPONENT:
        title = heading.stem
        header = f"{title}_time"
        if parse_header(schema, header).stem != title:
            header = title
    own_unit = _SYMBOLS.get(heading.seconds or 0)
    has_plain_numbers = any(not isinstance(value, Seconds | Moment) for value in column.values.values())
    if own_unit:
        header += f" ({own_unit})"
        title += f" ({own_unit})"
    elif field.is_timed and has_plain_numbers:
        title += f" ({clock.symbol})"
    texts = {text: _text(value) for text, value in column.values.items()}
    cells = [texts.get(text, text) for text in column.texts]
    return Editable(header, field.name, title, _help(field), cells)


def _text(value: Value) -> str:
    """Write a value for editing. A length that named its own unit gets the largest that needs two decimals at most."""
    if not isinstance(value, Seconds):
        return written(value)
    for unit in ("hours", "minutes"):
        amount = value.amount / SECONDS[unit]
        if abs(amount) >= 1 and (100 * amount).denominator == 1:
            return f"{written(amount)} {SYMBOLS[unit]}"
    return written(value)
