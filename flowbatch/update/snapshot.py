"""What an update keeps of the plan that it starts from: its items' finishes and batches, and its work."""

import math

import numpy as np

from flowbatch.core.items import due_of
from flowbatch.core.operations import KINDS, Kind
from flowbatch.core.problem import Row, Saved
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
            name=ops.items[item],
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


def work_rows(result: Result, until: float = math.inf) -> list[Row]:
    """Return all the work of the items that have any by the plan's time `until`, in order of start.

    A row that an earlier update had on record is still marked as that was.
    """
    ops = result.plan.operations
    is_work = ~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT))
    begun_items = ops.item[is_work & (ops.start / ops.ticks.per_unit <= until)]
    rows = np.flatnonzero(is_work & np.isin(ops.item, begun_items))
    rows = rows[np.argsort(ops.start[rows], kind="stable")]
    steps, throughs = result.reading.declared.resuming.row_steps(result.problem, result.plan)
    recorded = dict[tuple[str, str], list[Row]]()
    for row in result.problem.running.past if result.problem.running else ():
        if row.recorded:
            recorded.setdefault((row.resource, row.item), []).append(row)
    times = (ops.start / ops.ticks.per_unit, ops.end / ops.ticks.per_unit)
    columns = (
        column[rows].tolist() for column in (ops.resource, ops.kind, ops.item, ops.part, *times, steps, throughs)
    )
    found = []
    for resource, kind, item, part, start, end, step, through in zip(*columns, strict=True):
        names = ops.resources[resource], KINDS[kind], ops.items[item]
        pieces = [row for row in recorded.get(names[::2], ()) if start <= row.start and row.end <= end]
        pieces = [row for row in pieces if (row.start == row.end) == (start == end)]
        standard = max((row.standard for row in pieces), default=0)
        found.append(Row._make((*names, part, start, end, 0, step, bool(pieces), standard, through)))
    return found
