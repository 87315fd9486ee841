"""Carries the planner's pins and moves into an update, where each machine's places count from the first again."""

from collections import defaultdict
from collections.abc import Collection
from typing import cast

from pydantic import JsonValue

from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.problem import Running
from flowbatch.jobshop.model import Problem, StepPin
from flowbatch.jobshop.schedule import Plan


def held(problem: Problem, plan: SomePlan, running: Running, names: Collection[str]) -> dict[str, JsonValue]:
    """Return the setting that pins the steps which are pinned or `names`, or of the orders in `names`, if not begun.

    A step's new place is its old one, less the places before it that are over or cancelled.
    """
    steps = cast(Plan, plan).steps
    ended = running.ended
    quantities = {order.name: order.quantity for order in problem.orders}
    works = [row for row in running.past if row.kind == "process"]
    begun = {(row.item, row.step) for row in works}
    last_parts = {(row.item, row.step) for row in works if not 0 < row.through < quantities[row.item]}
    remaining = defaultdict[str, set[int]](set)  # each machine's places
    for step in steps:
        name = problem.orders[step.order].name
        if step.place and name not in ended and (name, step.number) not in last_parts:
            remaining[step.machine].add(step.place)
    only_machine = {(pin.order, pin.step) for pin in problem.pinned if pin.place is None}
    wanted = {pin.name for pin in problem.pinned} | {place.name for place in plan.places_of(names)}
    pins: list[JsonValue] = []
    for step in steps if wanted else ():
        name = problem.orders[step.order].name
        pin = StepPin(order=name, step=step.number, machine=step.machine)
        if pin.name in wanted and step.place and name not in ended and (name, step.number) not in begun:
            place = sum(other <= step.place for other in remaining[step.machine])
            pins.append(pin.but(place=None if (name, step.number) in only_machine else place).model_dump())
    return {"pinned": pins}
