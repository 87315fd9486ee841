"""Tells the record of the past which step a recorded row means, and which pieces a planned row completes."""

import numpy as np

from flowbatch.core.cached import cached_per_object
from flowbatch.core.operations import Kind
from flowbatch.core.refusal import Refusal
from flowbatch.core.text import listed
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.explain.loads import batch_in
from flowbatch.jobshop.explain.routes import Routes
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.plant import Plant
from flowbatch.jobshop.schedule import Plan


@cached_per_object
def _plant_of(problem: Problem) -> Plant:
    return problem.plant


def unit_time(problem: Problem, order: Order, machine: str, number: int) -> float | None:
    """Return the standard time for one piece at a step, or None if the machine cannot take that step."""
    for step in order.steps:
        option = _plant_of(problem).options(step.options).get(machine) if step.number == number else None
        if option:
            return option.unit_time + option.time / order.quantity
    return None


def step_of(problem: Problem, order: Order, machine: str, typed: str, visit: int) -> int:
    """Return the number of the step that was `typed`, or else of the order's visit to the machine, counted from 0."""
    numbers = [step.number for step in order.steps if machine in _plant_of(problem).options(step.options)]
    if not numbers:
        raise Refusal(f'No step of "{order.name}" can run on "{machine}". Check the machine, or add it to the route.')
    if not typed:
        return numbers[min(visit, len(numbers) - 1)]
    for number in numbers:
        if typed.strip().lstrip("0") == str(number).lstrip("0"):
            return number
    choice = listed([str(number) for number in numbers])
    raise Refusal(f'"{order.name}" has no step "{typed}" on "{machine}", but only {choice}. Check the step.')


def row_steps(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """Return for each row of the operations its step's number, and the order's last piece that it completes."""
    routes = Routes(problem.orders, plan)
    last_pieces = [routes.through(step) for step in plan.steps]
    through = np.zeros(len(plan.operations), dtype=np.int64)
    for row in np.flatnonzero(plan.operations.kind == Kind.PROCESS).tolist():
        through[row] = last_pieces[plan.row_steps[row]][batch_in(plan, row)]
    return plan.operations.step, through
