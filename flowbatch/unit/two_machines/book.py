"""A simple problem as the exact methods for two machines read it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.calendar.hours import Hours, end_at
from flowbatch.core.ticks import Ticks
from flowbatch.unit.model import Problem
from flowbatch.unit.shop import Shop, shop_of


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
    shop: Shop

    @property
    def ticks(self) -> Ticks:
        return self.shop.ticks

    @property
    def hours(self) -> Hours | None:
        """None if the machines never close."""
        return self.shop.line.hours if self.shop.line.pausing else None

    @cached
    def staggered(self) -> Hours | None:
        """The hours, if the two machines do not open and close together."""
        return self.hours if self.hours and not self.hours.alike((0, 1)) else None

    def wall(self, worked: int) -> int:
        """When machine 2 has been open that long. Unless the hours are staggered, so has machine 1."""
        return end_at(self.hours, 1, int(worked)) if self.hours else worked


def book_of(problem: Problem) -> Book:
    line = (shop := shop_of(problem)).line
    return Book(
        [Times(*row) for row in np.column_stack((line.quantity, line.setup, line.unit, line.most)).tolist()], shop
    )
