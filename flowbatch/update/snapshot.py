"""What an update keeps of the plan that it starts from: its items' finishes and batches, and the work begun."""

import numpy as np

from flowbatch.core.calendar.hours import worked_by_each
from flowbatch.core.items import due_of
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.problem import Row, Saved
from flowbatch.core.replan.joining import rows_of
from flowbatch.core.ticks import Ticks
from flowbatch.files.result import Result


def saved_items(result: Result) -> list[Saved]:
    """Return each item as the plan has it, in the planned order."""
    plan = result.plan
    ops = plan.operations
    numbers = np.zeros(len(ops.items), dtype=np.int64)
    if plan.routing:
        np.maximum.at(numbers, ops.item, ops.part)
    return [
        Saved(
            name=plan.operations.items[item],
            finish=plan.finish[item],
            due=due_of(result.problem.items[item]),
            batches=batches,
            slots=plan.decisions.slots[item] if plan.decisions.slots else (),
            part=int(numbers[item]),
        )
        for item, batches in zip(plan.decisions.sequence, _batches_by_position(result), strict=True)
    ]


def _batches_by_position(result: Result) -> list[tuple[int, ...]]:
    """Return, for each position, the sizes of its item's own batches, or the number of the batch that it is in."""
    decisions = result.plan.decisions
    kind = result.reading.declared.batches
    if kind == "units":
        return [decisions.sizes[item] for item in decisions.sequence]
    if kind == "sequence":
        return [(number,) for number, size in enumerate(decisions.sizes[0], 1) for _ in range(size)]
    return [()] * len(decisions.sequence)


def begun_rows(result: Result, reached: float) -> list[Row]:
    """Return all the work of the items that have begun by the plan's time `reached`, in order of start."""
    ops = result.plan.operations
    is_work = ~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT))
    has_started = ops.start / ops.ticks.per_unit < reached
    begun_items = ops.item[is_work & has_started]
    rows = np.flatnonzero(is_work & np.isin(ops.item, begun_items))
    begun = rows_of(ops, rows[np.argsort(ops.start[rows], kind="stable")])
    return [
        Row._make((row.resource, row.kind, row.item, row.part, row.start, row.end, left, 0, False, 0, 0))
        for row, left in zip(begun, _work_left(result, begun, reached), strict=True)
    ]


def _work_left(result: Result, ops: Operations, reached: float) -> list[float]:
    """Return the working time that each row of `ops` still needs at the plan's time `reached`.

    That can be less than the time until its end. A row may have been drawn out over a stop, or over the time that the
    shop had lost at the last update.
    """
    calendars = result.problem.calendars
    last_update = result.problem.running
    lost = (last_update.reached, last_update.now) if last_update else (0, 0)
    times = np.column_stack((ops.start, ops.end)) / ops.ticks.per_unit
    all_times = [reached, *lost, *times.ravel().tolist(), *calendars.times()]
    ticks = Ticks.fit(all_times, calendars.longest_duration(max(all_times)))
    hours = calendars.hours(ticks)
    lost_from, lost_until = ticks.of(lost)
    starts, ends = ticks.of(times.T)
    starts = np.clip(ticks.of(reached), starts, ends)
    left = np.zeros(len(ops), dtype=np.int64)
    for machine, name in enumerate(calendars.resources):
        rows = ops.resource == ops.resources.index(name)
        start = starts[rows]
        end = ends[rows]
        stalled = np.clip(lost_from, start, end)
        resumed = np.clip(lost_until, start, end)
        before_loss = worked_by_each(hours, machine, stalled) - worked_by_each(hours, machine, start)
        after_loss = worked_by_each(hours, machine, end) - worked_by_each(hours, machine, resumed)
        left[rows] = before_loss + after_loss
    return (left / ticks.per_unit).tolist()
