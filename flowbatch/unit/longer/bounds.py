"""Lower bounds for any line, from two relaxations.

One lets each order have its fewest setups and its smallest first batch at once, which no real sizes can. The other
keeps only one machine, and bounds the tardiness there, quickly or by the shared Lagrangian path bound. `flow_time` is
always what `least_flow_times` returns.
"""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.bounds.one_machine import least_tardiness
from flowbatch.core.bounds.paths import RelaxedMachine, earliest_with_pins, path_bounds
from flowbatch.core.calendar.hours import FOREVER, end_at, end_at_each, worked_by, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.unit.longer.parameters import COUNTING
from flowbatch.unit.longer.timing import change_over, tardiness
from flowbatch.unit.shop import Line, overrun, wall_time, work_end

_TRIAL, _IDLE, _LOAD, _TAIL = range(4)  # rows of a workspace, which has a column for each machine
_MOST_MACHINES = 3  # the busiest, for a bound on the tardiness
_PATH_MACHINES = 2  # of those, for the path bound: one for each search thread


@lean_kernel
def run_relaxed(line: Line, order: int, left: int, fewest: int, most: int, free: Ints) -> None:
    """Advance `free` to times that no way of making `left` units, in `fewest` to `most` batches, can beat."""
    smallest = max(1, left - (most - 1) * line.max_size[order])
    largest = (left + most - 1) // most
    # The soonest that the machine before can be through with the first batch, the largest, and all of them.
    first = 0
    big = 0
    end = 0
    for machine in range(len(free)):
        setup = line.setup[order, machine]
        unit = line.unit[order, machine]
        begin = max(first, free[machine])
        first = work_end(line, machine, begin, setup + smallest * unit)
        big = work_end(line, machine, max(big, begin), setup + largest * unit)
        last = work_end(line, machine, end, setup + smallest * unit)
        end = max(big, last, work_end(line, machine, begin, fewest * setup + left * unit))
        free[machine] = end


@lean_kernel
def _two_machine_bound(line: Line, order: int, count: int, free: Ints) -> int:
    """Return a lower bound on the order's finish in `count` batches, from every pair of machines.

    It takes the paths that follow one machine up to some batch, and a later one from that batch on. The finish is at
    least their mean length, and at least the length of the one that changes machines in the largest batch.
    """
    setup = line.setup[order]
    unit = line.unit[order]
    quantity = line.quantity[order]
    best = 0
    begin = 0
    for one in range(len(free)):
        begin = max(begin, free[one])
        setups = 0
        units = 0
        tail = setup[one:].sum() + unit[one:].sum()
        for other in range(one, len(free)):
            setups = setups + setup[other]
            units = units + unit[other]
            tail = tail - setup[other] - unit[other]
            quicker = min(unit[one], unit[other])
            others = units - quicker
            mean = (count - 1) * (setup[one] + setup[other]) // 2 + others * quantity // count
            largest = (count - 1) * min(setup[one], setup[other]) + others * ((quantity + count - 1) // count)
            best = max(best, begin + quantity * quicker + setups + max(mean, largest) + tail)
        begin += setup[one] + unit[one]
    return best


@kernel
def finish_bounds(line: Line, order: int, ready: Ints, extra: int) -> Ints:
    """Return a bound on the order's finish for each number of batches from the fewest on.

    The machines are `ready` for it at those times. The entry after the `extra` ones stands for all greater numbers.
    """
    fewest = line.min_batches[order]
    cap = line.max_batches[order]
    quantity = line.quantity[order]
    found = np.full(min(cap - fewest, extra) + 2, FOREVER)
    free = ready.copy()
    for count in range(fewest, min(cap + 1, fewest + len(found))):
        beyond = count == fewest + len(found) - 1
        for machine in range(len(free)):
            free[machine] = ready[machine]
        run_relaxed(line, order, quantity, count, cap if beyond else count, free)
        found[count - fewest] = max(free[len(free) - 1], 0 if beyond else _two_machine_bound(line, order, count, ready))
    return found


def least_flow_times(line: Line) -> Ints:
    """Return a lower bound on each order's time through an empty line that never closes."""
    always_open = line._replace(pausing=False)
    idle = np.zeros_like(line.opening)
    return np.array(
        [finish_bounds(always_open, order, idle, COUNTING.in_a_book).min() for order in range(len(line.quantity))]
    )


@lean_kernel
def run_order_relaxed(line: Line, flow_time: Ints, order: int, free: Ints) -> None:
    """Advance `free` to times that no way of making the whole order, with its changeovers, can beat."""
    change_over(line, order, free)
    soonest = free[0] + flow_time[order]
    run_relaxed(line, order, line.quantity[order], line.min_batches[order], line.max_batches[order], free)
    free[len(free) - 1] = max(free[len(free) - 1], soonest)


@lean_kernel
def remaining_cost_bound(line: Line, flow_time: Ints, orders: Ints, in_turn: bool, free: Ints, space: Ints) -> int:
    """Return a lower bound on the cost of these orders, on machines that are `free` from those times.

    They run in this sequence if `in_turn`, and otherwise in any. `space` comes from `new_workspace`. The bound is
    FOREVER if they cannot end within the line's cap.
    """
    trial = space[_TRIAL]
    total = 0
    last = len(free) - 1
    soonest = free[last]
    for machine in range(len(free)):
        trial[machine] = free[machine]
        space[_IDLE, machine] = FOREVER
        space[_LOAD, machine] = 0
        space[_TAIL, machine] = FOREVER
    for order in orders:
        run_order_relaxed(line, flow_time, order, trial)
        total = total + tardiness(line, order, trial[last])
        soonest = max(soonest, trial[last])
        if not in_turn:
            _add_loads(line, order, space)
            for machine in range(len(free)):
                trial[machine] = free[machine]
    if line.tardy and line.finish_by == FOREVER:
        return total
    if not in_turn and len(orders):
        for machine in range(len(free)):
            worked = space[_IDLE, machine] + space[_LOAD, machine]
            done = end_at(line.hours, machine, worked) if line.pausing else worked
            soonest = max(soonest, done + space[_TAIL, machine])
    if line.tardy:
        return FOREVER if overrun(line, soonest) else total
    return wall_time(line, soonest)


@inline_kernel
def _add_loads(line: Line, order: int, space: Ints) -> None:
    """Add the order's load to each machine's in `space`, and lower the least idle time and tail there.

    Whichever order is first keeps a machine idle for a while, and whichever is last has yet to pass the later machines.
    """
    tail = 0
    for machine in range(space.shape[1] - 1, -1, -1):
        setup = line.setup[order, machine]
        unit = line.unit[order, machine]
        done = space[_TRIAL, machine]
        load = line.changeover[order, machine] + line.min_batches[order] * setup + line.quantity[order] * unit
        idle = (worked_by(line.hours, machine, done) if line.pausing else done) - load
        space[_IDLE, machine] = min(space[_IDLE, machine], idle)
        space[_TAIL, machine] = min(space[_TAIL, machine], tail)
        space[_LOAD, machine] += load
        tail += setup + unit * max(1, line.quantity[order] - (line.max_batches[order] - 1) * line.max_size[order])


def new_workspace(line: Line) -> Ints:
    """Return the scratch array that `remaining_cost_bound` needs."""
    return np.zeros((4, len(line.opening)), dtype=np.int64)


def _earliest_ends(line: Line, flow_time: Ints) -> Ints:
    """Return the soonest that each order can be through each machine if it goes first, as [order, machine]."""
    found = np.tile(line.opening, (len(flow_time), 1))
    for order, free in enumerate(found):
        run_order_relaxed(line, flow_time, order, free)
    return found


class _OneMachine:
    """A `_OneMachine` is the relaxation to one machine, in its working time, from when an order can first reach it.

    `tail` is the least time that each order then needs on the later machines, and `idle` the least wait for the first.
    """

    def __init__(self, line: Line, soonest: Ints, machine: int) -> None:
        self._line = line
        self._machine = machine
        self._finish = soonest[:, -1]
        smallest = np.maximum(1, line.quantity - (line.max_batches - 1) * line.max_size)
        self.tail = (line.setup + smallest[:, None] * line.unit)[:, machine + 1 :].sum(axis=1)
        self.load = line.loads[:, machine]
        self.done = self._worked(soonest[:, machine], line.pausing)
        self.idle = int((self.done - self.load).min())

    def quick_bound(self) -> int:
        """Return a lower bound on the weighted tardiness that needs no iteration."""
        line = self._line
        if line.pausing:
            due = self._worked(line.due - self.tail, True)
        else:
            due = self._worked(line.due, line.working_time) - self.tail
        return least_tardiness(self.load, due - self.idle, line.weight)

    def bounds(self, pinned: Ints, work: int) -> Iterator[int]:
        """Return the rising Lagrangian path bounds on the weighted tardiness, within that much work."""
        load = self.load.astype(float)
        soonest = earliest_with_pins(load, (self.done - self.idle).astype(float), pinned)
        return path_bounds(RelaxedMachine(load, soonest, self._cost_at), work)

    def _cost_at(self, times: Floats) -> Floats:
        """Return each order's least weighted tardiness if it leaves this machine at these times."""
        line = self._line
        done = self._wall(times.astype(np.int64) + self.idle, line.pausing) + self.tail
        finish = self._wall(np.maximum(done, self._finish), line.working_time)
        return line.weight * np.maximum(0.0, finish - line.due)

    def _worked(self, times: Ints, convert: bool) -> Ints:
        """Return wall-clock times in the machine's working time if `convert` is set, and otherwise unchanged."""
        return worked_by_each(self._line.hours, self._machine, np.maximum(0, times)) if convert else times

    def _wall(self, times: Ints, convert: bool) -> Ints:
        """Return the machine's working times on the wall clock if `convert` is set, and otherwise unchanged."""
        return end_at_each(self._line.hours, self._machine, times.ravel()).reshape(times.shape) if convert else times


def _busiest(line: Line, flow_time: Ints) -> list[_OneMachine]:
    """Return the relaxations to the machines with the most load, the busiest first."""
    soonest = _earliest_ends(line, flow_time)
    machines = np.argsort(-line.loads.sum(axis=0), kind="stable")
    return [_OneMachine(line, soonest, machine) for machine in machines[:_MOST_MACHINES].tolist()]


def quick_bound(line: Line, flow_time: Ints, order: Ints, in_turn: bool) -> int:
    """Return a lower bound on the cost that needs no search: for the sequence `order` if `in_turn`, or else for any."""
    bound = remaining_cost_bound(line, flow_time, order, in_turn, line.opening, new_workspace(line))
    if in_turn or not line.tardy:
        return bound
    return max(bound, *(machine.quick_bound() for machine in _busiest(line, flow_time)))


def rising_bounds(line: Line, flow_time: Ints, pinned: Ints, work: int) -> list[Iterator[int]]:
    """Return a series of rising bounds on the tardiness in a free sequence, for each of the busiest machines."""
    return [machine.bounds(pinned, work) for machine in _busiest(line, flow_time)[:_PATH_MACHINES]]
