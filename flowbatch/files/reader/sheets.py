"""Chooses which of a file's sheets to read."""

from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Table
from flowbatch.files.reader.formats import Source
from flowbatch.files.reader.headings import familiarity

_MOST_SHEETS_TRIED = 8
_SURE = 3  # known headers


def choose_table(source: Source, sheet: str | None) -> Table:
    """The sheet that is named, or else the first with known headers."""
    if source.names == ("",):
        return source.table("")
    if sheet:
        return source.table(sheet)
    tried: list[tuple[int, Table]] = []
    refusals: list[Refusal] = []
    for name in source.names[:_MOST_SHEETS_TRIED]:
        try:
            table = source.table(name)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        known = familiarity(table.rows) if any(map(any, table.rows)) else -1
        if not tried or known > tried[0][0]:
            tried = [(known, table)]
        if known >= _SURE:
            break
    if refusals and (not tried or tried[0][0] < _SURE):
        raise refusals[0]
    table = tried[0][1]
    if len(source.names) == 1:
        return table
    notice = f'The sheet "{table.sheet}" was read; the workbook has {len(source.names)}.'
    return table.but(notices=(*table.notices, notice))
