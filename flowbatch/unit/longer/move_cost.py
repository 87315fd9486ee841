"""Prices a change only as far as it is felt.

A plan's cost is the sum of some longest paths. Each is at least as much longer as the machine is later on which it
leaves the changed stretch, which rules out most changes there.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.timing import Cuts, change_over, run_order, tardiness
from flowbatch.unit.shop import Line, after

_RELEASE = -1  # as the source of a path


class Trace(NamedTuple):
    """Of the present plan. Row p is for the moment before the order at position p."""

    free: Ints
    cost: Ints  # the weighted tardiness of the order at p
    source: Ints  # [p, machine]: the machine on which the longest path to row p + 1 leaves row p
    pressure: Floats  # [p, machine]: what a tick's delay there costs
    trial: Ints  # [machine]


def new_trace(line: Line) -> Trace:
    shape = len(line.quantity) + 1, len(line.opening)
    free, source = np.zeros((2, *shape), dtype=np.int64)
    free[0] = line.opening
    return Trace(free, np.zeros(shape[0], dtype=np.int64), source, np.zeros(shape), line.opening.copy())


@lean_kernel
def price(
    line: Line, order: Ints, cuts: Cuts, trace: Trace, changed: tuple[int, int], haste: float, slack: float
) -> tuple[int, int]:
    """How far the change is felt, or 0 if it adds more than `slack`; and the batches that were run to tell."""
    (low, high) = changed
    free = trace.trial
    added = 0.0
    batches = 0
    last = len(trace.trial) - 1
    for machine in range(len(free)):
        free[machine] = trace.free[low, machine]
    for position in range(low, len(order)):
        added += run_order(line, order[position], cuts, free) - trace.cost[position]
        batches += cuts.batches[order[position]] + 1
        if position + 1 < high:
            continue
        forecast = added
        same = True
        for machine in range(len(free)):
            delay = free[machine] - trace.free[position + 1, machine]
            forecast = forecast + delay * trace.pressure[position + 1, machine]
            same = same and delay == 0
        if forecast > slack:
            return 0, batches
        if same:
            return position + 1, batches
    return len(order) if added + haste * (free[last] - trace.free[len(order), last]) <= slack else 0, batches


@lean_kernel
def keep(line: Line, order: Ints, cuts: Cuts, trace: Trace, felt: tuple[int, int], haste: float, stretch: float) -> int:
    """Brings the trace up to date, and returns the weighted tardiness. Closed hours `stretch` a delay on average."""
    last = len(trace.trial) - 1
    total = 0
    for position in range(felt[0], felt[1]):
        _follow(line, order[position], cuts, trace.free[position], trace.free[position + 1], trace.source[position])
        trace.cost[position] = tardiness(line, order[position], trace.free[position + 1, last])
    pressure = trace.pressure
    pressure[len(order), last] = haste
    for position in range(len(order) - 1, -1, -1):
        total += trace.cost[position]
        for machine in range(last + 1):
            pressure[position, machine] = 0
        for machine in range(last + 1):
            if trace.source[position, machine] != _RELEASE:
                own = stretch * line.weight[order[position]] if machine == last and trace.cost[position] else 0
                pressure[position, trace.source[position, machine]] += pressure[position + 1, machine] + own
    return total


@inline_kernel
def _follow(line: Line, order: int, cuts: Cuts, before: Ints, free: Ints, source: Ints) -> None:
    for machine in range(len(free)):
        free[machine] = before[machine]
        source[machine] = machine
    change_over(line, order, free)
    if free[0] == line.release[order]:
        source[0] = _RELEASE
    for size in cuts.sizes[cuts.first[order] : cuts.first[order] + cuts.batches[order]]:
        for machine in range(len(free)):
            if machine and free[machine - 1] > free[machine]:
                free[machine] = free[machine - 1]
                source[machine] = source[machine - 1]
            work = line.setup[order, machine] + size * line.unit[order, machine]
            free[machine] = after(line, machine, free[machine], work)
