"""Chooses which of a file's sheets to read. This is part of opening a file, before any table is read."""

from collections.abc import Collection, Sequence

from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats import Source
from flowbatch.files.reader.headers.headings import ROWS_SEARCHED, most_known_headers, parse_row

MOST_SHEETS_TRIED = 8
_SURE = 3  # known headers, with which a sheet is taken without a look at the rest
_EMPTY = -1  # the score of a sheet without cells


def choose_sheet(source: Source, sheet: str | None, wanted: Schema | None = None) -> Table:
    """Return the sheet that is named, or else the first with the `wanted` headers, or with any that we know.

    If no sheet has enough of them, the one with the most is taken, unless another could not be opened.
    """
    if source.names == ("",):
        return source.table("")
    if sheet:
        return source.table(sheet)
    best = None
    best_score = _EMPTY
    refusals = []
    for name in source.names[:MOST_SHEETS_TRIED]:
        try:
            table = source.table(name)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        score = _known_headers(table, wanted)
        if best is None or score > best_score:
            best = table
            best_score = score
        if best_score >= _SURE:
            break
    if best is None or (refusals and best_score < _SURE):
        raise refusals[0]
    if len(source.names) == 1:
        return best
    return best.but(notices=(*best.notices, sheets_notice(best, ())))


def sheets_notice(table: Table, also_read: Collection[str | None]) -> str:
    """Return a notice that names the table's sheet, and the workbook's other sheets except those `also_read`."""
    others = [f'"{name}"' for name in table.sheets if name != table.sheet and name not in also_read]
    rest = f", and not {', '.join(others[:MOST_SHEETS_TRIED])}" if others else ""
    return f'The sheet "{table.sheet}" was read{rest}.'


def _known_headers(table: Table, wanted: Schema | None) -> int:
    """Return the most fields that one of a sheet's first rows names."""
    if not any(map(any, table.rows)):
        return _EMPTY
    if wanted is None:
        return most_known_headers(table.rows)
    return max(_fields_named(wanted, row) for row in table.rows[:ROWS_SEARCHED])


def _fields_named(schema: Schema, row: Sequence[str]) -> int:
    headers = parse_row(schema, row).values()
    return len({name for header in headers for name in (header.field, *header.hinted) if name})
