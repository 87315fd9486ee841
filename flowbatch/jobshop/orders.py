"""A job shop's orders, their routes, and the assemblies that they form."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, NamedTuple

from pydantic import Field

from flowbatch.core.items import Item
from flowbatch.core.refusal import Refusal
from flowbatch.core.values import LONGEST, Count, Due, Frozen, Time, Weight

StepNumber = Annotated[int, Field(ge=0, le=LONGEST)]
_MOST_NAMED = 8


class Option(NamedTuple):
    """An `Option` is a machine, or any machine of a work centre, that can take a step, with its times there."""

    machine: str
    time: Time = 0  # for the whole order; on an oven, for each run
    setup: Time = 0
    unit_time: Time = 0  # for each piece, on top of `time`


class Arrival(NamedTuple):
    """An `Arrival` says that the pieces from number `piece` on, counted from 1, are not at a step before `time`."""

    piece: Count
    time: Time


class Step(Frozen):
    """A `Step` is one operation of an order's route. Without `options` it is outside work, and takes no machine."""

    number: StepNumber  # as the file numbers it
    options: tuple[Option, ...] = ()
    family: str = ""
    lead_time: Time = 0  # passes on the wall clock after the step, for each transfer batch
    transfer: Count | None = None  # how many pieces move on from this step together; None leaves it to the problem
    done: Annotated[int, Field(ge=0)] = 0  # pieces that are through this step already
    under_way: bool = False  # it is first on its machine, and needs no changeover and only `setup_left`
    setup_left: Time = 0
    arrivals: tuple[Arrival, ...] = ()  # for an update: pieces that are still on their way from finished work
    extras: tuple[tuple[str, str], ...] = ()  # the planner's other columns that differ along a route, as (header, text)


class Order(Item):
    """An `Order` is a work order with the steps that it still has to pass, in route order."""

    steps: tuple[Step, ...]
    item: str = ""  # the article that it makes
    quantity: Annotated[int, Field(ge=1, le=LONGEST)] = 1
    release: Time = 0
    due: Due | None = None
    weight: Weight = 1
    size: Weight = 1  # how much of an oven's capacity all its pieces take
    parent: str = ""  # the order that it goes into
    parent_step: StepNumber | None = None  # the parent's step that needs it; None is the first

    @property
    def work(self) -> float:
        """Return the machine time that its steps still need, each on its quickest machine and with its setup."""
        total = 0.0
        for step in self.steps:
            left = self.quantity - step.done
            times = (
                (step.setup_left if step.under_way else option.setup)
                + left * (option.unit_time + option.time / self.quantity)
                for option in step.options
            )
            total += min(times, default=0)
        return total

    def family_of(self, step: Step) -> str:
        """Return the step's family, or else one made of the item and the step's number, or "" if it has none."""
        if step.family or not self.item:
            return step.family
        return f"{self.item}, step {step.number}"

    def step_needing(self, component: "Order") -> int:
        """Return the index of the step that waits for a component, or the number of steps if only the finish does.

        A step that is under way waits for nothing, so the next one does.
        """
        for index, step in enumerate(self.steps):
            if step.number >= (component.parent_step or 0) and not step.under_way:
                return index
        return len(self.steps)


def require_sound_routes(orders: Sequence[Order]) -> None:
    """Refuse steps that are out of order, or that have more pieces done than the order has."""
    for order in orders:
        for before, step in pairwise(order.steps):
            if step.number <= before.number:
                raise Refusal(
                    f'Order "{order.name}" has step {step.number} after step {before.number}. '
                    "Number its steps upwards along the route."
                )
        for step in order.steps:
            if step.done > order.quantity:
                raise Refusal(
                    f'Order "{order.name}" has {step.done:,} pieces done at step {step.number}, but a quantity of '
                    f"{order.quantity:,}. Correct one of the two."
                )


def components_first(orders: Sequence[Order]) -> list[int]:
    """Return the orders' positions, each component before its parent. Refuse an unknown parent, and a circle."""
    position = {order.name: index for index, order in enumerate(orders)}
    open_components = [0] * len(orders)
    for order in orders:
        if order.parent and order.parent not in position:
            raise Refusal(
                f'Order "{order.name}" goes into "{order.parent}", which is not among the orders. '
                "Add that order, or clear the parent."
            )
        if order.parent:
            open_components[position[order.parent]] += 1
    found = [index for index, count in enumerate(open_components) if not count]
    for index in found:  # the list grows as parents become free
        if orders[index].parent:
            parent = position[orders[index].parent]
            open_components[parent] -= 1
            if not open_components[parent]:
                found.append(parent)
    if len(found) < len(orders):
        first = next(order for order, count in zip(orders, open_components, strict=True) if count)
        raise Refusal(_circle_from(first, {order.name: order.parent for order in orders}))
    return found


def _circle_from(first: Order, parents: dict[str, str]) -> str:
    """Return the refusal that names the circle of parents on which this order lies."""
    names = [first.name]
    while parents[names[-1]] != first.name:
        names.append(parents[names[-1]])
    path = " into ".join(f'"{name}"' for name in names[:_MOST_NAMED])
    onward = " and so on" if len(names) > _MOST_NAMED else ""
    return f'The parents form a circle: {path}{onward} into "{first.name}". Clear the parent of one of them.'
