"""Keeps the tonnes of a book whose quantities were converted to heats, in a column that is carried along."""

import re
from collections.abc import Iterable
from fractions import Fraction

from flowbatch.files.reader.grid import Column, Grid

AS_ORDERED = " as ordered"  # ends that column's label
_CELL = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,3})?) t")


def tonnes_cell(tonnes: Fraction) -> str:
    """Write a mass to the kilogram, in the one notation that `tonnes_in` reads."""
    return f"{max(float(tonnes), 0.001):.3f}".rstrip("0").rstrip(".") + " t"


def tonnes_in(cell: str) -> float | None:
    """Return the tonnes in a cell of that column, or None if its row was given in heats."""
    found = _CELL.fullmatch(cell)
    return float(found[1]) if found else None


def tonnes_among(extras: Iterable[tuple[str, str]]) -> float | None:
    """Return the tonnes in an item's own columns, if there are any."""
    return next(filter(None, (tonnes_in(cell) for label, cell in extras if label.endswith(AS_ORDERED))), None)


def tonnes_column(grid: Grid) -> Column | None:
    """Return the column of tonnes, if the book has one and its heat size is known."""
    carried = (column for column in grid.columns if not column.heading.field and grid.heat_size)
    labelled = (column for column in carried if column.heading.label.endswith(AS_ORDERED))
    return next((column for column in labelled if any(map(tonnes_in, column.texts))), None)
