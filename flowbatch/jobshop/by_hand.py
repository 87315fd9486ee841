"""Moves one operation of a plan to another machine or place, as a planner asks."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.fitting import fitted
from flowbatch.jobshop.timing.shop import NONE, Shop
from flowbatch.jobshop.timing.slots import decisions_of
from flowbatch.jobshop.timing.spans import Spans
from flowbatch.jobshop.timing.timetable import Solution, Timetable

Sequences = list[list[list[int]]]  # for each machine its loads, each with its steps


def moved(
    problem: Problem, plan: Plan, order: int | str, step: int, machine: str, place: int, join: bool = False
) -> Decisions:
    """Return the plan's decisions with one operation moved. All others keep their machines, turns and loads.

    Args:
        problem: The problem that the plan is for.
        plan: The plan to change.
        order: The order's position in the file, or its name.
        step: The step as the file numbers it.
        machine: Where it is to run.
        place: Its place there afterwards, from 1. One past the end is the last.
        join: Whether it joins the oven's load that is at this place now, instead of running alone.

    Raises:
        Refusal: If the operation cannot go there. The message says why.
    """
    encoding = Encoding(problem)
    shop = encoding.shop
    name = order if isinstance(order, str) else problem.orders[order].name
    found = [n for n, task in enumerate(encoding.tasks) if (task.order.name, task.step.number) == (name, step)]
    if not found or not encoding.tasks[found[0]].options:
        raise Refusal(f'Order "{name}" has no step {step} to be made on a machine.')
    number = found[0]
    task = encoding.tasks[number]
    target = encoding.machine_numbers.get(machine, NONE)
    option = np.flatnonzero((shop.options["step"] == number) & (shop.options["machine"] == target))
    if task.step.under_way:
        raise Refusal(f"That is {task.label}, which is under way and cannot be moved.")
    if not len(option):
        is_pinned = any((pin.order, pin.step) == (name, step) for pin in problem.pinned)
        raise Refusal(f'"{machine}" cannot take {task.label}{", which is pinned" if is_pinned else ""}.')
    solution = fitted(encoding, plan.decisions)
    sequences = _sequences(shop, solution)
    _put(encoding, sequences, number, target, place, join)
    solution.options[number] = option[0]
    try:
        solution = _in_order(shop, sequences, solution)
    except CycleError:
        raise Refusal(
            f'At place {place} on "{machine}", {task.label} would wait for work that itself waits for it. '
            "Choose another place, or move the order's other steps first."
        ) from None
    table = Timetable.empty(shop)
    table.lay_out(shop, solution)
    return decisions_of(encoding, table, Spans.of(shop, table).work_starts)


def _sequences(shop: Shop, solution: Solution) -> Sequences:
    """Return the solution's loads, machine by machine. Outside steps are left out."""
    sequences: Sequences = [[] for _ in shop.machines]
    machines = shop.options["machine"][solution.options].tolist()
    for number in solution.order.tolist():
        if solution.leaders[number] == number:
            sequences[machines[number]].append([])
        sequences[machines[number]][-1].append(number)
    return sequences[:-1]


def _put(encoding: Encoding, sequences: Sequences, number: int, machine: int, place: int, join: bool) -> None:
    """Take a step out of its load, and put it at a place of a machine. Refuse a place or a load that is not open."""
    steps = encoding.shop.steps
    label = encoding.tasks[number].label
    loads = sequences[machine]
    joined = loads[place - 1] if join and 1 <= place <= len(loads) else []
    for sequence in sequences:
        for load in sequence:
            if number in load:
                load.remove(number)
        sequence[:] = [load for load in sequence if load or load is joined]
    if any(encoding.tasks[load[0]].step.under_way for load in loads[max(0, place - 1) :] if load):
        raise Refusal(f"Work under way stays first on its machine, so {label} can only come after it.")
    if joined and steps["needs"][joined[0]] != steps["needs"][number]:
        raise Refusal(f"That load is of another family than {label}. Give the step a load of its own.")
    capacity = encoding.shop.machines["capacity"][machine]
    if joined and (not capacity or steps["size"][[*joined, number]].sum() > capacity):
        raise Refusal(f"That load has no room for {label}. Take another order out of it first.")
    if not any(load is joined for load in loads):
        loads.insert(max(0, place - 1), joined)
    joined.append(number)


def _in_order(shop: Shop, sequences: Sequences, solution: Solution) -> Solution:
    """Return the solution with these sequences. Raises `CycleError` if they contradict the routes."""
    loads = {number: [number] for number in range(shop.step_count)}
    leaders = np.arange(shop.step_count)
    sorter = TopologicalSorter[int]()
    for sequence in sequences:
        for index, load in enumerate(sequence):
            leaders[load] = load[0]
            loads[load[0]] = load
            if index:
                sorter.add(load[0], sequence[index - 1][0])
    leader_of = leaders.tolist()
    for number, following in enumerate(shop.real_steps["next"].tolist()):
        sorter.add(leader_of[number])
        if following != NONE:
            sorter.add(leader_of[following], leader_of[number])
    order = [number for leader in sorter.static_order() for number in loads[leader]]
    return Solution(np.array(order), solution.options, leaders)
