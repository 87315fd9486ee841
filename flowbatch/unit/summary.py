"""A batching plan in a planner's words."""

from dataclasses import replace

import numpy as np

from flowbatch.core import plan as core
from flowbatch.core.clock import Clock
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.operations import Kind
from flowbatch.core.sizes import sizes_text
from flowbatch.core.studies.analysis import lateness
from flowbatch.unit.explain.reasons import why
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan

__all__ = ["figures", "listing", "measure_of", "warnings", "why"]

_MANY_BATCHES = 10  # for an order whose batches cost nothing


def measure_of(problem: Problem) -> str:
    """The goal's name in a study."""
    return "Time to finish" if problem.objective == "makespan" else _lateness_label(problem)


def _lateness_label(problem: Problem) -> str:
    return "Total lateness" if all(order.weight == 1 for order in problem.orders) else "Weighted lateness"


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    ops = plan.operations
    sizes = plan.decisions.sizes
    setups = ops.ticks.time(ops.length(np.flatnonzero(np.isin(ops.kind, (Kind.SETUP, Kind.CHANGEOVER)))).sum())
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
    cost = round(sum((by or 0) * order.weight for by, order in zip(late, problem.orders, strict=True)), 6)
    total = Figure(_lateness_label(problem), cost, "span", "Each late order's delay times its weight, added up.")
    if problem.objective == "makespan":
        return [finish, count, *others, total]
    return [replace(total, value=plan.value), finish, count, *others]


def warnings(problem: Problem, plan: core.Plan, clock: Clock) -> list[str]:
    said = []
    pairs = zip(problem.spelt_out().orders, plan.decisions.sizes, strict=True)
    free = [len(sizes) for o, sizes in pairs if not (any(o.setups) or o.max_batches or o.max_batch) and o.changeovers]
    if max(free, default=0) > _MANY_BATCHES:
        said.append(
            "With no setup for each batch, small batches cost nothing, and an order is cut into as many as "
            f'{max(free):,}. If the shop cannot move so many, set "Most batches an order" (--max-batches).'
        )
    if problem.separate and len(problem.orders) > 1 and any(order.due is not None for order in problem.orders):
        said.append(
            "Each order is planned as if it had the machines to itself, so none is made late by another. "
            "To see the real lateness, let them run one after another (--line shared)."
        )
    return said


def listing(problem: Problem, plan: Plan) -> list[Column]:
    sequence = plan.decisions.sequence
    sizes = plan.decisions.sizes
    starts = np.full(len(sizes), plan.operations.end.max())
    np.minimum.at(starts, plan.operations.item, plan.operations.start)
    columns = [
        Column("Order", "text", plan.sequence),
        Column("Units", "number", [problem.orders[index].quantity for index in sequence]),
        Column("Batches", "number", [len(sizes[index]) for index in sequence]),
        Column("Batch sizes", "text", [sizes_text(sizes[index]) for index in sequence]),
        *(
            [Column("Starts", "moment", [plan.operations.ticks.time(starts[i]) for i in sequence])]
            if plan.shared
            else []
        ),
        Column("Finishes", "moment", finish := [plan.finish[index] for index in sequence]),
    ]
    due, weights = ([getattr(problem.orders[index], name) for index in sequence] for name in ("due", "weight"))
    if any(by is not None for by in due):
        columns += [Column("Due", "deadline", due), Column("Late by", "span", lateness(finish, due))]
        columns += [Column("Weight", "number", weights)] if set(weights) != {1} else []
    return columns
