"""From decisions and bounds to a checked plan."""

from collections.abc import Sequence

import numpy as np

from flowbatch.core.calendar.pauses import paused
from flowbatch.core.plan import Decisions, status_of
from flowbatch.core.refusal import require
from flowbatch.unit.check import check
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan, operations_of
from flowbatch.unit.shop import Shop


def in_file_order(sizes: Sequence[tuple[int, ...]]) -> Decisions:
    return Decisions(sequence=tuple(range(len(sizes))), sizes=tuple(sizes))


def checked_plan(problem: Problem, shop: Shop, decisions: Decisions, bounds: Sequence[int]) -> Plan:
    """`bounds` has one on the line's cost. For separate orders it has one on each finish, or -1 where that is exact."""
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
        status = status_of(cost, bound) if line.tardy else "optimal" if np.array_equal(soonest, finish) else "feasible"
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
        operations=paused(operations, line.hours) if line.pausing else operations,
        finish=tuple((finish / shop.ticks.per_unit).tolist()),
        notices=shop.ticks.notices() + shop.weight_ticks.notices("weights"),
        rounded_weights=shop.weight_ticks.rounded,
        shared=not problem.separate,
        **closures,
    )
    check(problem, plan)
    return plan
