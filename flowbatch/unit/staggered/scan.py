"""Goes through an order's numbers of batches, from the fewest up, for those that end sooner than all before them."""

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
    latest,
    least_end,
    next_count,
    quickest_sizes,
    second_load,
    soonest_end,
)
from flowbatch.unit.two_machines.book import Times

# A task is a row: an order, when each machine is free for it, the next number of batches to try and the most, the last
# end that is of use, and an end that needs no beating. BEST is the last number of batches found, and BOUND the least
# end that the numbers still untried could have.
ORDER, ONE, TWO, NEXT, MOST, CEILING, ENOUGH, BEST, BOUND = range(9)
_COLUMNS = BOUND + 1
_EVERY_COUNT = 2**62  # as a stride
_ROUGH_STRIDE = 16  # a rough scan skips one count for each so many that it has reached
_CHUNK = 500_000  # batches sized between two looks at the clock: about 20 ms
_GRACE = 10 * _CHUNK  # are sized whatever the time limit, which is enough for ordinary orders
_PASSES = 20  # over the batches, in a typical search for the least end
_FOUND_ROWS = 4_096


class Quickest(NamedTuple):
    """For each task. Where no plan was found, `batches` is 0 and `end` is just above the ceiling."""

    batches: Ints
    end: Ints
    bound: Ints  # holds only if the scan was exact


@lean_kernel
def _order_of(orders: Ints, index: int) -> Times:
    row = orders[index]
    return Times(row[0], row[1], row[2], row[3], row[4], row[5])


@lean_kernel
def _most_batches(order: Times, hours: Hours, task: Ints) -> int:
    """The most whose loads leave the task's ceiling within reach, or 0."""
    ready = max(task[TWO], arrival(hours, task[ONE] + order.s1 + order.p1))
    spare_2 = task[CEILING] - ready - order.n * order.p2
    if spare_2 < order.s2 or task[CEILING] < task[ENOUGH]:
        return 0
    spare_1 = latest(hours, task[CEILING] - order.s2 - order.p2) - task[ONE] - order.n * order.p1
    if spare_1 < 0:
        return 0
    return min(task[MOST], spare_1 // order.s1 if order.s1 else order.n, spare_2 // order.s2 if order.s2 else order.n)


@lean_kernel
def _advance(
    orders: Ints, hours: Hours, equal: bool, stride: int, cap: int, tasks: Ints, row: int, found: Ints
) -> tuple[int, int, int]:
    """One chunk of work from task `row` on. Returns the task reached, the rows of `found` filled, and the work done."""
    filled = work = 0
    while row < len(tasks) and filled < len(found) and work < _CHUNK:
        task = tasks[row]
        order = _order_of(orders, task[ORDER])
        one = task[ONE]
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
        following = next_count(order, hours, equal, one, batches, task[CEILING])
        if following == batches:
            low = max(soonest_end(order, hours, one, batches), task[TWO] + second_load(order, batches), task[ENOUGH])
            end = least_end(order, hours, equal, one, batches, low, task[CEILING])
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
    """To an end that the fewest batches are sure to meet."""
    for task in tasks:
        ample = ample_end(_order_of(orders, task[ORDER]), hours, task[ONE], task[NEXT])
        task[CEILING] = min(task[CEILING], max(ample, task[ENOUGH]))


@kernel
def _set_bounds(orders: Ints, hours: Hours, tasks: Ints) -> None:
    for task in tasks:
        task[BOUND] = task[CEILING] + 1
        if task[NEXT] <= task[MOST]:
            task[BOUND] = min(task[BOUND], soonest_end(_order_of(orders, task[ORDER]), hours, task[ONE], task[NEXT]))


class Scanner:
    """Scans for the orders of one solve, within its time limit. Times are each machine's own, as in `sizes`."""

    def __init__(self, orders: list[Times], hours: Hours, equal: bool, budget: Budget) -> None:
        self.orders = orders
        self.hours = hours
        self.equal = equal
        self.budget = budget
        self.table = np.array(orders, dtype=np.int64)
        self.units, self.s1, self.s2, p1, p2, _ = self.table.T
        self.fewest = np.array([order.fewest for order in orders])
        self.first = self.fewest * self.s1 + self.units * p1
        self.second = self.fewest * self.s2 + self.units * p2
        self._cap = limit("parts")
        self._work = 0

    def tasks(self, order: Ints | int, one: Ints | int, ceiling: Ints | int) -> Ints:
        tasks = np.zeros((np.broadcast(order, one, ceiling).size, _COLUMNS), dtype=np.int64)
        tasks[:, ORDER] = order
        tasks[:, ONE] = one
        tasks[:, CEILING] = ceiling
        tasks[:, NEXT] = self.fewest[order]
        tasks[:, MOST] = self.units[order]
        return tasks

    def scan(self, tasks: Ints, exact: bool) -> Ints:
        """Rows of (task, batches, end). A task is left unfinished if its NEXT is no more than its MOST."""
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
        """The least end of each, with the fewest batches that reach it. A rough scan lets the exact one skip most."""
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
        """A bound on each task's end, or if not `exact` only an estimate."""
        found = self.quickest(tasks, exact)
        return found.bound if exact else found.end

    def sizes(self, order: int, one: int, batches: int) -> tuple[int, ...]:
        return tuple(quickest_sizes(self.orders[order], self.hours, self.equal, one, batches).tolist())

    def wall(self, one: Ints, two: Ints) -> Ints:
        """When, on the wall clock, both machines have worked this long."""
        first, second = (end_at_each(self.hours, at, np.array(times)) for at, times in enumerate((one, two)))
        return np.maximum(first, second)

    def open_before(self, machine: int, time: int) -> int:
        """The most that a machine can work in a plan that ends before `time`."""
        return int(worked_by_each(self.hours, machine, np.array([time - 1]))[0])
