"""Joins what has begun and the plan for the rest into the steps and the operations of one plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.calendars import Span
from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.replan.joining import join_operations
from flowbatch.core.replan.progress import Task
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.orders import Order
from flowbatch.jobshop.schedule import Plan, TimedBatch, TimedStep
from flowbatch.jobshop.update.begun import Begun
from flowbatch.jobshop.update.running_on import StepSoFar


def joined_steps(problem: Problem, begun: Begun, rest: Plan | None, finish: list[float]) -> list[TimedStep]:
    """Return the timed steps of the whole, order by order. A step of which nothing is known or planned has none."""
    planned = {}
    for step in rest.steps if rest else ():
        position = begun.positions[step.order]
        index = list(begun.orders[position].left)[step.index]
        planned[position, index] = step._replace(order=position, index=index, cause=-1)
    scrapped = {(task.item, task.step): task for task in begun.progress.scrapped}
    components = {order.name: list[int]() for order in problem.orders}
    for position, order in enumerate(problem.orders):
        components.get(order.parent, []).append(position)
    steps = []
    for position, order in enumerate(problem.orders):
        arrival = order.release  # of the first pieces at the next step
        for index, so_far in enumerate(begun.orders[position].steps):
            lost = scrapped.get((order.name, order.steps[index].number))
            later = planned.get((position, index))
            if lost and not so_far.tasks and later is None:
                so_far = replace(so_far, tasks=[lost])
            if so_far.tasks or so_far.made:
                needed = (each for each in components[order.name] if order.step_needing(problem.orders[each]) == index)
                ready = max([arrival, *(finish[each] for each in needed)])
                later = _with_past(begun, order, position, index, so_far, ready, later)
            if later is not None:
                steps.append(later)
                first_end = later.batches[0].end if later.batches else later.end
                arrival = first_end + order.steps[index].lead_time if later.machine else later.leaves
    return steps


def _with_past(
    begun: Begun, order: Order, position: int, index: int, so_far: StepSoFar, ready: float, later: TimedStep | None
) -> TimedStep:
    """Return a step that has begun, with the `later` part that is planned anew, if there is one."""
    time = begun.progress.ticks.time
    step = order.steps[index]
    first_piece = step.done if so_far.made and so_far.made[0].through > step.done else 0
    throughs = [first_piece, *(made.through for made in so_far.made)]
    batches = [
        TimedBatch(max(0, made.through - before), time(made.start), time(made.end))
        for before, made in zip(throughs, so_far.made, strict=False)
    ]
    batches += later.batches if later else ()
    tasks = [task for task in so_far.tasks if task.kind != Kind.CHANGEOVER] or so_far.tasks
    begin = time(tasks[0].start) if tasks else batches[0].start
    end = batches[-1].end if batches else time(tasks[-1].end)
    machine = begun.plant.names[tasks[-1].machine] if tasks else ""
    if later and tasks and tasks[0].kind == Kind.CHANGEOVER:
        return later
    return TimedStep(
        order=position,
        index=index,
        number=step.number,
        machine=later.machine if later else machine,
        place=later.place if later else 0,
        load=later.load if later else 0,
        ready=min(ready, begin),
        begin=begin,
        start=batches[0].start if batches else end,
        end=end,
        leaves=later.leaves if later else round(end + step.lead_time, 9),
        waited_for="",
        cause=-1,
        batches=tuple(batches),
    )


def joined_operations(problem: Problem, begun: Begun, rest: Plan | None) -> Operations:
    """Return the record, the work that runs on and the rest's operations as one timetable."""
    progress = begun.progress
    running_on = begun.running_on
    names = [order.name for order in problem.orders]
    broken = set(running_on.broken)
    rows = [
        (replace(task, kind=Kind.SCRAPPED) if task in broken else task, span)
        for task in (*progress.tasks, *progress.scrapped)
        for span in task.pieces
    ]
    pausing = list[tuple[Task, Span]]()
    for task, span in running_on.to_come:
        is_run = task.kind == Kind.PROCESS and begun.plant.machines[task.machine].is_oven
        (rows if is_run else pausing).append((task, span))
    parts = [progress.operations(names, rows)]
    if pausing:
        parts.append(split_at_breaks(progress.operations(names, pausing), progress.hours))
    if rest is not None:
        parts.append(_numbered_on(rest, _tasks_so_far(begun)))
    if not any(map(len, parts)):
        return parts[0]
    return _with_one_part_a_load(join_operations([ops for ops in parts if len(ops)], names, begun.plant.names))


def _with_one_part_a_load(ops: Operations) -> Operations:
    """Return the operations with the same part, the highest, for all the rows of work that run together."""
    _, loads = np.unique(np.column_stack((ops.resource, ops.kind, ops.start, ops.end)), axis=0, return_inverse=True)
    highest = np.zeros(len(ops), dtype=np.int64)
    np.maximum.at(highest, loads.ravel(), ops.part)
    return replace(ops, part=np.where(ops.end > ops.start, highest[loads.ravel()], ops.part))


def _tasks_so_far(begun: Begun) -> Iterator[Task]:
    yield from begun.progress.tasks
    yield from begun.progress.scrapped
    yield from (task for task, _ in begun.running_on.to_come)


def _numbered_on(rest: Plan, tasks: Iterator[Task]) -> Operations:
    """Return the rest's operations, in which the parts of a step that has begun follow on from those `tasks`.

    That keeps the next update from taking new work for the end of old work.
    """
    used = dict[tuple[str, int], int]()
    for task in tasks:
        used[task.item, task.step] = max(used.get((task.item, task.step), 0), task.part, task.kind == Kind.PROCESS)
    ops = rest.operations
    offsets = np.array([used.get((ops.items[step.order], step.number), -1) for step in rest.steps], dtype=np.int64)
    offset = offsets[rest.row_steps]
    return replace(ops, part=np.where(offset < 0, ops.part, offset + np.maximum(1, ops.part)))
