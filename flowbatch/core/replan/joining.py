"""Joins the work that has begun and the plan for the rest into one plan's operations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core.operations import Operations
from flowbatch.core.ticks import Ints, Ticks

_LABELS = ("resource", "kind", "item", "part", "step")


def join_operations(
    parts: Sequence[Operations],
    names: Sequence[str],
    resources: Sequence[str],
    apart: bool = False,
    pieces: bool = True,
) -> Operations:
    """Join several timetables into one, over these item `names` and `resources`, in ticks that hold them all.

    The rows come machine by machine in order of time, or on each machine item by item if the items run `apart`. With
    `pieces`, the pieces of an operation that touch become one row.
    """
    times = np.concatenate([np.column_stack((ops.start, ops.end)) / ops.ticks.per_unit for ops in parts])
    ticks = Ticks.fit(times, times.max())
    number = {name: index for index, name in enumerate(names)}
    firsts = np.cumsum([0, *map(len, parts)])
    start, end = ticks.of(times).T
    resource = []
    item = []
    cause = []
    for ops, first in zip(parts, firsts, strict=False):
        resource.append(np.array([resources.index(name) for name in ops.resources])[ops.resource])
        item.append(np.array([number[name] for name in ops.items])[ops.item])
        cause.append(np.where(ops.cause < 0, -1, ops.cause + first))
    whole = Operations(
        resources=tuple(resources),
        items=tuple(names),
        ticks=ticks,
        resource=np.concatenate(resource),
        kind=np.concatenate([ops.kind for ops in parts]),
        item=np.concatenate(item),
        part=np.concatenate([ops.part for ops in parts]),
        start=start,
        end=end,
        cause=np.concatenate(cause),
        step=np.concatenate([ops.step for ops in parts]),
    )
    if pieces:
        whole = _merge_touching(whole)
    return rows_of(whole, np.lexsort((whole.end, whole.start, whole.item * apart, whole.resource)))


def rows_of(ops: Operations, rows: Ints) -> Operations:
    """Return only these rows, in this order. A row whose cause is left out has none."""
    place = np.full(len(ops) + 1, -1)
    place[rows] = np.arange(len(rows))
    columns = {name: getattr(ops, name)[rows] for name in (*_LABELS, "start", "end")}
    return replace(ops, cause=place[ops.cause[rows]], **columns)


def _merge_touching(ops: Operations) -> Operations:
    """Return the operations with one row for each run of an operation's pieces that touch."""
    ops = rows_of(ops, np.lexsort((ops.end, ops.start, *(getattr(ops, name) for name in _LABELS))))
    same = np.all([np.diff(getattr(ops, name)) == 0 for name in _LABELS], axis=0)
    goes_on = np.append(False, same & (ops.start[1:] == ops.end[:-1]))
    firsts = np.flatnonzero(~goes_on)
    merged_row = np.append(np.cumsum(~goes_on) - 1, -1)
    merged = rows_of(ops, firsts)
    return replace(merged, end=np.maximum.reduceat(ops.end, firsts), cause=merged_row[ops.cause[firsts]])
