"""Batch sizes as operations."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from flowbatch.core import plan
from flowbatch.core.kernels import lean_kernel
from flowbatch.core.operations import Block, Kind, Operations
from flowbatch.core.ticks import Ints
from flowbatch.unit.book import Book
from flowbatch.unit.model import Problem

MACHINES = ("machine 1", "machine 2")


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


def operations_of(problem: Problem, book: Book, decisions: plan.Decisions) -> Operations:
    counts = np.array([len(decisions.sizes[index]) for index in decisions.sequence])
    item = np.repeat(decisions.sequence, counts)
    part = np.arange(len(item)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    size = np.fromiter(chain.from_iterable(decisions.sizes[index] for index in decisions.sequence), np.int64)
    _, s1, s2, p1, p2, _ = np.array(book.orders)[item].T
    afresh = (part == 1) & ((problem.line == "separate") | (np.arange(len(item)) == 0))
    one, two = np.empty_like(size), np.empty_like(size)
    _starts(s1 + size * p1, s2 + size * p2, afresh, one, two)
    row, count = np.arange(len(item)), len(item)
    starved = two == one + s1 + size * p1
    return Operations.of(
        MACHINES,
        [order.name for order in problem.orders],
        book.ticks,
        Block(0, Kind.SETUP, item, part, one, one + s1, np.where(afresh, -1, count + row - 1)),
        Block(0, Kind.PROCESS, item, part, one + s1, one + s1 + size * p1, row),
        Block(1, Kind.SETUP, item, part, two, two + s2, np.where(starved, count + row, 3 * count + row - 1)),
        Block(1, Kind.PROCESS, item, part, two + s2, two + s2 + size * p2, 2 * count + row),
    )


@lean_kernel
def _starts(first: Ints, second: Ints, afresh: np.ndarray, one: Ints, two: Ints) -> None:
    for batch in range(len(first)):
        one[batch] = 0 if afresh[batch] else one[batch - 1] + first[batch - 1]
        two[batch] = max(one[batch] + first[batch], 0 if afresh[batch] else two[batch - 1] + second[batch - 1])
