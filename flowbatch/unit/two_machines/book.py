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
    """`Times` holds one order in ticks, in the paper's symbols.

    It has `n` units, setups `s1` and `s2`, unit times `p1` and `p2`, and at most `max_size` units in a batch.
    """

    n: int
    s1: int
    s2: int
    p1: int
    p2: int
    max_size: int

    def mirrored(self) -> "Times":
        """Return the order on the line run backwards. It has the same makespan, with the batches in reverse."""
        return Times(self.n, self.s2, self.s1, self.p2, self.p1, self.max_size)

    def rising(self) -> "Times":
        """Return the order or its mirror, whichever has p1 <= p2. There, a larger batch never hurts a later one."""
        return self if self.p1 <= self.p2 else self.mirrored()

    def first_load(self, batches: int) -> int:
        """Return the time that the order takes on machine 1 in that many batches."""
        return batches * self.s1 + self.n * self.p1

    @property
    def min_batches(self) -> int:
        """Return the fewest batches that hold the order."""
        return -(-self.n // self.max_size)


@dataclass(frozen=True)
class Book:
    """A `Book` holds a simple problem's orders as `Times`, with the `Shop` that they come from."""

    orders: list[Times]
    shop: Shop

    @property
    def ticks(self) -> Ticks:
        """Return the scale between ticks and the problem's unit of time."""
        return self.shop.ticks

    @property
    def hours(self) -> Hours | None:
        """Return the machines' open hours, or None if they never close."""
        return self.shop.line.hours if self.shop.line.pausing else None

    @cached
    def staggered(self) -> Hours | None:
        """Return the hours if the two machines do not open and close together, and otherwise None."""
        return self.hours if self.hours and not self.hours.alike((0, 1)) else None

    def wall(self, worked: int) -> int:
        """Return the wall-clock time at which machine 2 has been open for `worked` ticks.

        Unless the hours are staggered, so has machine 1.
        """
        return end_at(self.hours, 1, int(worked)) if self.hours else worked


def book_of(problem: Problem) -> Book:
    """Convert a problem for which `is_simple` holds into a `Book`."""
    shop = shop_of(problem)
    line = shop.line
    rows = np.column_stack((line.quantity, line.setup, line.unit, line.max_size)).tolist()
    return Book([Times(*row) for row in rows], shop)
