"""A batching plan under way: batches that have begun keep their sizes, and an order's other units are cut anew."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.items import Pin
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind
from flowbatch.core.plan import Decisions
from flowbatch.core.plan_builder import build_joined_plan
from flowbatch.core.problem import Running
from flowbatch.core.refusal import require
from flowbatch.core.replan.check import require_finishes
from flowbatch.core.replan.joining import join_operations
from flowbatch.core.replan.resumed import ResumeTraits, require_same_past
from flowbatch.core.sequence.pins import pins_after
from flowbatch.core.sizes import equal_sizes, fit_sizes_to
from flowbatch.unit.model import Order, Problem
from flowbatch.unit.schedule import Plan
from flowbatch.unit.under_way import UnderWay


def _begun_sizes(problem: Problem, running: Running) -> dict[str, tuple[int, ...]]:
    """Return the sizes of the batches that stay, for each order that has begun, if only with a changeover.

    With equal batches, the first settles them all. An order that has ended keeps one, as every order must have some.
    """
    counts = dict[str, int]()
    ended = running.ended
    for row in running.past:
        counts[row.item] = max(counts.get(row.item, 0), row.part, row.item in ended)
    sizes = {}
    for order in running.saved:
        if order.name in counts:
            settled = problem.equal_batches and counts[order.name] and order.name not in ended
            sizes[order.name] = order.batches if settled else order.batches[: counts[order.name]]
    return sizes


def _as_begun(problem: Problem, running: Running, orders: Sequence[tuple[Order, Order | None]]) -> list[Order]:
    """Return the orders that have begun as the update plans them, given pairs of the saved and today's version.

    Today's cells apply only to an order with batches that have not begun. One that is missing today ends with those
    that have.
    """
    begun = {name: sum(sizes) for name, sizes in _begun_sizes(problem, running).items()}
    planned = []
    for saved, today in orders:
        units = begun[saved.name]
        if today is None or units >= saved.quantity:
            planned.append(saved.but(quantity=units))
        else:
            planned.append(today.but(quantity=max(units, today.quantity)))
    return planned


class ResumedBook:
    """A `ResumedBook` splits a running plan into the work that has begun and ordinary problems for the rest.

    `parts` holds those problems: one for a shared line, or one for each unfinished separate order. `fixed` is the
    number of orders at the head of the sequence that can no longer move. An order that another has interrupted is in
    its part with the units that it has left, and needs its changeovers again.
    """

    def __init__(self, problem: Problem, running: Running) -> None:
        problem = problem.with_settings_in_orders()
        self._problem = problem
        self._running = running
        self._names = [order.name for order in problem.orders]
        begun = _begun_sizes(problem, running)
        self._sizes = [begun.get(name, ()) for name in self._names]
        under_way = UnderWay(problem, running, begun)
        self._ticks = under_way.progress.ticks
        index = {name: at for at, name in enumerate(self._names)}
        self._settled = list[int]()  # the orders that come first on a shared line, and have nothing left to plan
        self._groups = list[list[int]]()  # the orders of each part
        self.parts = list[Problem]()
        self.fixed = 0
        ranks = running.ranks
        for line in [(order,) for order in problem.orders] if problem.separate else [problem.orders]:
            started = under_way.in_turn([order for order in line if order.name in begun])
            unfinished = [order for order in line if order.quantity > sum(begun.get(order.name, ()))]
            goes_on = started[-1] if started and started[-1] in unfinished else None
            free = under_way.finish(started, goes_on)
            if not problem.separate:
                self._settled = [index[order.name] for order in started if order.quantity <= sum(begun[order.name])]
                self.fixed = len(self._settled) + bool(goes_on)
            if unfinished:
                if problem.may_reorder:
                    unfinished.sort(key=lambda order: ranks.get(order.name, len(ranks)))
                group = [index[order.name] for order in sorted(unfinished, key=lambda order: order is not goes_on)]
                self._groups.append(group)
                self.parts.append(self._remaining_problem(group, free, goes_on is not None))
        self._begun = under_way.progress.with_pauses(self._names, under_way.to_come)
        ends = np.zeros(len(self._names), dtype=np.int64)
        for ops in self._begun:
            np.maximum.at(ends, ops.item, ops.end)
        self._ends = list(map(self._ticks.time, ends))

    def _remaining_problem(self, group: Sequence[int], free: Sequence[int], first_goes_on: bool) -> Problem:
        """Return the problem of making what is left of the orders in `group`, on machines `free` from those ticks.

        If the first order goes on, it stays first, and the machines are changed over to it already.
        """
        problem = self._problem
        orders = tuple(map(self._remainder_of, group))
        goes_on = (Pin(lot=orders[0].name, position=1),) if first_goes_on else ()
        if first_goes_on:
            orders = (orders[0].but(changeovers=()), *orders[1:])
        opening = tuple(map(self._ticks.time, free))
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
        """Return the order without its begun batches."""
        order = self._problem.orders[at]
        begun = self._sizes[at]
        if not begun:
            return order
        left = order.quantity - sum(begun)
        max_batches = None
        if order.max_batches:
            needed = -(-left // (order.max_batch or left))
            max_batches = max(order.max_batches - len(begun), needed)
        return order.but(quantity=left, max_batches=max_batches)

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
        first = [*self._settled, *(group[0] for group in self._groups)][: self.fixed]
        require_same_past(list(decisions.sequence[: self.fixed]) == first)
        parts = []
        for group in self._groups:
            place = {order: at for at, order in enumerate(group)}
            sequence = (0,) if len(group) == 1 else tuple(place[at] for at in decisions.sequence[-len(group) :])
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
        sequence = list(range(len(self._names)) if problem.separate else self._settled)
        sizes = list(self._sizes)
        parts = list(self._begun)
        for group, plan in zip(self._groups, plans, strict=True):
            ops = plan.operations
            before = np.array([len(self._sizes[order]) for order in group])
            parts.append(replace(ops, part=np.where(ops.part > 0, ops.part + before[ops.item], 0)))
            sequence += [] if problem.separate else [group[at] for at in plan.decisions.sequence]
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


def _check_whole(problem: Problem, plan: core.Plan) -> None:
    """Check that every wanted unit passes the last machine, and that no batch starts anywhere before it is there."""
    ops = plan.operations
    ended = problem.running.ended if problem.running else set()
    sizes = plan.decisions.sizes
    require([order.quantity for order in problem.orders] == [*map(sum, sizes)], "the batches add up to each order")
    first_batch = np.cumsum([0, *map(len, sizes)])
    batch = first_batch[ops.item] + ops.part - 1
    arrives = np.zeros(first_batch[-1], dtype=np.int64)
    for machine in problem.machines:
        rows = ops.rows(machine, Kind.SETUP, Kind.PROCESS)
        to_come = rows[(ops.start[rows] / ops.ticks.per_unit > (plan.now or 0)) & (ops.length(rows) > 0)]
        begun = batch[rows[ops.start[rows] / ops.ticks.per_unit <= (plan.now or 0)]]
        to_come = to_come[~np.isin(batch[to_come], begun)]
        require(np.all(ops.start[to_come] >= arrives[batch[to_come]]), "a batch starts once it is there")
        np.maximum.at(arrives, batch[rows], ops.end[rows])
    is_wanted = np.repeat([order.name not in ended for order in problem.orders], np.diff(first_batch))
    through = batch[ops.rows(problem.machines[-1], Kind.PROCESS)]
    require(np.isin(np.flatnonzero(is_wanted), through).all(), "each batch that is wanted passes the last machine")
    finish = np.zeros(len(sizes), dtype=np.int64)
    np.maximum.at(finish, ops.item, ops.end)
    require_finishes(plan, finish)
    require(np.isclose(plan.makespan, max(plan.finish)), "the makespan is the end of the last operation")


RESUMING = ResumeTraits(
    ResumedBook,
    _as_begun,
    unit_time=lambda problem, order, machine, step: order.unit_times[problem.machines.index(machine)],
    units=lambda order: order.quantity,
    check_whole=_check_whole,
)
