"""Gathers a file's rows into orders with routes, and refuses those that make no sense, each with its row."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from math import gcd
from string import digits
from typing import Any

from flowbatch.core.interface.schema import (
    DONE,
    LEAD_TIME,
    MACHINE,
    PARENT,
    PARENT_STEP,
    STEP,
    TIME,
    UNDER_WAY,
    header_key,
)
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Fault, Refusal
from flowbatch.jobshop.orders import Option, Order, Step, components_first
from flowbatch.jobshop.rows.entries import NO, YES, Entry

Rows = Sequence[tuple[int, Entry]]  # each with its number in the file

_MOST_DIGITS = 12  # in a step's number
_BY_TENS = 10  # the usual stride of steps that are not counted one by one
_AGREED = ("weight", "size", PARENT, PARENT_STEP)  # which an order's rows may leave blank, but not contradict
_BETWEEN_MACHINES = re.compile(r"\s*[;|]\s*")
_PERHAPS_BETWEEN_MACHINES = re.compile(r"\s*[,/]\s*|\s+(?:or|oder|ou)\s+")
_NO_MACHINE = (
    "The route has a gap: this step has no machine. Name a machine or a work centre, or give outside work only a "
    "lead time."
)
_TWICE = "Row {} has this step on this machine too. Give a second visit a step of its own, or delete one of the rows."
_INSIDE_OR_OUT = (
    "Row {} has this step too, and only one of the two is outside work. Keep one, or give each a step of its own."
)
_ONE_FOR_A_STEP = "This differs from row {}, which has the same step. Give one value for all its machines."
_ONE_RELEASE = (
    "This is later than in row {}, but an order has one release for all its steps. Clear this cell, or leave the "
    "column out. If the step must wait, make the rest of the route an order of its own, as this one's parent."
)
_NO_QUANTITY = 'Pieces done need a column "quantity". Add that, or clear this cell.'
_NO_TIME = (
    "The route has a gap: this step has no time. Type its time, or delete the row if the order does not go there."
)


def orders_of(rows: Rows, _components: Sequence[str] = ()) -> tuple[Order, ...]:
    """Return the orders that the rows describe, or refuse them with every fault found."""
    by_order: dict[str, list[tuple[int, Entry]]] = {}
    faults = []
    for number, entry in rows:
        if entry.name:
            by_order.setdefault(entry.name, []).append((number, entry))
        else:
            faults.append(Fault("This cannot be blank. Name the order.", number, "order"))
    enforce("operations", len(by_order), "orders")
    book = _Book(rows, by_order.values(), faults)
    orders = tuple(book.order(own) for own in by_order.values())
    if not faults:
        faults += _parent_faults(orders, by_order)
    if faults:
        raise Refusal(*sorted(faults, key=lambda fault: fault.row or 0))
    if not any(step.options for order in orders for step in order.steps):
        raise Refusal(
            "Every step is outside work, so there is nothing to plan. Name a machine for the steps made here."
        )
    return orders


class _Book:
    """A `_Book` builds one order after another, with what only the whole file shows. It adds to `faults`."""

    def __init__(self, rows: Rows, orders: Collection[Rows], faults: list[Fault]) -> None:
        self.faults = faults
        self.has_quantities = any(entry.quantity for _, entry in rows)
        self.machines = _machines_by_cell(dict.fromkeys(entry.machine for _, entry in rows))
        self.items = _first_spellings(entry.item for _, entry in rows)
        self.families = _first_spellings(entry.family for _, entry in rows)
        # Some systems give every order a parent, and one that goes into no other is its own.
        self.marks_tops = len(orders) > 1 and all(any(entry.parent for _, entry in own) for own in orders)
        columns = range(len(rows[0][1].extras))
        self.step_columns = [index for index in columns if any(_differs(own, index) for own in orders)]
        self.order_columns = [index for index in columns if index not in self.step_columns]

    def order(self, rows: Rows) -> Order:
        """Return the order that these rows describe. Of several due times the last step's counts."""
        steps = self._by_step(rows)
        entries = [entry for own in steps.values() for _, entry in own]
        quantity = max(entry.quantity or 0 for entry in entries)
        if not quantity and self.has_quantities and any(entry.unit_time for entry in entries):
            self.faults.append(Fault("This cannot be blank, as the times are for a piece.", rows[0][0], "quantity"))
        cells = self._agreed_cells(rows)
        if PARENT_STEP in cells:
            cells[PARENT_STEP] = self._number(rows[0][0], PARENT_STEP, cells[PARENT_STEP])
        if self.marks_tops and cells.get(PARENT) == entries[0].name:
            del cells[PARENT]
        is_given_once = all(entry.transfer is None for entry in entries[1:])
        transfer = entries[0].transfer if is_given_once else None
        return Order(
            name=entries[0].name,
            steps=tuple(self._step(number, own, quantity or 1, transfer) for number, own in steps.items()),
            item=next((self.items[entry.item] for entry in reversed(entries) if entry.item), ""),
            quantity=quantity or 1,
            due=next((entry.due for entry in reversed(entries) if entry.due is not None), None),
            release=self._release(steps),
            extras=_first_extras(rows, self.order_columns),
            **cells,
        )

    def _release(self, steps: dict[int, Rows]) -> float:
        """Return the first release along the route. A later one after it is a fault, as only an order has one."""
        given = [(row, entry.release) for own in steps.values() for row, entry in own if entry.release is not None]
        if not given:
            return 0
        first_row, release = given[0]
        later = [row for row, time in given if time > release]
        if later:
            self.faults.append(Fault(_ONE_RELEASE.format(first_row), later[0], "release"))
        return release

    def _by_step(self, rows: Rows) -> dict[int, Rows]:
        """Return an order's rows by their steps' numbers, in route order. A row without one follows the row above."""
        steps: dict[int, list[tuple[int, Entry]]] = {}
        taken = {entry.step.lstrip("0") for _, entry in rows}
        step = 0
        for number, entry in rows:
            step = self._number(number, STEP, entry.step) if entry.step else step + 1
            if not entry.step and str(step) in taken:
                self.faults.append(Fault("Number this step, so that it has a place in the route.", number, STEP))
            steps.setdefault(step, []).append((number, entry))
        return {step: steps[step] for step in sorted(steps)}

    def _number(self, row: int, column: str, text: str) -> int:
        if text.isdecimal() and len(text) <= _MOST_DIGITS:
            return int(text)
        self.faults.append(Fault("This is not a step's number. Type one such as 10.", row, column, text))
        return 0

    def _agreed_cells(self, rows: Rows) -> dict[str, Any]:
        """Return the fields that the rows give for the order as a whole. Rows that disagree are a fault."""
        cells = {}
        for column in _AGREED:
            given = [(row, getattr(entry, column)) for row, entry in rows if getattr(entry, column) not in (None, "")]
            if not given:
                continue
            first_row, cells[column] = given[0]
            differing = [number for number, value in given if value != cells[column]]
            if differing:
                fix = f"This differs from row {first_row} of the same order. Give one value, or leave the others blank."
                self.faults.append(Fault(fix, differing[0], column))
        return cells

    def _step(self, number: int, rows: Rows, quantity: int, transfer: float | None) -> Step:
        """Return the step whose alternatives these rows are. `transfer` is the order's, if it has just one."""
        done = 0
        running = []
        for row, entry in rows:
            done = max(done, self._pieces(row, DONE, entry.done))
            transfer = transfer or entry.transfer
            if self._is_under_way(row, entry):
                running.append((row, entry))
        if len(running or rows) > 1:
            self._require_alike(running or rows)
        if done and done >= (rows[0][1].quantity or quantity):
            fix = "No piece is left for this step. Delete its row, or correct the pieces done."
            self.faults.append(Fault(fix if self.has_quantities else _NO_QUANTITY, rows[0][0], DONE))
            done = 0
        entries = [entry for _, entry in (*running, *rows)]
        step = Step(
            number=number,
            family=next((self.families[entry.family] for entry in entries if entry.family), ""),
            lead_time=next((entry.lead_time for entry in entries if entry.lead_time is not None), 0),
            transfer=self._pieces(rows[0][0], "transfer", transfer) or None,
            done=done,
            under_way=bool(running),
            extras=_first_extras(rows, self.step_columns),
        )
        return step.but(options=self._options(running or rows, quantity, done))  # validating each again takes long

    def _require_alike(self, rows: Rows) -> None:
        """Add a fault if a step's alternatives differ in more than their machines and their times there."""
        cells: dict[str, list[tuple[int, object]]] = {
            MACHINE: [(row, _is_outside(entry)) for row, entry in rows],
            LEAD_TIME: [(row, entry.lead_time) for row, entry in rows if entry.lead_time is not None],
            "family": [(row, entry.family.casefold()) for row, entry in rows if entry.family],
        }
        for column, given in cells.items():
            differing = [row for row, value in given if value != given[0][1]]
            if differing:
                fix = _INSIDE_OR_OUT if column == MACHINE else _ONE_FOR_A_STEP
                self.faults.append(Fault(fix.format(given[0][0]), differing[0], column))
                return

    def _pieces(self, row: int, column: str, amount: float | None) -> int:
        if amount and amount % 1:
            self.faults.append(Fault("This is not a count. Type a whole number of pieces.", row, column, f"{amount:g}"))
        return int(amount or 0)

    def _is_under_way(self, row: int, entry: Entry) -> bool:
        said = entry.under_way.casefold()
        if said not in ("", YES, NO):
            self.faults.append(Fault(f'Type "{YES}" or "{NO}", or leave it blank.', row, UNDER_WAY, entry.under_way))
        return said == YES or (not said and bool(entry.done))

    def _options(self, rows: Rows, quantity: int, done: int) -> tuple[Option, ...]:
        """Return a step's options, or none for outside work.

        A step that makes fewer pieces than the order's `quantity` gets a shorter time for each, and so the same work.
        """
        options: list[Option] = []
        first_rows: dict[str, int] = {}
        for row, entry in rows:
            if _is_outside(entry):
                continue
            machines = self.machines[entry.machine]
            if not machines:
                self.faults.append(Fault(_NO_MACHINE, row, MACHINE))
            elif entry.time is None and entry.unit_time is None and not entry.setup:
                self.faults.append(Fault(_NO_TIME, row, TIME))
            for machine in sorted(first_rows.keys() & machines):
                self.faults.append(Fault(_TWICE.format(first_rows[machine]), row, MACHINE, machine))
            first_rows |= dict.fromkeys(machines, row)
            unit_time = entry.unit_time or 0.0
            if entry.quantity and done < entry.quantity < quantity:
                unit_time *= (entry.quantity - done) / (quantity - done)
            options += map(Option._make, product(machines, [entry.time or 0.0], [entry.setup or 0.0], [unit_time]))
        return tuple(options)


def _is_outside(entry: Entry) -> bool:
    """Return whether a row has only a lead time. A machine that it names is then the supplier."""
    has_work = entry.time or entry.unit_time or entry.setup
    return not has_work and bool(entry.lead_time or (entry.lead_time is not None and not entry.machine))


def _machines_by_cell(cells: Collection[str]) -> dict[str, list[str]]:
    """Return the machines that each cell lists, each spelt as it first appears, whatever its letter case and spaces.

    A comma or a slash may be part of a name. It separates only machines that are numbered alike, or named elsewhere.
    """
    listed = {cell: _BETWEEN_MACHINES.split(cell) for cell in cells}
    names = dict.fromkeys(name for names in listed.values() for name in names if name)
    spellings: dict[str, str] = {}
    machines = {}
    for name in names:
        parts = _PERHAPS_BETWEEN_MACHINES.split(name)
        kinds = {part.rstrip(digits) for part in parts}
        is_a_series = len(kinds) == 1 and kinds.isdisjoint({"", *parts})
        meant = parts if is_a_series or all(part in names for part in parts) else [name]
        machines[name] = [spellings.setdefault(machine_key(part), part) for part in meant]
    return {
        cell: list(dict.fromkeys(each for name in own if name for each in machines[name]))
        for cell, own in listed.items()
    }


def _first_spellings(names: Iterable[str]) -> dict[str, str]:
    """Return each item or family as it first appears, whatever its letter case, so that it stays one family."""
    first: dict[str, str] = {}
    return {name: first.setdefault(name.casefold(), name) for name in names}


def machine_key(name: str) -> str:
    """Return a key that is the same for "lathe-1" and "Lathe 1", but not for "Press 1.1" and "Press 11"."""
    return " ".join(map(header_key, re.findall(r"\d+|[^\W\d_]+|[+#*]", name))) or name


def _differs(rows: Rows, column: int) -> bool:
    """Return whether one of the planner's own columns differs between an order's rows."""
    return len({entry.extras[column] for _, entry in rows}) > 1


def _first_extras(rows: Rows, columns: Sequence[int]) -> tuple[tuple[str, str], ...]:
    """Return, for each of these columns of the planner's own, the first of the rows' cells that is not blank."""
    if not columns:
        return ()
    first = rows[0][1].extras
    return tuple(
        next((entry.extras[index] for _, entry in rows if entry.extras[index][1]), first[index]) for index in columns
    )


def _may_be_done(step: int, numbers: Sequence[int]) -> bool:
    """Return whether a step comes before a route's `numbers` and is numbered like them. Exports leave such ones out."""
    stride = gcd(_BY_TENS, *numbers) if numbers[0] >= _BY_TENS else 1
    return step < numbers[0] and not step % stride


def _parent_faults(orders: Sequence[Order], rows: dict[str, list[tuple[int, Entry]]]) -> Iterator[Fault]:
    """Yield a fault for each parent, or step of one, that does not exist, or else for a circle of parents."""
    by_name = {order.name: order for order in orders}
    components = [order for order in orders if order.parent]
    for order in components:
        row = rows[order.name][0][0]
        parent = by_name.get(order.parent)
        if parent is None:
            yield Fault("There is no such order. Add it, or clear this cell.", row, PARENT, order.parent)
            continue
        numbers = [step.number for step in parent.steps]
        if order.parent_step and order.parent_step not in numbers and not _may_be_done(order.parent_step, numbers):
            fix = f'The route of "{parent.name}" has no such step. Type one of {", ".join(map(str, numbers))}.'
            yield Fault(fix, row, PARENT_STEP, str(order.parent_step))
    if components and all(order.parent in by_name for order in components):
        try:
            components_first(orders)
        except Refusal as refusal:
            circle = str(refusal)
            named = next(order for order in components if f': "{order.name}" into' in circle)
            yield Fault(circle, rows[named.name][0][0], PARENT, named.parent)
