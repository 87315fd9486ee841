"""The program that runs python-calamine in a process of its own, with a cap on its memory.

calamine lays out every blank or repeated cell, so a tiny file can ask for gigabytes, and it aborts the whole process if
it cannot have them. This file imports nothing of flowbatch, so that it starts at once.

The workbook comes on standard input, and the answer goes to standard output as JSON. Without arguments, the answer says
of each sheet whether it is hidden. With a sheet's position and the most cells allowed, it holds that sheet.
"""

import io
import json
import sys
from datetime import date, time, timedelta

import python_calamine as calamine

MOST_MB = 400


def _answer(book: calamine.CalamineWorkbook, arguments: list[str]) -> dict[str, object]:
    """Return the list of sheets, or one sheet's last filled cell and, unless it is too large, its cells."""
    if not arguments:
        sheets = [
            (sheet.name, position, sheet.visible != calamine.SheetVisibleEnum.Visible)
            for position, sheet in enumerate(book.sheets_metadata)
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        return {"sheets": sheets}
    position, most_cells = map(int, arguments)
    try:
        sheet = book.get_sheet_by_index(position, load_merged_cells=True)
        merges = sheet.merged_cell_ranges
    except calamine.MergedCellsNotSupported:  # in .ods
        sheet = book.get_sheet_by_index(position, load_merged_cells=False)
        merges = []
    last_row, last_column = sheet.end or (0, 0)
    cells = (last_row + 1) * (last_column + 1)
    rows = sheet.to_python(skip_empty_area=False, preserve_errors=True) if cells <= most_cells else []
    return {"end": (last_row, last_column), "cells": cells, "rows": rows, "merges": merges}


def _for_json(value: date | time | timedelta | calamine.CellError) -> object:
    """Spell an error as its text, a time as {"seconds": number}, and a date as {"date": ISO text}."""
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        return {"seconds": value.total_seconds()}
    return {"date": value.isoformat()} if isinstance(value, date) else value.value


def _main() -> None:
    if sys.platform == "linux":
        import resource  # which Windows lacks

        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MB * 2**20, MOST_MB * 2**20))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would put the upload on the disk
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sys.stdout.write(json.dumps(_answer(book, sys.argv[1:]), default=_for_json))


if __name__ == "__main__":
    _main()
