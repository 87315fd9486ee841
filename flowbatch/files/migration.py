"""Opens what the first release stored: version-1 scenarios, which hold their cells as typed, and its workbooks."""

from collections.abc import Collection
from contextlib import suppress

from flowbatch.core.clock import Clock
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Inputs, ModelName, Options, Table
from flowbatch.files.read import Reading, read
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.order_book import read_orders
from flowbatch.files.reader.records import header_of
from flowbatch.registry import DECLARED, SCHEMAS

SOLVED_AGAIN = (
    "This scenario's orders were misread when it was saved. They have been read anew, and planned again. "
    "Save it again to keep that."
)
# Only the model with a line of machines has gained columns. The first release used these, and carried others along.
_FIRST_COLUMNS = ("order", "quantity", "setup_1", "setup_2", "unit_time_1", "unit_time_2", "max_batch")
_LATER_SETTING = "line"  # which all of that model's later workbooks have, and the first release's lack


def read_anew(inputs: Inputs, rows: int) -> Reading:
    """Read a version-1 scenario's inputs by today's rules, with the reader's doubts as notices.

    `rows` is the number of orders that the saved plan has. If the reader now finds another number, the settings that
    speak of rows, such as pins, are dropped with a notice.
    """
    lenient = _with_reading(inputs, "lenient")
    declared = DECLARED[inputs.model].settings
    reading = read(lenient)
    bound = [name for name in declared if declared[name].setting.bound_to_rows and inputs.settings.get(name)]
    if not bound or len(reading.problem.items) == rows or not reading.notices:
        return reading
    labels = " and ".join(f'"{declared[name].setting.label}"' for name in bound)
    orders = with_notice(lenient.orders, f"{labels} no longer fitted the rows, and had to be dropped.")
    settings = {name: value for name, value in inputs.settings.items() if name not in bound}
    return read(lenient.but(orders=orders, settings=settings))


def read_as_it_was(inputs: Inputs, fault: str) -> Reading:
    """Read a version-1 scenario's cells as they stand, since today's rules find this `fault` and it must still open."""
    literal = _with_reading(inputs, "literal")
    notice = (
        f"This scenario's cells are taken as they stand, as when it was saved. Read anew, they have a fault. {fault}"
    )
    return read(literal.but(orders=with_notice(literal.orders, notice)))


def _with_reading(inputs: Inputs, reading: str) -> Inputs:
    """Return the inputs with every table set to this `Table.reading`, and without the columns that came later."""
    tables = {name: table.but(reading=reading) for name, table in inputs.tables.items()}
    orders = inputs.orders.but(reading=reading)
    options = inputs.options
    if SCHEMAS[inputs.model].has_line:  # the saved plan took no notice of those columns
        header = header_of(SCHEMAS[inputs.model], orders, options)
        unused = {heading.label: "" for heading in _later_columns(inputs.model, header)}
        options = options.but(columns=options.columns | unused)
    return inputs.but(orders=orders, tables=tables, options=options)


def _later_columns(model: ModelName, header: Header) -> list[Heading]:
    """Return the columns that are used today, but that the first release only carried along."""
    used = [heading for heading in header.headings if heading.field in SCHEMAS[model]]
    return [heading for heading in used if heading.field not in _FIRST_COLUMNS]


def workbook_orders(model: ModelName, orders: Table, clock: Clock, settings: Collection[str]) -> Table:
    """Return the orders of an exported workbook that has these `settings`, changed only if that lets them open.

    The first release exported a planner's own columns, such as "due", whatever they held. If such a workbook is now
    refused, those that have gained a meaning are renamed, so that they are just carried along again.
    """
    if not SCHEMAS[model].has_line or _LATER_SETTING in settings:
        return orders
    with suppress(Refusal):
        read_orders(model, orders, clock, Options())
        return orders
    header = header_of(SCHEMAS[model], orders, Options())
    headers = list(orders.rows[header.row])
    headers += [""] * (len(header.headings) - len(headers))
    for heading in _later_columns(model, header):
        headers[heading.index] = f"Note: {heading.label} note"
        orders = with_notice(orders, f'"{heading.label}" is not used, as when this workbook was saved.')
    return orders.but(rows=(*orders.rows[: header.row], tuple(headers), *orders.rows[header.row + 1 :]))


def with_notice(table: Table, notice: str) -> Table:
    """Return the table with this notice before its others."""
    return table.but(notices=(notice, *table.notices))
