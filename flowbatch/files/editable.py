"""Orders as cells to edit: under plain titles, and in the units that the planner's file had."""

from collections.abc import Sequence
from typing import NamedTuple

from flowbatch.core.clock import SECONDS, SYMBOLS, Clock
from flowbatch.core.interface.schema import COMPONENT, Field, Schema
from flowbatch.core.text import capitalised
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import PLANNED, recognise
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.values.notation import Seconds, Value, written

_SYMBOLS = {SECONDS[unit]: symbol for unit, symbol in SYMBOLS.items()} | {7 * SECONDS["days"]: "weeks"}


class Editable(NamedTuple):
    header: str  # for the reader
    field: str
    title: str  # for the planner
    help: str | None
    cells: list[str]


def editable(schema: Schema, grid: Grid, clock: Clock) -> list[Editable]:
    """Every column of the page, also those that the file lacks, and then the planner's own."""
    found = []
    machines = machines_of(schema, grid.header.headings)
    foreign = schema.foreign_to(schema.layout({column.heading.field for column in grid.columns}))
    for field in (field for field in schema.on_line(machines) if field.name not in foreign):
        header = f"{machines[field.place - 1]}_{field.act}" if field.place and machines else field.name
        columns = [column for column in grid.columns if column.heading.field == field.name]
        found += [_column(schema, field, header, column, clock) for column in columns]
        if not columns:
            title = f"{field.title} ({clock.symbol})" if field.meaning == "time" else field.title
            found.append(Editable(header, field.name, title, _help(field), [""] * len(grid.rows)))
    for column in grid.columns:
        header = column.heading.label
        if not column.heading.field and not header.startswith(PLANNED):
            while any(header == other.header for other in found):
                header += " note"
            found.append(Editable(header, "", header, None, column.texts))
    return found


def as_table(columns: Sequence[Editable], known: Options) -> tuple[Table, Options]:
    """With the options that read it back as these columns."""
    rows = tuple(zip(*((column.header, *column.cells) for column in columns), strict=True))
    return Table(rows=rows, reading="literal"), options_for(columns, known)


def options_for(columns: Sequence[Editable], known: Options) -> Options:
    fields = {column.header: column.field for column in columns}
    return Options(decimal=known.decimal, date_order=known.date_order, columns=fields)


def _help(field: Field) -> str:
    return capitalised(field.help) + (f"; {field.if_absent} if blank" if field.if_absent else "")


def _column(schema: Schema, field: Field, header: str, column: Column, clock: Clock) -> Editable:
    heading = column.heading
    title = field.title
    if field.name == COMPONENT:
        title = heading.stem
        header = f"{title}_time" if recognise(schema, f"{title}_time").stem == title else title
    own_unit = _SYMBOLS.get(heading.seconds or 0)
    plain = any(not isinstance(value, tuple) for value in column.values.values())
    if own_unit or (field.is_timed and plain):
        title += f" ({own_unit or clock.symbol})"
    texts = {text: _text(value) for text, value in column.values.items()}
    cells = [texts.get(text, text) for text in column.texts]
    return Editable(f"{header} ({own_unit})" if own_unit else header, field.name, title, _help(field), cells)


def _text(value: Value) -> str:
    """A length that named its own unit keeps one: the largest that holds it in a few digits."""
    if not isinstance(value, Seconds):
        return written(value)
    for unit in ("hours", "minutes"):
        amount = value.amount / SECONDS[unit]
        if abs(amount) >= 1 and (100 * amount).denominator == 1:
            return f"{written(amount)} {SYMBOLS[unit]}"
    return written(value)
