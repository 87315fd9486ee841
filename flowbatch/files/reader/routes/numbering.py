"""Numbers the steps of each route, whether a table gives them numbers, names or only an order of rows."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from flowbatch.core.interface.schema import PARENT, PARENT_STEP, STEP
from flowbatch.core.refusal import Fault
from flowbatch.core.text import quoted_names
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading

_NUMBER = re.compile(r"(?:[^\W\d]{1,12}\W?)?0*(\d{1,9})(?:[.,]0+)?")  # as in 0010, Op 10 or 10.0
_WITH_EXPONENT = re.compile(r"\d(\.\d{1,15})?[eE]\+0?\d", re.ASCII)
_MOST_DIGITS = 9
_BY_TENS = 5  # the lowest first number, and the shortest stride, of steps that are not counted one by one


@dataclass
class Route:
    """A `Route` holds one order's rows, by their indexes in the grid."""

    name: str
    rows: list[int]
    steps: dict[int, list[int]] = field(default_factory=dict)  # each step's alternatives by its number, in turn
    numbers: dict[str, int] = field(default_factory=dict)  # of the steps that go by names, in lower case

    def number_of(self, text: str) -> int | None:
        """Return the number of the step that a cell names or numbers, or None if the route has no such step."""
        number = self.numbers.get(text.casefold(), number_in(text))
        return number if number in self.steps else None


def number_in(text: str) -> int | None:
    """Return the number in a cell such as "0010" or "Op 10", or None if it is a name."""
    if _WITH_EXPONENT.fullmatch(text):
        return round(float(text))
    found = _NUMBER.fullmatch(text)
    return int(found[1]) if found else None


def number_steps(context: Context, grid: Grid, routes: list[Route], may_skip_numbers: bool) -> None:
    """Fill in each route's steps, and write their numbers into the grid. Steps with names keep those beside them.

    `may_skip_numbers` says that the table leaves repeated cells blank, so that a blank step is the one above.
    """
    column = grid.column_for(STEP)
    if column is None:
        column = Column(Heading(-1, STEP, STEP, STEP), [""] * len(grid.rows))
        grid.columns.append(column)
    typed = list(column.texts)
    numbers = {text: number_in(text) for text in set(typed)}
    _refuse_stray_words(context, grid, column, numbers)
    for route in routes:
        cells = [typed[index] for index in route.rows]
        if any(cells) and not all(cells) and not (may_skip_numbers and cells[0]):
            fix = "The route has a gap: this step has no number. Number it, like the order's other steps."
            context.remarks.refuse([Fault(fix, grid.rows[route.rows[cells.index("")]], column.heading.label)])
        by_numbers = any(cells) and all(numbers[cell] is not None for cell in cells if cell)
        rows = list(zip(route.rows, cells, strict=True))
        if not by_numbers and all(cell[:1].isdecimal() for cell in cells):
            rows.sort(key=lambda row: _in_natural_order(row[1]))
        number = 0
        above = ""
        for index, cell in rows:
            if by_numbers:
                number = (numbers[cell] or 0) if cell else number
            elif not above or cell not in ("", above):
                number += 1
                route.numbers.setdefault(cell.casefold(), number)
            above = cell or above
            route.steps.setdefault(number, []).append(index)
            column.texts[index] = str(number)
        route.steps = dict(sorted(route.steps.items()))
    if any(text and number is None for text, number in numbers.items()):
        grid.columns.append(Column(Heading(-1, f"{column.heading.label} name"), typed))
    _ask_about_gaps(context, grid, column, routes)


def _refuse_stray_words(context: Context, grid: Grid, column: Column, numbers: dict[str, int | None]) -> None:
    """Refuse a cell such as "n/a" among steps that are mostly numbers, since it has no place in its route."""
    words = {text for text, number in numbers.items() if text and number is None and not text[0].isdecimal()}
    strays = [(row, text) for row, text in zip(grid.rows, column.texts, strict=True) if text in words]
    if 2 * len(strays) < sum(map(bool, column.texts)):
        fix = "This is not a step's number. Type one such as 10."
        context.remarks.refuse(Fault(fix, row, column.heading.label, text) for row, text in strays)


def _in_natural_order(step: str) -> list[str]:
    """Return a key that puts "9" before "10", and that before "10A" and "10.2"."""
    return [part.zfill(_MOST_DIGITS) if part.isdecimal() else part for part in re.split(r"(\d+)", step)]


def _ask_about_gaps(context: Context, grid: Grid, column: Column, routes: list[Route]) -> None:
    """Ask about a route that skips a number, where steps are counted one by one. Those that go by tens often skip."""
    pairs = [(route, before, after) for route in routes for before, after in pairwise(route.steps)]
    gaps = [(route, before, after) for route, before, after in pairs if after > before + 1]
    has_short_strides = len(gaps) < len(pairs) or all(after - before < _BY_TENS for _, before, after in gaps)
    is_counted = all(min(route.steps) < _BY_TENS for route in routes) and has_short_strides
    if gaps and is_counted:
        route, before, after = gaps[0]
        text = (
            f"Row {grid.rows[route.steps[after][0]]}, column {column.heading.label}: The route of "
            f"{quoted_names([route.name])} has a gap, from step {before} to step {after}. "
            "If a step is missing, add its row."
        )
        context.doubt(column.heading, text, {"as-typed": "no step is missing"}, "", firm=True)


def number_parent_steps(grid: Grid, routes: list[Route]) -> None:
    """Write each parent's step as its number, however the file gives it."""
    parents = grid.column_for(PARENT)
    steps = grid.column_for(PARENT_STEP)
    if parents is None or steps is None:
        return
    by_name = {route.name: route for route in routes}
    for index, (parent, step) in enumerate(zip(parents.texts, steps.texts, strict=True)):
        number = by_name[parent].number_of(step) if step and parent in by_name else None
        steps.texts[index] = step if number is None else str(number)
