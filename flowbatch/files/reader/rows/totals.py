"""Finds the rows that sum up other rows, by their figures and their look, in any language.

Small numbers add up by chance, so a row must also look unlike its neighbours: the less so, the larger its figures.
"""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flowbatch.core.cached import cached
from flowbatch.files.reader.values.numbers import amounts_in, tidy

_TOTAL = re.compile(
    r"(.{0,30} )?(grand |sub|zwischen|gesamt)?(totals?|sum|summe|gesamt|ergebnis|totale|totaal|somme|suma|razem|average"
    r"|итого|合计|合計)\b.{0,20}"
)
_UNLIKELY, _VERY_UNLIKELY = 200, 5_000  # the product of a row's figures: about one in so many rows matches by chance
_NO, _MAYBE, _SURE = range(3)
_FEW, _OUTWEIGHS = 3, 2  # orders to compare a row with, and how many times their sum is no order's figure
_LEVELS = 40  # of earlier groups at which a block may start
_ROUNDING = 0.0051  # of a figure shown to two decimals


def shape_of(name: str) -> str:
    """As in "a-9" for "WO-7100"."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))


def is_total(label: str) -> bool:
    return not label.strip("* ") or bool(_TOTAL.fullmatch(tidy(label)))


class Line:
    """A row, with its name and the figures in the columns that every order has."""

    def __init__(self, number: int, cells: Sequence[str], name: str | None, figures: Sequence[str]) -> None:
        self.number, self.cells, self.name = number, cells, name  # None where the table has no names
        self.figures = figures
        self.readings = [amounts_in(text) for text in figures]  # each may be read in two ways, or in none
        self.shape = shape_of(name or "")

    @cached
    def filled(self) -> frozenset[int]:
        return frozenset(index for index, cell in enumerate(self.cells) if cell)

    @property
    def complete(self) -> bool:
        return all(self.readings)

    @property
    def labelled(self) -> bool:
        return is_total(next(cell for cell in self.cells if cell))


class _Sums(NamedTuple):
    rows: int
    figures: tuple[float, ...]


def summing_rows(lines: Iterable[Line], breaks: set[int], comma: bool, shapes: set[str]) -> dict[int, bool]:
    """The rows that sum up or average those before them, by number, and whether each is sure.

    A block may start after one of `breaks`. `shapes` are those of the labels that are known to be totals'.
    """
    found = dict[int, bool]()
    kept = list[Line]()
    starts = list[_Sums]()
    sums = _Sums(0, ())
    for line in lines:
        if not starts:
            starts.append(sums := _Sums(0, (0.0,) * len(line.readings)))
        suspect = bool(kept) and _stands_out(line, kept[-1])
        blocks = [*starts[: -_LEVELS - 1 : -1], starts[0]] if suspect else []
        verdict = max(
            (_sums_up(line, kept, start, sums, shapes) for start in blocks if start.rows < sums.rows), default=0
        )
        if verdict:
            found[line.number] = verdict == _SURE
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


def _sums_up(line: Line, kept: list[Line], start: _Sums, end: _Sums, shapes: set[str]) -> int:
    count = end.rows - start.rows
    sums = 0
    product = 1.0
    for ways, first, last in zip(line.readings, start.figures, end.figures, strict=True):
        total = last - first
        if any(abs(figure - total) <= (_ROUNDING * count if figure % 1 else 1e-6) for figure in ways):
            sums = sums + 1
            product = product * max(1, total)
        elif ways and not any(_rounds_to(total / count, figure) for figure in ways):
            return _NO
    if not any(line.readings):
        return _NO
    near = kept[max(start.rows, end.rows - _LEVELS) :]
    nameless = line.name == "" and all(other.name for other in near)
    renamed = all(line.shape != other.shape for other in near)
    emptier = not line.filled >= frozenset.intersection(*(other.filled for other in near))
    if (line.labelled and (count > 1 or line.name is None or not near[-1].labelled)) or (
        renamed and line.shape in shapes
    ):
        return _SURE
    if count == 1:  # two orders may well be alike, but a subtotal lacks something and names its group
        label = next(cell for cell in line.cells if cell)
        names_it = any(cell != label and cell in label for cell in near[0].cells if len(cell) > 1)
        return _SURE if emptier and renamed and (names_it or nameless) else _NO
    if nameless or (renamed and emptier and (sums or not line.complete or _has_fraction(line))):
        return _SURE if sums or not _alike(line, near) else _NO
    if sums < len(line.readings) or line.name is None:
        return _NO
    if product < (_UNLIKELY if renamed or emptier else _VERY_UNLIKELY):
        return _NO
    return _SURE if count > 2 else _MAYBE


def summary_like(line: Line, orders: Sequence[Line]) -> bool:
    """For a row at either end that is named unlike the others: it outweighs them all, or holds their extremes."""
    if len(orders) < _FEW or not line.complete or ("9" in line.shape and line.shape == orders[0].shape):
        return False
    if any(order.shape != orders[0].shape for order in orders) or "9" not in orders[0].shape:
        return False
    columns = [[order.readings[at][0] for order in orders if order.readings[at]] for at in range(len(line.readings))]
    pairs = [(ways[0], column) for ways, column in zip(line.readings, columns, strict=True) if len(set(column)) > 1]
    outweighs = any(figure > sum(column) * _OUTWEIGHS or math.isclose(figure, sum(column)) for figure, column in pairs)
    extremes = len(pairs) > 1 and any(all(figure == pick(column) for figure, column in pairs) for pick in (min, max))
    return outweighs or (extremes and "9" not in line.shape)


def _rounds_to(mean: float, figure: float) -> bool:
    return any(math.isclose(round(mean + 1e-9, digits), figure) for digits in (1, 2, 3)) or math.isclose(mean, figure)


def _has_fraction(line: Line) -> bool:
    return any(ways and ways[0] % 1 for ways in line.readings)


def _alike(line: Line, others: list[Line]) -> bool:
    """Identical orders are each other's average."""
    return all(line.readings == other.readings for other in others)
