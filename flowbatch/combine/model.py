"""Customer orders, the rules for combining them, and the casts that they form. Masses are in whole kilograms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from flowbatch.core.items import Item

KILOGRAMS = 1_000  # in a tonne
FLOAT_ERROR = 1e-9  # by which a difference of two due times or widths may pass its limit


def kilograms(tonnes: float) -> int:
    """Return a mass in whole kilograms."""
    return round(tonnes * KILOGRAMS)


class Order(NamedTuple):
    """An `Order` is a customer's order. Its `row` is the item that it would be on its own, with the times."""

    name: str
    grade: str
    mass: int  # that is still to be put into casts
    width: float | None  # in millimetres
    due: float | None
    weight: float
    row: Item


class Piece(NamedTuple):
    """A `Piece` is what one cast holds of an order: all of it, a full cast of a larger one, or the remainder."""

    order: str
    mass: int


class Cast(NamedTuple):
    """A `Cast` is a run of heats of one grade, with its pieces in the order in which they are poured."""

    name: str
    pieces: tuple[Piece, ...]

    @property
    def mass(self) -> int:
        """Return the mass that is ordered."""
        return sum(piece.mass for piece in self.pieces)


@dataclass(frozen=True)
class Rules:
    """A `Rules` says which orders may share a cast, and what a cast costs."""

    heat: int
    most_heats: int
    window: float  # in the plan's time unit
    step: float
    cast_cost: int
    longest: Mapping[str, int] = field(default_factory=dict)  # heats, by case-folded grade, where the shop allows fewer

    def capacity(self, grade: str) -> int:
        """Return the mass of a full cast of this grade."""
        return self.heat * min(self.most_heats, self.longest.get(grade.casefold(), self.most_heats))

    def cost(self, casts: Sequence[Cast]) -> int:
        """Return these casts' surplus, plus the cost of each."""
        return sum(-cast.mass % self.heat + self.cast_cost for cast in casts)


@dataclass(frozen=True)
class Book:
    """A `Book` holds customer orders with the casts that they were combined into."""

    orders: Mapping[str, Order]  # by name, in the file's order
    rules: Rules
    casts: tuple[Cast, ...]  # those that have not begun, by their earliest due dates
    bound: int | None  # no casts for these orders cost less; None where some were kept from an earlier plan
    taken: frozenset[str] = frozenset()  # the names that a further cast may not have

    @property
    def is_proved(self) -> bool:
        """Return whether no other casts cost less."""
        return self.bound is not None and self.bound >= self.rules.cost(self.casts)


def pouring_rank(order: Order) -> tuple[float, float, str]:
    """Return what sorts a cast's orders: from wide to narrow, and then by due date."""
    return math.inf if order.width is None else -order.width, math.inf if order.due is None else order.due, order.name
