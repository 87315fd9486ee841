"""A problem as ticks, which is what the kernels read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.ticks import Ticks
from flowbatch.unit.model import Problem


class Times(NamedTuple):
    """One order, in the paper's symbols: n units, setups s, unit times p, and at most `most` units a batch."""

    n: int
    s1: int
    s2: int
    p1: int
    p2: int
    most: int

    def mirrored(self) -> "Times":
        """The line run backwards. It has the same makespan, with the batches in reverse."""
        return Times(self.n, self.s2, self.s1, self.p2, self.p1, self.most)

    def rising(self) -> "Times":
        """The order or its mirror, whichever has p1 <= p2. There, a larger batch never hurts a later one."""
        return self if self.p1 <= self.p2 else self.mirrored()

    @property
    def fewest(self) -> int:
        return -(-self.n // self.most)


@dataclass(frozen=True)
class Book:
    orders: list[Times]
    ticks: Ticks


def book_of(problem: Problem) -> Book:
    times = np.array([(o.setup_1, o.setup_2, o.unit_time_1, o.unit_time_2) for o in problem.orders], dtype=float)
    ticks = Ticks.fit(times, 2 * float(times.sum(axis=1) @ [order.quantity for order in problem.orders]))
    orders = [
        Times(order.quantity, s1, s2, p1, p2, min(order.quantity, order.max_batch or order.quantity))
        for order, (s1, s2, p1, p2) in zip(problem.orders, ticks.of(times).tolist(), strict=True)
    ]
    return Book(orders, ticks)
