"""Enumerates an order's numbers of batches, from the fewest up, for those that end sooner than all before them.

Each end found lowers a ceiling, which rules out most larger numbers by their setups alone. An exact scan tries every
number that is left, and a rough one skips more as they grow. The work is done in chunks, so that it can be stopped.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.calendar.hours import Hours, end_at_each, worked_by_each
from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.limits import limit
from flowbatch.core.ticks import Ints
from flowbatch.unit.staggered.sizes import (
    ample_end,
    arrival,
    latest_departure,
    least_end,
    next_count,
    quickest_sizes,
    second_load,
    soonest_end,
)
from flowbatch.unit.two_machines.book import Times

# A task is one order to scan, as a row with these columns.
ORDER = 0
FREE_1 = 1  # when machine 1 is free for the order, in its own working time
FREE_2 = 2  # the same for machine 2
NEXT = 3  # the next number of batches to try
MOST = 4  # the largest number to try
CEILING = 5  # the last end that is of use
ENOUGH = 6  # an end that needs no beating
BEST = 7  # the last number of batches found
BOUND = 8  # the least end that the numbers still untried could have
_COLUMNS = BOUND + 1
_EVERY_COUNT = 2**62  # as a stride
_ROUGH_STRIDE = 16  # a rough scan skips one count for each so many that it has reached
_CHUNK = 500_000  # batches sized between two looks at the clock: about 20 ms
_GRACE = 10 * _CHUNK  # are sized whatever the time limit, which is enough for ordinary orders
_PASSES = 20  # over the batches, in a typical search for the least end
_FOUND_ROWS = 4_096  # results that one chunk can hold


class Quickest(NamedTuple):
    """`Quickest` holds the best that each task reached.

    Where no plan was found, `batches` is 0 and `end` is just above the ceiling.
    """

    batches: Ints
    end: Ints
    bound: Ints  # holds only if the scan was exact


@lean_kernel
def _order_of(orders: Ints, index: int) -> Times:
    """Return one row of the orders' table as `Times`."""
    row = orders[index]
    return Times(row[0], row[1], row[2], row[3], row[4], row[5])


@lean_kernel
def _most_batches(order: Times, hours: Hours, task: Ints) -> int:
    """Return the most batches whose loads leave the task's ceiling within reach, or 0."""
    ready = max(task[FREE_2], arrival(hours, task[FREE_1] + order.s1 + order.p1))
    spare_2 = task[CEILING] - ready - order.n * order.p2
    if spare_2 < order.s2 or task[CEILING] < task[ENOUGH]:
        return 0
    spare_1 = latest_departure(hours, task[CEILING] - order.s2 - order.p2) - task[FREE_1] - order.n * order.p1
    if spare_1 < 0:
        return 0
    most_1 = spare_1 // order.s1 if order.s1 else order.n
    most_2 = spare_2 // order.s2 if order.s2 else order.n
    return min(task[MOST], most_1, most_2)


@lean_kernel
def _advance(
    orders: Ints, hours: Hours, equal: bool, stride: int, cap: int, tasks: Ints, row: int, found: Ints
) -> tuple[int, int, int]:
    """Do one chunk of the scan from task `row` on, and write rows of (task, batches, end) to `found`.

    One number of batches is skipped for each `stride` reached, and none above `cap` is tried. Return the task reached,
    the rows of `found` filled, and the work done.
    """
    filled = 0
    work = 0
    while row < len(tasks) and filled < len(found) and work < _CHUNK:
        task = tasks[row]
        order = _order_of(orders, task[ORDER])
        start_1 = task[FREE_1]
        batches = task[NEXT]
        task[MOST] = _most_batches(order, hours, task)
        if equal and 1 < batches <= order.n:  # not every number of equal batches can be made
            size = (order.n - 1) // (batches - 1)
            batches = (order.n + size - 1) // size
        elif not equal and order.s1 + order.s2 == 0:  # batches cost nothing
            batches = max(batches, min(task[MOST], cap))
        if batches > min(task[MOST], cap):
            task[NEXT] = batches
            row = row + 1
            work = work + 1
            continue
        following = next_count(order, hours, equal, start_1, batches, task[CEILING])
        if following == batches:
            low = max(
                soonest_end(order, hours, start_1, batches), task[FREE_2] + second_load(order, batches), task[ENOUGH]
            )
            end = least_end(order, hours, equal, start_1, batches, low, task[CEILING])
            found[filled, 0] = row
            found[filled, 1] = batches
            found[filled, 2] = end
            task[BEST] = batches
            task[CEILING] = end - 1
            filled = filled + 1
            work = work + _PASSES * batches
        task[NEXT] = max(following, batches + 1 + batches // stride)
        work = work + batches
    return row, filled, work


@kernel
def _lower_ceilings(orders: Ints, hours: Hours, tasks: Ints) -> None:
    """Lower each task's ceiling to an end that the fewest batches are sure to meet."""
    for task in tasks:
        ample = ample_end(_order_of(orders, task[ORDER]), hours, task[FREE_1], task[NEXT])
        task[CEILING] = min(task[CEILING], max(ample, task[ENOUGH]))


@kernel
def _set_bounds(orders: Ints, hours: Hours, tasks: Ints) -> None:
    """Fill in each task's BOUND, from its ceiling and from the numbers of batches that it has yet to try."""
    for task in tasks:
        task[BOUND] = task[CEILING] + 1
        if task[NEXT] <= task[MOST]:
            task[BOUND] = min(task[BOUND], soonest_end(_order_of(orders, task[ORDER]), hours, task[FREE_1], task[NEXT]))


class Scanner:
    """A `Scanner` runs the scans of one solve, within its time limit.

    Times are each machine's own, as in the module `sizes`. `load_1` and `load_2` are the orders' loads in their fewest
    batches.
    """

    def __init__(self, orders: list[Times], hours: Hours, equal: bool, budget: Budget) -> None:
        self.orders = orders
        self.hours = hours
        self.equal = equal
        self.budget = budget
        self.table = np.array(orders, dtype=np.int64)
        self.units, self.s1, self.s2, p1, p2, _ = self.table.T
        self.min_batches = np.array([order.min_batches for order in orders])
        self.load_1 = self.min_batches * self.s1 + self.units * p1
        self.load_2 = self.min_batches * self.s2 + self.units * p2
        self._cap = limit("parts")
        self._work = 0

    def tasks(self, order: Ints | int, start_1: Ints | int, ceiling: Ints | int) -> Ints:
        """Return new tasks for these orders, starts on machine 1 and ceilings. A single number applies to all."""
        tasks = np.zeros((np.broadcast(order, start_1, ceiling).size, _COLUMNS), dtype=np.int64)
        tasks[:, ORDER] = order
        tasks[:, FREE_1] = start_1
        tasks[:, CEILING] = ceiling
        tasks[:, NEXT] = self.min_batches[order]
        tasks[:, MOST] = self.units[order]
        return tasks

    def scan(self, tasks: Ints, exact: bool) -> Ints:
        """Advance the tasks in place, and return a row of (task, batches, end) for each improvement found.

        A task is left unfinished if its NEXT is no more than its MOST.
        """
        stride = _EVERY_COUNT if exact else _ROUGH_STRIDE
        row = 0
        found = [np.empty((0, 3), dtype=np.int64)]
        while row < len(tasks) and (self._work < _GRACE or not self.budget.spent()):
            rows = np.empty((_FOUND_ROWS, 3), dtype=np.int64)
            row, filled, work = _advance(self.table, self.hours, self.equal, stride, self._cap, tasks, row, rows)
            found.append(rows[:filled])
            self._work += work
        return np.concatenate(found)

    def quickest(self, tasks: Ints, exact: bool) -> Quickest:
        """Return each task's least end, with the fewest batches that reach it.

        A rough scan goes first, which lets the exact one skip most numbers.
        """
        _lower_ceilings(self.table, self.hours, tasks)
        rough = tasks.copy()
        self.scan(rough, False)
        if exact:
            tasks[:, CEILING] = np.minimum(tasks[:, CEILING], rough[:, CEILING] + 1)
            self.scan(tasks, True)
        _set_bounds(self.table, self.hours, tasks)
        best = np.where(tasks[:, BEST, None] > 0, tasks, rough)
        return Quickest(best[:, BEST], best[:, CEILING] + 1, tasks[:, BOUND])

    def least(self, tasks: Ints, exact: bool) -> Ints:
        """Return a lower bound on each task's end, or if not `exact` only an estimate."""
        found = self.quickest(tasks, exact)
        return found.bound if exact else found.end

    def sizes(self, order: int, start_1: int, batches: int) -> tuple[int, ...]:
        """Return the order's quickest sizes in at most that many batches, if machine 1 starts it at `start_1`."""
        return tuple(quickest_sizes(self.orders[order], self.hours, self.equal, start_1, batches).tolist())

    def wall(self, worked_1: Ints, worked_2: Ints) -> Ints:
        """Return the wall-clock times by which both machines have worked this long."""
        end_1 = end_at_each(self.hours, 0, np.array(worked_1))
        end_2 = end_at_each(self.hours, 1, np.array(worked_2))
        return np.maximum(end_1, end_2)

    def open_before(self, machine: int, time: int) -> int:
        """Return the most that a machine can work in a plan that ends before `time`."""
        return int(worked_by_each(self.hours, machine, np.array([time - 1]))[0])
