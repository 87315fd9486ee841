"""Says which order each row of a table of routes belongs to, and fills in what is given only once."""

import re
from collections import Counter
from itertools import groupby
from operator import itemgetter

from flowbatch.core.interface.schema import BETWEEN_MACHINES, MACHINE, ONLY_MACHINE, STEP
from flowbatch.core.refusal import Question
from flowbatch.files.reader.context import Context
from flowbatch.files.reader.grid import Column, Grid
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.matching import Header
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.layouts.long_form import Rows
from flowbatch.files.reader.meanings.columns import ABOUT_THE_WORK, ITEM, ORDER_LINE, STATUS
from flowbatch.files.reader.routes.numbering import Route, number_parent_steps, number_steps

_NO_MACHINE = ("", "n a", "none", "tbd", "any")
_ALTERNATIVE = re.compile(
    r"(alt|alternat\w+|backup|ausweich) ?(machines?|resources?|work ?cent(er|re)s?|maschine|arbeitsplatz)( \d)?"
)
_REPEATS = {"number": "separate orders: number them"}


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
    number_steps(context, grid, routes, may_skip_numbers=is_grouped)
    _fill_in_machines(grid, machines)
    number_parent_steps(grid, routes)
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
