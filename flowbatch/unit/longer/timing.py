"""Times batches on their way down the line.

In every kernel, `free` says when each machine is through with the earlier batches, and is changed in place.
"""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, finish
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.plan import Decisions
from flowbatch.core.search.island import Solution
from flowbatch.core.ticks import Ints
from flowbatch.unit.shop import Line, overrun, wall_time, work_end


class Batching(NamedTuple):
    """A `Batching` holds every order's batch sizes in one array."""

    sizes: Ints
    first: Ints  # [order]: where its sizes start
    batches: Ints  # [order]: how many it has


def batching_of(line: Line, sizes: Ints | tuple[int, ...]) -> Batching:
    """Return the `Batching` for a flat list of all batch sizes, order by order as in the file."""
    flat = np.array(sizes, dtype=np.int64)
    ends = np.searchsorted(np.cumsum(flat), np.cumsum(line.quantity)) + 1
    count = np.diff(ends, prepend=0)
    return Batching(flat, ends - count, count)


def scored(line: Line, order: Ints, sizes: Ints | tuple[int, ...]) -> Solution:
    """Time a plan, given its sequence `order` and its flat list of sizes, and return it with its score.

    Of plans that cost the same, the earlier finish wins, and then the fewer batches. One that ends beyond the cap is
    worse than all that do not.
    """
    batching = batching_of(line, sizes)
    free = line.opening.copy()
    cost = run_orders(line, order, batching, free)
    return Solution((cost, int(free[-1]), len(sizes)), order, tuple(batching.sizes.tolist()))


def found_from(line: Line, decisions: Decisions) -> Solution:
    """Convert decisions into a scored plan of the search."""
    return scored(line, np.array(decisions.sequence), tuple(chain.from_iterable(decisions.sizes)))


def decisions_from(line: Line, found: Solution) -> Decisions:
    """Convert a plan of the search into decisions."""
    edges = [*batching_of(line, found.sizes).first.tolist(), len(found.sizes)]
    return Decisions(sequence=tuple(found.order.tolist()), sizes=tuple(found.sizes[a:b] for a, b in pairwise(edges)))


@inline_kernel
def change_over(line: Line, order: int, free: Ints) -> None:
    """Do the order's changeover on every machine. The first machine then waits for the release."""
    for machine in range(len(free)):
        free[machine] = work_end(line, machine, free[machine], line.changeover[order, machine])
    free[0] = max(free[0], line.release[order])


@inline_kernel
def run_batch(line: Line, order: int, size: int, free: Ints) -> None:
    """Run one batch of the order, with its setups, through all the machines."""
    ready = 0
    setup = line.setup[order]
    unit = line.unit[order]
    if line.pausing:
        for machine in range(len(free)):
            ready = finish(line.hours, machine, max(ready, free[machine]), setup[machine] + size * unit[machine])
            free[machine] = ready
    else:
        for machine in range(len(free)):
            ready = max(ready, free[machine]) + setup[machine] + size * unit[machine]
            free[machine] = ready


@inline_kernel
def tardiness(line: Line, order: int, done: int) -> int:
    """Return the order's weighted tardiness if it is `done` at that time of the line's."""
    return line.weight[order] * max(0, wall_time(line, done) - line.due[order]) if line.weight[order] else 0


@inline_kernel
def run_order(line: Line, order: int, batching: Batching, free: Ints) -> int:
    """Run the order's changeovers and all its batches, and return its weighted tardiness."""
    change_over(line, order, free)
    for size in batching.sizes[batching.first[order] : batching.first[order] + batching.batches[order]]:
        run_batch(line, order, size, free)
    return tardiness(line, order, free[len(free) - 1])


@lean_kernel
def run_orders(line: Line, orders: Ints, batching: Batching, free: Ints) -> int:
    """Run these orders in turn, and return their weighted tardiness or their finish, whichever is the goal."""
    total = 0
    for order in orders:
        total += run_order(line, order, batching, free)
    beyond = overrun(line, free[len(free) - 1])
    if beyond:
        return FOREVER + beyond
    return total if line.tardy else wall_time(line, free[len(free) - 1])


@lean_kernel
def finish_in_equal(line: Line, order: int, size: int, free: Ints) -> int:
    """Return when the order finishes on its own in equal batches of this size. `free` is overwritten."""
    for machine in range(len(free)):
        free[machine] = line.opening[machine]
    change_over(line, order, free)
    for left in range(line.quantity[order], 0, -size):
        run_batch(line, order, min(size, left), free)
    return free[len(free) - 1]
