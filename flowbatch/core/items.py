"""The items of an order book (lots, orders, jobs or heats), and the ways to fix one in a place."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from flowbatch.core.values import Count, Frozen, Time


class Item(Frozen):
    """An `Item` is one row of an order book: a lot, an order or a job. Each model adds its own fields."""

    name: str
    extras: tuple[tuple[str, str], ...] = ()  # the planner's other columns, as (header, text)


class Pin(Frozen):
    """A `Pin` keeps one item at one position of the sequence."""

    lot: str  # the item's name, whatever the model calls its items
    position: Count  # from 1


class Place(Frozen):
    """A `Place` keeps an order, or a group such as a cast, on one machine, and at one start if that is given."""

    name: str
    machine: str
    start: Time | None = None

    @property
    def where(self) -> str:
        """Return the words for the place, without its start."""
        return self.machine


class Slot(NamedTuple):
    """A `Slot` says on which machine, and from when, an item is at one of its stages."""

    machine: str
    start: Time


ItemT = TypeVar("ItemT", bound=Item)


def due_of(item: Item) -> float | None:
    """Return the item's due time, or None if it has none or its model knows no due times."""
    return getattr(item, "due", None)


def weight_of(item: Item) -> float:
    """Return the item's weight, or 1 if its model knows no weights."""
    return getattr(item, "weight", 1)


def grade_of(item: Item) -> str:
    """Return the item's grade, or "" if it has none or its model knows no grades."""
    return getattr(item, "grade", "")


def scaled(items: Iterable[ItemT], fields: Iterable[str], percent: int) -> tuple[ItemT, ...]:
    """Return copies of the items in which the times named by `fields` are `percent` per cent of what they were."""
    fields = tuple(fields)
    copies = []
    for item in items:
        times = {name: getattr(item, name) * percent / 100 for name in fields}
        copies.append(item.but(**times))
    return tuple(copies)


def require_distinct(names: Iterable[str], what: str) -> None:
    """Raise a `ValueError` if a name occurs twice. `what` is the noun for the message, such as "lot"."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f'The {what} "{name}" appears {count} times. Give each its own name.')
