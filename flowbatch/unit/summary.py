"""A batching plan in a planner's words."""

from dataclasses import replace

import numpy as np

from flowbatch.core.analysis import finish_sentence
from flowbatch.core.clock import Clock, counted
from flowbatch.core.closed_words import closed_sentences
from flowbatch.core.hours import worked_by_each
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import Downtime
from flowbatch.core.sizes import sizes_text
from flowbatch.core.summary import Column, Figure
from flowbatch.core.ticks import Ints
from flowbatch.unit.model import MACHINES, Problem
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
    made, (began, done) = _batch_spans(ops, one)[1], _batch_spans(ops, two)
    queued = _open_time(problem, ops, made, began)
    awaited = "the earlier orders" if queued[0] else "the first batch to arrive"
    if not queued[0] and began[0] > made[0]:
        awaited += " and then for the machine to open"
    said.append(f"Machine 2 starts on it {clock.when(time(began[0]))}, after waiting for {awaited}.")
    counting = " of its working time" if problem.calendars else ""
    if idle := _open_time(problem, ops, done[:-1], began[1:]).sum():
        said.append(f"Between its batches, machine 2 waits {clock.span(time(idle))}{counting} for machine 1.")
    if queued.any():
        counting = " of that machine's working time" if problem.calendars else ""
        said.append(f"Its batches queue for machine 2 for up to {clock.span(time(queued.max()))}{counting}.")
    if not problem.calendars:
        return said
    earlier = (ops.resource == 0) & np.isin(ops.item, plan.decisions.sequence[:position])
    turn = ops.end[earlier].max(initial=0, keepdims=True)
    return said + _held_up_by(plan, dict(zip(MACHINES, ((turn, made[-1:]), (made, done)), strict=True)), clock)


def _batch_spans(ops: Operations, rows: Ints) -> tuple[Ints, Ints]:
    """When each batch begins and ends, given one order's rows on one machine."""
    batch = ops.part[rows] - 1
    start, end = np.full(batch.max() + 1, ops.end[rows].max()), np.zeros(batch.max() + 1, dtype=np.int64)
    np.minimum.at(start, batch, ops.start[rows])
    np.maximum.at(end, batch, ops.end[rows])
    return start, end


def _open_time(problem: Problem, ops: Operations, since: Ints, until: Ints) -> Ints:
    """Of machine 2."""
    if not problem.calendars:
        return until - since
    hours = problem.calendars.hours(ops.ticks)
    return worked_by_each(hours, 1, until) - worked_by_each(hours, 1, since)


def _held_up_by(plan: Plan, stays: dict[str, tuple[Ints, Ints]], clock: Clock) -> list[str]:
    """Names the breaks that fall while the order is at a machine. `stays` has the rising starts and ends of that."""
    per_unit = plan.operations.ticks.per_unit
    spans = {
        name: (since[since < until] / per_unit, until[since < until] / per_unit)
        for name, (since, until) in stays.items()
    }

    def met(gap: Downtime) -> bool:
        since, until = spans[gap.resource]
        stay = np.searchsorted(until, gap.start, side="right")
        return bool(stay < len(since) and since[stay] < gap.end)

    felt = replace(plan, downtime=tuple(filter(met, plan.downtime)), closed=tuple(filter(met, plan.closed)))
    return closed_sentences(felt, {machine: machine for machine in MACHINES}, 0, plan.makespan, clock)
