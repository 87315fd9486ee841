"""From a problem that the methods for two machines do not cover to a checked plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.objective.ties import LEAST_LATENESS
from flowbatch.core.plan import Decisions
from flowbatch.core.search.parameters import WORK_PER_SECOND
from flowbatch.core.sequence.check import require_few_moves
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.unit.batch_limit import enforce_batches, most_batches
from flowbatch.unit.longer.bounds import least_flow_times, quick_bound, rising_bounds
from flowbatch.unit.longer.parameters import PROVING
from flowbatch.unit.longer.search import LineSearch
from flowbatch.unit.longer.single_order import SINGLE_ORDER
from flowbatch.unit.model import Order, Problem
from flowbatch.unit.outcome import checked_plan, in_file_order
from flowbatch.unit.schedule import Plan, finishes
from flowbatch.unit.shop import Shop, shop_of


def solve_line(problem: Problem, shop: Shop, budget: Budget, seed: int, hint: Decisions | None) -> Plan:
    """Search for the best plan on any line, and return it checked. The `hint` must keep the problem's rules."""
    line = shop.line
    room = most_batches(len(problem.machines))
    enforce_batches(int(line.min_batches.sum()), len(problem.machines))
    if problem.separate or len(problem.orders) == 1:
        return _solve_each(problem, shop, budget, seed, hint)
    search = LineSearch(
        line,
        problem.constraints(),
        room,
        budget,
        lambda cost, bound: budget.report(shop.value(cost), shop.value(bound)),
    )
    search.run(seed, hint)
    decisions = search.decisions
    require_few_moves(decisions.sequence, problem.new, problem.max_moves)
    plan = checked_plan(problem, shop, decisions, [search.bound])
    return replace(plan, effort=budget.effort(map(shop.value, search.runs)))


def least_late_like(problem: Problem, start: Decisions, budget: Budget, seed: int) -> Decisions:
    """Return the least late plan found for a shared line that ends no later than `start`."""
    line = shop_of(problem.but(objective=LEAST_LATENESS)).line
    capped = line._replace(finish_by=int(finishes(line, start, shared=True).max()))
    search = LineSearch(capped, problem.constraints(), most_batches(len(problem.machines)), budget, budget.report)
    search.run(seed, start)
    return search.decisions


def _solve_each(problem: Problem, shop: Shop, budget: Budget, seed: int, hint: Decisions | None) -> Plan:
    """Solve each order on its own. Each gets its share of the time, and of the batches that are left."""
    line = shop.line
    count = len(problem.orders)
    sizes = []
    bounds = []
    spare = most_batches(len(problem.machines)) - int(line.min_batches.sum())
    for order, fewest in enumerate(line.min_batches.tolist()):
        own = budget.part(budget.time_limit / count) if count > 1 else budget
        search = LineSearch(
            line.alone(order), SequenceConstraints(SINGLE_ORDER), fewest + spare // (count - order), own
        )
        own_hint = in_file_order([hint.sizes[order]]) if hint else None
        proof_budget = budget if count > PROVING.always_orders else None
        search.run(seed, own_hint, proof_budget)
        sizes.append(search.best().sizes)
        bounds.append(search.bound)
        spare -= len(sizes[-1]) - fewest
    if not problem.separate:
        bounds = [shop.cost(np.array(bounds))]
    return checked_plan(problem, shop, in_file_order(sizes), bounds)


def solve_in_counts(
    problem: Problem, sequence: Sequence[int], counts: Sequence[int], budget: Budget, seed: int
) -> Plan:
    """Return the best plan in that sequence, with `counts[i]` batches for order i.

    Its bound holds only for such plans.
    """
    enforce_batches(sum(counts), len(problem.machines))
    shop = shop_of(problem)
    line = shop.line._replace(min_batches=np.array(counts), max_batches=np.array(counts))
    search = LineSearch(line, SequenceConstraints(np.array(sequence)), sum(counts), budget)
    search.run(seed)
    return checked_plan(problem, shop, search.decisions, [search.bound])


def evaluate_line(problem: Problem, shop: Shop, decisions: Decisions) -> Plan:
    """Return the checked plan for these decisions, with a bound that needs no search."""
    line = shop.line.in_working_time()
    flow_time = least_flow_times(shop.line)
    orders = np.arange(len(problem.orders))
    if problem.separate:
        bounds = [quick_bound(line.alone(at), flow_time[at : at + 1], SINGLE_ORDER, True) for at in orders.tolist()]
    else:
        bounds = [quick_bound(line, flow_time, orders, not problem.may_reorder)]
    return checked_plan(problem, shop, decisions, bounds)


def warm_up_line() -> None:
    """Solve a few tiny problems, so that the kernels for longer lines are compiled."""
    orders = tuple(
        Order(name=str(n), quantity=30, setup_1=n, setup_2=2, changeovers=(1, 5 - n), due=9 * n) for n in range(3)
    )
    problem = Problem(orders=orders, line="shared", sequence="free", objective="total-tardiness")
    closing = problem.but(shifts=(Shift(days=(0,), start=0, end=600),))
    for each in (closing, problem.but(line="separate"), problem.but(line="separate", equal_batches=True)):
        solve_line(each, shop_of(each), Budget(0.3), 0, None)
    few = problem.but(orders=tuple(order.but(quantity=3) for order in orders))
    solve_line(few, shop_of(few), Budget(0.3), 0, None)
    line = shop_of(closing).line
    for bounds in rising_bounds(line, least_flow_times(line), problem.constraints().pinned, WORK_PER_SECOND // 10):
        next(bounds, None)
