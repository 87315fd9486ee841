"""Lot streaming on two machines: exact batch sizes by a greedy rule, inside a branch and bound over idle time.

With k batches the makespan is k s2 + n p2 plus the time that machine 2 stands idle. Given an allowance of idle time,
making each batch as large as it allows gets through the order in the fewest batches.

This holds for any setups, unit times and largest batch, but the kernels need p1 <= p2: see `Times.rising`. In them,
`slack` is the time that machine 1 may spend on the next batch's units without passing the allowance.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times

_BISECTIONS = 64  # enough to exhaust a float's precision


@lean_kernel
def _batches_needed(order: Times, idle: int) -> int:
    """Return the fewest batches that keep machine 2's idle time within `idle`, or n + 1 if none do.

    A run of equal batches takes one step, so there are O(sqrt n) steps.
    """
    left = order.n
    slack = idle - order.s1
    batches = 0
    while left > 0:
        if slack < order.p1:
            return order.n + 1
        size = min(order.max_size, left, slack // order.p1 if order.p1 else left)
        gain = order.s2 - order.s1 + (order.p2 - order.p1) * size  # in slack, from each batch of this size
        run = left // size
        if gain < 0:
            run = min(run, (slack - order.p1 * size) // -gain + 1)
        elif gain > 0 and order.p1 > 0 and size < min(order.max_size, left):
            run = min(run, (order.p1 * (size + 1) - slack + gain - 1) // gain)
        left = left - run * size
        slack = slack + run * gain
        batches = batches + run
    return batches


@lean_kernel
def _ample_idle(order: Times, batches: int) -> int:
    """Return an allowance of idle time that any sizes meet: the whole load on machine 1."""
    return batches * order.s1 + order.n * order.p1


@kernel
def best_count(order: Times) -> tuple[int, int]:
    """Return the least makespan, and the fewest batches that reach it.

    The makespan is not convex in the allowance, so ranges of allowances are halved until a bound rules them out. A
    range is its lowest allowance, the batches needed there, its highest, and the batches needed there.
    """
    fewest = (order.n + order.max_size - 1) // order.max_size
    best = (_ample_idle(order, fewest) + order.s2 * fewest, fewest)
    ranges = [(order.s1 + order.p1 - 1, order.n + 1, _ample_idle(order, fewest), fewest)]
    done = 0
    while done < len(ranges):
        low, at_low, high, at_high = ranges[done]
        done += 1
        if high - low > 1 and at_low > at_high and (low + 1 + order.s2 * at_high, at_high) < best:
            middle = (low + high) // 2
            batches = _batches_needed(order, middle)
            if batches <= order.n and (middle + order.s2 * batches, batches) < best:
                best = (middle + order.s2 * batches, batches)
            ranges.append((low, at_low, middle, batches))
            ranges.append((middle, batches, high, at_high))
    return best[0] + order.n * order.p2, best[1]


@kernel
def best_for_counts(order: Times, counts: Ints) -> tuple[Ints, Ints]:
    """For each of the rising `counts`, find the least idle plan with no more batches than that.

    Return these plans' numbers of batches, and their makespans.
    """
    batches = np.full(len(counts), 0)
    makespans = np.full(len(counts), 0)
    high = _ample_idle(order, counts[0])
    for index, count in enumerate(counts):
        low = order.s1 + order.p1 - 1
        while high - low > 1:
            middle = (low + high) // 2
            if _batches_needed(order, middle) <= count:
                high = middle
            else:
                low = middle
        batches[index] = _batches_needed(order, high)
        makespans[index] = high + batches[index] * order.s2 + order.n * order.p2
    return batches, makespans


@lean_kernel
def _fill_greedily(order: Times, idle: int, sizes: Ints) -> bool:
    """Fill `sizes` with the largest batches that `idle` allows, and return whether they hold the whole order.

    Each batch leaves at least one unit for every later one.
    """
    left = order.n
    slack = idle - order.s1
    for batch in range(len(sizes)):
        if slack < order.p1:
            return False
        size = min(order.max_size, left - (len(sizes) - 1 - batch), slack // order.p1 if order.p1 else left)
        sizes[batch] = size
        left = left - size
        slack = slack + order.s2 - order.s1 + (order.p2 - order.p1) * size
    return left == 0


@lean_kernel
def _fill_best(order: Times, sizes: Ints) -> int:
    """Fill `sizes` with the best batches of that number, by bisection on the idle time, and return the makespan."""
    low = order.s1 + order.p1 - 1
    high = _ample_idle(order, len(sizes))
    while high - low > 1:
        middle = (low + high) // 2
        if _fill_greedily(order, middle, sizes):
            high = middle
        else:
            low = middle
    _fill_greedily(order, high, sizes)
    return high + len(sizes) * order.s2 + order.n * order.p2


def best_sizes(order: Times, batches: int) -> tuple[int, tuple[int, ...]]:
    """Return the least makespan with exactly this many batches, and their sizes. Here p1 may exceed p2."""
    sizes = np.empty(batches, dtype=np.int64)
    makespan = _fill_best(order.rising(), sizes)
    if order.p1 > order.p2:
        sizes = sizes[::-1]
    return makespan, tuple(sizes.tolist())


@lean_kernel
def relaxed_makespan(order: Times, batches: int) -> float:
    """Return the least makespan of that many batches if they could hold parts of units.

    Where the paper's sizes are positive, this is its equation (3.3).
    """
    low = 0.0
    high = float(_ample_idle(order, batches))
    for _ in range(_BISECTIONS):
        idle = (low + high) / 2
        left = float(order.n)
        slack = idle - order.s1
        for _ in range(batches):
            if slack < 0:
                left = np.inf
                break
            size = min(order.max_size, left, slack / order.p1 if order.p1 else left)
            left = left - size
            slack = slack + order.s2 - order.s1 + (order.p2 - order.p1) * size
        if left <= 0:
            high = idle
        else:
            low = idle
    return high + batches * order.s2 + order.n * order.p2
