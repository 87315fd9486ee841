"""Works out how the work on record leaves each machine: when it is free, and what it is set up for."""

from collections import defaultdict
from collections.abc import Iterator

from flowbatch.core.operations import Kind
from flowbatch.core.replan.progress import Progress
from flowbatch.jobshop.model import MachineState, Problem
from flowbatch.jobshop.orders import Order, Step
from flowbatch.jobshop.plant import Plant
from flowbatch.jobshop.update.running_on import RunningOn


def machine_states(problem: Problem, plant: Plant, progress: Progress, running_on: RunningOn) -> Iterator[MachineState]:
    """Yield the state of each machine that has worked. A changeover undoes its setup, unless the family stays."""
    ends = defaultdict[int, int](int)
    for task, (_, end) in running_on.to_come:
        ends[task.machine] = max(ends[task.machine], end)
    families = {(order.name, step.number): own_family(order, step) for order in problem.orders for step in order.steps}
    in_turn = sorted((*progress.tasks, *progress.scrapped), key=lambda task: (task.start, task.end))
    set_up_for = {
        task.machine: families.get((task.item, task.step), "") for task in in_turn if task.kind != Kind.CHANGEOVER
    }
    for machine, task in running_on.last_on.items():
        family = families.get((task.item, task.step), "")
        is_set_up = family == set_up_for.get(machine) and machine not in running_on.unready
        ready = progress.ticks.time(ends[machine])
        yield MachineState(plant.names[machine], ready, family if is_set_up else "", task.kind == Kind.CHANGEOVER)


def own_family(order: Order, step: Step) -> str:
    """Return a step's family, or else one of its own, so that a machine can stay set up for it."""
    return order.family_of(step) or f"order {order.name}, step {step.number}"
