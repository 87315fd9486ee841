"""Opens all that one file holds for a model: its orders, and in a workbook perhaps side tables and settings."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flowbatch.core.interface.columns import NAMES
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import Schema, header_key
from flowbatch.core.refusal import Refusal
from flowbatch.files.exported import AT_A_MACHINE, OPERATIONS, SEQUENCE, SETTINGS, SUMMARY, Exported, read_exported
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.migration import workbook_orders
from flowbatch.files.reader.formats import Source, open_source
from flowbatch.files.reader.layouts.grade_times import could_help, read_grade_times
from flowbatch.files.reader.layouts.routings import join_routings
from flowbatch.files.reader.records import header_of
from flowbatch.files.reader.sheets import MOST_SHEETS_TRIED, choose_sheet, sheets_notice
from flowbatch.files.reader.side_tables import is_matrix
from flowbatch.registry import DECLARED

_MOST_OTHER_COLUMNS = 3  # such as a reason


class Opened(NamedTuple):
    """An `Opened` holds a file's tables, as yet unread: the orders, and the side tables by name."""

    orders: Table
    tables: dict[str, Table]
    exported: Exported | None = None  # if it is a workbook of ours
    grade_times: Table | None = None


def open_file(
    model: ModelName, data: bytes, encoding: str | None = None, sheet: str | None = None, only_orders: bool = False
) -> Opened:
    """Open a file for this model, and find its sheet of orders and, unless `only_orders`, its other useful sheets.

    `encoding` overrides the guess for a text file, and `sheet` names the sheet of orders.
    """
    source = open_source(data, encoding)
    declared = DECLARED[model]
    is_ours = {SUMMARY, SEQUENCE, SETTINGS} <= set(source.names) and sheet in (None, SEQUENCE)
    orders = choose_sheet(source, SEQUENCE if is_ours else sheet, declared.schema)
    if only_orders or len(source.names) < 2:
        return Opened(orders, {})
    others = [name for name in source.names if name != orders.sheet]
    if is_ours:
        others = [name for name in others if not name.startswith(AT_A_MACHINE)]
    tables = {}
    for side in declared.tables:
        table = _sheet_by_name(side, source, others)
        if table is None and not is_ours:
            table = _sheet_by_headers(side, source, others)
        if table:
            tables[side.name] = table
            others.remove(table.sheet or "")
    if not is_ours:
        times = _grade_times(declared.schema, orders, source, others)
        used = {f"{name} table": table for name, table in tables.items()}
        chosen = orders
        if times:
            used["table by grade"] = times
        else:
            joined = _with_routings(declared.schema, orders, source, others)
            if joined:
                orders, used["table of times"] = joined
        orders = orders.but(notices=tuple(text for text in orders.notices if text != sheets_notice(chosen, ())))
        return Opened(_with_sheet_notices(orders, used, was_chosen=bool(sheet)), tables, None, times)
    exported = read_exported(model, source.table(SUMMARY), source.table(SETTINGS))
    if declared.routed and OPERATIONS in source.names:
        exported = exported._replace(operations=source.table(OPERATIONS))
    orders = workbook_orders(model, orders, exported.clock, exported.settings)
    return Opened(orders, exported.tables | tables, exported)


def _with_sheet_notices(orders: Table, used: dict[str, Table], was_chosen: bool) -> Table:
    """Return the orders with notices that say which sheets were `used`. One that `was_chosen` needs none."""
    notices = list(orders.notices)
    if not was_chosen:
        notices.append(sheets_notice(orders, [table.sheet for table in used.values()]))
    notices += [f'The {name} is from the sheet "{table.sheet}".' for name, table in used.items()]
    return orders.but(notices=tuple(notices))


def _with_routings(schema: Schema, chosen: Table, source: Source, names: Sequence[str]) -> tuple[Table, Table] | None:
    """Return the orders joined with the times that one of these sheets gives by item, and that sheet, if any does."""

    def sheets() -> Iterator[Table]:
        for name in names[:MOST_SHEETS_TRIED]:
            with suppress(Refusal):
                yield source.table(name)

    return None if schema.layouts else join_routings(schema, chosen, sheets())


def open_side_table(side: AnySideTable, data: bytes, encoding: str | None = None) -> Table:
    """Open a file that was given for one side table, and return its likeliest sheet."""
    source = open_source(data, encoding)
    found = None
    if len(source.names) > 1:
        found = _sheet_by_name(side, source, source.names) or _sheet_by_headers(side, source, source.names)
    return found or choose_sheet(source, None, side.schema)


def _sheet_by_name(side: AnySideTable, source: Source, names: Sequence[str]) -> Table | None:
    """Return the first of these sheets that is named for the side table and is not empty."""
    words = (side.name.removesuffix("s"), *side.sheets)
    for name in names:
        if any(word in header_key(name) for word in words):
            table = source.table(name)
            if any(map(any, table.rows)):
                return table
    return None


def _sheet_by_headers(side: AnySideTable, source: Source, names: Sequence[str]) -> Table | None:
    """Return the first of these sheets that has the side table's columns, or is a matrix where that will do."""
    for name in names[:MOST_SHEETS_TRIED]:
        with suppress(Refusal):  # an empty or overlarge sheet is none of ours
            table = source.table(name)
            if _has_columns_of(side.schema, table) or (side.square and is_matrix(table)):
                return table
    return None


def _has_columns_of(schema: Schema, table: Table) -> bool:
    """Return whether a table has all of a side table's columns, and only a few others."""
    header = header_of(schema, table, Options())
    partners = {heading.partner for heading in header.headings}
    others = [heading for heading in header.headings if not heading.field and heading.index not in partners]
    complete = not header.faults and all(header.index_of(field.name) is not None for field in schema.fields)
    # A sheet that names orders is a schedule, not a list of stops.
    names_orders = any(re.fullmatch(NAMES[0], heading.parsed.words) for heading in others)
    return complete and len(others) <= _MOST_OTHER_COLUMNS and not names_orders


def _grade_times(schema: Schema, orders: Table, source: Source, names: Sequence[str]) -> Table | None:
    """Return the first of these sheets that gives, by grade, all the times that the orders lack."""
    try:
        header = header_of(schema, orders, Options())
    except Refusal:
        return None
    if not could_help(schema, header):
        return None
    for name in names[:MOST_SHEETS_TRIED]:
        with suppress(Refusal):
            table = source.table(name)
            if set(header.missing) <= {heading.field for heading in read_grade_times(schema, table).headings}:
                return table
    return None
