"""Tests that the work planned in an update waits for the pieces and components from before it.

It reads only the whole plan's steps, and shares no code with the joining.
"""

from itertools import pairwise

from flowbatch.core.refusal import require
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.schedule import Plan, TimedStep

_TOLERANCE = 1e-6


def check_across_the_join(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed` if work after the update starts before its pieces or its components are there."""
    running = problem.running
    if running is None:
        return
    ended = running.ended
    recorded = {row.item for row in running.past if row.recorded}  # their pieces were where the shop says
    routes: dict[str, list[TimedStep]] = {order.name: [] for order in problem.orders}
    for step in plan.steps:
        routes[problem.orders[step.order].name].append(step)
    orders = {order.name: order for order in problem.orders}
    for order, finish in zip(problem.orders, plan.finish, strict=True):
        if order.name in ended:
            continue
        route = routes[order.name]
        require(all(step.end <= finish + _TOLERANCE for step in route), "an order is complete after all its steps")
        for before, step in pairwise(route if order.name not in recorded else ()):
            _check_pieces(order, before, step, running.now)
        if order.parent and order.parent not in ended:
            parent = orders[order.parent]
            needing = (step for step in routes[parent.name] if step.index >= parent.step_needing(order))
            is_early = any(running.now <= step.begin < finish - _TOLERANCE for step in needing if step.machine)
            require(not is_early or parent.name in recorded, "an assembly waits for its components")


def _check_pieces(order: Order, before: TimedStep, step: TimedStep, now: float) -> None:
    """Check each of a step's batches against those of the step before, counting the pieces back from the last."""
    earlier = order.steps[before.index]
    still_to_come = 0
    for pieces, start, _ in reversed(step.batches):
        behind = 0
        for sent, _, end in reversed(before.batches):
            is_needed = behind + sent > still_to_come and order.quantity - behind > earlier.done
            if is_needed and start > now:
                require(start >= end + earlier.lead_time - _TOLERANCE, "a batch runs once its pieces are there")
            if is_needed:
                break
            behind += sent
        still_to_come += pieces
