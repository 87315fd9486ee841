"""Chooses which of a file's sheets to read."""

from collections.abc import Collection

from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats import Source, open_source
from flowbatch.files.reader.headers.guesses import fields_hinted
from flowbatch.files.reader.headers.headings import ROWS_SEARCHED, familiarity, fields_in

MOST_SHEETS_TRIED = 8
_SURE = 3  # known headers


def choose_sheet(source: Source, sheet: str | None, wanted: Schema | None = None) -> Table:
    """The sheet that is named, or else the first with the `wanted` headers, or with any that we know."""
    if source.names == ("",):
        return source.table("")
    if sheet:
        return source.table(sheet)
    best = None
    known = -1
    refusals = []
    for name in source.names[:MOST_SHEETS_TRIED]:
        try:
            table = source.table(name)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        if (score := _known_headers(table, wanted)) > known or best is None:
            best = table
            known = score
        if known >= _SURE:
            break
    if best is None or (refusals and known < _SURE):
        raise refusals[0]
    return best if len(source.names) == 1 else best.but(notices=(*best.notices, sheets_notice(best, ())))


def sheets_notice(table: Table, also_read: Collection[str | None]) -> str:
    others = [f'"{name}"' for name in table.sheets if name != table.sheet and name not in also_read]
    rest = f", and not {', '.join(others[:MOST_SHEETS_TRIED])}" if others else ""
    return f'The sheet "{table.sheet}" was read{rest}.'


def _known_headers(table: Table, wanted: Schema | None) -> int:
    if not any(map(any, table.rows)):
        return -1
    if wanted is None:
        return familiarity(table.rows)
    return max(len(fields_in(wanted, row) | fields_hinted(wanted, row)) for row in table.rows[:ROWS_SEARCHED])


def read_workbook(data: bytes, sheet: str | None) -> Table:
    return choose_sheet(open_source(data), sheet)
