"""Lot streaming with equal batches: every batch has one size, but for a smaller last one.

Only about 2 sqrt(n) numbers of batches can be made that way. For each, the makespan is convex in the size, which is
therefore found by bisection.
"""

import numpy as np

from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times


@lean_kernel
def _makespan(order: Times, batches: int, size: int) -> int:
    """Return the makespan of that many batches of this size.

    The longest path changes machines in the first, the last or the last full batch, as it is linear in between.
    """
    longest = 0
    for batch in (1, max(1, batches - 1), batches):
        first = batch * order.s1 + order.p1 * min(order.n, batch * size)
        second = (batches - batch + 1) * order.s2 + order.p2 * (order.n - (batch - 1) * size)
        longest = max(longest, first + second)
    return longest


@lean_kernel
def best_equal(order: Times, batches: int) -> tuple[int, int]:
    """Return the least makespan with this many equal batches, and their size. Some size must give that many."""
    size = (order.n + batches - 1) // batches
    largest = order.max_size
    if batches > 1:
        largest = min(largest, (order.n - 1) // (batches - 1))
    while size < largest:  # the makespan is convex in the size while the number of batches stays the same
        middle = (size + largest) // 2
        if _makespan(order, batches, middle + 1) < _makespan(order, batches, middle):
            size = middle + 1
        else:
            largest = middle
    return _makespan(order, batches, size), size


@kernel
def equal_options(order: Times) -> Ints:
    """Return rows of (batches, makespan, size), each with more batches and a shorter makespan than the one before."""
    options = np.empty((2 * int(np.sqrt(order.n)) + 3, 3), np.int64)
    count = 0
    largest = order.max_size
    while largest > 0:
        batches = (order.n + largest - 1) // largest
        makespan, size = best_equal(order, batches)
        if count == 0 or makespan < options[count - 1, 1]:
            options[count, 0] = batches
            options[count, 1] = makespan
            options[count, 2] = size
            count += 1
        largest = (order.n + batches - 1) // batches - 1
    return options[:count].copy()
