"""Turns a sequence and batch sizes into timed operations, each as early as it can be."""

from dataclasses import dataclass, replace
from itertools import chain, product
from typing import NamedTuple, Self

import numpy as np

from flowbatch.core import plan
from flowbatch.core.calendar.hours import Hours, finish, start_at, worked_by
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.unit.model import Problem
from flowbatch.unit.shop import Line, Shop


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """A `Plan` times each batch. Unless the line is `shared`, each order's times count from a 0 of its own."""

    shared: bool

    def measured_against(self, best: plan.Plan) -> Self:
        """Return this plan with the bound and status that the solver's `best` plan proves for it.

        Where separate orders are to finish early, the plan is optimal only if every one of them does.
        """
        judged = super().measured_against(best)
        if self.shared or self.objective != "makespan" or self.status == "optimal":
            return judged
        each_best = best.status == "optimal" and all(map(float.__le__, self.finish, best.finish))
        return replace(judged, status="optimal" if each_best else "feasible")

    @property
    def separate(self) -> bool:
        """Return whether each order has the machines to itself."""
        return not self.shared

    @property
    def by_batch(self) -> bool:
        """Return whether charts tell batches apart instead of orders, as they do for a single order."""
        return len(self.finish) == 1

    def details(self) -> dict[str, object]:
        """Return the model's own part of the JSON answer: each order's batch sizes and finish."""
        orders = [
            {"order": name, "batches": list(sizes), "makespan": finish}
            for name, sizes, finish in zip(self.operations.items, self.decisions.sizes, self.finish, strict=True)
        ]
        return (super().details() if self.shared else {}) | {"orders": orders}


class _Timetable(NamedTuple):
    """A `_Timetable` holds the times of all batches, with a column for each batch.

    `start`, `end` and `cause` have a row for each of the first machine's `steps`, then for the second's, and so on.
    """

    item: Ints  # the batch's order
    part: Ints  # its number within the order, from 1
    steps: tuple[Kind, ...]  # the changeover if there are any, the setup and the processing
    start: Ints
    end: Ints
    cause: Ints  # the cell that this one waited for, counted row by row, or -1


def _timetable(line: Line, decisions: plan.Decisions, shared: bool) -> _Timetable:
    """Time every batch. Unless the line is `shared`, each order finds the machines free."""
    counts = np.array([len(decisions.sizes[index]) for index in decisions.sequence])
    item = np.repeat(decisions.sequence, counts)
    part = np.arange(len(item)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    size = np.fromiter(chain.from_iterable(decisions.sizes[index] for index in decisions.sequence), np.int64)
    lengths = {}  # [machine, batch] for each step
    if line.changeover.any():
        lengths[Kind.CHANGEOVER] = np.where(part == 1, line.changeover[item].T, 0)
    lengths[Kind.SETUP] = line.setup[item].T
    lengths[Kind.PROCESS] = line.unit[item].T * size
    by_machine_and_step = np.stack(list(lengths.values()), axis=1)
    length = np.ascontiguousarray(by_machine_and_step.reshape(-1, len(item)))
    starts_afresh = np.arange(len(item)) == 0 if shared else part == 1
    tables = np.empty((3, *length.shape), dtype=np.int64)
    _fill_timetable(
        line.hours if line.pausing else None, line.opening, length, line.release[item], starts_afresh, tables
    )
    return _Timetable(item, part, tuple(lengths), *tables)


def finishes(line: Line, decisions: plan.Decisions, shared: bool) -> Ints:
    """Return when each order finishes, in the planned sequence."""
    times = _timetable(line, decisions, shared)
    last_of_order = np.append(times.part[1:] == 1, True)
    return times.end[-1, last_of_order]


def operations_of(problem: Problem, shop: Shop, decisions: plan.Decisions) -> Operations:
    """Return one row for each operation, from its first start to its last end, across any pauses."""
    item, part, steps, start, end, cause = _timetable(shop.line, decisions, not problem.separate)
    blocks = []
    for row, (machine, kind) in enumerate(product(range(len(problem.machines)), steps)):
        batch = 0 if kind == Kind.CHANGEOVER else part  # a changeover belongs to no batch
        blocks.append(Block(machine, kind, item, batch, start[row], end[row], cause[row]))
    return Operations.of(problem.machines, [order.name for order in problem.orders], shop.ticks, *blocks)


@lean_kernel
def _fill_timetable(
    hours: Hours | None, opening: Ints, length: Ints, release: Ints, starts_afresh: np.ndarray, tables: Ints
) -> None:
    """Fill `tables` with the `start`, `end` and `cause` of a `_Timetable`, given each cell's `length`.

    `release` and `starts_afresh` have an entry for each batch. One that starts afresh waits for no earlier batch.
    `hours` is None if the machines never close.
    """
    start = tables[0]
    end = tables[1]
    cause = tables[2]
    batches = len(starts_afresh)
    steps = len(length) // len(opening)
    for batch in range(batches):
        arrival = release[batch]
        upstream = -1
        for machine in range(len(opening)):
            last = (machine + 1) * steps - 1
            ready = opening[machine]
            awaited = -1
            if not starts_afresh[batch]:
                ready = end[last, batch - 1]
                awaited = last * batches + batch - 1
            for row in range(machine * steps, last + 1):
                if row == last - 1 and (arrival > ready or (arrival == ready and machine > 0)):  # the setup
                    ready = arrival
                    awaited = upstream
                start[row, batch] = ready
                cause[row, batch] = awaited
                if hours is None:
                    ready += length[row, batch]
                elif length[row, batch]:
                    start[row, batch] = start_at(hours, machine, worked_by(hours, machine, ready))
                    ready = finish(hours, machine, ready, length[row, batch])
                end[row, batch] = ready
                awaited = row * batches + batch
            arrival = ready
            upstream = awaited
