"""From decisions and bounds to a checked plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.plan import Decisions
from flowbatch.core.plan_builder import build_plan
from flowbatch.core.refusal import require
from flowbatch.unit.check import check
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan, operations_of
from flowbatch.unit.shop import Shop

EXACT = -1  # in place of a bound on a separate order's finish, where its sizes are known to be the best


def in_file_order(sizes: Sequence[tuple[int, ...]]) -> Decisions:
    """Return the decisions that run the orders in the file's sequence, with these batch sizes."""
    return Decisions(sequence=tuple(range(len(sizes))), sizes=tuple(sizes))


def checked_plan(problem: Problem, shop: Shop, decisions: Decisions, bounds: Sequence[int]) -> Plan:
    """Time the decisions, and return them as a plan that has passed the checker.

    On a shared line, `bounds` holds one lower bound on the cost, in ticks. For separate orders it holds one on each
    order's finish, or `EXACT`.
    """
    line = shop.line
    operations = operations_of(problem, shop, decisions)
    finish = np.zeros(len(problem.orders), dtype=np.int64)
    np.maximum.at(finish, operations.item, operations.end)
    bound = bounds[0]
    some_order_unproved = False
    if problem.separate:
        soonest = np.where(np.array(bounds) < 0, finish, bounds)
        require(np.all(soonest <= finish), "no order finishes before its bound")
        bound = shop.cost(soonest)
        some_order_unproved = not np.array_equal(soonest, finish)
    plan = build_plan(
        Plan,
        problem.calendars,
        operations,
        finish,
        cost=shop.cost(finish),
        bound=bound,
        value_of=shop.value,
        weight_ticks=shop.weight_ticks,
        model="unit",
        objective=problem.objective,
        decisions=decisions,
        shared=not problem.separate,
    )
    if some_order_unproved and not line.tardy:  # each order is to finish early, not only the last
        plan = replace(plan, status="feasible")
    if line.pausing:  # only now, as the builder refuses a plan of too many shifts
        plan = replace(plan, operations=split_at_breaks(operations, line.hours))
    check(problem, plan)
    return plan
