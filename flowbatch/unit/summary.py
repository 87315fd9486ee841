"""A batching plan in a planner's words."""

import numpy as np

from flowbatch.core.analysis import finish_sentence
from flowbatch.core.clock import Clock, counted
from flowbatch.core.operations import Kind
from flowbatch.core.sizes import sizes_text
from flowbatch.core.summary import Column, Figure
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan


def figures(problem: Problem, plan: Plan) -> list[Figure]:
    ops, sizes = plan.operations, plan.decisions.sizes
    setups = ops.ticks.time(ops.length(np.flatnonzero(ops.kind == Kind.SETUP)).sum())
    several = not plan.shared and len(sizes) > 1
    return [
        Figure(
            "Longest order" if several else "Finish", plan.makespan, "moment", "When the last unit leaves machine 2."
        ),
        Figure("Batches", sum(map(len, sizes)), "number", "More batches overlap more, but need more setups.", True),
        Figure("Largest batch", max(map(max, sizes)), "number", "In units.", True),
        Figure("Time in setups", setups, "span", "On both machines together.", True),
    ]


def listing(problem: Problem, plan: Plan) -> list[Column]:
    sequence, sizes = plan.decisions.sequence, plan.decisions.sizes
    starts = np.full(len(sizes), plan.operations.end.max())
    np.minimum.at(starts, plan.operations.item, plan.operations.start)
    return [
        Column("Order", "text", plan.sequence),
        Column("Units", "number", [problem.orders[index].quantity for index in sequence]),
        Column("Batches", "number", [len(sizes[index]) for index in sequence]),
        Column("Batch sizes", "text", [sizes_text(sizes[index]) for index in sequence]),
        *(
            [Column("Starts", "moment", [plan.operations.ticks.time(starts[i]) for i in sequence])]
            if plan.shared
            else []
        ),
        Column("Finishes", "moment", [plan.finish[index] for index in sequence]),
    ]


def why(problem: Problem, plan: Plan, item: int, clock: Clock) -> list[str]:
    ops, time, sizes = plan.operations, plan.operations.ticks.time, plan.decisions.sizes[item]
    one, two = (np.flatnonzero((ops.item == item) & (ops.resource == machine)) for machine in (0, 1))
    position = plan.decisions.sequence.index(item) if plan.shared else 0
    said = [
        finish_sentence(plan.finish[item], None, clock),
        f"It runs as {counted(len(sizes), 'batch')}: {sizes_text(sizes, 30)}.",
    ]
    if position:
        before = plan.sequence[position - 1]
        said.append(f'Machine 1 starts on it {clock.when(time(ops.start[one].min()))}, once "{before}" is through.')
    order = problem.orders[item]
    made, worked = one[ops.kind[one] == Kind.PROCESS], two[ops.kind[two] == Kind.PROCESS]
    queued = ops.start[worked] - ops.ticks.of(order.setup_2) - ops.end[made]
    awaited = "the earlier orders" if queued[0] else "the first batch to arrive"
    said.append(f"Machine 2 starts on it {clock.when(time(ops.start[two].min()))}, after waiting for {awaited}.")
    if idle := ops.end[two].max() - ops.start[two].min() - ops.length(two).sum():
        said.append(f"Between its batches, machine 2 waits {clock.span(time(idle))} for machine 1.")
    if queued.any():
        said.append(f"Its batches queue for machine 2 for up to {clock.span(time(queued.max()))}.")
    return said
