"""Columns that give each row's unit of time, such as SAP's "Unit" beside a duration."""

import re
from collections.abc import Sequence

from flowbatch.files.reader.headers.headings import words_of
from flowbatch.files.reader.values.numbers import UNITS, any_amount, tidy
from flowbatch.files.reader.values.units import seconds_of

_TITLE = re.compile(r"uom|units?|meas(ure)?|\w*einheit|unite|unita|unidad|um|me")
_FILLER = {"of", "code", "time", "de", "di"}
_NOT_ONLY_TIME = {"m", "d"}  # metres, and any code
_PLAIN = re.compile(r"[\d.,' ]+")


def units_for(labels: Sequence[str], columns: Sequence[Sequence[str]], timed: Sequence[int]) -> dict[int, int]:
    """For each of the `timed` columns that has one, its column of units."""
    found: dict[int, int] = {}
    for at, cells in enumerate(columns):
        if at in timed or not cells or cells[0][:1].isdigit():
            continue
        words = words_of(labels[at]).split()
        titled = any(map(_TITLE.fullmatch, words))
        if not (titled or _may_be_unit(cells[0])) or not (units := set(map(_bare, set(cells))) - {""}):
            continue
        if units & _NOT_ONLY_TIME or not (all(map(seconds_of, units)) if titled else units <= UNITS.keys() - {"s"}):
            continue
        own_words = {word for word in words if not _TITLE.fullmatch(word)} - _FILLER
        named = [other for other in timed if own_words & set(words_of(labels[other]).split())]
        left = at
        while left - 1 in timed:
            left -= 1
        # Beside other figures it is their unit, unless its header speaks of time.
        free = re.search("time|zeit|temp", " ".join(words)) or at == 0 or any_amount(columns[at - 1][0]) is None
        served = named or range(left, at) or (timed if titled and free else ())
        found |= {other: at for other in served if named or other not in found}
    return found


def _bare(cell: str) -> str:
    return tidy(cell).removesuffix(".")


def _may_be_unit(cell: str) -> bool:
    """A quick test, which spares looking through a column of names, and loading the other languages' words."""
    return not _bare(cell) or _bare(cell) in UNITS


def with_unit(cell: str, unit: str) -> str:
    return f"{cell} {unit}".strip() if _PLAIN.fullmatch(cell) else cell
