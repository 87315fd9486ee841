"""Finds the columns that are headed like a machine's time, but hold dates or the sum of the other times."""

import math

from flowbatch.core.interface.schema import COMPONENT
from flowbatch.files.reader.headers.headings import CellsOf, Heading
from flowbatch.files.reader.headers.samples import is_date
from flowbatch.files.reader.values.numbers import any_amount

_ROWS_TO_SUSPECT = 3  # fewer may well add up by chance
_ROWS_TO_BE_SURE = 5


def drop_false_machines(headings: list[Heading], free: set[int], cells_of: CellsOf) -> list[str]:
    """Stop taking such `free` columns for machines, and return notices. A sum in few rows only gets its notice."""
    notices = []
    machines = [heading for heading in headings if heading.field == COMPONENT and heading.index in free]
    for heading in machines:
        cells = cells_of(heading)
        if cells and all(map(is_date, cells)):
            reason = "holds dates"
        elif not _adds_up(heading, headings, cells_of):
            continue
        elif len(cells) < _ROWS_TO_BE_SURE:
            notices.append(f'"{heading.label}" is the sum of the other times. If it is no machine, map it to nothing.')
            continue
        else:
            reason = "is the sum of the other times"
        parsed = heading.parsed
        headings[heading.index] = Heading(
            heading.index, heading.label, stem=heading.label, parsed=parsed, stem_words=parsed.words
        )
        notices.append(f'"{heading.label}" {reason}, so it is not taken as a machine. If it is one, map it.')
    return notices


def _adds_up(heading: Heading, headings: list[Heading], cells_of: CellsOf) -> bool:
    """Return whether a column is the sum of the other machines' times, with or without the table's remaining times."""
    totals = cells_of(heading)
    if len(totals) < _ROWS_TO_SUSPECT or len(set(totals)) == 1:
        return False
    machines = [other for other in headings if other.field == COMPONENT and other is not heading]
    other_times = [other for other in headings if other.field.endswith("_time")]
    for parts in (machines, machines + other_times):
        if len(parts) > 1 and all(map(_is_sum, totals, *map(cells_of, parts))):
            return True
    return False


def _is_sum(total: str, *parts: str) -> bool:
    return math.isclose(any_amount(total) or 0, sum(any_amount(part) or 0 for part in parts))
