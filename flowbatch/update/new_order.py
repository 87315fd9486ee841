"""Adds an order that the planner has typed to the inputs of an update."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from flowbatch.core.interface.schema import DONE, UNDER_WAY, Schema
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.editable import Editable, as_table, editable
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import Reading, read
from flowbatch.files.reader.layouts.grade_times import GRADE
from flowbatch.files.reader.meanings.columns import COUNTED
from flowbatch.update.casts import times_by_grade
from flowbatch.update.pins import repinned

NewOrder = Sequence[Mapping[str, str]]  # its rows, each with its cells by the header of their `Editable`

_NONE = "-"  # typed for a time that the order does not need


def asked_columns(reading: Reading) -> list[Editable]:
    """Return the columns to ask for: those that the orders use, the planner's own among them, and the dates."""
    schema = reading.declared.schema

    def is_asked(column: Editable) -> bool:
        if column.field:
            return column.field not in (DONE, UNDER_WAY) and (any(column.cells) or schema[column.field].is_moment)
        return not column.header.endswith(f"({COUNTED})")

    return list(filter(is_asked, _columns(reading)))


def with_new_order(inputs: Inputs, rows: NewOrder) -> Inputs:
    """Return the inputs with the order as their last, or refuse its cells by their titles.

    It takes the place of a cancelled order of the same name.
    """
    reading = read(inputs)
    schema = reading.declared.schema
    columns = _columns(reading)
    if not any(any(row.values()) for row in rows):
        raise Refusal('The new order is blank. Fill it in, or switch off "Add an order".')
    if reading.book:
        rows = [_with_times_of_grade(reading, row) for row in rows]
    name = rows[0].get(columns[0].header, "")
    faults = [*_name_faults(reading, columns[0], name), *_blank_times(schema, columns, rows)]
    if faults:
        raise Refusal(*faults)
    kept = [at for at, cell in enumerate(columns[0].cells) if cell != name]
    longer = [
        column._replace(cells=[*(column.cells[at] for at in kept), *(_cell(schema, column, row) for row in rows)])
        for column in columns
    ]
    table, options = as_table(longer, inputs.options)
    inputs = _wanted_again(reading, name).but(orders=table, options=options)
    try:
        read(inputs)
    except Refusal as refusal:
        titles = {column.header: column.title for column in columns}
        faults = [replace(f, row=None, column=titles[f.column]) if f.column in titles else f for f in refusal.faults]
        raise Refusal(*faults, questions=refusal.questions) from None
    return repinned(inputs) if inputs.update else inputs


def _columns(reading: Reading) -> list[Editable]:
    grid = reading.orders.grid
    if grid is None:
        raise Refusal("These orders come from no table, so none can be added.")
    return editable(reading.declared.schema, grid, reading.inputs.clock)


def _with_times_of_grade(reading: Reading, row: Mapping[str, str]) -> Mapping[str, str]:
    """Return a typed row with its blank times taken from the other orders of its grade, if those agree."""
    table = times_by_grade(reading)
    header, *known = table.rows if table else [()]
    own = next((cells for cells in known if cells[0].casefold() == row.get(GRADE, "").casefold()), ())
    return dict(zip(header, own, strict=False)) | {title: cell for title, cell in row.items() if cell}


def _name_faults(reading: Reading, names: Editable, name: str) -> list[Fault]:
    """Return a fault if the name is blank, or that of an order which is not cancelled."""
    if not name:
        return [Fault("Give the new order a name.", column=names.title)]
    running = reading.problem.running
    cancelled = running.cancelled if running else ()
    if name in names.cells and not any(name in (other, reading.declared.resuming.row_of(other)) for other in cancelled):
        return [Fault("An order has this name already. Choose another.", column=names.title, value=name)]
    return []


def _blank_times(schema: Schema, columns: Sequence[Editable], rows: NewOrder) -> Iterator[Fault]:
    """Yield a fault for each time that is left blank, if the other orders all have one or a blank stands for some."""
    for column in columns:
        field = schema[column.field] if column.field else None
        is_needed = field and field.meaning == "time" and any(column.cells) and (all(column.cells) or field.if_absent)
        if is_needed and not all(row.get(column.header) for row in rows):
            yield Fault(f'Type its time, or "{_NONE}" if it needs none.', column=column.title)


def _cell(schema: Schema, column: Editable, row: Mapping[str, str]) -> str:
    """Return a typed cell as the reader takes it."""
    text = row.get(column.header, "")
    if text == _NONE and column.field and schema[column.field].meaning == "time":
        field = schema[column.field]
        return "0" if field.if_absent or field.required else ""
    return text


def _wanted_again(reading: Reading, name: str) -> Inputs:
    """Return the inputs, in which the order of that name is no longer cancelled."""
    update = reading.inputs.update
    if update is None:
        return reading.inputs
    row_of = reading.declared.resuming.row_of
    cancelled = tuple(other for other in update.running.cancelled if name not in (other, row_of(other)))
    return reading.inputs.but(update=update.but(running=update.running.but(cancelled=cancelled)))
