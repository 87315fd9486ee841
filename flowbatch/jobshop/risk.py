"""Tells the risk simulation what a job shop's setups, batches and loads wait for when their times vary.

Beside the plan's operations there are tasks of no length: for outside work, for each order's finish, and for all
but one of the orders in an oven's load.
"""

from bisect import bisect_left
from collections import defaultdict
from typing import NamedTuple, cast

import numpy as np

from flowbatch.core.operations import Kind
from flowbatch.core.plan import Plan as SomePlan
from flowbatch.core.risk.tasks import Link, RiskTraits, TaskRules, Tasks
from flowbatch.jobshop.explain.loads import batch_in
from flowbatch.jobshop.explain.routes import Routes
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan, TimedStep

_ASSUMES = "Each machine keeps its list and its loads, and work starts as soon as it can. Lead times do not vary."


class _Task(NamedTuple):
    """A `_Task` is a changeover, a setup, a batch or a run with all its pauses, or else a mere moment."""

    resource: int
    kind: int
    item: int
    step: int  # its number
    start: float
    end: float
    work: float = 0


class _Network:
    """A `_Network` gathers one plan's tasks, and the links between them as (earlier, later, lag)."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._plan = plan
        self._routes = Routes(problem.orders, plan)
        self.ovens = [number for number, machine in enumerate(problem.plant.machines) if machine.is_oven]
        self.tasks: list[_Task] = []
        self.links: list[tuple[int, int, float]] = []
        self.earliest: dict[int, float] = {}
        # By order and index on the route: a step's batches, and the first task that needs its pieces.
        self._batches = defaultdict[tuple[int, int], list[int]](list)
        self._first: dict[tuple[int, int], int] = {}
        self._leaders: dict[int, int] = {}  # of the tasks that only follow another in a load
        self._add_operations()
        finishes = [self._moment(position, end) for position, end in enumerate(plan.finish)]
        for position in range(len(finishes)):
            self._add_route(position, finishes)

    def _add_operations(self) -> None:
        """Add a task for each operation with its pauses, and link those on each machine in turn."""
        plan = self._plan
        ops = plan.operations
        groups = defaultdict[tuple[int, int, int, int, int], list[int]](list)
        for row in np.argsort(ops.start, kind="stable").tolist():
            batch = batch_in(plan, row) if ops.kind[row] == Kind.PROCESS else -1
            groups[ops.resource[row], ops.kind[row], plan.row_steps[row], batch, ops.part[row]].append(row)
        found = []
        for (resource, kind, number, batch, _), rows in groups.items():
            step = plan.steps[number]
            times = map(ops.ticks.time, (ops.start[rows[0]], ops.end[rows].max(), ops.length(np.array(rows)).sum()))
            task = _Task(int(resource), int(kind), step.order, step.number, *times)
            found.append(((resource, task.start, task.end, step.place, batch), task, step))
        last = -1  # the latest task that took its turn on a machine
        for _, task, step in sorted(found, key=lambda entry: entry[0]):
            number = len(self.tasks)
            before = self.tasks[last] if last >= 0 and self.tasks[last].resource == task.resource else None
            if before:
                self.links.append((last, number, 0))
            if before and task.resource in self.ovens and before[4:6] == task[4:6] and before.kind == task.kind:
                self._leaders[number] = last
                task = task._replace(start=task.end, work=0)
            else:
                last = number
            self.tasks.append(task)
            if task.kind == Kind.PROCESS:
                self._batches[step.order, step.index].append(number)
            if task.kind in (Kind.SETUP, Kind.PROCESS):
                self._first.setdefault((step.order, step.index), self._opening(number))

    def _opening(self, task: int) -> int:
        """Return the task that has to wait for what this one needs: in an oven, the setup or the run of its load."""
        task = self._leaders.get(task, task)
        own = self.tasks[task]
        before = self.tasks[task - 1] if task else own
        if own.kind == Kind.PROCESS and own.resource in self.ovens and before[:2] == (own.resource, Kind.SETUP):
            return self._leaders.get(task - 1, task - 1)
        return task

    def _add_route(self, position: int, finishes: list[int]) -> None:
        """Link an order's steps by their pieces, from its release to its finish, and to its components' finishes."""
        routes = self._routes
        order = routes.orders[position]
        before = None
        for step in routes.steps[position]:
            key = position, step.index
            if not step.machine:
                self._batches[key] = [self._moment(position, start) for _, start, _ in step.batches]
                self._first[key] = self._batches[key][0]
            if not self._batches[key]:
                continue
            first = self._first[key]
            self.earliest[first] = max(self.earliest.get(first, 0), min(order.release, step.begin))
            self.links += [(finishes[component], first, 0) for component in routes.needed_by(position, step)]
            if before:
                self._add_transfers(before, step)
            before = step
        if before:
            self._link(self._batches[position, before.index][-1], finishes[position], routes.lead_time(before))
        else:
            self.earliest[finishes[position]] = min(order.release, self._plan.finish[position])
        self.links += [(finishes[component], finishes[position], 0) for component in routes.needed_by(position, None)]

    def _add_transfers(self, before: TimedStep, step: TimedStep) -> None:
        """Let each batch wait for the batch that brings its last piece, and the setup for the first batch's."""
        routes = self._routes
        order = routes.orders[step.order]
        sources = self._batches[step.order, before.index]
        batches = self._batches[step.order, step.index]
        sent = routes.through(before)
        needed = routes.through(step)
        if self.tasks[batches[0]].resource in self.ovens and step.machine:
            needed = [order.quantity] * len(needed)
        from_oven = self.tasks[sources[0]].resource in self.ovens and before.machine
        transfer = self._problem.transfer_of(order, order.steps[before.index])
        for task, last_piece in zip(
            (self._first[step.order, step.index], *batches), (needed[0], *needed), strict=False
        ):
            last_piece = min(order.quantity, last_piece + -last_piece % transfer)
            if last_piece > order.steps[before.index].done:
                source = len(sources) - 1 if from_oven else min(len(sources) - 1, bisect_left(sent, last_piece))
                self._link(sources[source], self._leaders.get(task, task), routes.lead_time(before))

    def _link(self, earlier: int, later: int, lag: float) -> None:
        """Add a link, with less lag where the plan has less: the shop may have reported pieces that came sooner."""
        room = round(self.tasks[later].start - self.tasks[earlier].end, 9)
        if room >= 0:
            self.links.append((earlier, later, min(lag, room)))

    def _moment(self, position: int, time: float) -> int:
        """Add a task of no length for an order, and return its number."""
        self.tasks.append(_Task(0, Kind.SETUP, position, 0, time, time))
        return len(self.tasks) - 1


def _rules(problem: Problem, plan: SomePlan, _: Tasks) -> TaskRules:
    """Return the plan's tasks, with all that each waits for."""
    network = _Network(problem, cast(Plan, plan))
    resource, kind, item, step, start, end, work = map(np.array, zip(*network.tasks, strict=True))
    earlier, later, lag = np.array(network.links).reshape(-1, 3).T
    earliest = np.zeros(len(item))
    earliest[list(network.earliest)] = list(network.earliest.values())
    return TaskRules(
        tasks=Tasks(resource, kind, item, step, start, end, work, np.zeros(len(item), dtype=bool)),
        links=[Link(earlier.astype(np.int64), later.astype(np.int64), lag)],
        earliest=earliest,
        unbroken=np.isin(resource, network.ovens) & (kind == Kind.PROCESS),
        names=(step, np.zeros_like(step)),  # a step's time varies alike on any machine, and in all its batches
    )


VARYING = RiskTraits(_rules, pausing=True, assumes=_ASSUMES)
