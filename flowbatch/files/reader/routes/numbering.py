"""Says which order and which step each row of a table of routes belongs to, and fills in what is given only once."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter

from flowbatch.core.interface.schema import BETWEEN_MACHINES, MACHINE, ONLY_MACHINE, PARENT, PARENT_STEP, STEP
from flowbatch.core.refusal import Fault, Question
from flowbatch.core.text import quoted_names
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.layouts.long_form import Rows
from flowbatch.files.reader.meanings.columns import ABOUT_THE_WORK, ITEM, ORDER_LINE, STATUS

_NUMBER = re.compile(r"(?:[^\W\d]{1,12}\W?)?0*(\d{1,9})(?:[.,]0+)?")  # as in 0010, Op 10 or 10.0
_NO_MACHINE = ("", "n a", "none", "tbd", "any")
_ALTERNATIVE = re.compile(
    r"(alt|alternat\w+|backup|ausweich) ?(machines?|resources?|work ?cent(er|re)s?|maschine|arbeitsplatz)( \d)?"
)
_MOST_DIGITS = 9
_BY_TENS = 5  # the lowest first number of steps that are not counted one by one
_REPEATS = {"number": "separate orders: number them"}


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
    found = _NUMBER.fullmatch(text)
    return int(found[1]) if found else None


def with_alike_rows_joined(header: Header, rows: Rows) -> Rows:
    """Give the first of each run of rows that differ only in the machine all of its machines, and blank the others.

    A large shop lists many alike machines for each step, and all later work is then done once for them.
    """
    step = header.index_of(STEP)
    machine = header.index_of(MACHINE)
    if step is None or machine is None:
        return rows
    joined = rows[: header.end]
    for (before, after), alike in groupby(rows[header.end :], itemgetter(slice(machine), slice(machine + 1, None))):
        run = list(alike)
        if len(run) > 1 and min(map(len, run)) > max(machine, step) and run[0][step]:
            machines = dict.fromkeys(map(itemgetter(machine), run))
            if len(machines) == len(run) and "" not in machines:
                run = [(*before, BETWEEN_MACHINES.join(machines), *after), *[()] * (len(run) - 1)]
        joined += run
    return joined


def lay_out_routes(context: Context, grid: Grid) -> list[Route]:
    """Return the grid's routes. Each row gets its order's name and cells, and its step's number."""
    names = grid.column_for("order")
    assert names, "every layout needs the orders' names"
    machines = grid.column_for(MACHINE)
    if machines is None:
        machines = Column(
            Heading(len(grid.header.headings), MACHINE, MACHINE, MACHINE), [ONLY_MACHINE] * len(grid.rows)
        )
        grid.columns.append(machines)
        context.remarks.notice("No machine is named, so any can take any order. Without a machine list there is one.")
    is_grouped = not all(names.texts)
    _take_in_head_rows(context, grid, names)
    for index in range(1, len(grid.rows)):
        names.texts[index] = names.texts[index] or names.texts[index - 1]
    by_name: dict[str, list[int]] = {}
    for index, name in enumerate(names.texts):
        by_name.setdefault(name, []).append(index)
    routes = _split_into_lines(context, grid, [Route(name, rows) for name, rows in by_name.items()])
    for route in routes:
        for index in route.rows:
            names.texts[index] = route.name
    for column in grid.columns:
        is_the_orders = column.heading.field and not _is_of_a_step(context, column)
        if is_the_orders or (_speaks_of_orders(context, grid, column, is_grouped) and _is_given_once(column, routes)):
            _fill_in(column, routes)
    _number_steps(context, grid, routes, may_skip_numbers=is_grouped)
    _fill_in_machines(grid, machines)
    _number_parent_steps(grid, routes)
    return routes


def _is_of_a_step(context: Context, column: Column) -> bool:
    return bool(column.heading.field) and not context.schema[column.heading.field].of_order


def _take_in_head_rows(context: Context, grid: Grid, names: Column) -> None:
    """Pass the cells of each row that only heads an order's operations on to all of those, and drop that row."""
    of_steps = [column for column in grid.columns if _is_of_a_step(context, column)]
    heads = set()
    for head, name in enumerate(names.texts[:-1]):
        if name and names.texts[head + 1] in ("", name) and not any(column.texts[head] for column in of_steps):
            heads.add(grid.rows[head])
            index = head + 1
            while index < len(grid.rows) and names.texts[index] in ("", name):
                for column in grid.columns:
                    column.texts[index] = column.texts[index] or column.texts[head]
                index += 1
    if heads:
        grid.drop_rows(heads)


def _split_into_lines(context: Context, grid: Grid, routes: list[Route]) -> list[Route]:
    """Make an order of each item or line of an order, where each has a route of its own."""
    join = context.table.join
    origins = [str(join.rows[number - 1][0]) for number in grid.rows] if join and join.by_item else None
    steps = grid.column_for(STEP)
    items = [column for column in grid.columns if column.heading.field == ITEM.name]
    lines = [
        column for column in grid.columns if not column.heading.field and column.heading.parsed.is_headed(ORDER_LINE)
    ]
    split = []
    used: dict[str, None] = {}
    for route in routes:
        parts = _grouped(route.rows, origins) if origins else {}
        column = None
        if len(parts) != 1:
            column = next((each for each in items + lines if _tells_apart(each, route, steps, parts)), None)
        if column:
            used[column.heading.label] = None
            split += [
                Route(f"{route.name} {line}".strip(), rows) for line, rows in _grouped(route.rows, column.texts).items()
            ]
        elif len(parts) > 1:
            _ask_about_repeats(context, route, list(parts))
            split += [
                Route(f"{route.name} ({n})" if n > 1 else route.name, rows) for n, rows in enumerate(parts.values(), 1)
            ]
        else:
            split.append(route)
    context.remarks.notice(*(f'Each "{label}" of an order is planned as an order of its own.' for label in used))
    return split


def _grouped(rows: list[int], texts: list[str]) -> dict[str, list[int]]:
    """Group rows by their cells in one column, where a blank is the one above."""
    groups: dict[str, list[int]] = {}
    text = ""
    for index in rows:
        text = texts[index] or text
        groups.setdefault(text, []).append(index)
    return groups


def _tells_apart(column: Column, route: Route, steps: Column | None, parts: dict[str, list[int]]) -> bool:
    """Return whether a column divides an order's rows into lines, which must be its `parts` if those are known."""
    groups = list(_grouped(route.rows, column.texts).values())
    if len(groups) == 1 or parts:
        return groups == list(parts.values())
    is_item = bool(column.heading.field)
    if steps is None:
        return is_item or len(groups) < len(route.rows)  # a line for each row only numbers the steps
    in_groups = Counter(step for rows in groups for step in {steps.texts[index] for index in rows} if step)
    return max(in_groups.values(), default=0) > 1 and (is_item or len(groups) < len(route.rows))


def _ask_about_repeats(context: Context, route: Route, rows: list[str]) -> None:
    if context.options.repeats != "number":
        text = f'The order "{route.name}" is in the rows {" and ".join(rows[:2])}. Delete one if it is a copy.'
        context.remarks.ask(Question(text, "repeats", _REPEATS))


def _speaks_of_orders(context: Context, grid: Grid, column: Column, is_grouped: bool) -> bool:
    """Return whether a column's cell holds for the whole order, if only the order's first row has one.

    A figure such as the pieces done may as well be the first operation's, unless it stands among the order's columns
    in a table that `is_grouped`: one that names each order only once.
    """
    heading = column.heading
    if heading.field:
        return heading.field == "transfer"
    first_of_a_step = min(each.heading.index for each in grid.columns if _is_of_a_step(context, each))
    return is_grouped and heading.index < first_of_a_step and not heading.parsed.is_headed(STATUS)


def _is_given_once(column: Column, routes: list[Route]) -> bool:
    return not any(column.texts[index] for route in routes for index in route.rows[1:])


def _fill_in(column: Column, routes: list[Route]) -> None:
    """Give each blank cell the order's cell above it, or else its first, since a row may be done and left out."""
    texts = column.texts
    if all(texts):
        return
    for route in routes:
        given = next((texts[index] for index in route.rows if texts[index]), "")
        for index in route.rows:
            given = texts[index] or given
            texts[index] = given


def fill_in_carried(grid: Grid, routes: list[Route]) -> None:
    """Copy the planner's own cells, such as a customer, that only each order's first row has to its other rows."""
    for column in grid.columns:
        is_about_the_work = any(map(column.heading.parsed.is_headed, ABOUT_THE_WORK))
        if not column.heading.field and not is_about_the_work and _is_given_once(column, routes):
            _fill_in(column, routes)


def _number_steps(context: Context, grid: Grid, routes: list[Route], may_skip_numbers: bool) -> None:
    """Fill in each route's steps, and write their numbers into the grid. Steps with names keep those beside them.

    `may_skip_numbers` says that the table leaves repeated cells blank, so that a blank step is the one above.
    """
    column = grid.column_for(STEP)
    if column is None:
        column = Column(Heading(-1, STEP, STEP, STEP), [""] * len(grid.rows))
        grid.columns.append(column)
    typed = list(column.texts)
    numbers = {text: number_in(text) for text in set(typed)}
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


def _in_natural_order(step: str) -> list[str]:
    """Return a key that puts "9" before "10", and that before "10A" and "10.2"."""
    return [part.zfill(_MOST_DIGITS) if part.isdecimal() else part for part in re.split(r"(\d+)", step)]


def _ask_about_gaps(context: Context, grid: Grid, column: Column, routes: list[Route]) -> None:
    """Ask about a route that skips a number, where steps are counted one by one. Those that go by tens often skip."""
    pairs = [(route, before, after) for route in routes for before, after in pairwise(route.steps)]
    gaps = [(route, before, after) for route, before, after in pairs if after > before + 1]
    is_counted = all(min(route.steps) < _BY_TENS for route in routes) and len(gaps) < len(pairs)
    if gaps and is_counted:
        route, before, after = gaps[0]
        text = (
            f"Row {grid.rows[route.steps[after][0]]}, column {column.heading.label}: The route of "
            f"{quoted_names([route.name])} has a gap, from step {before} to step {after}. "
            "If a step is missing, add its row."
        )
        context.doubt(column.heading, text, {"as-typed": "no step is missing"}, "", firm=True)


def _fill_in_machines(grid: Grid, machines: Column) -> None:
    """Give each row that names no machine its work centre, where the table has that too, and add its alternatives."""
    machines.replace_texts({text: "" for text in set(machines.texts) if words_of(text) in _NO_MACHINE})
    spare = [column for column in grid.columns if not column.heading.field]
    for column in spare:
        if MACHINE in column.heading.parsed.ranks:
            machines.texts = [own or centre for own, centre in zip(machines.texts, column.texts, strict=True)]
    for column in spare:
        if _ALTERNATIVE.fullmatch(column.heading.parsed.words):
            others = ["" if words_of(text) in _NO_MACHINE else text for text in column.texts]
            machines.texts = [
                BETWEEN_MACHINES.join(filter(None, pair)) for pair in zip(machines.texts, others, strict=True)
            ]


def _number_parent_steps(grid: Grid, routes: list[Route]) -> None:
    """Write each parent's step as its number, however the file gives it."""
    parents = grid.column_for(PARENT)
    steps = grid.column_for(PARENT_STEP)
    if parents is None or steps is None:
        return
    by_name = {route.name: route for route in routes}
    for index, (parent, step) in enumerate(zip(parents.texts, steps.texts, strict=True)):
        number = by_name[parent].number_of(step) if step and parent in by_name else None
        steps.texts[index] = step if number is None else str(number)
