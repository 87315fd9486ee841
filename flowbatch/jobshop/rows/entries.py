"""One row of a job shop's order book, and the rows that an order takes."""

from collections.abc import Sequence
from itertools import groupby

from flowbatch.core.interface.schema import BETWEEN_MACHINES
from flowbatch.core.items import Item
from flowbatch.core.values import Count, Due, Time, Weight
from flowbatch.jobshop.orders import Option, Order, Step

YES = "yes"
NO = "no"
_NO_MACHINE = (Option(""),)


class Entry(Item):
    """An `Entry` is one row of a file: one step of an order, on one machine or work centre. None is a blank cell."""

    item: str = ""
    quantity: Count | None = None
    step: str = ""
    machine: str = ""
    setup: Time | None = None
    unit_time: Time | None = None
    time: Time | None = None
    lead_time: Time | None = None
    family: str = ""
    due: Due | None = None
    weight: Weight | None = None
    release: Time | None = None
    done: Weight | None = None
    under_way: str = ""
    transfer: Weight | None = None
    size: Weight | None = None
    parent: str = ""
    parent_step: str = ""


def rows_of(order: Order) -> dict[str, Entry]:
    """Return a row for each of the order's steps and each choice of machines with times of its own, by a label."""
    counts_pieces = order.quantity > 1 or any(option.unit_time for step in order.steps for option in step.options)
    has_transfers = any(step.transfer for step in order.steps)
    of_order = Entry(
        name=order.name,
        item=order.item,
        quantity=order.quantity if counts_pieces else None,
        due=order.due,
        weight=None if order.weight == 1 else order.weight,
        release=order.release or None,
        size=None if order.size == 1 else order.size,
        parent=order.parent,
        parent_step="" if order.parent_step is None else str(order.parent_step),
    )
    rows = {}
    for step in order.steps:
        for option in _alike_joined(step.options) or _NO_MACHINE:
            label = f"{order.name}, step {step.number}" + (f", {option.machine}" if option.machine else "")
            rows[label] = of_order.but(
                step=str(step.number),
                machine=option.machine,
                setup=option.setup or None,
                unit_time=option.unit_time or None,
                time=option.time if option.time or (option.machine and not option.unit_time) else None,
                lead_time=step.lead_time if step.lead_time or not step.options else None,
                family=step.family,
                done=step.done or None,
                under_way=_under_way(step),
                transfer=(step.transfer or 0) if has_transfers else None,
                extras=order.extras + step.extras,
            )
    return rows


def _alike_joined(options: Sequence[Option]) -> list[Option]:
    """Return one option for each run of those with the same times, which lists all of their machines."""
    runs = groupby(options, lambda option: option._replace(machine=""))
    return [times._replace(machine=BETWEEN_MACHINES.join(option.machine for option in run)) for times, run in runs]


def _under_way(step: Step) -> str:
    """Return the cell that says whether a step is under way, which is blank if it has not been touched."""
    if step.under_way:
        return YES
    return NO if step.done else ""
