"""Finds the rows that sum up other rows, by their figures and their look, in any language.

Small numbers add up by chance, so a row must also look unlike its neighbours: the less so, the larger its figures.
"""

import math
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from flowbatch.files.reader.numbers import amounts_in, tidy

_TOTAL = re.compile(
    r"(grand |sub|zwischen|gesamt)?(totals?|sum|summe|gesamt|ergebnis"
    r"|totale|totaal|somme|suma|razem|average|итого|合计|合計)\b.{0,20}"
)
_UNLIKELY, _VERY_UNLIKELY = 200, 5_000  # the product of a row's figures: about one in so many rows matches by chance
_LEVELS = 40  # of earlier groups at which a block may start
_ROUNDING = 0.0051  # of a figure shown to two decimals


def shape_of(name: str) -> str:
    """As in "a-9" for "WO-7100"."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))


class Line:
    """A row, with its name and the figures in the columns that every order has."""

    def __init__(self, number: int, cells: Sequence[str], name: str | None, figures: Sequence[str]) -> None:
        self.number, self.cells, self.name = number, cells, name  # None where the table has no names
        self.readings = [amounts_in(text) for text in figures]  # each may be read in two ways, or in none
        self.shape = shape_of(name or "")

    @cached_property
    def filled(self) -> frozenset[int]:
        return frozenset(index for index, cell in enumerate(self.cells) if cell)

    @property
    def complete(self) -> bool:
        return all(self.readings)

    @property
    def labelled(self) -> bool:
        first = next(cell for cell in self.cells if cell)
        return not first.strip("* ") or bool(_TOTAL.fullmatch(tidy(first)))


class _Sums(NamedTuple):
    rows: int
    figures: tuple[float, ...]


def summing_rows(lines: Iterable[Line], breaks: set[int], comma: bool) -> set[int]:
    """The numbers of the rows that sum up or average those before them. A block may start after one of `breaks`."""
    found, kept, starts, sums = set[int](), list[Line](), list[_Sums](), _Sums(0, ())
    for line in lines:
        if not starts:
            starts.append(sums := _Sums(0, (0.0,) * len(line.readings)))
        suspect = bool(kept) and _stands_out(line, kept[-1])
        blocks = [*starts[: -_LEVELS - 1 : -1], starts[0]] if suspect else []
        if any(_sums_up(line, kept, start, sums) for start in blocks if start.rows < sums.rows):
            found.add(line.number)
        elif line.number not in breaks:
            kept.append(line)
            figures = ((ways[-1 if comma else 0] if ways else 0) for ways in line.readings)
            sums = _Sums(len(kept), tuple(map(sum, zip(sums.figures, figures, strict=True))))
            continue
        if starts[-1].rows < sums.rows:
            starts.append(sums)
    return found


def _stands_out(line: Line, before: Line) -> bool:
    return line.shape != before.shape or "9" not in line.shape or not line.filled >= before.filled


def _sums_up(line: Line, kept: list[Line], start: _Sums, end: _Sums) -> bool:
    count, sums, product = end.rows - start.rows, 0, 1.0
    for ways, first, last in zip(line.readings, start.figures, end.figures, strict=True):
        total = last - first
        if any(abs(figure - total) <= (_ROUNDING * count if figure % 1 else 1e-6) for figure in ways):
            sums, product = sums + 1, product * max(1, total)
        elif ways and not any(_rounds_to(total / count, figure) for figure in ways):
            return False
    if not any(line.readings):
        return False
    near = kept[max(start.rows, end.rows - _LEVELS) :]
    nameless = line.name == "" and all(other.name for other in near)
    renamed = all(line.shape != other.shape for other in near)
    emptier = not line.filled >= frozenset.intersection(*(other.filled for other in near))
    if line.labelled and (count > 1 or line.name is None or not near[-1].labelled):
        return True
    if count == 1:  # two orders may well be alike, but a subtotal lacks something and names its group
        label = next(cell for cell in line.cells if cell)
        names_it = any(cell != label and cell in label for cell in near[0].cells if len(cell) > 1)
        return emptier and renamed and (names_it or nameless)
    if nameless or (renamed and emptier and (sums or not line.complete or _has_fraction(line))):
        return sums > 0 or (len(near) > 1 and not _alike(line, near))
    if sums < len(line.readings):
        return False
    return product >= _UNLIKELY if renamed or emptier else product >= _VERY_UNLIKELY and line.name is not None


def _rounds_to(mean: float, figure: float) -> bool:
    return any(math.isclose(round(mean + 1e-9, digits), figure) for digits in (1, 2, 3)) or math.isclose(mean, figure)


def _has_fraction(line: Line) -> bool:
    return any(ways and ways[0] % 1 for ways in line.readings)


def _alike(line: Line, others: list[Line]) -> bool:
    """Identical orders are each other's average."""
    return all(line.readings == other.readings for other in others)
