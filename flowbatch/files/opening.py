"""All that one uploaded file holds for a model: its orders, and in a workbook perhaps side tables and settings."""

import re
from contextlib import suppress
from typing import NamedTuple

from flowbatch.core.interface.columns import NAMES
from flowbatch.core.interface.declaration import AnySideTable
from flowbatch.core.interface.schema import Schema, key
from flowbatch.core.refusal import Refusal
from flowbatch.files.exported import AT_A_MACHINE, OPERATIONS, SEQUENCE, SETTINGS, SUMMARY, Exported, read_exported
from flowbatch.files.inputs import ModelName, Options, Table
from flowbatch.files.reader.formats import Source, open_source
from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.layouts.grade_times import could_help, times_in
from flowbatch.files.reader.records import header_of
from flowbatch.files.reader.sheets import MOST_SHEETS_TRIED, choose_sheet, sheets_notice
from flowbatch.files.reader.side_tables import is_matrix
from flowbatch.registry import DECLARED

_MOST_OTHER_COLUMNS = 3  # such as a reason


class Opened(NamedTuple):
    orders: Table
    tables: dict[str, Table]
    exported: Exported | None = None  # if it is a workbook of ours
    grade_times: Table | None = None


def open_file(
    model: ModelName, data: bytes, encoding: str | None = None, sheet: str | None = None, only_orders: bool = False
) -> Opened:
    source = open_source(data, encoding)
    declared = DECLARED[model]
    ours = {SUMMARY, SEQUENCE, SETTINGS} <= set(source.names) and sheet in (None, SEQUENCE)
    orders = choose_sheet(source, SEQUENCE if ours else sheet, declared.schema)
    if only_orders or len(source.names) < 2:
        return Opened(orders, {})
    others = [name for name in source.names if name != orders.sheet and not (ours and name.startswith(AT_A_MACHINE))]
    tables = {}
    for side in declared.tables:
        if table := _sheet_for(side, source, others, ours):
            tables[side.name] = table
            others.remove(table.sheet or "")
    if not ours:
        times = _grade_times(declared.schema, orders, source, others)
        used = {f"{name} table": table for name, table in tables.items()} | ({"table by grade": times} if times else {})
        notices = [notice for notice in orders.notices if notice != sheets_notice(orders, ())]
        if not sheet:
            notices.append(sheets_notice(orders, [table.sheet for table in used.values()]))
        notices += [f'The {name} is from the sheet "{table.sheet}".' for name, table in used.items()]
        return Opened(orders.but(notices=tuple(notices)), tables, None, times)
    exported = read_exported(model, source.table(SUMMARY), source.table(SETTINGS))
    if declared.routed and OPERATIONS in source.names:
        exported = exported._replace(operations=source.table(OPERATIONS))
    return Opened(orders, exported.tables | tables, exported)


def open_side_table(side: AnySideTable, data: bytes, encoding: str | None = None) -> Table:
    source = open_source(data, encoding)
    found = _sheet_for(side, source, list(source.names), False) if len(source.names) > 1 else None
    return found or choose_sheet(source, None, side.schema)


def _sheet_for(side: AnySideTable, source: Source, names: list[str], by_name_only: bool) -> Table | None:
    words = (side.name.removesuffix("s"), *side.sheets)
    for name in (name for name in names if any(word in key(name) for word in words)):
        if any(map(any, (table := source.table(name)).rows)):
            return table
    for name in () if by_name_only else names[:MOST_SHEETS_TRIED]:
        with suppress(Refusal):  # an empty or overlarge sheet is none of ours
            header = header_of(side.schema, table := source.table(name), Options())
            partners = {heading.partner for heading in header.headings}
            spare = [heading for heading in header.headings if not heading.field and heading.index not in partners]
            complete = not header.faults and all(
                any(h.field == f.name for h in header.headings) for f in side.schema.fields
            )
            # A sheet that names orders is a schedule, not a list of stops.
            of_orders = any(re.fullmatch(NAMES[0], words_of(heading.label)) for heading in spare)
            if (complete and len(spare) <= _MOST_OTHER_COLUMNS and not of_orders) or (side.square and is_matrix(table)):
                return table
    return None


def _grade_times(schema: Schema, orders: Table, source: Source, names: list[str]) -> Table | None:
    with suppress(Refusal):
        header = header_of(schema, orders, Options())
        for name in names[:MOST_SHEETS_TRIED] if could_help(schema, header) else ():
            with suppress(Refusal):
                if set(header.missing) <= {heading.field for heading in times_in(schema, source.table(name))[0]}:
                    return source.table(name)
    return None
