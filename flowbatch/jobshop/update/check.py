"""Tests that an update waits for the pieces and components from before it, and moves no more than it says and may.

It reads only the plan's steps, and shares no code with the joining or the count of moves.
"""

from collections import defaultdict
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


def check_unmoved(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed` unless the orders that the plan does not call moved keep their saved machines and turns."""
    moved = set(plan.routing.moved)
    queues = defaultdict[str, list[tuple[int, float]]](list)
    for step in plan.steps if problem.saved_slots else ():
        order = problem.orders[step.order]
        slots = problem.saved_slots[step.order]
        if slots and slots[step.index].machine and step.machine and order.name not in moved:
            require(step.machine == slots[step.index].machine, "an order that has not moved keeps its machines")
            if not order.steps[step.index].under_way:
                queues[step.machine].append((step.place, slots[step.index].start))
    for queue in queues.values():
        starts = [start for _, start in sorted(queue)]
        require(starts == sorted(starts), "orders that have not moved keep their turns")


def check_move_limit(problem: Problem, plan: Plan, forced: int) -> None:
    """Raise `CheckFailed` if a search's plan moves more orders than the limit, and than the rules have `forced`."""
    limit = problem.max_moves
    require(limit is None or len(plan.routing.moved) <= max(limit, forced), "no more orders move than the limit allows")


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
