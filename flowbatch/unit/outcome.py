"""From decisions and bounds to a checked plan."""

from collections.abc import Sequence

import numpy as np

from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.plan import Decisions, status_of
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
    cost = shop.cost(finish)
    bound = bounds[0]
    status = status_of(cost, bound)
    if problem.separate:
        soonest = np.where(np.array(bounds) < 0, finish, bounds)
        require(np.all(soonest <= finish), "no order finishes before its bound")
        bound = shop.cost(soonest)
        if line.tardy:
            status = status_of(cost, bound)
        elif np.array_equal(soonest, finish):
            status = "optimal"
        else:
            status = "feasible"
    require(bound <= cost, "the bound is no higher than the value")
    closures = problem.calendars.closures(shop.ticks, int(finish.max()))  # refuses a plan of too many shifts
    plan = Plan(
        model="unit",
        objective=problem.objective,
        status=status,
        value=shop.value(cost),
        lower_bound=shop.value(bound),
        makespan=shop.ticks.time(finish.max()),
        decisions=decisions,
        operations=split_at_breaks(operations, line.hours) if line.pausing else operations,
        finish=tuple((finish / shop.ticks.per_unit).tolist()),
        notices=shop.ticks.notices() + shop.weight_ticks.notices("weights"),
        rounded_weights=shop.weight_ticks.rounded,
        shared=not problem.separate,
        **closures,
    )
    check(problem, plan)
    return plan
