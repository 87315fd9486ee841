"""Joins a sheet of orders with another that gives the times, or the routing, of each item."""

from collections.abc import Iterable

from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.formats.canvas import MOST_ROWS, too_many_rows
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.meanings.columns import ITEM, QUANTITY, REMAINING, is_work_time
from flowbatch.files.reader.records import structure_of
from flowbatch.files.reader.rows.profiles import is_total

_Row = tuple[str, ...]


class Sheet:
    """A `Sheet` holds a table with its headers as typed, and says whether it has a model's times and quantities."""

    def __init__(self, schema: Schema, table: Table) -> None:
        structure = structure_of(schema, table, Options())
        self.table = table
        self.header: Header = structure.typed_header
        self.rows = structure.typed_rows
        fields = [schema[heading.field] for heading in structure.header.headings if heading.field]
        lacks_times = any(schema[name].meaning == "time" for name in structure.header.missing)
        self.has_times = not lacks_times and any(is_work_time(field) or field.place for field in fields)
        self.has_quantities = any(
            heading.parsed.is_headed(QUANTITY) or heading.parsed.is_headed(REMAINING) or heading.field == "heats"
            for heading in self.header.headings
        )
        names = schema.fields[0].name
        self.items = [heading for heading in self.header.headings if heading.parsed.is_headed(ITEM)]
        self.names = [
            heading
            for heading in self.header.headings
            if heading not in self.items and (heading.parsed.field == names or names in heading.parsed.hinted)
        ]

    def body(self) -> list[tuple[int, _Row]]:
        """Return the rows below the headers that hold anything, each after its number, and as wide as the headers."""
        width = len(self.header.headings)
        below = enumerate(self.rows[self.header.end :], self.header.end + 1)
        return [(number, (*row, *[""] * width)[:width]) for number, row in below if not is_rule(row)]


def join_routings(schema: Schema, chosen: Table, others: Iterable[Table]) -> tuple[Table, Table] | None:
    """Return the orders joined with their times, and the sheet that gave those, or None if there is no such pair.

    `chosen` is the likeliest sheet, which may be either of the two.
    """
    first = _as_sheet(schema, chosen)
    if first is None or (first.has_times and first.has_quantities):
        return None
    for other in filter(None, (_as_sheet(schema, table) for table in others)):
        orders, routings = (other, first) if first.has_times else (first, other)
        is_a_book = first.has_times and first.names and not other.has_quantities
        if is_a_book or orders.has_times or not routings.has_times or not (orders.names or orders.has_quantities):
            continue
        keys = _keys(orders, routings)
        if keys:
            return _joined(orders, routings, *keys), routings.table
    return None


def _as_sheet(schema: Schema, table: Table) -> Sheet | None:
    try:
        return Sheet(schema, table)
    except Refusal:  # it is empty, or no table
        return None


def _keys(orders: Sheet, routings: Sheet) -> tuple[Heading, Heading] | None:
    """Return the two sheets' columns that name the same orders, or else the same items."""
    for own, theirs in ((orders.names, routings.names), (orders.items, routings.items)):
        for left in own:
            wanted = {row[left.index].casefold() for _, row in orders.body()} - {""}
            for right in theirs:
                if any(row[right.index].casefold() in wanted for _, row in routings.body()):
                    return left, right
    return None


def _joined(orders: Sheet, routings: Sheet, left: Heading, right: Heading) -> Table:
    """Return a table with a row for each order and each of its rows among the routings. An order needs one."""
    taken = {header_key(heading.label) for heading in orders.header.headings}
    added = [
        heading for heading in routings.header.headings if heading != right and header_key(heading.label) not in taken
    ]
    by_key: dict[str, list[_Row]] = {}
    key = ""
    for _, row in routings.body():
        key = row[right.index].casefold() or key  # often only an item's first row is named
        by_key.setdefault(key, []).append(tuple(row[heading.index] for heading in added))
    rows = [tuple(heading.label for heading in (*orders.header.headings, *added))]
    hidden: list[int] = []
    faults = []
    for number, row in orders.body():
        steps = by_key.get(row[left.index].casefold(), []) if row[left.index] else []
        is_a_note = sum(map(bool, row)) == 1 or is_total(next(filter(None, row)))
        if not steps and is_a_note and not row[left.index]:
            steps = [("",) * len(added)]
        elif not steps and not is_total(row[left.index] or "?"):
            fix = f'The sheet "{routings.table.sheet}" has no times for this. Add them, or take the order out.'
            faults.append(Fault(fix, number, left.label, row[left.index]))
        if number in orders.table.hidden:
            hidden += range(len(rows) + 1, len(rows) + len(steps) + 1)
        rows += [row + step for step in steps]
        if len(rows) > MOST_ROWS:
            raise too_many_rows()
    if faults:
        raise Refusal(*faults)
    width = len(orders.header.headings)
    hidden_columns = [column for column in orders.table.hidden_columns if column < width]
    hidden_columns += [at for at, heading in enumerate(added, width) if heading.index in routings.table.hidden_columns]
    notice = f'The sheets are joined by "{left.label}". Row numbers are those of the joined table.'
    return orders.table.but(
        rows=tuple(rows),
        hidden=tuple(hidden),
        hidden_columns=tuple(hidden_columns),
        numbers=(*orders.table.numbers, *routings.table.numbers),
        notices=(*orders.table.notices, notice),
    )
