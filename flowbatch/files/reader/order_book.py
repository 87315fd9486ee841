"""Reads a table as a model's validated items, and places a model's faults in that table."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.schema import COMPONENT
from flowbatch.core.items import Item
from flowbatch.core.limits import limit
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import ModelName, Options, Table, Update
from flowbatch.files.reader.grid import Grid
from flowbatch.files.reader.headers.line_headers import machines_of
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.layouts.origins import at_their_origins
from flowbatch.files.reader.meanings.columns import count_field
from flowbatch.files.reader.records import Records, read_records
from flowbatch.files.validation import all_validated
from flowbatch.registry import DECLARED

_HEATS = "heats"


@dataclass(frozen=True)
class Orders:
    """An `Orders` holds an order book as read: its validated items, its matched columns and the notices about it."""

    items: tuple[Item, ...]
    components: tuple[str, ...]  # the machines that the file names
    header: Header
    notices: tuple[str, ...]
    grid: Grid | None = field(default=None, compare=False, repr=False)
    # The heats of a book in tonnes that has too many unless it is combined. Its items are then one heat for each order.
    heats_apart: int = 0


def read_orders(model: ModelName, table: Table, clock: Clock, options: Options, update: Update | None = None) -> Orders:
    """Read a table as this model's order book, or raise a `Refusal` with all of its faults and questions.

    `clock` gives the unit of plain numbers and the start that dates count from. `options` holds the planner's answers.
    For an `update`, the orders that are done or cancelled are kept, and those that have begun keep their quantity.
    """
    declared = DECLARED[model]
    begun = _begun_counts(declared, update) if update else None
    found = read_records(declared.schema, table, clock, options, begun=begun)
    headings = [column.heading for column in found.grid.columns]
    components = tuple(heading.stem for heading in headings if heading.field == COMPONENT)
    components = components or machines_of(declared.schema, found.header.headings)
    heats_apart = _too_many_heats(declared, found)
    if declared.rows is None:
        items = all_validated(declared.item, found.records)
    else:  # the model builds each item from one or more rows, and keeps the machines' names in it
        one = {_HEATS: 1} if heats_apart else {}
        rows = all_validated(declared.rows.kind, [{"name": ""} | record | one for record in found.records])
        with at_their_origins(table), _as_headed(found.header):
            items = declared.rows.gathered(list(zip(found.rows, rows, strict=True)), components)
        components = ()
    return Orders(items, components, found.header, found.notices, found.grid, heats_apart)


def _too_many_heats(declared: Declaration[BaseProblem], found: Records) -> int:
    """Return the heats of a book in tonnes if each is an item and they pass the limit, or else 0."""
    if not (declared.rows and found.grid.heat_size):
        return 0
    by_order = {record.get("name"): record.get(_HEATS) for record in found.records}
    total = sum(heats for heats in by_order.values() if isinstance(heats, int))
    return total if total > limit(declared.schema.limit) else 0


def _begun_counts(declared: Declaration[BaseProblem], update: Update) -> dict[str, int]:
    """Return the saved plan's pieces or heats for each row of the order book whose work has begun."""
    count = count_field(declared.schema)
    row_of = declared.resuming.row_of
    counts = Counter[str]()
    for cells in update.items:
        pieces = cells.get(count.name) if count else None
        counts[row_of(str(cells.get("name")))] += pieces if isinstance(pieces, int) else 1
    return {name: counts[name] for name in map(row_of, update.running.begun)}


@contextmanager
def _as_headed(header: Header) -> Iterator[None]:
    """Rename the columns in a model's faults from our names to the file's headers, by which a planner knows them."""
    try:
        yield
    except Refusal as refusal:
        labels = {
            heading.stem if heading.field == COMPONENT else heading.field: heading.label for heading in header.headings
        }
        faults = [
            replace(fault, column=fault.column and labels.get(fault.column, fault.column)) for fault in refusal.faults
        ]
        raise Refusal(*faults) from None


@contextmanager
def in_their_rows(orders: Orders, table: Table) -> Iterator[None]:
    """Give each fault that names only one of the orders' fields and a value the first row that has that value."""

    def placed(fault: Fault) -> Fault:
        column = orders.grid.column_for(fault.column) if orders.grid and fault.column and not fault.row else None
        if not (orders.grid and column and fault.value):
            return fault
        cells = list(zip(orders.grid.rows, column.texts, strict=True))
        rows = [number for number, row in enumerate(table.rows, 1) if row[column.heading.index :][:1] == (fault.value,)]
        rows += [row for row, text in cells if fault.value in text]
        return replace(fault, row=next(iter(rows), None), column=column.heading.label)

    try:
        yield
    except Refusal as refusal:
        faults = tuple(map(placed, refusal.faults))
        if faults == refusal.faults:
            raise
        with at_their_origins(table):
            raise Refusal(*faults) from None
