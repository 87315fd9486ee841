"""Opens all that a planner's files hold for a model: its orders, and perhaps routings, side tables and settings."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Refusal
from flowbatch.files.combining.sheets import CUSTOMER_ORDERS, HEATS, casts_in
from flowbatch.files.exported import AT_A_MACHINE, OPERATIONS, SEQUENCE, SETTINGS, SUMMARY, Exported, read_exported
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.migration import workbook_orders
from flowbatch.files.reader.formats import Source, open_source
from flowbatch.files.reader.formats.source import as_one_workbook
from flowbatch.files.reader.layouts.grade_times import could_help, read_grade_times
from flowbatch.files.reader.layouts.routings import find_routings, with_routings
from flowbatch.files.reader.records import header_of
from flowbatch.files.reader.routes.work_centres import implied_tables
from flowbatch.files.reader.sheets import MOST_SHEETS_TRIED, choose_sheet, sheets_notice
from flowbatch.files.reader.side_sheets import sheet_by_content, sheet_by_name
from flowbatch.registry import DECLARED

NamedFile = tuple[str, bytes]  # a file's name and its content


class Opened(NamedTuple):
    """An `Opened` holds a file's tables, as yet unread: the orders, and the side tables by name."""

    orders: Table
    tables: dict[str, Table]
    exported: Exported | None = None  # if it is a workbook of ours
    grade_times: Table | None = None


def open_file(
    model: ModelName,
    data: bytes,
    encoding: str | None = None,
    sheet: str | None = None,
    only_orders: bool = False,
    routings: NamedFile | None = None,
) -> Opened:
    """Open a file for this model, and find its sheet of orders and, unless `only_orders`, its other useful sheets.

    `encoding` overrides the guess for a text file, and `sheet` names the sheet of orders. `routings` is a second file,
    with the steps or the times of each item.
    """
    schema = DECLARED[model].schema
    given = None
    if routings:
        name, content = routings
        given = choose_sheet(open_source(content, encoding), None, schema).but(sheet=name)
    return _opened(model, open_source(data, encoding), sheet, only_orders, given)


def open_files(
    model: ModelName, files: Sequence[NamedFile], encoding: str | None = None, sheet: str | None = None
) -> Opened:
    """Open one or more files as the sheets of one workbook, such as orders, routings and shifts in any order."""
    sources = [(name, open_source(data, encoding)) for name, data in files]
    if len(sources) == 1:
        return _opened(model, sources[0][1], sheet, False, None)
    opened = _opened(model, as_one_workbook(sources), sheet, False, None)
    notices = opened.orders.notices
    for name, _ in files:
        notices = tuple(notice.replace(f'he sheet "{name}"', f'he file "{name}"') for notice in notices)
    return opened._replace(orders=opened.orders.but(notices=notices))


def _opened(model: ModelName, source: Source, sheet: str | None, only_orders: bool, routings: Table | None) -> Opened:
    declared = DECLARED[model]
    is_ours = {SUMMARY, SEQUENCE, SETTINGS} <= set(source.names) and sheet in (None, SEQUENCE, CUSTOMER_ORDERS)
    is_combined = is_ours and CUSTOMER_ORDERS in source.names and not only_orders
    sheet_of_ours = CUSTOMER_ORDERS if is_combined else SEQUENCE
    orders = choose_sheet(source, sheet_of_ours if is_ours else sheet, declared.schema)
    others = [] if only_orders else [name for name in source.names if name != (orders.sheet or "")]
    if is_ours:
        others = [name for name in others if not name.startswith(AT_A_MACHINE)]
    tables = _side_tables(declared.tables, source, others, by_content=not is_ours)
    others = [name for name in others if all(name != table.sheet for table in tables.values())]
    if is_ours and not only_orders and not routings:
        exported = read_exported(model, source.table(SUMMARY), source.table(SETTINGS))
        if declared.routed and OPERATIONS in source.names:
            exported = exported._replace(operations=source.table(OPERATIONS))
        if is_combined:
            orders = orders.but(heat_size=exported.heat_size)
            casts = {"casts": casts_in(source.table(HEATS))} if HEATS in source.names else {}
            exported = exported._replace(settings=exported.settings | casts)
        orders = workbook_orders(model, orders, exported.clock, exported.settings)
        return Opened(orders, exported.tables | tables, exported)

    used = {f"{side.title.lower()} table": tables[side.name] for side in declared.tables if side.name in tables}
    orders = orders.but(notices=tuple(text for text in orders.notices if text != sheets_notice(orders, ())))
    times = _grade_times(declared.schema, orders, source, others) if others and not routings else None
    if routings:
        orders = with_routings(declared.schema, orders, routings)
    elif times:
        used["table by grade"] = times
    elif others:
        joined = find_routings(declared.schema, orders, _readable(source, others))
        if joined:
            orders, used["table of routings"] = joined
    if len(source.names) > 1:
        orders = _with_sheet_notices(orders, used, was_chosen=bool(sheet))
    return Opened(orders, implied_tables(declared, orders) | tables, None, times)


def _side_tables(
    sides: Sequence[AnySideTable], source: Source, names: Sequence[str], by_content: bool
) -> dict[str, Table]:
    """Return the side tables among these sheets. Those that are named for one are given out first."""
    tables: dict[str, Table] = {}
    left = list(names)
    for find in (sheet_by_name, sheet_by_content) if by_content else (sheet_by_name,):
        for side in sides:
            table = None if side.name in tables else find(side, source, left)
            if table:
                tables[side.name] = table
                left.remove(table.sheet or "")
    return tables


def _with_sheet_notices(orders: Table, used: dict[str, Table], was_chosen: bool) -> Table:
    """Return the orders with notices that say which sheets were `used`. One that `was_chosen` needs none."""
    notices = list(orders.notices)
    if not was_chosen:
        notices.append(sheets_notice(orders, [table.sheet for table in used.values()]))
    notices += [f'The {name} is from the sheet "{table.sheet}".' for name, table in used.items()]
    return orders.but(notices=tuple(notices))


def _readable(source: Source, names: Sequence[str]) -> Iterator[Table]:
    """Yield the first few of these sheets, but for those that cannot be opened."""
    for name in names[:MOST_SHEETS_TRIED]:
        with suppress(Refusal):
            yield source.table(name)


def open_side_table(side: AnySideTable, data: bytes, encoding: str | None = None) -> Table:
    """Open a file that was given for one side table, and return its likeliest sheet."""
    source = open_source(data, encoding)
    found = None
    if len(source.names) > 1:
        found = sheet_by_name(side, source, source.names) or sheet_by_content(side, source, source.names)
    return found or choose_sheet(source, None, side.schema)


def _grade_times(schema: Schema, orders: Table, source: Source, names: Sequence[str]) -> Table | None:
    """Return the first of these sheets that gives, by grade, all the times that the orders lack."""
    try:
        header = header_of(schema, orders, Options())
    except Refusal:
        return None
    if not could_help(schema, header):
        return None
    for table in _readable(source, names):
        with suppress(Refusal):
            if set(header.missing) <= {heading.field for heading in read_grade_times(schema, table).headings}:
                return table
    return None
