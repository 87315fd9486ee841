"""Batch sizes as operations."""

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
from flowbatch.unit.two_machines.book import Book


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """Unless the line is `shared`, each order's operations count from a time 0 of its own."""

    shared: bool

    def measured_against(self, best: plan.Plan) -> Self:
        judged = super().measured_against(best)
        if self.shared or self.objective != "makespan" or self.status == "optimal":
            return judged
        each_best = best.status == "optimal" and all(map(float.__le__, self.finish, best.finish))
        return replace(judged, status="optimal" if each_best else "feasible")

    @property
    def separate(self) -> bool:
        return not self.shared

    @property
    def by_batch(self) -> bool:
        return len(self.finish) == 1

    def details(self) -> dict[str, object]:
        orders = [
            {"order": name, "batches": list(sizes), "makespan": finish}
            for name, sizes, finish in zip(self.operations.items, self.decisions.sizes, self.finish, strict=True)
        ]
        return (super().details() if self.shared else {}) | {"orders": orders}


class _Timetable(NamedTuple):
    """A column for each batch. The tables have a row for each of the first machine's `steps`, then the second's, ..."""

    item: Ints
    part: Ints
    steps: tuple[Kind, ...]
    start: Ints
    end: Ints
    cause: Ints  # a cell of these tables, counted row by row


def _timetable(line: Line, decisions: plan.Decisions, shared: bool) -> _Timetable:
    counts = np.array([len(decisions.sizes[index]) for index in decisions.sequence])
    item = np.repeat(decisions.sequence, counts)
    part = np.arange(len(item)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    size = np.fromiter(chain.from_iterable(decisions.sizes[index] for index in decisions.sequence), np.int64)
    lengths = {Kind.CHANGEOVER: np.where(part == 1, line.changeover[item].T, 0)} if line.changeover.any() else {}
    lengths |= {Kind.SETUP: line.setup[item].T, Kind.PROCESS: line.unit[item].T * size}
    length = np.ascontiguousarray(np.stack(list(lengths.values()), axis=1).reshape(-1, len(item)))
    afresh = np.arange(len(item)) == 0 if shared else part == 1
    tables = np.empty((3, *length.shape), dtype=np.int64)
    _fill(line.hours if line.pausing else None, line.opening, length, line.release[item], afresh, tables)
    return _Timetable(item, part, tuple(lengths), *tables)


def finishes(book: Book, decisions: plan.Decisions, shared: bool) -> Ints:
    """Of the orders, in the planned sequence."""
    times = _timetable(book.shop.line, decisions, shared)
    return times.end[-1, np.append(times.part[1:] == 1, True)]


def operations_of(problem: Problem, shop: Shop, decisions: plan.Decisions) -> Operations:
    """One row for each operation, from its first start to its last end. A changeover belongs to no batch."""
    item, part, steps, start, end, cause = _timetable(shop.line, decisions, not problem.separate)
    blocks = (
        Block(machine, kind, item, 0 if kind == Kind.CHANGEOVER else part, start[row], end[row], cause[row])
        for row, (machine, kind) in enumerate(product(range(len(problem.machines)), steps))
    )
    return Operations.of(problem.machines, [order.name for order in problem.orders], shop.ticks, *blocks)


@lean_kernel
def _fill(hours: Hours | None, opening: Ints, length: Ints, release: Ints, afresh: np.ndarray, tables: Ints) -> None:
    start = tables[0]
    end = tables[1]
    cause = tables[2]
    batches = len(afresh)
    steps = len(length) // len(opening)
    for batch in range(batches):
        arrival = release[batch]
        upstream = -1
        for machine in range(len(opening)):
            last = (machine + 1) * steps - 1
            ready = opening[machine]
            awaited = -1
            if not afresh[batch]:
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
