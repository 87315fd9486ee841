"""A problem as ticks, which is what the kernels read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.hours import Hours, end_at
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

    def first_load(self, batches: int) -> int:
        return batches * self.s1 + self.n * self.p1

    @property
    def fewest(self) -> int:
        return -(-self.n // self.most)


@dataclass(frozen=True)
class Book:
    orders: list[Times]
    ticks: Ticks
    hours: Hours | None = None  # None if the machines never close
    opening: tuple[int, int] = (0, 0)

    @property
    def staggered(self) -> Hours | None:
        """The hours, if the two machines do not open and close together."""
        return self.hours if self.hours and not self.hours.alike((0, 1)) else None

    def wall(self, worked: int) -> int:
        """When machine 2 has been open that long. Unless the hours are staggered, so has machine 1."""
        return end_at(self.hours, 1, int(worked)) if self.hours else worked


def book_of(problem: Problem) -> Book:
    times = np.array([(o.setup_1, o.setup_2, o.unit_time_1, o.unit_time_2) for o in problem.orders], dtype=float)
    work, calendars = 2 * float(times.sum(axis=1) @ [order.quantity for order in problem.orders]), problem.calendars
    # At worst, machine 2 starts only when machine 1 has finished.
    ticks = Ticks.fit(np.append(times, calendars.times()), 2 * calendars.reach(work) if calendars else work)
    orders = [
        Times(order.quantity, s1, s2, p1, p2, min(order.quantity, order.max_batch or order.quantity))
        for order, (s1, s2, p1, p2) in zip(problem.orders, ticks.of(times).tolist(), strict=True)
    ]
    one, two = ticks.of(problem.opening).tolist()
    return Book(orders, ticks, calendars.hours(ticks) if calendars else None, (one, two))
