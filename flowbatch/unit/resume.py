"""A batching plan under way: batches that have begun keep their sizes, and an order's other units are cut anew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.downtime import Outage
from flowbatch.core.pins import pins_after
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import Pin, Running
from flowbatch.core.replan.joining import joined
from flowbatch.core.replan.past import Past, Span, Task
from flowbatch.core.replan.resumed import require_same_past
from flowbatch.core.sizes import equal_sizes, for_total
from flowbatch.unit.model import MACHINES, Order, Problem
from flowbatch.unit.schedule import Plan


def _begun_sizes(problem: Problem, running: Running) -> dict[str, tuple[int, ...]]:
    """The batches that stay, for each order that has begun. With equal batches, the first settles them all."""
    counts, ended = dict[str, int](), running.ended
    for row in running.rows:
        if row.start < running.reached or (problem.equal_batches and row.item not in ended):
            counts[row.item] = max(counts.get(row.item, 0), row.part)
    return {order.name: order.batches[: counts[order.name]] for order in running.saved if order.name in counts}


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
        self._problem, self._running, self._past = problem, running, Past(running, problem.calendars)
        self._names, begun = [order.name for order in problem.orders], _begun_sizes(problem, running)
        self._sizes = [begun.get(name, ()) for name in self._names]
        self.fixed = 0 if problem.separate else sum(map(bool, self._sizes))
        everyone = range(len(self._names))
        lines = [[order] for order in everyone] if problem.separate else [list(everyone)]
        self._groups: list[list[int]] = []  # the orders of each part
        self.parts, to_come = list[Problem](), list[tuple[Task, Span]]()
        for line in lines:
            free = self._run_through(line, to_come)
            if open_ := [order for order in line if problem.orders[order].quantity > sum(self._sizes[order])]:
                self._groups.append(open_)
                self.parts.append(self._rest(open_, free))
        self._begun = self._past.with_pauses(self._names, to_come)
        self._end = max(self._past.ticks.time(ops.end.max(initial=0)) for ops in self._begun)

    def _run_through(self, line: Sequence[int], to_come: list[tuple[Task, Span]]) -> list[int]:
        """Adds what is left of these orders' batches that have begun, and returns when each machine is then free."""
        past, free, ended = self._past, [self._past.now] * len(MACHINES), self._running.ended
        for order in line:
            name, arrives = self._names[order], dict[int, int]()
            for task in past.of.get(name, ()):
                wanted = task.begun or (task.part <= len(self._sizes[order]) and name not in ended)
                if wanted and (task.left or not task.begun):
                    span = past.go_on(task, max(free[task.machine], arrives.get(task.part, 0)))
                    free[task.machine] = arrives[task.part] = span[1]
                    to_come.append((task, span))
        return free

    def _rest(self, group: Sequence[int], free: Sequence[int]) -> Problem:
        problem = self._problem
        orders = tuple(
            problem.orders[at].but(quantity=problem.orders[at].quantity - sum(self._sizes[at])) for at in group
        )
        goes_on = (Pin(lot=orders[0].name, position=1),) if self._sizes[group[0]] else ()
        opening = tuple(map(self._past.ticks.time, free))
        busy = (Outage(resource=machine, start=0, end=end) for machine, end in zip(MACHINES, opening, strict=True))
        pins = pins_after(problem.held.pins, len(self._names) - len(group), {order.name for order in orders})
        new = 0 if problem.separate else problem.new
        return problem.but(
            orders=orders,
            running=None,
            opening=opening,
            downtime=(*problem.downtime, *busy),
            pins=goes_on + pins,
            new=new,
        )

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
        return max([self._end, *values])

    def whole(self, plans: Sequence[core.Plan]) -> Plan:
        problem, sequence, sizes, parts = (
            self._problem,
            list(range(len(self._names))),
            list(self._sizes),
            list(self._begun),
        )
        for group, plan in zip(self._groups, plans, strict=True):
            ops, before = plan.operations, np.array([len(self._sizes[order]) for order in group])
            parts.append(replace(ops, part=ops.part + before[ops.item]))
            sequence[group[0] : group[-1] + 1] = [group[at] for at in plan.decisions.sequence]
            for order, own in zip(group, plan.decisions.sizes, strict=True):
                sizes[order] += own
        ops = joined(parts, self._names, MACHINES, apart=problem.separate)
        finish = np.zeros(len(self._names), dtype=np.int64)
        np.maximum.at(finish, ops.item, ops.end)
        value = self.total([plan.value for plan in plans])
        return Plan(
            model="unit",
            objective="makespan",
            status="optimal" if all(plan.status == "optimal" for plan in plans) else "feasible",
            value=value,
            lower_bound=self.total([plan.lower_bound for plan in plans]),
            makespan=value,
            decisions=Decisions(sequence=tuple(sequence), sizes=tuple(sizes)),
            operations=ops,
            finish=tuple(map(ops.ticks.time, finish)),
            notices=tuple(dict.fromkeys(notice for plan in plans for notice in plan.notices)),
            shared=not problem.separate,
            **problem.calendars.closures_until(value),
        )
