"""Finds the columns that give each row's unit of time, such as SAP's "Unit" beside a duration."""

import re
from collections.abc import Sequence

from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.values.numbers import UNITS, any_amount, tidy
from flowbatch.files.reader.values.units import seconds_of

_WORD_FOR_UNIT = re.compile(r"uom|units?|meas(ure)?|\w*einheit|unite|unita|unidad|um|me")
_WORD_FOR_TIME = re.compile("time|zeit|temp")
_FILLERS = {"of", "code", "time", "de", "di"}
_NOT_ONLY_TIME = {"m", "d"}  # metres, and any code
_PLAIN_NUMBER = re.compile(r"[\d.,' ]+")


def find_unit_columns(
    headings: Sequence[Heading], columns: Sequence[Sequence[str]], timed: Sequence[int]
) -> dict[int, int]:
    """Return the position of the column of units for each of the `timed` positions that has one.

    A column of units serves the times that its header names; or else those directly to its left; or else all of them.
    """
    words = [heading.parsed.words.split() for heading in headings]
    found: dict[int, int] = {}
    for position, cells in enumerate(columns):
        titled = any(map(_WORD_FOR_UNIT.fullmatch, words[position]))
        if position in timed or not _holds_units_of_time(cells, titled):
            continue
        own_words = {word for word in words[position] if not _WORD_FOR_UNIT.fullmatch(word)} - _FILLERS
        named = [other for other in timed if own_words.intersection(words[other])]
        if named:
            found |= dict.fromkeys(named, position)
            continue
        leftmost = position
        while leftmost - 1 in timed:
            leftmost -= 1
        served: Sequence[int] = range(leftmost, position)
        # Beside other figures it is their unit, unless its header speaks of time.
        follows_figures = position > 0 and any_amount(columns[position - 1][0]) is not None
        if not served and titled and (_WORD_FOR_TIME.search(headings[position].parsed.words) or not follows_figures):
            served = timed
        for other in served:
            found.setdefault(other, position)
    return found


def _holds_units_of_time(cells: Sequence[str], titled: bool) -> bool:
    """Return whether all filled cells are units of time: in any language only if the column is `titled` as units."""
    if not cells or cells[0][:1].isdigit():
        return False
    # The first cell spares looking through a column of names, and loading the other languages' words.
    first = bare_unit(cells[0])
    if not titled and first and first not in UNITS:
        return False
    units = set(map(bare_unit, set(cells))) - {""}
    if not units or units & _NOT_ONLY_TIME:
        return False
    return all(map(seconds_of, units)) if titled else units <= UNITS.keys() - {"s"}


def bare_unit(cell: str) -> str:
    """Return a cell that holds a unit in lower case, without the point of an abbreviation."""
    return tidy(cell).removesuffix(".")


def with_unit(cell: str, unit: str) -> str:
    """Add the unit to a cell that is a plain number, and return any other cell as it is."""
    return f"{cell} {unit}".strip() if _PLAIN_NUMBER.fullmatch(cell) else cell
