"""Describes a row by what tells an order from a total or a note: its name's shape, its figures and its filled cells."""

import re
from collections.abc import Sequence

from flowbatch.core.cached import cached
from flowbatch.files.reader.values.numbers import amounts_in, tidy

DIGITS = "9"  # stands for a run of digits in a name's shape
_TOTAL = re.compile(
    r"(.{0,30} )?(grand |sub|zwischen|gesamt)?(totals?|sum|summe|gesamt|ergebnis|totale|totaal|somme|suma|razem|average"
    r"|итого|合计|合計)\b.{0,20}"
)


def shape_of(name: str) -> str:
    """Return a name with "a" for each run of letters and "9" for each run of digits, as in "a-9" for "WO-7100"."""
    return re.sub(r"\d+", DIGITS, re.sub(r"[^\W\d]+", "a", name))


def is_total(label: str) -> bool:
    """Return whether a label is a word for a total or an average, or only asterisks, with which reports mark totals."""
    return not label.strip("* ") or bool(_TOTAL.fullmatch(tidy(label)))


class RowProfile:
    """A `RowProfile` holds a row that is not blank, with its name and its figures in the required columns."""

    def __init__(
        self, number: int, cells: Sequence[str], name: str | None, figures: Sequence[str], times: Sequence[str]
    ) -> None:
        self.number = number
        self.cells = cells
        self.name = name  # None where the table has no names
        self.figures = figures
        self.times = times  # its cells in the columns of work times that are not required
        self.readings = [amounts_in(text) for text in figures]  # each figure may be read in two ways, in one or in none
        self.shape = shape_of(name or "")

    @cached
    def filled(self) -> frozenset[int]:
        """The indexes of the cells that hold anything."""
        return frozenset(index for index, cell in enumerate(self.cells) if cell)

    @property
    def complete(self) -> bool:
        """Whether every required column holds a figure."""
        return all(self.readings)

    @property
    def numbered(self) -> bool:
        """Whether the name has a digit in it."""
        return DIGITS in self.shape

    @property
    def label(self) -> str:
        """The first cell that holds anything."""
        return next(cell for cell in self.cells if cell)

    @property
    def labelled_total(self) -> bool:
        """Whether the label says that this row is a total."""
        return is_total(self.label)
