"""Joins a sheet of orders with one of routings, into a table with a row for each order and each of its routing's."""

import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from flowbatch.core.cached import cached
from flowbatch.core.clock import counted
from flowbatch.core.interface.schema import MACHINE, STEP, TIME, UNIT_TIME, Schema, header_key
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.core.text import quoted_names
from flowbatch.files.inputs import Join, Options, Table
from flowbatch.files.reader.formats.canvas import MOST_ROWS, too_many_rows
from flowbatch.files.reader.grid import NumberedRow
from flowbatch.files.reader.headers.header_rows import is_rule
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.meanings.columns import ITEM, QUANTITY, STATUS, VERSION, is_work_time
from flowbatch.files.reader.meanings.statuses import status_in
from flowbatch.files.reader.records import structure_of
from flowbatch.files.reader.remarks import rows_named
from flowbatch.files.reader.rows.profiles import is_total
from flowbatch.files.reader.rows.selection import SKIPPED


def key_of(text: str) -> str:
    """Return a cell as it is compared between sheets, where one may have lost its leading zeros."""
    return (text.lstrip("0") or text) if text.isdecimal() else unicodedata.normalize("NFKC", text).casefold()


class Sheet:
    """A `Sheet` holds a table with its headers as typed, and says whether it has a model's times."""

    def __init__(self, schema: Schema, table: Table) -> None:
        structure = structure_of(schema, table, Options())
        self.schema = schema
        self.table = table
        self.name = table.sheet or "the orders"
        self.header = structure.typed_header
        self.rows = structure.typed_rows
        fields = [schema[heading.field] for heading in structure.header.headings if heading.field]
        lacks_times = any(schema[name].meaning == "time" for name in structure.header.missing)
        lacks_machines = schema.has_routes and not structure.borrowed and self.header.index_of(MACHINE) is None
        has_some = any(is_work_time(field) or field.place for field in fields)
        self.has_times = has_some and not lacks_times and not lacks_machines
        names = schema.fields[0].name
        self.version = next((heading for heading in self.header.headings if heading.parsed.is_headed(VERSION)), None)
        self.items = [
            heading for heading in self.header.headings if heading.parsed.is_headed(ITEM) or heading.field == ITEM.name
        ]
        self.names = [
            heading
            for heading in self.header.headings
            if heading not in self.items and (heading.parsed.field == names or names in heading.parsed.hinted)
        ]

    @cached
    def body(self) -> list[NumberedRow]:
        """The rows below the headers that hold anything, each after its number, and at least as wide as the headers."""
        width = len(self.header.headings)
        headers = self.rows[self.header.row]
        below = enumerate(self.rows[self.header.end :], self.header.end + 1)
        return [
            (number, (*row, *[""] * (width - len(row)))) for number, row in below if not is_rule(row) and row != headers
        ]

    @cached
    def by_number(self) -> dict[int, tuple[str, ...]]:
        """The rows of the `body`, by their numbers."""
        return dict(self.body)

    def keys(self, heading: Heading) -> set[str]:
        """Return a column's filled cells, as they are compared between sheets."""
        return {key_of(row[heading.index]) for _, row in self.body} - {""}

    def slipped_rows(self) -> Iterator[Fault]:
        """Yield a fault for each row with more cells than headers, as after a decimal comma without quotes."""
        width = len(self.header.headings)
        fix = f'This row has more cells than the {width} headers. If a number has a decimal comma, write "62,5".'
        return (Fault(fix, number, table=self.table.sheet) for number, row in self.body if any(row[width:]))


class Link(NamedTuple):
    """A `Link` holds the orders' column and the routings' by which the two are joined."""

    left: Heading
    right: Heading
    by_item: bool  # and not by the order's name


def joined(orders: Sheet, routings: Sheet, link: Link) -> Table:
    """Return the joined table, or refuse each order that needs work and has no routing."""
    width = len(orders.header.headings)
    added = [heading for heading in routings.header.headings if heading != link.right]
    added = [heading for heading in added if not _repeats_the_orders(heading, orders, link)]
    by_key = _by_key(routings, link.right, added)
    loosely = {key_of(key): steps for key, steps in by_key.items()}
    rows = [_labels(orders, added, link)]
    origins = [(orders.header.row + 1, routings.header.row + 1)]
    ended = []
    faults = [*orders.slipped_rows(), *routings.slipped_rows()]
    for number, row in orders.body:
        key = row[link.left.index]
        steps = (by_key.get(key) or loosely.get(key_of(key), [])) if key else []
        if link.by_item and routings.version:
            steps = _of_the_orders_version(orders, row, routings, steps)
            versions = sorted(set(_versions(routings, steps).values()) - {""})
            if len(versions) > 1 and not _has_ended(orders, row):
                fix = (
                    f'"{routings.name}" has the versions {quoted_names(versions)} of this. Keep one, or give the '
                    f'orders a column "{routings.version.label}" too.'
                )
                faults.append(Fault(fix, number, link.left.label, key, orders.table.sheet))
        if not steps and _has_ended(orders, row):
            ended.append(number)
        elif not steps and _is_no_order(row, key, orders):
            steps = [(routings.header.row + 1, ("",) * len(added))]
        elif not steps:
            fix = f'There is no routing for this in "{routings.name}". Add its rows there, or take the order out.'
            faults.append(Fault(fix, number, link.left.label, key, orders.table.sheet))
        rows += [row[:width] + step for _, step in steps]
        origins += [(number, origin) for origin, _ in steps]
        if len(rows) > MOST_ROWS:
            raise too_many_rows()
    if faults:
        raise Refusal(*faults)

    hidden_orders = set(orders.table.hidden)
    hidden_steps = set(routings.table.hidden)
    hidden = [at for at, (own, theirs) in enumerate(origins, 1) if own in hidden_orders or theirs in hidden_steps]
    hidden_columns = [column for column in orders.table.hidden_columns if column < width]
    hidden_columns += [at for at, heading in enumerate(added, width) if heading.index in routings.table.hidden_columns]
    names = orders.name, routings.name
    join = Join(names=names, rows=tuple(origins), first_added=width, by_item=link.by_item, key=link.left.label)
    return orders.table.but(
        rows=tuple(rows),
        separator=orders.table.separator if orders.table.separator == routings.table.separator else None,
        hidden=tuple(hidden),
        hidden_columns=tuple(hidden_columns),
        may_hide_columns=orders.table.may_hide_columns or routings.table.may_hide_columns,
        join=join,
        numbers=(*orders.table.numbers, *routings.table.numbers),
        notices=(*orders.table.notices, *_notices(orders, routings, link, ended)),
    )


def _by_key(routings: Sheet, key_column: Heading, added: list[Heading]) -> dict[str, list[NumberedRow]]:
    """Return each routing's rows, with only the `added` columns. Often only the first names its item."""
    by_key: dict[str, list[NumberedRow]] = {}
    key = ""
    for number, row in routings.body:
        key = row[key_column.index] or key
        cells = tuple(row[heading.index] for heading in added)
        if any(cells):
            by_key.setdefault(key, []).append((number, cells))
    return by_key


def _versions(routings: Sheet, steps: list[NumberedRow]) -> dict[int, str]:
    """Return the version that each of a routing's rows belongs to, but for closed ones. A blank is the one above."""
    versions = {}
    version = ""
    for number, _ in steps:
        row = routings.by_number[number]
        version = row[routings.version.index] or version if routings.version else ""
        if not _has_ended(routings, row):
            versions[number] = version
    return versions


def _of_the_orders_version(
    orders: Sheet, row: tuple[str, ...], routings: Sheet, steps: list[NumberedRow]
) -> list[NumberedRow]:
    """Return the steps of the version that an order's row names, or all if it names none of theirs."""
    wanted = key_of(row[orders.version.index]) if orders.version else ""
    versions = _versions(routings, steps)
    return [step for step in steps if wanted and key_of(versions.get(step[0], "")) == wanted] or steps


def _repeats_the_orders(heading: Heading, orders: Sheet, link: Link) -> bool:
    """Return whether a column of the routings only says again what the orders say, such as their item."""
    is_taken = any(header_key(heading.label) == header_key(own.label) for own in orders.header.headings)
    field = heading.field if heading.field in orders.schema else ""
    is_about_orders = heading.parsed.is_headed(ITEM) or field == orders.schema.fields[0].name
    return is_taken and (is_about_orders or (not link.by_item and heading.parsed.is_headed(QUANTITY)))


def _labels(orders: Sheet, added: list[Heading], link: Link) -> tuple[str, ...]:
    """Return the joined headers. Where both sheets have a column of one kind, one is reworded to say whose it is."""
    schema = orders.schema
    of_steps = {heading.field for heading in added if heading.field and not schema[heading.field].of_order}
    if of_steps & {TIME, UNIT_TIME}:
        of_steps |= {TIME, UNIT_TIME}
    labels = []
    for heading in orders.header.headings:
        gives_way = schema.has_routes and (heading.field in of_steps or of_steps.intersection(heading.parsed.ranks))
        if gives_way and heading.field == STEP and link.by_item:
            labels.append("Current step")
        elif gives_way and heading.parsed.field == MACHINE and link.by_item:
            labels.append("Current machine")
        else:
            labels.append(f"Order's {heading.label}" if gives_way and heading not in orders.names else heading.label)
    taken = set(map(header_key, labels))
    for heading in added:
        label = heading.label
        if link.by_item and heading.parsed.is_headed(QUANTITY):
            label = "Lot size" if "lotsize" not in taken else f"Routing's {label}"  # which its times may be for
        elif header_key(label) in taken:
            label = f"Operation {label}"
        labels.append(label)
    return tuple(labels)


def _has_ended(orders: Sheet, row: tuple[str, ...]) -> bool:
    """Return whether a row's status says that it is done or cancelled, so that it needs no routing."""
    statuses = (row[heading.index] for heading in orders.header.headings if heading.parsed.is_headed(STATUS))
    return any(status_in(status) in ("done", "cancelled") for status in statuses)


def _is_no_order(row: tuple[str, ...], key: str, orders: Sheet) -> bool:
    """Return whether a row without a routing is a total or a note, which a later step leaves out."""
    is_alone = len(set(row) - {""}) == 1 and len(orders.header.headings) > 2
    is_nameless = bool(orders.names) and not key and not any(row[heading.index] for heading in orders.names)
    return is_alone or is_nameless or is_total(next(filter(None, row)))


def _notices(orders: Sheet, routings: Sheet, link: Link, ended: list[int]) -> Iterator[str]:
    yield f'The orders are joined with their routings by "{link.left.label}".'
    yield from (f"{routings.name}: {notice}" for notice in routings.table.notices if notice not in orders.table.notices)
    if ended:
        yield f"{SKIPPED}{counted(len(ended), 'order')} as done or cancelled, without a routing: {rows_named(ended)}."
    listed = orders.keys(link.left)
    names = dict.fromkeys(row[link.right.index] for _, row in routings.body)
    strays = [name for name in names if key_of(name) not in listed and not is_total(name)]
    if strays and not link.by_item:
        yield f'These are in "{routings.name}", but not among the orders, and are not planned: {quoted_names(strays)}.'
