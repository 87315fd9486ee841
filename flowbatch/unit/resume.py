"""A batching plan under way: batches that have begun keep their sizes, and an order's other units are cut anew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import Pin, Running
from flowbatch.core.replan.joining import joined
from flowbatch.core.replan.past import Past, Span, Task
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.sequence.pins import pins_after
from flowbatch.core.sizes import equal_sizes, for_total
from flowbatch.core.studies.analysis import lateness
from flowbatch.unit.model import Order, Problem
from flowbatch.unit.schedule import Plan


def _begun_sizes(problem: Problem, running: Running) -> dict[str, tuple[int, ...]]:
    """The batches that stay, for each order that has begun, if only with a changeover.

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
    """Today's cells apply only to an order with batches that have not begun."""
    begun = {name: sum(sizes) for name, sizes in _begun_sizes(problem, running).items()}
    return [
        saved.but(quantity=begun[saved.name])
        if today is None or begun[saved.name] == saved.quantity
        else today.but(quantity=max(begun[saved.name], today.quantity))
        for saved, today in orders
    ]


class ResumedBook:
    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem = problem.spelt_out()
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
            free = self._run_through(line, to_come)
            if open_ := [order for order in line if problem.orders[order].quantity > sum(self._sizes[order])]:
                self._groups.append(open_)
                self.parts.append(self._rest(open_, free))
        self._begun = self._past.with_pauses(self._names, to_come)
        ends = np.zeros(len(self._names), dtype=np.int64)
        for ops in self._begun:
            np.maximum.at(ends, ops.item, ops.end)
        self._ends = list(map(self._past.ticks.time, ends))

    def _run_through(self, line: Sequence[int], to_come: list[tuple[Task, Span]]) -> list[int]:
        """Adds what is left of these orders' batches that have begun, and returns when each machine is then free."""
        past = self._past
        free = [self._past.now] * len(self._problem.machines)
        ended = self._running.ended
        for order in line:
            name = self._names[order]
            arrives = dict[int, int]()
            for task in past.of.get(name, ()):
                wanted = task.begun or (task.part <= len(self._sizes[order]) and name not in ended)
                if wanted and (task.left or not task.begun):
                    span = past.go_on(task, max(free[task.machine], arrives.get(task.part, 0) if task.part else 0))
                    free[task.machine] = arrives[task.part] = span[1]
                    to_come.append((task, span))
        return free

    def _rest(self, group: Sequence[int], free: Sequence[int]) -> Problem:
        problem = self._problem
        orders = tuple(map(self._left_of, group))
        goes_on = (Pin(lot=orders[0].name, position=1),) if orders[0].name in self._past.of else ()
        opening = tuple(map(self._past.ticks.time, free))
        pins = pins_after(problem.held.pins, len(self._names) - len(group), {order.name for order in orders})
        new = 0 if problem.separate else problem.new
        objective = problem.objective if any(order.due is not None for order in orders) else "makespan"
        rest = problem.but(
            orders=orders, running=None, opening=opening, pins=goes_on + pins, new=new, objective=objective
        )
        busy = (Outage(resource=name, start=0, end=end) for name, end in zip(problem.machines, opening, strict=True))
        return rest.but(downtime=(*problem.downtime, *busy)) if rest.is_simple else rest

    def _left_of(self, at: int) -> Order:
        """An order that has begun has its changeovers among the work that goes on."""
        order = self._problem.orders[at]
        begun = self._sizes[at]
        if order.name not in self._past.of:
            return order
        left = order.quantity - sum(begun)
        cap = order.max_batches and max(order.max_batches - len(begun), -(-left // (order.max_batch or left)))
        return order.but(quantity=left, changeovers=(), max_batches=cap)

    def unchanged(self) -> list[Decisions]:
        saved = {order.name: order.batches for order in self._running.saved}

        def sizes(at: int, order: Order) -> tuple[int, ...]:
            rest = saved.get(order.name, ())[len(self._sizes[at]) :]
            return (
                for_total(rest, order.quantity)
                if rest
                else equal_sizes(order.quantity, order.max_batch or order.quantity)
            )

        return [
            Decisions(sequence=tuple(range(len(group))), sizes=tuple(map(sizes, group, part.orders)))
            for group, part in zip(self._groups, self.parts, strict=True)
        ]

    def cut(self, decisions: Decisions) -> list[Decisions]:
        require_same_past(len(decisions.sizes) == len(self._sizes))
        open_ = {order for group in self._groups for order in group}
        for order, (sizes, begun) in enumerate(zip(decisions.sizes, self._sizes, strict=True)):
            require_same_past((sizes[: len(begun)] if order in open_ else sizes) == begun)
        require_same_past(decisions.sequence[: self.fixed] == tuple(range(self.fixed)))
        return [
            Decisions(
                sequence=(0,) if len(group) == 1 else tuple(at - group[0] for at in decisions.sequence[group[0] :]),
                sizes=tuple(decisions.sizes[at][len(self._sizes[at]) :] for at in group),
            )
            for group in self._groups
        ]

    def total(self, values: Sequence[float]) -> float:
        problem = self._problem
        open_ = {order for group in self._groups for order in group}
        if problem.objective == "makespan":
            return max([*self._ends, *values])
        over = [(problem.orders[at], end) for at, end in enumerate(self._ends) if at not in open_]
        late = lateness([end for _, end in over], [order.due for order, _ in over])
        ahead = (value for part, value in zip(self.parts, values, strict=True) if part.objective == problem.objective)
        return round(sum((by or 0) * order.weight for by, (order, _) in zip(late, over, strict=True)) + sum(ahead), 9)

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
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
        ops = joined(parts, self._names, problem.machines, apart=problem.separate)
        finish = np.zeros(len(self._names), dtype=np.int64)
        np.maximum.at(finish, ops.item, ops.end)
        value = self.total([plan.value for plan in plans])
        bound = self.total([plan.lower_bound for plan in plans])
        proved = all(plan.status == "optimal" for plan in plans) or (bound >= value and problem.objective != "makespan")
        makespan = max([*self._ends, *(plan.makespan for plan in plans)])
        return Plan(
            model="unit",
            objective=problem.objective,
            status="optimal" if proved else "feasible",
            value=value,
            lower_bound=bound,
            makespan=makespan,
            decisions=Decisions(sequence=tuple(sequence), sizes=tuple(sizes)),
            operations=ops,
            finish=tuple(map(ops.ticks.time, finish)),
            notices=tuple(dict.fromkeys(notice for plan in plans for notice in plan.notices)),
            shared=not problem.separate,
            **problem.calendars.closures_until(makespan),
        )
