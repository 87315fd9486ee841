"""Reads the cells of a version-1 scenario, which were stored as typed."""

from flowbatch.files.inputs import Inputs, Table
from flowbatch.files.read import Reading, read
from flowbatch.files.reader.records import header_of
from flowbatch.registry import DECLARED

SOLVED_AGAIN = (
    "This scenario's orders were misread when it was saved. They have been read anew, and planned again. "
    "Save it again to keep that."
)


def read_anew(inputs: Inputs, rows: int) -> Reading:
    """With the reader's doubts as notices. `rows` is the number of orders that the saved plan has."""
    lenient = _with_tables(inputs, "lenient")
    declared = DECLARED[inputs.model].settings
    reading = read(lenient)
    # Pins and the like may speak of rows that turn out to be no orders.
    bound = [name for name in declared if declared[name].setting.bound_to_rows and inputs.settings.get(name)]
    if not bound or len(reading.problem.items) == rows or not reading.notices:
        return reading
    labels = " and ".join(f'"{declared[name].setting.label}"' for name in bound)
    orders = noted(lenient.orders, f"{labels} no longer fitted the rows, and had to be dropped.")
    return read(lenient.but(orders=orders, settings={k: v for k, v in inputs.settings.items() if k not in bound}))


def read_as_it_was(inputs: Inputs, fault: str) -> Reading:
    """For cells in which the reader now finds a fault: what opened once must still open."""
    literal = _with_tables(inputs, "literal")
    notice = (
        f"This scenario's cells are taken as they stand, as when it was saved. Read anew, they have a fault. {fault}"
    )
    return read(literal.but(orders=noted(literal.orders, notice)))


def _with_tables(inputs: Inputs, reading: str) -> Inputs:
    tables = {name: table.but(reading=reading) for name, table in inputs.tables.items()}
    orders = inputs.orders.but(reading=reading)
    schema = DECLARED[inputs.model].schema
    options = inputs.options
    if any(field.added for field in schema.fields):  # the saved plan took no notice of those columns
        headings = header_of(schema, orders, options).headings
        unused = {heading.label: "" for heading in headings if heading.field in schema and schema[heading.field].added}
        options = options.but(columns=options.columns | unused)
    return inputs.but(orders=orders, tables=tables, options=options)


def noted(table: Table, notice: str) -> Table:
    return table.but(notices=(notice, *table.notices))
