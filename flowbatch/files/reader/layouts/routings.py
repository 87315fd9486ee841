"""Finds the sheet or the file that gives the times, or the routing, of each item, and the columns that link it."""

import re
from collections.abc import Iterable, Iterator

from flowbatch.core.interface.columns import DUE
from flowbatch.core.interface.schema import MACHINE, Schema, header_key
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.layouts.grade_times import GRADE
from flowbatch.files.reader.layouts.joining import Link, Sheet, joined, key_of
from flowbatch.files.reader.meanings.columns import QUANTITY, REMAINING

# Words in a sheet's name, or in the header of a column that names a routing.
_A_ROUTING = re.compile("routing|routes|arbeitspl[aä]n|gamme|ciclo|cicli|rutas?$|operations$|vorgänge")


def find_routings(schema: Schema, chosen: Table, others: Iterable[Table]) -> tuple[Table, Table] | None:
    """Return the orders joined with their times, and the sheet that gave those, or None if there is no such pair.

    `chosen` is the likeliest sheet, which may be either of the two.
    """
    first = _as_sheet(schema, chosen)
    if first is None:
        return None
    for other in filter(None, (_as_sheet(schema, table) for table in others)):
        for orders, routings in ((first, other), (other, first)):
            link = _link(orders, routings, _is_named_so(routings)) if _belong_together(orders, routings) else None
            if link:
                return joined(orders, routings, link), routings.table
    return None


def with_routings(schema: Schema, orders_table: Table, routings_table: Table) -> Table:
    """Return the orders joined with routings that the planner has given for them, or refuse the two."""
    orders = Sheet(schema, orders_table)
    routings = Sheet(schema, routings_table)
    if orders.header.is_exported or (orders.has_times and not schema.has_routes):
        raise Refusal("The orders have times of their own. Leave out the routings, or remove those columns.")
    link = _link(orders, routings, is_sure=True)
    if link is None:
        raise Refusal(
            f'None of the orders is found in "{routings.name}". Give both tables a column "item", with the same names.'
        )
    return joined(orders, routings, link)


def _as_sheet(schema: Schema, table: Table) -> Sheet | None:
    try:
        return Sheet(schema, table)
    except Refusal:  # it is empty, or no table
        return None


def _is_named_so(sheet: Sheet) -> bool:
    return bool(_A_ROUTING.search(header_key(sheet.name.rpartition(".")[0] or sheet.name)))


def _has_quantities(sheet: Sheet) -> bool:
    return any(
        heading.parsed.is_headed(QUANTITY) or heading.parsed.is_headed(REMAINING) or heading.field == "heats"
        for heading in sheet.header.headings
    )


def _belong_together(orders: Sheet, routings: Sheet) -> bool:
    """Return whether one sheet lists orders, and the other has the times that they lack."""
    schema = orders.schema
    is_named_so = _is_named_so(routings) and not _is_named_so(orders)
    if not is_named_so and not (routings.has_times and (orders.names or _has_quantities(orders))):
        return False
    if orders.has_times:  # such as a total, and the machine that the order is at
        is_a_list = len(orders.keys(orders.names[0])) == len(orders.body) if orders.names else False
        return schema.has_routes and is_named_so and is_a_list and routings.header.index_of(MACHINE) is not None
    if not routings.names:
        return is_named_so or bool(orders.names) or not _has_quantities(routings)
    # The routings may be a whole book, unless the orders add what they lack.
    adds_dates = orders.header.index_of(DUE.name) is not None and routings.header.index_of(DUE.name) is None
    return (schema.has_routes and adds_dates) or (_has_quantities(orders) and not _has_quantities(routings))


def _link(orders: Sheet, routings: Sheet, is_sure: bool) -> Link | None:
    """Return the two columns that name the same routings, orders or items, or None if no two do.

    If it `is_sure` that the sheets belong together, their headers may be any.
    """
    for by_item, pairs in _candidates(orders, routings, is_sure):
        shared = {(left, right): len(orders.keys(left) & routings.keys(right)) for left, right in pairs}
        best = max(shared, key=shared.__getitem__, default=None)
        if best and shared[best]:
            return Link(*best, by_item)
    return None


def _candidates(orders: Sheet, routings: Sheet, is_sure: bool) -> Iterator[tuple[bool, list[tuple[Heading, Heading]]]]:
    """Yield the pairs of columns that may link the sheets, the surest first, and whether they would do so by item."""

    def pairs(own: Iterable[Heading], theirs: Iterable[Heading]) -> list[tuple[Heading, Heading]]:
        return [(left, right) for right in theirs for left in own]

    every = pairs(orders.header.headings, routings.header.headings)
    alike = [(left, right) for left, right in every if key_of(left.label) == key_of(right.label)]
    yield False, pairs(orders.names, routings.names)
    yield True, [(left, right) for left, right in alike if _A_ROUTING.search(header_key(left.label))]
    yield True, pairs(orders.items, routings.items)
    yield True, [(left, right) for left, right in every if left.field == right.field == GRADE]
    yield True, pairs(orders.names, routings.items)
    first = routings.header.headings[0]
    yield True, [(left, right) for left, right in alike if right is first]
    if is_sure:
        yield True, pairs(orders.header.headings, [first, *routings.items])
