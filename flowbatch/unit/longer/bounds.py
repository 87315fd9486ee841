"""What no plan can beat: each order at its luckiest, and each machine on its own."""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.bounds.one_machine import least_tardiness
from flowbatch.core.bounds.paths import Machine, behind_pins, path_bounds
from flowbatch.core.calendar.hours import FOREVER, end_at, end_at_each, worked_by, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.parameters import COUNTING
from flowbatch.unit.longer.timing import change_over, tardiness
from flowbatch.unit.shop import Line, after, on_the_wall

_TRIAL, _IDLE, _LOAD, _TAIL = range(4)  # rows of the space that `outlook` needs
_MOST_MACHINES = 3  # the busiest, for a bound on the tardiness


@lean_kernel
def run_luckily(line: Line, order: int, left: int, fewest: int, most: int, free: Ints) -> None:
    """No way to make that many units, in `fewest` to `most` batches, frees any machine sooner."""
    smallest = max(1, left - (most - 1) * line.most[order])
    largest = (left + most - 1) // most
    first = big = end = 0
    for machine in range(len(free)):
        setup = line.setup[order, machine]
        unit = line.unit[order, machine]
        begin = max(first, free[machine])
        first = after(line, machine, begin, setup + smallest * unit)
        big = after(line, machine, max(big, begin), setup + largest * unit)
        last = after(line, machine, end, setup + smallest * unit)
        free[machine] = end = max(big, last, after(line, machine, begin, fewest * setup + left * unit))


@lean_kernel
def _by_pairs(line: Line, order: int, count: int, free: Ints) -> int:
    """Paths that follow one machine up to some batch, and a later one from it on: their mean, and the largest's."""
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
def floors(line: Line, order: int, ready: Ints, extra: int) -> Ints:
    """The order's least finish for each number of batches from the fewest on, once the machines are `ready` for it.

    The entry after the `extra` ones stands for all greater numbers.
    """
    fewest = line.fewest[order]
    cap = line.cap[order]
    quantity = line.quantity[order]
    found = np.full(min(cap - fewest, extra) + 2, FOREVER)
    free = ready.copy()
    for count in range(fewest, min(cap + 1, fewest + len(found))):
        beyond = count == fewest + len(found) - 1
        for machine in range(len(free)):
            free[machine] = ready[machine]
        run_luckily(line, order, quantity, count, cap if beyond else count, free)
        found[count - fewest] = max(free[len(free) - 1], 0 if beyond else _by_pairs(line, order, count, ready))
    return found


def least_through(line: Line) -> Ints:
    """Each order's time through an empty line that never closes."""
    open_ = line._replace(pausing=False)
    idle = np.zeros_like(line.opening)
    return np.array([floors(open_, order, idle, COUNTING.in_a_book).min() for order in range(len(line.quantity))])


@lean_kernel
def run_whole_luckily(line: Line, through: Ints, order: int, free: Ints) -> None:
    change_over(line, order, free)
    soonest = free[0] + through[order]
    run_luckily(line, order, line.quantity[order], line.fewest[order], line.cap[order], free)
    free[len(free) - 1] = max(free[len(free) - 1], soonest)


@lean_kernel
def outlook(line: Line, through: Ints, orders: Ints, in_turn: bool, free: Ints, space: Ints) -> int:
    """The least cost of these orders from `free` on, in this sequence or in any. `space` is [4, machine]."""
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
        run_whole_luckily(line, through, order, trial)
        total = total + tardiness(line, order, trial[last])
        soonest = max(soonest, trial[last])
        if not in_turn:
            _add_loads(line, order, space)
            for machine in range(len(free)):
                trial[machine] = free[machine]
    if line.tardy:
        return total
    for machine in range(0 if in_turn or not len(orders) else len(free)):
        worked = space[_IDLE, machine] + space[_LOAD, machine]
        soonest = max(
            soonest, (end_at(line.hours, machine, worked) if line.pausing else worked) + space[_TAIL, machine]
        )
    return on_the_wall(line, soonest)


@inline_kernel
def _add_loads(line: Line, order: int, space: Ints) -> None:
    """Whichever order is first keeps a machine idle for a while, and whichever is last has yet to pass the others."""
    tail = 0
    for machine in range(space.shape[1] - 1, -1, -1):
        setup = line.setup[order, machine]
        unit = line.unit[order, machine]
        done = space[_TRIAL, machine]
        load = line.changeover[order, machine] + line.fewest[order] * setup + line.quantity[order] * unit
        idle = (worked_by(line.hours, machine, done) if line.pausing else done) - load
        space[_IDLE, machine], space[_TAIL, machine] = (
            min(space[_IDLE, machine], idle),
            min(space[_TAIL, machine], tail),
        )
        space[_LOAD, machine] += load
        tail += setup + unit * max(1, line.quantity[order] - (line.cap[order] - 1) * line.most[order])


def space_for(line: Line) -> Ints:
    return np.zeros((4, len(line.opening)), dtype=np.int64)


def earliest(line: Line, through: Ints) -> Ints:
    """[order, machine]: when it can be through there, if it is the first."""
    found = np.tile(line.opening, (len(through), 1))
    for order, free in enumerate(found):
        run_whole_luckily(line, through, order, free)
    return found


class _Alone:
    """One machine in its working time, from when the first order can reach it."""

    def __init__(self, line: Line, soonest: Ints, machine: int) -> None:
        self._line = line
        self._machine = machine
        self._finish = soonest[:, -1]
        smallest = np.maximum(1, line.quantity - (line.cap - 1) * line.most)
        self.tail = (line.setup + smallest[:, None] * line.unit)[:, machine + 1 :].sum(axis=1)
        self.load, self.done = line.loads[:, machine], self._worked(soonest[:, machine], line.pausing)
        self.idle = int((self.done - self.load).min())

    def quick_bound(self) -> int:
        line = self._line
        if line.pausing:
            due = self._worked(line.due - self.tail, True)
        else:
            due = self._worked(line.due, line.unpaused) - self.tail
        return least_tardiness(self.load, due - self.idle, line.weight)

    def bounds(self, pinned: Ints, work: int) -> Iterator[int]:
        load = self.load.astype(float)
        return path_bounds(
            Machine(load, behind_pins(load, (self.done - self.idle).astype(float), pinned), self._cost_at), work
        )

    def _cost_at(self, times: Floats) -> Floats:
        line = self._line
        done = self._wall(times.astype(np.int64) + self.idle, line.pausing) + self.tail
        finish = self._wall(np.maximum(done, self._finish), line.unpaused)
        return line.weight * np.maximum(0.0, finish - line.due)

    def _worked(self, times: Ints, closing: bool) -> Ints:
        return worked_by_each(self._line.hours, self._machine, np.maximum(0, times)) if closing else times

    def _wall(self, times: Ints, closing: bool) -> Ints:
        return end_at_each(self._line.hours, self._machine, times.ravel()).reshape(times.shape) if closing else times


def _busiest(line: Line, through: Ints) -> list[_Alone]:
    soonest = earliest(line, through)
    machines = np.argsort(-line.loads.sum(axis=0), kind="stable")
    return [_Alone(line, soonest, machine) for machine in machines[:_MOST_MACHINES].tolist()]


def quick_bound(line: Line, through: Ints, order: Ints, in_turn: bool) -> int:
    bound = outlook(line, through, order, in_turn, line.opening, space_for(line))
    if in_turn or not line.tardy:
        return bound
    return max(bound, *(machine.quick_bound() for machine in _busiest(line, through)))


def rising_bounds(line: Line, through: Ints, pinned: Ints, work: int) -> list[Iterator[int]]:
    """On the tardiness in a free sequence: one for each of two lanes."""
    return [machine.bounds(pinned, work) for machine in _busiest(line, through)[:2]]
