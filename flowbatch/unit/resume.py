"""A batching plan under way: batches that have begun keep their sizes, and an order's other units are cut anew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.items import Pin
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.plan import Decisions
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import Running
from flowbatch.core.replan.joining import join_operations
from flowbatch.core.replan.past import Past, Span, Task
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.sequence.pins import pins_after
from flowbatch.core.sizes import equal_sizes, fit_sizes_to
from flowbatch.unit.model import Order, Problem
from flowbatch.unit.schedule import Plan


def _begun_sizes(problem: Problem, running: Running) -> dict[str, tuple[int, ...]]:
    """Return the sizes of the batches that stay, for each order that has begun, if only with a changeover.

    With equal batches, the first settles them all, and so does the next order's start on a shared line. An order that
    has ended keeps one, as every order must have some.
    """
    counts = dict[str, int]()
    ended = running.ended
    for row in running.rows:
        if row.start < running.reached:
            counts[row.item] = max(counts.get(row.item, 0), row.part, row.item in ended)
    begun = [order for order in running.saved if order.name in counts]
    sizes = {}
    for order in begun:
        overtaken = not problem.separate and order is not begun[-1]
        settled = overtaken or (problem.equal_batches and counts[order.name] and order.name not in ended)
        sizes[order.name] = order.batches if settled else order.batches[: counts[order.name]]
    return sizes


def as_begun(problem: Problem, running: Running, orders: Sequence[tuple[Order, Order | None]]) -> list[Order]:
    """Return the orders that have begun as the update plans them, given pairs of the saved and today's version.

    Today's cells apply only to an order with batches that have not begun. One that is missing today ends with those
    that have.
    """
    begun = {name: sum(sizes) for name, sizes in _begun_sizes(problem, running).items()}
    planned = []
    for saved, today in orders:
        units = begun[saved.name]
        if today is None or units == saved.quantity:
            planned.append(saved.but(quantity=units))
        else:
            planned.append(today.but(quantity=max(units, today.quantity)))
    return planned


class ResumedBook:
    """A `ResumedBook` splits a running plan into the work that has begun and ordinary problems for the rest.

    `parts` holds those problems: one for a shared line, or one for each unfinished separate order. `fixed` is the
    number of orders at the head of the sequence that can no longer move.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        problem = problem.with_settings_in_orders()
        self._problem = problem
        self._running = running
        self._past = Past(running, problem.calendars)
        self._names = [order.name for order in problem.orders]
        begun = _begun_sizes(problem, running)
        self._sizes = [begun.get(name, ()) for name in self._names]
        self.fixed = 0 if problem.separate else sum(name in begun for name in self._names)
        everyone = range(len(self._names))
        lines = [[order] for order in everyone] if problem.separate else [list(everyone)]
        self._groups: list[list[int]] = []  # the orders of each part
        self.parts = list[Problem]()
        to_come = list[tuple[Task, Span]]()
        for line in lines:
            free = self._continue_begun(line, to_come)
            unfinished = [order for order in line if problem.orders[order].quantity > sum(self._sizes[order])]
            if unfinished:
                self._groups.append(unfinished)
                self.parts.append(self._remaining_problem(unfinished, free))
        self._begun = self._past.with_pauses(self._names, to_come)
        ends = np.zeros(len(self._names), dtype=np.int64)
        for ops in self._begun:
            np.maximum.at(ends, ops.item, ops.end)
        self._ends = list(map(self._past.ticks.time, ends))

    def _continue_begun(self, line: Sequence[int], to_come: list[tuple[Task, Span]]) -> list[int]:
        """Add to `to_come` what is left of these orders' begun batches, and return when each machine is then free."""
        past = self._past
        free = [self._past.now] * len(self._problem.machines)
        ended = self._running.ended
        for order in line:
            name = self._names[order]
            arrives = dict[int, int]()
            for task in past.of.get(name, ()):
                wanted = task.begun or (task.part <= len(self._sizes[order]) and name not in ended)
                if wanted and (task.left or not task.begun):
                    arrival = arrives.get(task.part, 0) if task.part else 0  # a changeover needs no parts
                    span = past.remaining_span(task, max(free[task.machine], arrival))
                    free[task.machine] = span[1]
                    arrives[task.part] = span[1]
                    to_come.append((task, span))
        return free

    def _remaining_problem(self, group: Sequence[int], free: Sequence[int]) -> Problem:
        """Return the problem of making what is left of the orders in `group`, on machines `free` from those ticks."""
        problem = self._problem
        orders = tuple(map(self._remainder_of, group))
        goes_on = (Pin(lot=orders[0].name, position=1),) if orders[0].name in self._past.of else ()
        opening = tuple(map(self._past.ticks.time, free))
        pins = pins_after(problem.fixed_positions.pins, len(self._names) - len(group), {order.name for order in orders})
        new = 0 if problem.separate else problem.new
        objective = problem.objective if any(order.due is not None for order in orders) else "makespan"
        rest = problem.but(
            orders=orders, running=None, opening=opening, pins=goes_on + pins, new=new, objective=objective
        )
        if not rest.is_simple:
            return rest
        # The methods for two machines do not read `opening`, so they get it as downtime.
        busy = (Outage(resource=name, start=0, end=end) for name, end in zip(problem.machines, opening, strict=True))
        return rest.but(downtime=(*problem.downtime, *busy))

    def _remainder_of(self, at: int) -> Order:
        """Return the order without its begun batches. A begun order's changeovers are among the work that goes on."""
        order = self._problem.orders[at]
        begun = self._sizes[at]
        if order.name not in self._past.of:
            return order
        left = order.quantity - sum(begun)
        max_batches = None
        if order.max_batches:
            needed = -(-left // (order.max_batch or left))
            max_batches = max(order.max_batches - len(begun), needed)
        return order.but(quantity=left, changeovers=(), max_batches=max_batches)

    def unchanged(self) -> list[Decisions]:
        """Return decisions for each part that follow the saved plan. An order new to it gets the largest batches."""
        saved = {order.name: order.batches for order in self._running.saved}

        def sizes(at: int, order: Order) -> tuple[int, ...]:
            rest = saved.get(order.name, ())[len(self._sizes[at]) :]
            if rest:
                return fit_sizes_to(rest, order.quantity)
            return equal_sizes(order.quantity, order.max_batch or order.quantity)

        return [
            Decisions(sequence=tuple(range(len(group))), sizes=tuple(map(sizes, group, part.orders)))
            for group, part in zip(self._groups, self.parts, strict=True)
        ]

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Split decisions for the whole book into those for each part. Refuse any that change work which has begun."""
        require_same_past(len(decisions.sizes) == len(self._sizes))
        unfinished = {order for group in self._groups for order in group}
        for order, (sizes, begun) in enumerate(zip(decisions.sizes, self._sizes, strict=True)):
            require_same_past((sizes[: len(begun)] if order in unfinished else sizes) == begun)
        require_same_past(decisions.sequence[: self.fixed] == tuple(range(self.fixed)))
        parts = []
        for group in self._groups:
            first = group[0]
            sequence = (0,) if len(group) == 1 else tuple(at - first for at in decisions.sequence[first:])
            rest = tuple(decisions.sizes[at][len(self._sizes[at]) :] for at in group)
            parts.append(Decisions(sequence=sequence, sizes=rest))
        return parts

    def total(self, values: Sequence[float]) -> float:
        """Return the whole book's value, given a value or a bound for each part."""
        problem = self._problem
        unfinished = {order for group in self._groups for order in group}
        if problem.objective == "makespan":
            return max([*self._ends, *values])
        finished = [(problem.orders[at], end) for at, end in enumerate(self._ends) if at not in unfinished]
        # A part without due times is solved for its finish, which is no lateness.
        ahead = (value for part, value in zip(self.parts, values, strict=True) if part.objective == problem.objective)
        return value_of_items(problem.objective, finished, ahead)

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
        """Join the work that has begun and a plan for each part into one plan for the whole book."""
        problem = self._problem
        sequence = list(range(len(self._names)))
        sizes = list(self._sizes)
        parts = list(self._begun)
        for group, plan in zip(self._groups, plans, strict=True):
            ops = plan.operations
            before = np.array([len(self._sizes[order]) for order in group])
            parts.append(replace(ops, part=np.where(ops.part > 0, ops.part + before[ops.item], 0)))
            sequence[group[0] : group[-1] + 1] = [group[at] for at in plan.decisions.sequence]
            for order, own in zip(group, plan.decisions.sizes, strict=True):
                sizes[order] += own
        ops = join_operations(parts, self._names, problem.machines, apart=problem.separate)
        finish = np.zeros(len(self._names), dtype=np.int64)
        np.maximum.at(finish, ops.item, ops.end)
        whole = build_joined_plan(
            Plan,
            problem.calendars,
            ops,
            tuple(map(ops.ticks.time, finish)),
            parts=plans,
            total=self.total,
            end=max([*self._ends, *(plan.makespan for plan in plans)]),
            model="unit",
            objective=problem.objective,
            decisions=Decisions(sequence=tuple(sequence), sizes=tuple(sizes)),
            shared=not problem.separate,
        )
        # Each part is to finish early, not only the last.
        if problem.objective == "makespan" and any(plan.status != "optimal" for plan in plans):
            whole = replace(whole, status="feasible")
        return replace(whole, notices=tuple(dict.fromkeys(whole.notices)))
