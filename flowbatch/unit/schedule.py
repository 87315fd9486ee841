"""Batch sizes as operations."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from flowbatch.core import plan
from flowbatch.core.hours import Hours, finish, start_at, worked_by
from flowbatch.core.kernels import lean_kernel
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.unit.book import Book
from flowbatch.unit.model import MACHINES, Problem


@dataclass(frozen=True, kw_only=True)
class Plan(plan.Plan):
    """Unless the line is `shared`, each order's operations count from a time 0 of its own."""

    shared: bool

    def measured_against(self, best: plan.Plan) -> Self:
        judged = super().measured_against(best)
        if self.shared or self.status == "optimal":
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
    """A column for each batch. `start` and `end` have a row for machine 1's setup, its work, and machine 2's two."""

    item: Ints
    part: Ints
    afresh: np.ndarray  # whether it starts at a time 0
    start: Ints
    end: Ints


def _timetable(book: Book, decisions: plan.Decisions, shared: bool) -> _Timetable:
    counts = np.array([len(decisions.sizes[index]) for index in decisions.sequence])
    item = np.repeat(decisions.sequence, counts)
    part = np.arange(len(item)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    size = np.fromiter(chain.from_iterable(decisions.sizes[index] for index in decisions.sequence), np.int64)
    _, s1, s2, p1, p2, _ = np.array(book.orders)[item].T
    afresh = np.arange(len(item)) == 0 if shared else part == 1
    length = np.array([s1, size * p1, s2, size * p2])
    start = np.empty_like(length)
    if book.hours:
        end = np.empty_like(length)
        _times_within(book.hours, book.opening, length, afresh, start, end)
        return _Timetable(item, part, afresh, start, end)
    _starts(s1 + length[1], s2 + length[3], afresh, start[0], start[2])
    start[1], start[3] = start[0] + s1, start[2] + s2
    return _Timetable(item, part, afresh, start, start + length)


def finishes(book: Book, decisions: plan.Decisions, shared: bool) -> Ints:
    """Of the orders, in the planned sequence."""
    times = _timetable(book, decisions, shared)
    return times.end[-1, np.append(times.part[1:] == 1, True)]


def operations_of(problem: Problem, book: Book, decisions: plan.Decisions) -> Operations:
    """One row for each operation, from its first start to its last end."""
    item, part, afresh, start, end = _timetable(book, decisions, not problem.separate)
    row, count = np.arange(len(item)), len(item)
    starved = afresh | (end[1] >= np.roll(end[3], 1))
    return Operations.of(
        MACHINES,
        [order.name for order in problem.orders],
        book.ticks,
        Block(0, Kind.SETUP, item, part, start[0], end[0], np.where(afresh, -1, count + row - 1)),
        Block(0, Kind.PROCESS, item, part, start[1], end[1], row),
        Block(1, Kind.SETUP, item, part, start[2], end[2], np.where(starved, count + row, 3 * count + row - 1)),
        Block(1, Kind.PROCESS, item, part, start[3], end[3], 2 * count + row),
    )


@lean_kernel
def _times_within(
    hours: Hours, opening: tuple[int, int], length: Ints, afresh: np.ndarray, start: Ints, end: Ints
) -> None:
    for batch in range(len(afresh)):
        ready = 0
        for step in range(len(length)):
            machine, work = step // 2, length[step, batch]
            ready = max(ready, opening[machine] if afresh[batch] else end[2 * machine + 1, batch - 1])
            start[step, batch] = start_at(hours, machine, worked_by(hours, machine, ready)) if work else ready
            end[step, batch] = ready = finish(hours, machine, ready, work)


@lean_kernel
def _starts(first: Ints, second: Ints, afresh: np.ndarray, one: Ints, two: Ints) -> None:
    for batch in range(len(first)):
        one[batch] = 0 if afresh[batch] else one[batch - 1] + first[batch - 1]
        two[batch] = max(one[batch] + first[batch], 0 if afresh[batch] else two[batch - 1] + second[batch - 1])
