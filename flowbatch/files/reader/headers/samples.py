"""Judges a column by a sample of its cells, none of which is blank."""

import re
from collections.abc import Callable

from flowbatch.core.interface.schema import Field
from flowbatch.files.reader.values.dates import moment
from flowbatch.files.reader.values.numbers import tidy
from flowbatch.files.reader.values.units import rank_of

_MOST = 0.6  # the share of the cells that must fit, since totals and footers are still among them


def mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    """Return whether there are cells, and most of them pass the test."""
    return _is_most(sum(map(test, cells)), cells)


def _is_most(count: int, cells: list[str]) -> bool:
    return bool(cells) and count >= _MOST * len(cells)


def fits(field: Field, cells: list[str]) -> bool:
    """Return whether most cells look like the field's values: distinct names, any text, dates or figures."""
    if field.meaning == "name":
        return _is_most(len(set(cells)), cells)
    if field.is_text:
        return bool(cells)
    if field.is_moment:
        return mostly(lambda cell: bool(re.search(r"\d", cell)), cells)
    if field.meaning == "weight":
        return mostly(lambda cell: cell[0].isdigit() or rank_of(cell) is not None, cells)
    if field.by_mass:  # a credited order is negative, and is refused by its row
        return mostly(lambda cell: cell.removeprefix("-")[:1].isdigit(), cells)
    return mostly(lambda cell: cell[0].isdigit(), cells)


def is_date(cell: str) -> bool:
    """Return whether a cell is a date, with either the day or the month first."""
    return any(moment(tidy(cell), order) for order in ("dmy", "mdy"))
