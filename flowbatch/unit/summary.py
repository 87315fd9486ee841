"""A batching plan in a planner's words."""

from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.operations import Kind
from flowbatch.core.sizes import sizes_text
from flowbatch.core.studies.analysis import lateness
from flowbatch.unit.explain.reasons import why
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan

__all__ = ["figures", "listing", "measure_of", "warnings", "why"]

WHAT_IF = (
    "This is a what-if: each order has the machines to itself, so there are no lists for the machines. "
    "For a plan that the shop can work to, let the orders run one after another (--line shared)."
)
_MANY_BATCHES = 10  # for an order whose batches cost nothing


def measure_of(problem: Problem) -> str:
    """Return the name under which a study shows the problem's goal."""
    return "Time to finish" if problem.objective == "makespan" else _lateness_label(problem)


def _lateness_label(problem: Problem) -> str:
    return "Total lateness" if all(order.weight == 1 for order in problem.orders) else "Weighted lateness"


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    """Return the plan's headline figures, with the goal's first."""
    ops = plan.operations
    sizes = plan.decisions.sizes
    setup_rows = np.flatnonzero(np.isin(ops.kind, (Kind.SETUP, Kind.CHANGEOVER)))
    setups = ops.ticks.time(ops.length(setup_rows).sum())
    label = "Longest order" if not plan.shared and len(sizes) > 1 else "Finish"
    finish = Figure(label, plan.makespan, "moment", "When the last unit leaves the last machine.")
    others = [
        Figure("Batches", sum(map(len, sizes)), "number", "More batches overlap more, but need more setups.", True),
        Figure("Largest batch", max(map(max, sizes)), "number", "In units.", True),
        Figure("Time in setups", setups, "span", "And changeovers, on all the machines together.", True),
    ]
    dues = [order.due for order in problem.orders]
    if all(due is None for due in dues) and problem.objective == "makespan":
        return [finish, *others]
    late = lateness(plan.finish, dues)
    count = Figure("Late orders", sum(map(bool, late)), "number", "Orders that finish after their due time.")
    cost = round(value_of_items("total-tardiness", zip(problem.orders, plan.finish, strict=True)), 6)
    total = Figure(_lateness_label(problem), cost, "span", "Each late order's delay times its weight, added up.")
    if problem.objective == "makespan":
        return [finish, count, *others, total]
    return [replace(total, value=plan.value), finish, count, *others]


def warnings(problem: Problem, plan: core.Plan, clock: Clock) -> list[str]:
    """Return a sentence for each way in which the plan may look better than the shop will find it."""
    said = []
    pairs = zip(problem.with_settings_in_orders().orders, plan.decisions.sizes, strict=True)
    free = []  # the number of batches of each order for which they cost nothing
    for order, sizes in pairs:
        restrained = any(order.setups) or order.max_batches or order.max_batch
        if order.changeovers and not restrained:
            free.append(len(sizes))
    if max(free, default=0) > _MANY_BATCHES:
        said.append(
            "With no setup for each batch, small batches cost nothing, and an order is cut into as many as "
            f'{max(free):,}. If the shop cannot move so many, set "Most batches an order" (--max-batches).'
        )
    return [WHAT_IF, *said] if plan.is_what_if else said


def listing(problem: Problem, plan: Plan) -> list[Column]:
    """Return the columns of the plan's table, which has a row for each order, in the planned sequence."""
    sequence = plan.decisions.sequence
    sizes = plan.decisions.sizes
    starts = np.full(len(sizes), plan.operations.end.max())
    np.minimum.at(starts, plan.operations.item, plan.operations.start)
    orders = [problem.orders[index] for index in sequence]
    finish = [plan.finish[index] for index in sequence]
    due = [order.due for order in orders]
    weights = [order.weight for order in orders]
    columns = [
        Column("Order", "text", plan.sequence),
        Column("Units", "number", [order.quantity for order in orders]),
        Column("Batches", "number", [len(sizes[index]) for index in sequence]),
        Column("Batch sizes", "text", [sizes_text(sizes[index]) for index in sequence]),
    ]
    if plan.shared:
        columns.append(Column("Starts", "moment", [plan.operations.ticks.time(starts[index]) for index in sequence]))
    columns.append(Column("Would finish alone" if plan.is_what_if else "Finishes", "moment", finish))
    if any(time is not None for time in due):
        columns += [Column("Due", "deadline", due), Column("Late by", "span", lateness(finish, due))]
        if set(weights) != {1}:
            columns.append(Column("Weight", "number", weights))
    return columns
