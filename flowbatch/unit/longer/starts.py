"""Construction heuristics: equal batches, in the sequences that a planner or a textbook would try.

The sequences come from dispatching rules (due dates, work for weight, releases), from Palmer's slope index, from
Campbell, Dudek and Smith's two-machine reductions, and from Nawaz, Enscore and Ham's insertion (NEH).
"""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.bounds.johnson import johnson
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.parameters import STARTING
from flowbatch.unit.longer.timing import Batching, finish_in_equal, run_order, run_orders
from flowbatch.unit.shop import Line

_TINY = 1e-9  # stands in for a weight of 0, as a divisor
_MOST_IN_VAIN = 4  # numbers of batches in a row that gain nothing, before no more are tried
_STEPS_A_DOUBLING = 4  # how finely the numbers of batches are tried
_SLOWER_IF_PAUSING = 10  # times, to time a batch


def even_sizes(line: Line, counts: Ints) -> Ints:
    """Return a flat list of sizes that cuts each order into about its count of batches.

    They are equal, with a smaller last one, as far as the order's rules allow.
    """
    counts = np.clip(counts, line.min_batches, line.max_batches)
    size = -(-line.quantity // counts)
    counts = np.maximum(line.min_batches, -(-line.quantity // size))
    owner = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)

    def units_in(batches: Ints) -> Ints:
        """Return the units in that many of an order's first batches, which leave one for each later batch."""
        return np.minimum(batches * size[owner], (line.quantity - counts)[owner] + batches)

    return units_in(number + 1) - units_in(number)


@kernel
def counts_alone(line: Line, extra: int) -> Ints:
    """Return about the best number of equal batches for each order on its own, up to `extra` above its fewest."""
    found = line.min_batches.copy()
    free = line.opening.copy()
    for order, quantity in enumerate(line.quantity):
        count = line.min_batches[order]
        best = FOREVER
        in_vain = 0
        while count <= min(line.max_batches[order], line.min_batches[order] + extra) and in_vain < _MOST_IN_VAIN:
            size = (quantity + count - 1) // count
            done = finish_in_equal(line, order, size, free)
            in_vain = in_vain + 1
            if done < best:
                best = done
                found[order] = count
                in_vain = 0
            smaller = (quantity + size - 2) // (size - 1) if size > 1 else quantity + 1
            count = max(smaller, count + count // _STEPS_A_DOUBLING)
    return found


def batchings(line: Line, extra: int) -> Iterator[Ints]:
    """Return flat lists of equal sizes to start from, one for each distinct choice of the numbers of batches."""
    alone = counts_alone(line._replace(pausing=False), extra)
    wanted = [*(np.ceil(alone * share).astype(np.int64) for share in STARTING.shares), *STARTING.counts]
    distinct = {}
    for each in wanted:
        counts = np.clip(each, line.min_batches, line.max_batches)
        distinct[counts.tobytes()] = counts
    return (even_sizes(line, counts) for counts in distinct.values())


def sequences(line: Line) -> Iterator[Ints]:
    """Yield the sequence of each rule that suits the goal. The first is also the one to give `by_insertion`."""
    loads = line.loads.astype(float)
    machines = len(line.opening)
    if line.tardy:
        due = np.where(line.weight > 0, line.due, FOREVER)
        weight = np.maximum(line.weight, _TINY)
        yield np.lexsort((line.release, due))
        for work in (loads.sum(axis=1), loads[:, loads.sum(axis=0).argmax()]):
            yield np.argsort(work / weight, kind="stable")
    else:
        yield np.argsort(-loads.sum(axis=1), kind="stable")
        yield np.argsort(-loads @ (np.arange(machines) - (machines - 1) / 2), kind="stable")  # Palmer's slope
        for count in range(1, machines):  # Campbell, Dudek and Smith
            first = line.loads[:, :count].sum(axis=1)
            last = line.loads[:, -count:].sum(axis=1)
            yield johnson(first, last, first + last)[0]
    yield np.argsort(line.release, kind="stable")


def can_afford_insertion(line: Line, batching: Batching) -> bool:
    """Return whether `by_insertion` is quick enough for a book of this size."""
    cells = len(batching.batches) ** 2 * len(batching.sizes) * len(line.opening) // 6
    return cells * (_SLOWER_IF_PAUSING if line.pausing else 1) <= STARTING.insertion_cells


@kernel
def by_insertion(line: Line, batching: Batching, waiting: Ints) -> Ints:
    """Return the NEH sequence: each order in `waiting` goes in turn where it costs least among those before."""
    built = waiting.copy()
    head = line.opening.copy()
    free = line.opening.copy()
    for count, order in enumerate(waiting):
        best = FOREVER
        place = 0
        before = 0
        for machine in range(len(head)):
            head[machine] = line.opening[machine]
        for position in range(count + 1):
            for machine in range(len(head)):
                free[machine] = head[machine]
            cost = (
                before
                + run_order(line, order, batching, free)
                + run_orders(line, built[position:count], batching, free)
            )
            if cost <= best:
                best = cost
                place = position
            before += run_order(line, built[position], batching, head)
        for position in range(count, place, -1):
            built[position] = built[position - 1]
        built[place] = order
    return built
