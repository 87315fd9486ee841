"""Finds a plan's oven loads: the operations that share a machine from one start to one end."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.jobshop.explain.routes import TOLERANCE
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.schedule import Plan


class Load(NamedTuple):
    """A `Load` is one run of an oven."""

    machine: str
    number: int  # among its oven's, from 1
    rows: tuple[int, ...]  # of the plan's operations
    share: float  # of the oven's capacity that it takes


def batch_in(plan: Plan, row: int) -> int:
    """Return the index, among its step's batches, of the one that a row of work belongs to.

    That is the row's part, except after an update, where the parts of a step may skip numbers.
    """
    ops = plan.operations
    batches = plan.steps[plan.row_steps[row]].batches
    end = ops.ticks.time(ops.end[row])
    part = int(ops.part[row]) - 1
    if 0 <= part < len(batches) and batches[part].start <= end <= batches[part].end:
        return part
    return min(len(batches) - 1, bisect_left(batches, end - TOLERANCE, key=lambda batch: batch.end))


def pieces_in(plan: Plan, row: int) -> int:
    """Return the pieces of the batch or the run that a row belongs to, or 0 if the row is not work."""
    if plan.operations.kind[row] != Kind.PROCESS:
        return 0
    return plan.steps[plan.row_steps[row]].batches[batch_in(plan, row)].pieces


def rows_together(plan: Plan) -> list[list[int]]:
    """Return the rows of work in groups that have one machine and one start, machine by machine and in turn."""
    ops = plan.operations
    rows = np.flatnonzero((ops.kind == Kind.PROCESS) & (ops.end > ops.start))
    groups: dict[tuple[int, int], list[int]] = {}
    for row in rows[np.lexsort((ops.start[rows], ops.resource[rows]))].tolist():
        groups.setdefault((int(ops.resource[row]), int(ops.start[row])), []).append(row)
    return list(groups.values())


def loads_of(problem: Problem, plan: Plan) -> list[Load]:
    """Return all the loads, oven by oven and in turn."""
    ovens = {machine.name: machine.capacity for machine in problem.plant.machines if machine.is_oven}
    ops = plan.operations
    loads = list[Load]()
    for rows in rows_together(plan) if ovens else ():
        machine = ops.resources[ops.resource[rows[0]]]
        if machine in ovens:
            number = loads[-1].number + 1 if loads and loads[-1].machine == machine else 1
            loads.append(Load(machine, number, tuple(rows), _size_of(problem.orders, plan, rows) / ovens[machine]))
    return loads


def _size_of(orders: Sequence[Order], plan: Plan, rows: Sequence[int]) -> float:
    """Return the room that the pieces in these rows take."""
    own = (orders[plan.operations.item[row]] for row in rows)
    return sum(order.size * pieces_in(plan, row) / order.quantity for order, row in zip(own, rows, strict=True))
