"""Tells shifts and holidays in other systems' forms by their content, on a sheet whose name does not say so."""

import re
from datetime import datetime

from flowbatch.core.clock import Clock
from flowbatch.core.interface.schema import Schema
from flowbatch.core.refusal import Refusal
from flowbatch.files.inputs import Options, Table
from flowbatch.files.reader.calendar.sheet import is_date
from flowbatch.files.reader.calendar.shift_table import read_shifts
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.remarks import Remarks
from flowbatch.files.reader.values import languages

_ROWS_SEARCHED = 6  # for a title or a header
_WEEKDAYS = 5
_OF_SHIFTS = re.compile(
    r"\b(shifts?|schicht\w*|arbeitszeit\w*|breaks?|pause|(week)?days?|(wochen)?tage?|turno|equipe|ploeg)\b"
)
_OF_HOLIDAYS = re.compile(r"(\w+ )?(holidays?|feiertage?|jours? feries?|festivita|festivos?|feestdag(en)?)( \w+)?")
_LONG_AGO = Clock(start=datetime(1990, 1, 1))  # so that no dated row is over


def looks_like_shifts(schema: Schema, table: Table) -> bool:
    """Return whether a table speaks of shifts, breaks or weekdays at its top, and can be read as working hours."""
    top = [[words_of(cell) for cell in row if cell] for row in table.rows[:_ROWS_SEARCHED]]
    has_weekdays = any(sum(any(map(languages.is_weekday, cell.split())) for cell in row) >= _WEEKDAYS for row in top)
    if not has_weekdays and not any(_OF_SHIFTS.search(cell) for row in top for cell in row):
        return False
    try:
        return bool(read_shifts(Context(schema, table, _LONG_AGO, Options(), Remarks()), ()).rows)
    except Refusal as refusal:
        return not refusal.faults  # its questions are put when it is read


def looks_like_holidays(table: Table) -> bool:
    """Return whether a table lists dates under a title or a header that calls them holidays."""
    top = table.rows[:_ROWS_SEARCHED]
    first_dated = next((index for index, row in enumerate(top) if any(map(is_date, row))), 0)
    return any(_OF_HOLIDAYS.fullmatch(words_of(cell)) for row in top[:first_dated] for cell in row)
