"""Looks up a plan's steps by order, with the components that each step needs and the batches that feed it."""

from collections.abc import Sequence
from itertools import accumulate

from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.schedule import Plan, TimedStep

TOLERANCE = 1e-9  # within which two times differ only by the error in floats


class Routes:
    """A `Routes` holds each order's timed steps in route order, as `steps`, and its `components`, both by position."""

    def __init__(self, orders: Sequence[Order], plan: Plan) -> None:
        self.orders = orders
        self.plan = plan
        self.steps: list[list[TimedStep]] = [[] for _ in orders]
        for step in sorted(plan.steps, key=lambda step: step.index):
            self.steps[step.order].append(step)
        self.positions = {order.name: position for position, order in enumerate(orders)}
        self.components: list[list[int]] = [[] for _ in orders]
        for position, order in enumerate(orders):
            if order.parent in self.positions:
                self.components[self.positions[order.parent]].append(position)

    def neighbour(self, step: TimedStep, offset: int) -> TimedStep | None:
        """Return the step that lies `offset` places further along the same route, if there is one."""
        route = self.steps[step.order]
        place = route.index(step) + offset
        return route[place] if 0 <= place < len(route) else None

    def lead_time(self, step: TimedStep) -> float:
        """Return the time that passes after the step's work, or for outside work the time that it takes."""
        return self.orders[step.order].steps[step.index].lead_time

    def step_needing(self, component: int) -> TimedStep | None:
        """Return the step of the parent that needs a component, or None if only the parent's finish waits for it."""
        own = self.orders[component]
        parent = self.positions[own.parent]
        index = self.orders[parent].step_needing(own)
        return next((step for step in self.steps[parent] if step.index >= index), None)

    def needed_by(self, order: int, step: TimedStep | None) -> list[int]:
        """Return the components that a step needs, the last to be ready first. None stands for the order's finish."""
        needed = [component for component in self.components[order] if self.step_needing(component) == step]
        return sorted(needed, key=lambda component: -self.plan.finish[component])

    def awaited_by(self, step: TimedStep) -> int | None:
        """Return the component that alone kept a step from beginning sooner, as its machine was free, if any did."""
        is_free = step.waited_for == "component" or (not step.waited_for and step.begin == step.ready)
        return self.last_to_arrive(step.order, step) if is_free else None

    def last_to_arrive(self, order: int, step: TimedStep | None) -> int | None:
        """Return the component without which the step could have been ready sooner, if there is one."""
        ready = self.plan.finish[order] if step is None else step.ready
        last = next(iter(self.needed_by(order, step)), None)
        return last if last is not None and abs(self.plan.finish[last] - ready) <= TOLERANCE else None

    def family(self, order: int) -> list[int]:
        """Return an order's components, with theirs before each, and then the order itself."""
        found = [order]
        for member in found:  # the list grows as components are met
            found += self.components[member]
        return found[::-1]

    def through(self, step: TimedStep) -> list[int]:
        """Return, for each of a step's batches, the number of the order's last piece in it."""
        sizes = [pieces for pieces, _, _ in step.batches]
        return list(accumulate(sizes, initial=self.orders[step.order].quantity - sum(sizes)))[1:]
