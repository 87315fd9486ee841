"""Lays today's export, with its current steps and pieces done, over the saved orders and the saved plan's past."""

from collections.abc import Sequence

from flowbatch.core.problem import Row, Running
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order, Step


def matched(today: Sequence[Order], saved: Sequence[Order], begun: set[str]) -> list[Order]:
    """Return today's orders, where each that has begun has again the steps that the export has left out, as done."""
    routes = {order.name: order.steps for order in saved if order.name in begun}
    found = []
    for order in today:
        numbers = {step.number for step in order.steps}
        passed = [
            step.but(done=order.quantity, under_way=False, lead_time=0)
            for step in routes.get(order.name, ())
            if step.number not in numbers
        ]
        steps = sorted((*passed, *order.steps), key=lambda step: step.number)
        found.append(order.but(steps=tuple(steps)) if passed else order)
    return found


def as_begun(today: Problem, running: Running, pairs: Sequence[tuple[Order, Order | None]]) -> list[Order]:
    """Return the orders that have begun, from pairs of each one's saved version and today's, if it has one.

    One that was cancelled before its planned finish is no longer due.
    """
    unfinished = {saved.name for saved in running.saved if saved.finish > running.reached}
    given_up = unfinished.intersection(running.cancelled)
    return [now or (saved.but(due=None) if saved.name in given_up else saved) for saved, now in pairs]


def with_orders(problem: Problem, orders: tuple[Order, ...]) -> Problem:
    """Return the problem with these orders. One whose parent is not among them stands on its own."""
    names = {order.name for order in orders}
    orders = tuple(order if order.parent in names or not order.parent else order.but(parent="") for order in orders)
    return problem.but(orders=orders)


def as_exported(rows: Sequence[Row], today: Order, saved: Order) -> list[Row]:
    """Return those of the saved plan's rows for an order that today's export bears out, cut back to what it says."""
    open_steps = {step.number: step for step in today.steps if step.done < today.quantity}
    kept = []
    for number in dict.fromkeys(row.step for row in rows):
        own = [row for row in rows if row.step == number]
        if number in open_steps:
            kept += _of_open_step(own, open_steps[number], today.quantity)
        else:
            kept += [row._replace(left=0) for row in own]
    return sorted(kept, key=lambda row: row.start)


def _of_open_step(rows: Sequence[Row], step: Step, quantity: int) -> list[Row]:
    """Return the rows that remain of a step which the export calls open."""
    if not step.done and not step.under_way:
        return []
    counts_pieces = quantity > 1 and any(option.unit_time for option in step.options)
    if step.under_way and not step.done and not counts_pieces and any(row.left for row in rows):
        return list(rows)  # the export cannot say how far it has got, and the plan can
    kept = []
    through = 0
    for row in rows:
        if row.kind != "process":
            kept.append(row._replace(left=0))
        elif through < step.done:
            kept.append(row._replace(left=0, through=min(row.through or quantity, step.done)))
        if row.kind == "process" and not any(
            later.operation == row.operation for later in rows if later.start > row.start
        ):
            through = row.through or quantity
    return kept
