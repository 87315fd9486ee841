"""Gives the steps that are under way or pinned their machines and places, and refuses pins that conflict."""

from collections.abc import Sequence
from dataclasses import dataclass

from flowbatch.core.refusal import Refusal
from flowbatch.jobshop.model import StepPin
from flowbatch.jobshop.orders import Option, Order, Step
from flowbatch.jobshop.plant import Plant
from flowbatch.jobshop.timing.batches import Batch

_FLOAT_ERROR = 1e-12  # as a share of a capacity


@dataclass
class Task:
    """A `Task` is a step on its way into the `Shop`, with the machines that are still open to it."""

    position: int  # of its order in the file
    index: int  # on the route; one past the end for the moment at which an order is complete, if that needs a step
    order: Order
    step: Step
    options: dict[str, Option]
    batches: list[Batch]
    place: int = 0

    @property
    def label(self) -> str:
        """Return the words for the step in a message."""
        return f'step {self.step.number} of order "{self.order.name}"'

    @property
    def family(self) -> str:
        """Return the step's family, or "" if it has none."""
        return self.order.family_of(self.step)

    @property
    def size(self) -> float:
        """Return how much of an oven the pieces that are not done take."""
        if not self.step.done:
            return self.order.size
        return self.order.size * (self.order.quantity - self.step.done) / self.order.quantity

    def keep_to(self, machine: str) -> None:
        """Close all other machines to the step."""
        self.options = {machine: self.options[machine]}


def fix_places(tasks: Sequence[Task], pins: Sequence[StepPin], plant: Plant) -> list[str]:
    """Keep pinned tasks and those under way to one machine, and give them their places. Return any notices."""
    pinned = _kept_to_machines(tasks, pins)
    under_way = [task for task in tasks if task.step.under_way and task.options]
    for task in under_way:  # it is on a machine that it names, and not on one that is only like it
        named = {name: option for name, option in task.options.items() if name in plant.machines_named(option.machine)}
        task.options = named or task.options
    guessed = [task for task in under_way if len(task.options) > 1]
    loads = _running_loads(under_way, plant)
    for task, pin in pinned:
        if pin.place and not task.step.under_way:
            load = loads.setdefault((pin.machine, pin.place), [])
            if load and (load[0].step.under_way or not _fits(task, load, plant)):
                how = "under way" if load[0].step.under_way else "pinned"
                raise Refusal(
                    f'The pin puts {task.label} at place {pin.place} on "{pin.machine}", but {load[0].label} is {how} '
                    "there. Move or remove the pin."
                )
            load.append(task)
    for (_, place), load in loads.items():
        for task in load:
            task.place = place
    if not guessed:
        return []
    first = guessed[0]
    others = f", and {len(guessed) - 1:,} more likewise" if len(guessed) > 1 else ""
    return [
        "For some work under way, the file does not say which machine it is on. "
        f'The plan has {first.label} on "{next(iter(first.options))}"{others}.'
    ]


def _kept_to_machines(tasks: Sequence[Task], pins: Sequence[StepPin]) -> list[tuple[Task, StepPin]]:
    """Keep each pinned task to its pin's machine, and return the tasks with their pins."""
    by_name = {(task.order.name, task.step.number): task for task in tasks if task.options} if pins else {}
    pinned: dict[tuple[str, int], StepPin] = {}
    for pin in pins:
        name = pin.order, pin.step
        if name not in by_name:
            raise Refusal(f'Step {pin.step} of order "{pin.order}" is pinned, but is not to be made. Remove its pin.')
        task = by_name[name]
        if pinned.setdefault(name, pin) != pin:
            raise Refusal(f"There are two pins on {task.label}. Keep one.")
        if pin.machine not in task.options:
            raise Refusal(f'"{pin.machine}" cannot take {task.label}, which is pinned to it. Move or remove the pin.')
        task.keep_to(pin.machine)
    return [(by_name[name], pin) for name, pin in pinned.items()]


def _running_loads(under_way: Sequence[Task], plant: Plant) -> dict[tuple[str, int], list[Task]]:
    """Put each task under way on one machine, and return the tasks at each machine and place.

    As many as possible get a machine to themselves, by bipartite matching. Where there are more than machines, they
    share an oven's load, or else follow each other before all other work.
    """
    holders: dict[str, Task] = {}

    def seat(task: Task, tried: set[str]) -> bool:
        """Find the task a machine of its own, if need be by moving others along an augmenting path."""
        times = {name: option.time + option.unit_time * task.order.quantity for name, option in task.options.items()}
        for name in sorted(times, key=lambda name: (name in holders, times[name])):
            if name not in tried:
                tried.add(name)
                if name not in holders or seat(holders[name], tried):
                    holders[name] = task
                    return True
        return False

    unseated = [task for task in under_way if not seat(task, set())]
    queues = {name: [[task]] for name, task in holders.items()}
    for name, task in holders.items():
        task.keep_to(name)
    for task in unseated:
        with_room = ((name, load) for name in task.options for load in queues[name] if _fits(task, load, plant))
        name, load = next(with_room, (min(task.options, key=lambda name: len(queues[name])), []))
        if not load:
            queues[name].append(load)
        load.append(task)
        task.keep_to(name)
    return {(name, place): load for name, queue in queues.items() for place, load in enumerate(queue, 1)}


def _fits(task: Task, load: Sequence[Task], plant: Plant) -> bool:
    """Return whether the task can join a load of tasks that are kept to one machine."""
    machine = plant[next(iter(load[0].options))]
    alike = task.family != "" and all(task.family == other.family and task.order is not other.order for other in load)
    size = task.size + sum(other.size for other in load)
    return machine.is_oven and alike and size <= machine.capacity * (1 + _FLOAT_ERROR)
