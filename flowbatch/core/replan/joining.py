"""Joins the work that has begun and the plan for the rest into one plan's operations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core.operations import Operations
from flowbatch.core.ticks import Ints, Ticks

_LABELS = ("resource", "kind", "item", "part")


def joined(
    parts: Sequence[Operations],
    names: Sequence[str],
    resources: Sequence[str],
    apart: bool = False,
    pieces: bool = True,
) -> Operations:
    """Machine by machine, in order of time; item by item if they are `apart`. `pieces` that touch become one."""
    times = np.concatenate([np.column_stack((ops.start, ops.end)) / ops.ticks.per_unit for ops in parts])
    ticks = Ticks.fit(times, times.max())
    number = {name: index for index, name in enumerate(names)}
    firsts = np.cumsum([0, *map(len, parts)])
    start, end = ticks.of(times).T
    whole = Operations(
        tuple(resources),
        tuple(names),
        ticks,
        np.concatenate([np.array([resources.index(name) for name in ops.resources])[ops.resource] for ops in parts]),
        np.concatenate([ops.kind for ops in parts]),
        np.concatenate([np.array([number[name] for name in ops.items])[ops.item] for ops in parts]),
        np.concatenate([ops.part for ops in parts]),
        start,
        end,
        np.concatenate([np.where(ops.cause < 0, -1, ops.cause + at) for ops, at in zip(parts, firsts, strict=False)]),
    )
    whole = _touching_joined(whole) if pieces else whole
    return rows_of(whole, np.lexsort((whole.end, whole.start, whole.item * apart, whole.resource)))


def rows_of(ops: Operations, rows: Ints) -> Operations:
    """Only these rows, in this order. A row whose cause is left out has none."""
    place = np.full(len(ops) + 1, -1)
    place[rows] = np.arange(len(rows))
    columns = {name: getattr(ops, name)[rows] for name in (*_LABELS, "start", "end")}
    return replace(ops, cause=place[ops.cause[rows]], **columns)


def _touching_joined(ops: Operations) -> Operations:
    ops = rows_of(ops, np.lexsort((ops.end, ops.start, *(getattr(ops, name) for name in _LABELS))))
    same = np.all([np.diff(getattr(ops, name)) == 0 for name in _LABELS], axis=0)
    goes_on = np.append(False, same & (ops.start[1:] == ops.end[:-1]))
    firsts = np.flatnonzero(~goes_on)
    whose = np.append(np.cumsum(~goes_on) - 1, -1)
    joined_ = rows_of(ops, firsts)
    return replace(joined_, end=np.maximum.reduceat(ops.end, firsts), cause=whose[ops.cause[firsts]])
