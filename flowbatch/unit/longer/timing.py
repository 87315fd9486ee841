"""Runs batches down the line. `free` says when each machine is through with those before, and is changed in place."""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import finish
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.plan import Decisions
from flowbatch.core.search.island import Found
from flowbatch.core.ticks import Ints
from flowbatch.unit.shop import Line, after, on_the_wall


class Cuts(NamedTuple):
    """Every order's batch sizes, in one list."""

    sizes: Ints
    first: Ints  # [order]
    batches: Ints


def cuts_of(line: Line, sizes: Ints | tuple[int, ...]) -> Cuts:
    """From all the batches, order by order as in the file."""
    flat = np.array(sizes, dtype=np.int64)
    ends = np.searchsorted(np.cumsum(flat), np.cumsum(line.quantity)) + 1
    count = np.diff(ends, prepend=0)
    return Cuts(flat, ends - count, count)


def priced(line: Line, order: Ints, sizes: Ints | tuple[int, ...]) -> Found:
    """Of plans that cost the same, the earlier finish wins, and then the fewer batches."""
    cuts = cuts_of(line, sizes)
    free = line.opening.copy()
    cost = run_orders(line, order, cuts, free)
    return Found((cost, int(free[-1]), len(sizes)), order, tuple(cuts.sizes.tolist()))


def found_from(line: Line, decisions: Decisions) -> Found:
    return priced(line, np.array(decisions.sequence), tuple(chain.from_iterable(decisions.sizes)))


def decisions_from(line: Line, found: Found) -> Decisions:
    edges = [*cuts_of(line, found.sizes).first.tolist(), len(found.sizes)]
    return Decisions(sequence=tuple(found.order.tolist()), sizes=tuple(found.sizes[a:b] for a, b in pairwise(edges)))


@inline_kernel
def change_over(line: Line, order: int, free: Ints) -> None:
    """The first machine then waits for the release."""
    for machine in range(len(free)):
        free[machine] = after(line, machine, free[machine], line.changeover[order, machine])
    free[0] = max(free[0], line.release[order])


@inline_kernel
def run_batch(line: Line, order: int, size: int, free: Ints) -> None:
    ready = 0
    setup = line.setup[order]
    unit = line.unit[order]
    if line.pausing:
        for machine in range(len(free)):
            ready = finish(line.hours, machine, max(ready, free[machine]), setup[machine] + size * unit[machine])
            free[machine] = ready
    else:
        for machine in range(len(free)):
            free[machine] = ready = max(ready, free[machine]) + setup[machine] + size * unit[machine]


@inline_kernel
def tardiness(line: Line, order: int, done: int) -> int:
    return line.weight[order] * max(0, on_the_wall(line, done) - line.due[order]) if line.weight[order] else 0


@inline_kernel
def run_order(line: Line, order: int, cuts: Cuts, free: Ints) -> int:
    """Returns its weighted tardiness."""
    change_over(line, order, free)
    for size in cuts.sizes[cuts.first[order] : cuts.first[order] + cuts.batches[order]]:
        run_batch(line, order, size, free)
    return tardiness(line, order, free[len(free) - 1])


@lean_kernel
def run_orders(line: Line, orders: Ints, cuts: Cuts, free: Ints) -> int:
    """Returns their cost."""
    total = 0
    for order in orders:
        total += run_order(line, order, cuts, free)
    return total if line.tardy else on_the_wall(line, free[len(free) - 1])


@lean_kernel
def finish_in_equal(line: Line, order: int, size: int, free: Ints) -> int:
    """On its own."""
    for machine in range(len(free)):
        free[machine] = line.opening[machine]
    change_over(line, order, free)
    for left in range(line.quantity[order], 0, -size):
        run_batch(line, order, min(size, left), free)
    return free[len(free) - 1]
