"""Divides an order's time in the shop by what it is doing or waiting for, from the plan's operations alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.jobshop.explain.routes import TOLERANCE, Routes
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan, TimedStep


class Use(StrEnum):
    """A `Use` is what an order does with a stretch of time. Each value is its name in a chart."""

    WORK = "Work"
    SETUP = "Setup"
    LEAD = "Outside, or lead time"
    QUEUE = "Waits for the machine"
    LOAD = "Waits for its load"
    PIECES = "Waits for pieces"
    DOWN = "Downtime"
    CLOSED = "Closed"


class Stretch(NamedTuple):
    """A `Stretch` is a span of one step's time, in the plan's unit."""

    step: TimedStep
    use: Use
    start: float
    end: float
    behind: int | None = None  # the order that has the machine meanwhile


_Layer = Iterable[tuple[float, float, Use, int | None]]  # the last four fields of `Stretch`, but with the times first


class Waits:
    """A `Waits` finds the stretches of one plan's steps."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.routes = Routes(problem.orders, plan)
        self.plant = problem.plant
        self._plan = plan
        self._starts = plan.operations.start / plan.operations.ticks.per_unit
        self._ends = plan.operations.end / plan.operations.ticks.per_unit
        self._gaps = defaultdict[str, list[tuple[float, float, Use, None]]](list)
        for use, gaps in ((Use.CLOSED, plan.closed), (Use.DOWN, plan.downtime)):
            for gap in gaps:
                self._gaps[gap.resource].append((gap.start, gap.end, use, None))

    def of_step(self, step: TimedStep) -> list[Stretch]:
        """Return a step's stretches in turn, from when its first pieces are there until its last ones have left."""
        return self._until(step, step.leaves)

    def to_finish(self, order: int) -> list[Stretch]:
        """Return the stretches that lead up to an order's finish, in turn and without overlaps.

        Where a step waited for a component, the way goes back through that component. Where steps overlap, each counts
        until the first pieces reach the next. After an update, only what is still to come counts.
        """
        found = list[Stretch]()
        until = self._plan.finish[order]
        step = self._last_step(order)
        while step is not None:
            found += reversed(self._until(step, until))
            until = min(until, step.ready)
            component = self.routes.last_to_arrive(step.order, step)
            step = self.routes.neighbour(step, -1) if component is None else self._last_step(component)
        now = self._plan.now or 0
        return [each._replace(start=max(now, each.start)) for each in reversed(found) if each.end > now]

    def _last_step(self, order: int) -> TimedStep | None:
        """Return the step that sets an order's finish, which may be that of a component that comes in at the end."""
        component = self.routes.last_to_arrive(order, None)
        while component is not None:
            order = component
            component = self.routes.last_to_arrive(order, None)
        return next(reversed(self.routes.steps[order]), None)

    def _until(self, step: TimedStep, until: float) -> list[Stretch]:
        """Return a step's stretches up to a time at which some of its pieces have passed their lead time."""
        if not step.machine:
            return [Stretch(step, Use.LEAD, step.ready, until)] if until > step.ready else []
        end = max(step.ready, min(step.end, round(until - self.routes.lead_time(step), 9)))
        lead = [Stretch(step, Use.LEAD, end, until)] if until > end + TOLERANCE else []
        return [*sorted(self._on_machine(step, end), key=lambda stretch: stretch.start), *lead]

    def _on_machine(self, step: TimedStep, end: float) -> Iterator[Stretch]:
        """Yield the stretches of a step before `end`, in no order. Of the layers, the first that applies counts."""
        ops = self._plan.operations
        is_own = (ops.item == step.order) & (ops.step == step.number)
        is_on_machine = ops.resource == ops.resources.index(step.machine)
        rows = np.flatnonzero((is_own | is_on_machine) & (self._starts < end) & (self._ends > step.ready)).tolist()
        own = []
        others = []
        for row in rows:
            span = float(self._starts[row]), float(self._ends[row])
            if is_own[row]:
                own.append((*span, Use.WORK if ops.kind[row] == Kind.PROCESS else Use.SETUP, None))
            else:
                others.append((*span, Use.QUEUE, int(ops.item[row])))
        # An idle machine is kept for an order whose turn comes first, or an oven for the rest of the load.
        # Why it was idle before an update is not known.
        now = self._plan.now or 0
        is_oven = self.plant[step.machine].is_oven
        idle = [
            (max(now, step.ready), step.begin, Use.LOAD if is_oven else Use.QUEUE, None),
            (max(now, step.begin), end, Use.LOAD if is_oven else Use.PIECES, None),
        ]
        layers: tuple[_Layer, ...] = (own, self._gaps[step.machine], others, idle)
        unexplained = [(step.ready, end)]
        for layer in layers:
            for since, until, use, behind in layer:
                rest = []
                for first, last in unexplained:
                    if min(last, until) > max(first, since):
                        yield Stretch(step, use, max(first, since), min(last, until), behind)
                        rest += [span for span in ((first, since), (until, last)) if span[0] < span[1]]
                    else:
                        rest.append((first, last))
                unexplained = rest
