"""Exact batch sizes for any setups, unit times and largest batch. The kernels need p1 <= p2: see `Times.rising`.

With k batches the makespan is k s2 + n p2 plus the time that machine 2 stands idle. Given an allowance of idle time,
making each batch as large as it allows gets through the order in the fewest batches.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times


@lean_kernel
def _batches_needed(order: Times, idle: int) -> int:
    """n + 1 if the allowance is too small. A run of equal batches takes one step, so there are O(sqrt n) steps."""
    left = order.n
    room = idle - order.s1
    batches = 0
    while left > 0:
        if room < order.p1:
            return order.n + 1
        size = min(order.most, left, room // order.p1 if order.p1 else left)
        gain = order.s2 - order.s1 + (order.p2 - order.p1) * size
        run = left // size
        if gain < 0:
            run = min(run, (room - order.p1 * size) // -gain + 1)
        elif gain > 0 and order.p1 > 0 and size < min(order.most, left):
            run = min(run, (order.p1 * (size + 1) - room + gain - 1) // gain)
        left = left - run * size
        room = room + run * gain
        batches = batches + run
    return batches


@lean_kernel
def _ample_idle(order: Times, batches: int) -> int:
    return batches * order.s1 + order.n * order.p1


@kernel
def best_count(order: Times) -> tuple[int, int]:
    """The least makespan, and the fewest batches that reach it.

    The makespan is not convex in the allowance, so ranges of allowances are halved until a bound rules them out.
    """
    fewest = (order.n + order.most - 1) // order.most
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
def best_within(order: Times, counts: Ints) -> tuple[Ints, Ints]:
    """For each of the rising `counts`, the least idle plan with no more batches than that: its batches and makespan."""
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
def _fill(order: Times, idle: int, sizes: Ints) -> bool:
    left = order.n
    room = idle - order.s1
    for batch in range(len(sizes)):
        if room < order.p1:
            return False
        size = min(order.most, left - (len(sizes) - 1 - batch), room // order.p1 if order.p1 else left)
        sizes[batch] = size
        left = left - size
        room = room + order.s2 - order.s1 + (order.p2 - order.p1) * size
    return left == 0


@lean_kernel
def _best_sizes(order: Times, sizes: Ints) -> int:
    low = order.s1 + order.p1 - 1
    high = _ample_idle(order, len(sizes))
    while high - low > 1:
        middle = (low + high) // 2
        if _fill(order, middle, sizes):
            high = middle
        else:
            low = middle
    _fill(order, high, sizes)
    return high + len(sizes) * order.s2 + order.n * order.p2


def best_sizes(order: Times, batches: int) -> tuple[int, tuple[int, ...]]:
    """The least makespan with exactly this many batches, and their sizes."""
    sizes = np.empty(batches, dtype=np.int64)
    makespan = _best_sizes(order.rising(), sizes)
    return makespan, tuple(sizes[:: 1 if order.p1 <= order.p2 else -1].tolist())


@lean_kernel
def relaxed_makespan(order: Times, batches: int) -> float:
    """If batches could hold parts of units. Where the paper's sizes are positive, this is its equation (3.3)."""
    low = 0.0
    high = float(_ample_idle(order, batches))
    for _ in range(64):
        idle = (low + high) / 2
        left = float(order.n)
        room = idle - order.s1
        for _ in range(batches):
            if room < 0:
                left = np.inf
                break
            size = min(order.most, left, room / order.p1 if order.p1 else left)
            left = left - size
            room = room + order.s2 - order.s1 + (order.p2 - order.p1) * size
        low, high = (low, idle) if left <= 0 else (idle, high)
    return high + batches * order.s2 + order.n * order.p2
