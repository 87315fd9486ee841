"""Incremental evaluation of a move: a changed plan is timed only as far as the change is felt.

A plan's cost is the sum of some longest paths. Each grows by at least the delay of the machine on which it leaves the
changed stretch, which rules out most changes there.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints
from flowbatch.unit.longer.timing import Batching, change_over, run_order, tardiness
from flowbatch.unit.shop import Line, overrun, work_end

_RELEASE = -1  # as the source of a path
_OVERRUN_PRICE = 2_000.0  # of a tick beyond the cap on the finish, in ticks before it; chosen by trial


class Trace(NamedTuple):
    """A `Trace` holds the timing of the present plan. Row p is for the moment before the order at position p."""

    free: Ints  # [p, machine]: when the machine is free
    cost: Ints  # the weighted tardiness of the order at p
    source: Ints  # [p, machine]: the machine on which the longest path to row p + 1 leaves row p
    delay_cost: Floats  # [p, machine]: what a tick's delay there costs
    trial: Ints  # [machine]: space for timing a move


def new_trace(line: Line) -> Trace:
    """Return an empty trace for the line, which `update_trace` fills."""
    shape = len(line.quantity) + 1, len(line.opening)
    free, source = np.zeros((2, *shape), dtype=np.int64)
    free[0] = line.opening
    return Trace(free, np.zeros(shape[0], dtype=np.int64), source, np.zeros(shape), line.opening.copy())


@lean_kernel
def evaluate_move(
    line: Line,
    order: Ints,
    batching: Batching,
    trace: Trace,
    changed: tuple[int, int],
    finish_weight: float,
    slack: float,
) -> tuple[int, int]:
    """Time the sequence `order`, which differs from the traced plan in the range of positions `changed`.

    Return the position up to which the change is felt, or 0 if it adds more than `slack` to the cost; and the number of
    batches that were run to tell. `finish_weight` is what a tick's delay of the last finish costs.
    """
    low, high = changed
    free = trace.trial
    added = 0.0
    batches = 0
    last = len(trace.trial) - 1
    for machine in range(len(free)):
        free[machine] = trace.free[low, machine]
    for position in range(low, len(order)):
        added += run_order(line, order[position], batching, free) - trace.cost[position]
        batches += batching.batches[order[position]] + 1
        if position + 1 < high:
            continue
        forecast = added
        same = True
        for machine in range(len(free)):
            delay = free[machine] - trace.free[position + 1, machine]
            forecast = forecast + delay * trace.delay_cost[position + 1, machine]
            same = same and delay == 0
        if forecast > slack:
            return 0, batches
        if same:
            return position + 1, batches
    before = trace.free[len(order), last]
    later = free[last] - before + _OVERRUN_PRICE * (overrun(line, free[last]) - overrun(line, before))
    if added + finish_weight * later <= slack:
        return len(order), batches
    return 0, batches


@lean_kernel
def update_trace(
    line: Line,
    order: Ints,
    batching: Batching,
    trace: Trace,
    felt: tuple[int, int],
    finish_weight: float,
    stretch: float,
) -> int:
    """Bring the trace up to date over the range of positions `felt`, and return the weighted tardiness.

    `stretch` is the factor by which closed hours lengthen a delay, on average.
    """
    last = len(trace.trial) - 1
    total = 0
    for position in range(felt[0], felt[1]):
        _trace_order(
            line, order[position], batching, trace.free[position], trace.free[position + 1], trace.source[position]
        )
        trace.cost[position] = tardiness(line, order[position], trace.free[position + 1, last])
    delay_cost = trace.delay_cost
    delay_cost[len(order), last] = finish_weight * (
        1 + _OVERRUN_PRICE * (overrun(line, trace.free[len(order), last]) > 0)
    )
    for position in range(len(order) - 1, -1, -1):
        total += trace.cost[position]
        for machine in range(last + 1):
            delay_cost[position, machine] = 0
        for machine in range(last + 1):
            if trace.source[position, machine] != _RELEASE:
                own = stretch * line.weight[order[position]] if machine == last and trace.cost[position] else 0
                delay_cost[position, trace.source[position, machine]] += delay_cost[position + 1, machine] + own
    return total


@inline_kernel
def _trace_order(line: Line, order: int, batching: Batching, before: Ints, free: Ints, source: Ints) -> None:
    """Run the order on machines that are free from `before`, and write when they are free again to `free`.

    `source` is set to the machine on which each one's longest path entered the order, or to _RELEASE.
    """
    for machine in range(len(free)):
        free[machine] = before[machine]
        source[machine] = machine
    change_over(line, order, free)
    if free[0] == line.release[order]:
        source[0] = _RELEASE
    for size in batching.sizes[batching.first[order] : batching.first[order] + batching.batches[order]]:
        for machine in range(len(free)):
            if machine and free[machine - 1] > free[machine]:
                free[machine] = free[machine - 1]
                source[machine] = source[machine - 1]
            work = line.setup[order, machine] + size * line.unit[order, machine]
            free[machine] = work_end(line, machine, free[machine], work)
