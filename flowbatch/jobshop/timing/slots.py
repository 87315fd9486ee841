"""Converts between a solution and the slots in which `Decisions` hold it.

A slot is a machine and the start of the work. The starts only put the steps in order, and on an oven equal starts mean
one load. Where steps of no length would tie, the later one's start is the next float up.
"""

import math
from collections.abc import Sequence

import numpy as np

from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.core.ticks import Floats, Ints
from flowbatch.jobshop.timing.encoding import Encoding
from flowbatch.jobshop.timing.shop import NONE, Shop
from flowbatch.jobshop.timing.timetable import Solution, Timetable


def decisions_of(encoding: Encoding, table: Timetable, work_starts: Ints) -> Decisions:
    """Return the decisions that `solution_of` turns back into this very timetable. The first to start comes first."""
    shop = encoding.shop
    rows = table.rows[: shop.step_count]
    keys = [*(work_starts / encoding.ticks.per_unit).tolist(), *[0.0] * (len(shop.machines) + 1)]
    leaders = table.rows["leader"].tolist()
    successors = np.c_[rows["after"], shop.real_steps["next"]].tolist()
    for number in table.order.tolist():
        keys[number] = keys[leaders[number]]
        for later in successors[number]:
            if leaders[later] != leaders[number]:
                keys[leaders[later]] = max(keys[leaders[later]], math.nextafter(keys[number], math.inf))
    names = (*encoding.plant.names, "")
    slots: list[list[Slot]] = [[] for _ in encoding.problem.orders]
    for task, machine, key in zip(encoding.tasks, rows["machine"].tolist(), keys, strict=False):
        if task.index < len(task.order.steps):
            slots[task.position].append(Slot(names[machine], key))
    sequence = np.argsort(np.array(keys)[shop.orders["first"]], kind="stable")
    return Decisions(sequence=tuple(sequence.tolist()), slots=tuple(map(tuple, slots)))


def options_and_starts(encoding: Encoding, slots: Sequence[Sequence[Slot]]) -> tuple[Ints, Floats]:
    """Return each step's option and start as the slots give them. The option is NONE where they give none that holds.

    An order's slots are matched to its steps from the end of the route, so those of steps that are done do no harm.
    """
    shop = encoding.shop
    steps = shop.real_steps
    machines = np.full(len(steps), NONE)
    starts = np.zeros(len(steps))
    on_machines = np.array([bool(task.options) for task in encoding.tasks])
    for own, order in zip(slots, shop.orders, strict=False):
        numbers = [number for number in range(order["last"], order["first"] - 1, -1) if on_machines[number]]
        for number, slot in zip(numbers, (slot for slot in reversed(own) if slot.machine), strict=False):
            machines[number] = encoding.machine_numbers.get(slot.machine, NONE)
            starts[number] = slot.start
    chosen = np.flatnonzero(shop.options["machine"] == machines[shop.options["step"]])
    options = np.where(on_machines, NONE, steps["first_option"])
    options[shop.options["step"][chosen]] = chosen
    for number, task in enumerate(encoding.tasks):
        if task.step.under_way and task.options:  # a fact, whatever the slots say
            options[number] = steps["first_option"][number]
            starts[number] = task.place - len(steps) - 1
    return options, starts


def solution_of(shop: Shop, options: Ints, starts: Floats) -> Solution:
    """Return the solution in which the steps follow their starts, as far as their routes allow."""
    steps = shop.real_steps
    keys = starts.tolist()
    machines = shop.options["machine"][options]
    for number in np.flatnonzero(machines == len(shop.machines) - 1).tolist():
        keys[number] = -2.0 * len(steps)  # outside work follows its inputs at once
    for number, following in enumerate(steps["next"].tolist()):
        if following != NONE and keys[following] <= keys[number]:
            keys[following] = math.nextafter(keys[number], math.inf)
    order = np.lexsort((steps["needs"], machines, keys))
    leaders = np.arange(len(steps))
    capacities = shop.machines["capacity"][machines]
    last_load = None
    leader = room = 0
    for number in order[capacities[order] > 0].tolist():
        load = keys[number], machines[number], steps["needs"][number]
        if load != last_load or steps["size"][number] > room:
            last_load = load
            leader = number
            room = capacities[number]
        leaders[number] = leader
        room -= steps["size"][number]
    return Solution(order, options, leaders)
