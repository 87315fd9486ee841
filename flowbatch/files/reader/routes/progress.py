"""Works out how far each route has got: which steps are done, which are under way, and how many pieces are through."""

import re
from collections import Counter
from fractions import Fraction

from flowbatch.core.clock import counted
from flowbatch.core.interface.schema import BETWEEN_MACHINES, DONE, MACHINE, PARENT, UNDER_WAY
from flowbatch.core.refusal import Fault
from flowbatch.core.text import quoted_names
from flowbatch.files.reader.grid import Column
from flowbatch.files.reader.headers.headings import Heading
from flowbatch.files.reader.headers.words import words_of
from flowbatch.files.reader.meanings.columns import (
    BEGUN_ON,
    CURRENT_MACHINE,
    CURRENT_STEP,
    ENDED_ON,
    ORDER_STATUS,
    REMAINING,
)
from flowbatch.files.reader.meanings.quantities import Quantities, read_quantities
from flowbatch.files.reader.meanings.shares import parts_of_one_piece
from flowbatch.files.reader.meanings.source import Figures, Source
from flowbatch.files.reader.meanings.statuses import (
    Status,
    is_running,
    real_dates,
    rows_not_to_plan,
    status_columns,
    status_in,
)
from flowbatch.files.reader.meanings.work_left import Work, note_left_out, reason_for
from flowbatch.files.reader.routes.numbering import Route
from flowbatch.files.reader.routes.parents import pass_on_parent_steps, release_components
from flowbatch.files.reader.rows.selection import SKIPPED
from flowbatch.files.reader.values.notation import written

_LEFT_THE_SHOP = re.compile(r"deliver|shipped|finished|liefer|livre|consegn|entreg|geleverd")
_ON_THE_MACHINE = ("running", "under way", "underway", "lauft")  # as an order's status, these speak of its current step
_NO_STEP = ("", "0", "none", "n a")
_OUT_OF_TURN = {  # by whether the step is planned
    False: "A step that is marked as open is taken as done, since the order has reached a later one: {}.",
    True: "A step that is marked as open is planned, though a later one is done: {}. If it is done too, mark it so.",
}


def source_of_routes(typed: Source, routes: list[Route]) -> Source:
    """Return the source with the cells that laying out the `routes` has filled in."""
    grid = typed.grid
    blanks = [""] * len(grid.rows)
    columns = {column.heading.index: column.texts for column in grid.columns}
    rows = list(typed.rows)
    filled = zip(*(columns.get(heading.index, blanks) for heading in typed.header.headings), strict=True)
    for number, cells in zip(grid.rows, filled, strict=True):
        rows[number - 1] = cells
    steps = [[[grid.rows[index] for index in step] for step in route.steps.values()] for route in routes]
    return Source(typed.context, grid, typed.header, rows, typed.wide, steps)


def settle_routes(source: Source, routes: list[Route]) -> Work:
    """Take the orders and steps that need no work out of the grid, and say how far the others have got.

    For an update, the orders that are done or cancelled stay, since it must know how each of its orders has ended.
    """
    return _Progress(source, routes).settle()


class _Progress:
    """A `_Progress` gathers what a file says of its routes. Rows go by their numbers in the file."""

    def __init__(self, source: Source, routes: list[Route]) -> None:
        self.source = source
        self.grid = source.grid
        self.remarks = source.context.remarks
        self.routes = routes
        self.steps = {
            route.name: dict(zip(route.steps, steps, strict=True))
            for route, steps in zip(routes, source.routes, strict=True)
        }
        self.status_columns = status_columns(source)
        self.statuses = rows_not_to_plan(source, self.status_columns)
        self.current: dict[str, int] = {}  # the step that each order is at, where the file says
        self.running: set[int] = set()
        self.spoken_of: set[int] = set()  # the rows with a status or a figure of their own
        self.out_of_turn: list[tuple[str, int]] = []  # the order and row of each open step before one that has begun

    def settle(self) -> Work:
        """Rewrite the grid, and return the work that is left."""
        self._read_current_steps()
        self._read_running()
        quantities = read_quantities(self.source, list(self.status_columns), self._scope)
        begun = parts_of_one_piece(self.source, quantities.ordered)
        for steps in self.steps.values() if begun else ():
            if (
                len(steps) == 1 or len({begun.get(rows[0]) for rows in steps.values()}) > 1
            ):  # or it is the order's share
                self.running.update(row for rows in steps.values() for row in rows if begun.get(row))
        self._read_current_machines()
        work = Work(quantities.ordered, dict(quantities.left), [], {}, dict(quantities.made))
        if not (self.statuses or self.current or self.running or quantities.made) and all(quantities.left.values()):
            self._write(work)
            return work
        open_rows = {route.name: self._open_rows(route.name, quantities) for route in self.routes}
        reasons = self._reasons(open_rows)
        dropped = set()
        passed = Counter[str]()
        for name, steps in self.steps.items():
            rows = [row for own in steps.values() for row in own]
            if name not in reasons:
                dropped |= set(rows) - open_rows[name]
                passed[name] = sum(open_rows[name].isdisjoint(own) for own in steps.values())
            elif rows[0] in self.source.context.options.keep_row or self._stays_as_ended(rows, reasons[name], work):
                del reasons[name]
                self._as_ordered(rows, work)
            else:
                dropped.update(rows)
        firsts = {self.grid.rows[route.rows[0]]: reasons[route.name] for route in self.routes if route.name in reasons}
        work.left_out.extend(firsts)
        note_left_out(self.source, firsts, len(self.routes), "order")
        if +passed:
            operations = counted(passed.total(), "operation")
            self.remarks.notice(f"{SKIPPED}{operations} with no work left, of {quoted_names(list(+passed))}.")
        self._write(work)
        self._note_open_out_of_turn(open_rows, reasons)
        release_components(self.source, self.routes, reasons)
        pass_on_parent_steps(self.grid, self.steps, dropped)
        self.grid.drop_rows(dropped)
        return work

    def _is_the_orders(self, heading: Heading) -> bool:
        """Return whether a column is known to speak of whole orders."""
        join = self.source.context.table.join
        return heading.parsed.is_headed(ORDER_STATUS) or bool(join and heading.index < join.first_added)

    def _read_current_steps(self) -> None:
        """Note the step that each order is at. It may go by its number, its name or its machine."""
        heading = next(iter(self.source.columns(CURRENT_STEP)), None)
        if heading is None:
            return
        self.source.applied.add(heading.label)
        for route in self.routes:
            rows = [self.grid.rows[index] for index in route.rows]
            text = next(filter(None, (self.source.cell(row, heading) for row in rows)), "")
            step = route.number_of(text) if text else None
            if step is None and text:
                step = self._step_called(route, text, heading)
            if step is not None:
                self.current[route.name] = step
            elif status_in(text) == "done":
                self.statuses |= dict.fromkeys(rows, "done")
            elif words_of(text) not in (*_NO_STEP, "not started") and rows[0] not in self.statuses:
                fix = f'The route of "{route.name}" has no such step. Type one of {", ".join(map(str, route.steps))}.'
                self.remarks.refuse([Fault(fix, rows[0], heading.label, text)])

    def _step_called(self, route: Route, text: str, heading: Heading) -> int | None:
        """Return the one step that has this text as its machine or in a column of the planner's own."""
        columns = [column for column in self.grid.columns if column.heading.field in ("", MACHINE)]
        columns = [column for column in columns if column.heading.label != heading.label]
        found = [
            step
            for step, rows in route.steps.items()
            if any(column.texts[index].casefold() == text.casefold() for index in rows for column in columns)
        ]
        return found[0] if len(found) == 1 else None

    def _read_running(self) -> None:
        """Note the rows whose status says that they are on a machine. One that all steps share is the order's."""
        columns = {heading: set(filter(is_running, self.source.texts(heading))) for heading in self.status_columns}
        if any(heading.parsed.is_headed(ENDED_ON) for heading in columns):
            columns |= {
                heading: real_dates(self.source, heading)
                for heading in self.source.unmapped()
                if heading.parsed.is_headed(BEGUN_ON)
            }
        for heading, says_so in columns.items():
            for name, steps in self.steps.items():
                cells = {row: self.source.cell(row, heading) for rows in steps.values() for row in rows}
                running = {row for row, text in cells.items() if text in says_so}
                is_shared = len(steps) > 1 and (self._is_the_orders(heading) or len(set(cells.values())) == 1)
                if not is_shared:
                    self.running |= running
                    self.spoken_of |= {row for row, text in cells.items() if text}
                elif name in self.current and any(words_of(cells[row]) in _ON_THE_MACHINE for row in running):
                    self.running.update(steps[self.current[name]])
        outright = self.grid.column_for(UNDER_WAY)
        if outright:
            marks = zip(self.grid.rows, outright.texts, strict=True)
            self.running.update(row for row, text in marks if text.casefold() == "yes")

    def _scope(self, heading: Heading, made: Figures) -> Figures:
        """Return the pieces that a column reports as made, in the rows for which they hold. Note those under way.

        A figure that all of an order's steps share is the current step's if there is one, and else counts finished
        pieces.
        """
        begun = {}  # the most that each step has made, for each order that has made anything
        for name, steps in self.steps.items():
            by_step = [max(made.get(row, 0) for row in rows) for rows in steps.values()]
            if any(by_step):
                begun[name] = by_step
        is_ours = heading.field == DONE
        differs = any(len(set(by_step)) > 1 for by_step in begun.values())
        has_left = _LEFT_THE_SHOP.search(heading.parsed.words)
        if (differs and not has_left) or (is_ours and all(len(by_step) == 1 for by_step in begun.values())):
            self.running.update(row for row, pieces in made.items() if pieces > 0)
            self.spoken_of.update(made)
            return made
        if has_left or heading.parsed.is_headed(REMAINING):
            return made
        scoped = dict(made)
        for name in begun.keys() & self.current:
            for step, rows in self.steps[name].items():
                if step == self.current[name]:
                    self.running.update(rows)
                else:
                    scoped |= dict.fromkeys(rows, Fraction(0))
        return scoped

    def _read_current_machines(self) -> None:
        """Put each order's current step, if that is under way, on the machine that the file names for it."""
        heading = next(iter(self.source.columns(CURRENT_MACHINE)), None)
        machines = self.grid.column_for(MACHINE)
        if heading is None or machines is None:
            return
        for route in self.routes:
            indexes = route.steps.get(self.current.get(route.name, -1), [])
            rows = [self.grid.rows[index] for index in indexes]
            machine = self.source.cell(rows[0], heading) if self.running.intersection(rows) else ""
            if machine:
                listing = (index for index in indexes if machine in machines.texts[index].split(BETWEEN_MACHINES))
                index = next(listing, indexes[0])
                machines.texts[index] = machine
                self.running = self.running.difference(rows) | {self.grid.rows[index]}

    def _open_rows(self, name: str, quantities: Quantities) -> set[int]:
        """Return an order's rows that still need work.

        The steps before the current one, or before one that is under way, are done unless they are under way too. So
        are those before one that is done, unless they say otherwise.
        """
        open_rows = set[int]()
        later_is_done = False
        later_is_running = False
        for step, rows in reversed(self.steps[name].items()):
            is_done = any(self.statuses.get(row) == "done" or quantities.is_made(row) for row in rows)
            is_running = not self.running.isdisjoint(rows)
            is_marked = not self.spoken_of.isdisjoint(rows)
            is_passed = step < self.current.get(name, step) or later_is_running or (later_is_done and not is_marked)
            left = [row for row in rows if row not in self.statuses and quantities.left.get(row) != 0]
            if left and not is_done:
                if is_running or not is_passed:
                    open_rows.update(left)
                if is_marked and not is_running and (later_is_running or later_is_done):
                    self.out_of_turn.append((name, left[0]))
                later_is_running = later_is_running or is_running
            later_is_done = later_is_done or is_done
        return open_rows

    def _note_open_out_of_turn(self, open_rows: dict[str, set[int]], left_out: dict[str, str]) -> None:
        """Say what has become of the steps that are marked as open, though a later one has begun."""
        for is_planned, text in _OUT_OF_TURN.items():
            names = dict.fromkeys(
                name
                for name, row in self.out_of_turn
                if name not in left_out and (row in open_rows[name]) == is_planned
            )
            if names:
                self.remarks.notice(text.format(quoted_names(list(names))))

    def _reasons(self, open_rows: dict[str, set[int]]) -> dict[str, str]:
        """Return why each order that is not to be planned is not. One that is held back holds back its assemblies."""
        reasons = {}
        for name, steps in self.steps.items():
            statuses: list[Status | None] = [self.statuses.get(row) for rows in steps.values() for row in rows]
            if "held" in statuses or not open_rows[name]:
                reasons[name] = reason_for(statuses)
        parents = self.grid.column_for(PARENT)
        parent_of = {route.name: parents.texts[route.rows[0]] for route in self.routes} if parents else {}
        held = [name for name, reason in reasons.items() if reason == "held"]
        for name in held:  # the list grows by the parents
            parent = parent_of.get(name)
            if parent in self.steps and parent not in reasons:
                reasons[parent] = "held"
                held.append(parent)
        return reasons

    def _stays_as_ended(self, rows: list[int], reason: str, work: Work) -> bool:
        """Return whether an order without work stays for an update to see, and if so note how it has ended."""
        if self.source.context.begun is None or reason == "held" or not all(map(work.ordered.get, rows)):
            return False
        work.ended.update(dict.fromkeys(rows, "cancelled" if reason == "cancelled" else "done"))
        return True

    def _as_ordered(self, rows: list[int], work: Work) -> None:
        """Give an order that is over its whole work again."""
        self.running.difference_update(rows)
        for row in work.ordered.keys() & rows:
            work.pieces[row] = work.ordered[row]
            work.done.pop(row, None)

    def _write(self, work: Work) -> None:
        """Write each row's quantity, which includes what is through, the pieces done, and whether it is under way."""
        rows = self.grid.rows
        pieces = work.pieces
        quantities = self.source.count_column
        for index, row in enumerate(rows):
            if quantities and row in pieces and pieces[row] + work.done.get(row, 0) != work.ordered[row]:
                quantities.texts[index] = written(pieces[row] + work.done.get(row, 0))
        if quantities and (work.done or self.grid.column_for(DONE)):
            self._column(DONE).texts = [written(work.done[row]) if row in work.done else "" for row in rows]
        if work.done or self.running:
            column = self._column(UNDER_WAY)
            for index, row in enumerate(rows):
                implied = "yes" if row in self.running else "no" if row in work.done else ""
                column.texts[index] = column.texts[index] or implied

    def _column(self, field: str) -> Column:
        """Return the grid's column for a field, which is added if the file has none."""
        column = self.grid.column_for(field)
        if column is None:
            column = Column(Heading(-1, field, field, field), [""] * len(self.grid.rows))
            self.grid.columns.append(column)
        return column
