"""Decodes the annealing's candidates into timetables, by backward list scheduling.

A candidate is a timetable of which only the machines, the holds and the casts' starts count. The casts are timed from
those starts on, and then all other steps backwards, each as late as it can be. With its waits as holds, any timetable
decodes to itself. A broken rule is measured in ticks of violation, so that the search can penalise it.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, first_fit
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel
from flowbatch.core.ticks import Ints
from flowbatch.melt.construction.spans import Spans, latest_end
from flowbatch.melt.plant.shop import (
    AFTER_GRADE,
    AFTER_SETUP,
    AFTER_START,
    END,
    FIRST,
    FIRST_WAIT_LIMIT,
    FIXED_START,
    FREE_AT,
    HEAT_BITS,
    HOLD,
    MACHINE,
    NONE,
    ORIGIN,
    SAVED_CASTER,
    SAVED_RANK,
    START,
    STEP_COUNT,
    WAIT,
    Shop,
    due_date_cost,
    earliest_first_start,
    ready_for_cast,
    ready_for_grade,
)

# Which heats keep their machines while they are timed: all, none, or else only the heat of that number.
KEEP_ALL = -2
KEEP_NONE = -1
_FORBIDDEN = 4  # typical steps, as the size of a violation that has none of its own
_HEAT_MASK = (1 << HEAT_BITS) - 1


class Workspace(NamedTuple):
    """A `Workspace` holds the arrays that one run's decoding writes to.

    Its orders carry over from one candidate to the next, which differs little, so that insertion sorts are quick.
    """

    taken: Spans  # closed hours, and the work of casts that are not being planned
    casts: Ints  # in order of the candidate's starts
    heats: Ints  # in order of the ends of their last steps before the caster
    queue: Ints  # the sorted keys of the steps that can be timed next, one for each heat
    step: Ints  # each heat's next to be timed
    unmoved: Ints  # for each cast, the most casts up to it on its caster that have not moved
    last: Ints  # each machine's last cast; in `count_moves`, its most casts that have not moved
    frontier: Ints  # when each machine's last cast ends; in `time_steps`, the start of its earliest step so far


def new_workspace(shop: Shop, taken: Spans) -> Workspace:
    """Return a workspace for this shop, whose machines are unavailable in the `taken` spans."""
    return Workspace(
        taken=taken,
        casts=np.arange(len(shop.casts)),
        heats=np.arange(len(shop.heats)),
        queue=np.arange(len(shop.heats)),
        step=np.arange(len(shop.heats)),
        unmoved=np.arange(len(shop.casts)),
        last=np.arange(len(shop.machines)),
        frontier=np.arange(len(shop.machines)),
    )


@inner_kernel
def time_casts(shop: Shop, workspace: Workspace, table: Ints) -> tuple[float, float, int]:
    """Time the casts, each from its start in `table` or as soon after as its caster is ready.

    Returns the cost of the finish and the due times, the sum over the heats of their casts' ends, and the violation.
    The cost is infinite if a cast ends beyond the horizon.
    """
    order = workspace.casts
    cost = 0.0
    ends = 0.0
    violation = 0
    finish = shop.least_finish
    for cast in range(len(order)):
        if shop.casts[cast, FIXED_START] != NONE:  # an earlier candidate may have pushed it away
            table[shop.casts[cast, FIRST], 0, START] = shop.casts[cast, FIXED_START]
    for at in range(1, len(order)):  # an insertion sort by start
        cast = order[at]
        start = table[shop.casts[order[at], FIRST], 0, START]
        while at and table[shop.casts[order[at - 1], FIRST], 0, START] > start:
            order[at] = order[at - 1]
            at = at - 1
        order[at] = cast
    for machine in range(len(workspace.last)):
        workspace.last[machine] = NONE
    for cast in order:
        first = shop.casts[cast, FIRST]
        caster = table[first, 0, MACHINE]
        ready = ready_for_cast(shop, caster, workspace.last[caster], workspace.frontier[caster], cast)
        if ready == FOREVER:
            violation += _FORBIDDEN * shop.typical_step
            ready = shop.machines[caster, FREE_AT] if workspace.last[caster] == NONE else workspace.frontier[caster]
        time = first_fit(shop.hours, caster, max(ready, table[first, 0, START]), shop.length[cast, caster])
        if shop.casts[cast, FIXED_START] != NONE:
            violation += abs(time - shop.casts[cast, FIXED_START])
        for heat in range(first, shop.casts[cast, END]):
            table[heat, 0, MACHINE] = caster
            table[heat, 0, START] = time
            time += shop.time[heat, 0, caster]
            cost += due_date_cost(shop, heat, time)
        workspace.last[caster] = cast
        workspace.frontier[caster] = time
        finish = max(finish, time)
        ends += float(time) * (shop.casts[cast, END] - first)
        if time > shop.horizon:
            return np.inf, ends, violation
    for caster in range(len(workspace.last)):  # it must be ready for the cast that follows the window
        if shop.machines[caster, AFTER_START] != NONE:
            setup = shop.machines[caster, AFTER_SETUP]
            grade = shop.machines[caster, AFTER_GRADE]
            ready = ready_for_grade(shop, caster, workspace.last[caster], workspace.frontier[caster], setup, grade)
            if ready == FOREVER:
                violation += _FORBIDDEN * shop.typical_step
            else:
                violation += max(0, ready - shop.machines[caster, AFTER_START])
    return cost + float(finish) * shop.finish_rate, ends, violation


@inner_kernel
def count_moves(shop: Shop, workspace: Workspace, table: Ints) -> int:
    """Return how many casts have moved since the saved plan. `time_casts` must have sorted them first.

    On each caster, a longest increasing subsequence of the saved ranks has not moved.
    """
    moves = 0
    for machine in range(len(workspace.last)):
        workspace.last[machine] = 0
    for at, cast in enumerate(workspace.casts):
        saved_caster = shop.casts[cast, SAVED_CASTER]
        workspace.unmoved[cast] = 0
        moves += saved_caster != NONE
        if saved_caster == table[shop.casts[cast, FIRST], 0, MACHINE]:
            for other in workspace.casts[:at]:
                if (
                    shop.casts[other, SAVED_CASTER] == saved_caster
                    and shop.casts[other, SAVED_RANK] < shop.casts[cast, SAVED_RANK]
                ):
                    workspace.unmoved[cast] = max(workspace.unmoved[cast], workspace.unmoved[other])
            workspace.unmoved[cast] += 1
            if workspace.unmoved[cast] > workspace.last[saved_caster]:
                moves = moves - 1
                workspace.last[saved_caster] = workspace.unmoved[cast]
    return moves


@inner_inline_kernel
def _due_by(shop: Shop, table: Ints, heat: int, step: int, machine: int) -> int:
    """Return when a step has to end on that machine, for the heat to reach its next step in time."""
    return table[heat, step - 1, START] - shop.transport[machine, table[heat, step - 1, MACHINE]]


@inner_inline_kernel
def _key(shop: Shop, table: Ints, heat: int, step: int) -> int:
    """Return a step's sort key: the time by which it should end, with the heat's number in the low bits."""
    due = _due_by(shop, table, heat, step, table[heat, step, MACHINE]) - table[heat, step, HOLD]
    return (due << HEAT_BITS) + heat


@inner_inline_kernel
def _at_first_step(shop: Shop, table: Ints, heat: int, step: int) -> tuple[int, int]:
    """Return the wait before a heat's first step, and the violation of starting too soon or too late.

    Only a heat that is under way waits there, or can start too late.
    """
    wait = table[heat, step, START] - earliest_first_start(shop, heat, table[heat, step, MACHINE])
    if shop.heats[heat, ORIGIN] == NONE or wait < 0:
        return 0, max(0, -wait)
    return wait, max(0, wait - shop.heats[heat, FIRST_WAIT_LIMIT])


@inner_kernel
def time_steps(
    shop: Shop, workspace: Workspace, table: Ints, kept: int, wait_weight: float, penalty: float, most: float
) -> tuple[int, int]:
    """Time all steps before the casters, the one that is due last first, and return the waiting and the violation.

    It gives up, with a violation of FOREVER, once their weighted sum is above `most`. A step that would wait longer
    than it did looks for a better machine, unless `kept` is KEEP_ALL or its heat.
    """
    queue = workspace.queue
    size = 0
    waiting = 0
    violation = 0
    for machine in range(len(workspace.frontier)):
        workspace.frontier[machine] = FOREVER
    for heat in workspace.heats:
        if shop.heats[heat, STEP_COUNT] == 1:
            wait, too_soon = _at_first_step(shop, table, heat, 0)
            waiting = waiting + wait
            violation = violation + too_soon
        else:
            key = _key(shop, table, heat, 1)
            at = size
            while at and queue[at - 1] > key:
                queue[at] = queue[at - 1]
                at = at - 1
            queue[at] = key
            size = size + 1
            workspace.step[heat] = 1
    if size == len(queue):
        for at in range(size):
            workspace.heats[at] = queue[at] & _HEAT_MASK
    while size:
        heat = queue[size - 1] & _HEAT_MASK
        step = workspace.step[heat]
        machine = table[heat, step, MACHINE]
        hold = table[heat, step, HOLD]
        due = _due_by(shop, table, heat, step, machine)
        length = shop.time[heat, step, machine]
        end = latest_end(workspace.taken, machine, min(due - hold, workspace.frontier[machine]), length)
        wait = due - end
        too_soon = max(0, shop.machines[machine, FREE_AT] - end + length)  # for the machine to be free
        if kept != KEEP_ALL and kept != heat and wait + too_soon > table[heat, step, WAIT]:
            for option in range(1, shop.options[heat, step, 0] + 1):
                other = shop.options[heat, step, option]
                due = _due_by(shop, table, heat, step, other)
                time = shop.time[heat, step, other]
                ends = latest_end(workspace.taken, other, min(due - hold, workspace.frontier[other]), time)
                other_too_soon = max(0, shop.machines[other, FREE_AT] - ends + time)
                if due - ends + other_too_soon < wait + too_soon:
                    machine = other
                    length = time
                    end = ends
                    wait = due - ends
                    too_soon = other_too_soon
        table[heat, step, MACHINE] = machine
        table[heat, step, START] = end - length
        table[heat, step, WAIT] = wait
        workspace.frontier[machine] = end - length
        waiting = waiting + wait
        violation = violation + max(0, wait - shop.wait_limit)
        if step + 1 == shop.heats[heat, STEP_COUNT]:
            wait, early = _at_first_step(shop, table, heat, step)
            waiting = waiting + wait
            violation = violation + max(too_soon, early)
            size = size - 1
        else:
            key = _key(shop, table, heat, step + 1)
            at = size - 1
            while at and queue[at - 1] > key:
                queue[at] = queue[at - 1]
                at = at - 1
            queue[at] = key
            workspace.step[heat] = step + 1
            violation = violation + too_soon
        if waiting * wait_weight + violation * penalty > most:
            return waiting, FOREVER
    return waiting, violation
