"""One order's batch sizes between machines with different hours: a greedy rule, inside a bisection on the end.

For a number of batches and an end, each batch is made as large as still arrives at machine 2 in time.

Each machine's time counts only its own open hours. `start_1` is when machine 1 starts on the order, and `end` is when
machine 2 must be done. `start_2` is the latest that machine 2 could start, if it then never had to wait.
"""

import numpy as np

from flowbatch.core.calendar.hours import Hours, end_at, start_at, worked_by
from flowbatch.core.jit.kernels import kernel, lean_kernel, variable
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times

_MOST_STEPS = 200_000  # steps back and forth in one attempt at an exact number of batches: about 10 ms
_FITS, _FAILS, _GAVE_UP = range(3)


@lean_kernel
def arrival(hours: Hours, time_1: int) -> int:
    """Return machine 2's time at the moment when machine 1's reaches `time_1`."""
    return worked_by(hours, variable(1), end_at(hours, variable(0), time_1))


@lean_kernel
def latest_departure(hours: Hours, time_2: int) -> int:
    """Return the last of machine 1's times whose `arrival` is no later than `time_2`."""
    return worked_by(hours, variable(0), start_at(hours, variable(1), time_2))


@lean_kernel
def second_load(order: Times, batches: int) -> int:
    """Return the time that the order takes on machine 2 in that many batches."""
    return batches * order.s2 + order.n * order.p2


@lean_kernel
def soonest_end(order: Times, hours: Hours, start_1: int, batches: int) -> int:
    """Return a lower bound on the end for this many batches or more.

    It is one machine's whole load, and one unit on the other.
    """
    first = arrival(hours, start_1 + order.s1 + order.p1)
    last = arrival(hours, start_1 + batches * order.s1 + order.n * order.p1)
    return max(first + second_load(order, batches), last + order.s2 + order.p2)


@lean_kernel
def ample_end(order: Times, hours: Hours, start_1: int, batches: int) -> int:
    """Return an end that any sizes meet, since machine 2 need not start before machine 1 is done."""
    return arrival(hours, start_1 + batches * order.s1 + order.n * order.p1) + second_load(order, batches)


@lean_kernel
def _most_made(order: Times, hours: Hours, start_1: int, start_2: int, batch: int, made: int) -> int:
    """Return the most units in the batches up to number `batch`, from 1, given those `made` before it.

    The result never falls as `made` rises.
    """
    spare = latest_departure(hours, start_2 + (batch - 1) * order.s2 + made * order.p2) - start_1 - batch * order.s1
    if spare < 0:
        return 0
    return min(order.n, made + order.max_size, spare // order.p1 if order.p1 else order.n)


@lean_kernel
def _greedy_count(order: Times, hours: Hours, start_1: int, start_2: int, most: int) -> int:
    """Return the batches needed if each is as large as possible. Above `most`, return only a lower bound on that.

    A batch may stay empty, so that a later `start_2` never needs more batches. Leaving it out of the plan delays
    nothing.
    """
    made = 0
    for batch in range(1, most + 1):
        more = _most_made(order, hours, start_1, start_2, batch, made)
        if more == order.n:
            return batch
        if more <= made and order.s2 == 0:  # no later batch has more time than this one
            return max(most, order.n) + 1
        made = max(made, more)
    return most + 1


@lean_kernel
def _equal_size(order: Times, hours: Hours, start_1: int, start_2: int, batches: int) -> int:
    """Return the smallest size that gives this many equal batches, all in time, or 0 if there is none."""
    size = (order.n + batches - 1) // batches
    largest = order.max_size
    if batches > 1:
        largest = min(largest, (order.n - 1) // (batches - 1))
    turn = 0
    while size <= largest and turn < batches:
        batch = turn if turn else batches  # the last goes first, as it rules out most
        made = min(order.n, batch * size)
        late = arrival(hours, start_1 + batch * order.s1 + made * order.p1) - start_2 - (batch - 1) * order.s2
        gain = (batch - 1) * order.p2  # of time for this batch, from each unit more in those before it
        if late <= gain * size:
            turn += 1
        elif gain == 0:
            return 0
        else:
            size = (late + gain - 1) // gain
            turn = 0
    return size if size <= largest else 0


@lean_kernel
def next_count(order: Times, hours: Hours, equal: bool, start_1: int, batches: int, end: int) -> int:
    """Return `batches` if that many can meet `end`, and otherwise the next number that might."""
    start_2 = end - second_load(order, batches)
    if equal:
        return batches if _equal_size(order, hours, start_1, start_2, batches) else batches + 1
    return max(batches, _greedy_count(order, hours, start_1, start_2, 2 * batches))


@lean_kernel
def least_end(order: Times, hours: Hours, equal: bool, start_1: int, batches: int, low: int, high: int) -> int:
    """Return the first end from `low` on that this many batches, or fewer unequal ones, can meet.

    They must be able to meet `high`.
    """
    end = low  # is often the answer
    while low < high:
        start_2 = end - second_load(order, batches)
        if equal:
            fits = _equal_size(order, hours, start_1, start_2, batches) > 0
        else:
            fits = _greedy_count(order, hours, start_1, start_2, batches) <= batches
        if fits:
            high = end
        else:
            low = end + 1
        end = (low + high) // 2
    return high


@kernel
def quickest_sizes(order: Times, hours: Hours, equal: bool, start_1: int, batches: int) -> Ints:
    """Return the sizes that reach the `least_end` for this many batches. Unequal ones may be fewer."""
    low = soonest_end(order, hours, start_1, batches)
    high = ample_end(order, hours, start_1, batches)
    start_2 = least_end(order, hours, equal, start_1, batches, low, high) - second_load(order, batches)
    size = _equal_size(order, hours, start_1, start_2, batches) if equal else 0
    sizes = np.zeros(batches, np.int64)
    made = 0
    for batch in range(1, batches + 1):
        more = (
            min(order.n, made + size) if equal else max(made, _most_made(order, hours, start_1, start_2, batch, made))
        )
        sizes[batch - 1] = more - made
        made = more
        if made == order.n:
            break
    return sizes[sizes > 0]


@lean_kernel
def _fit_totals(order: Times, hours: Hours, start_1: int, end: int, made: Ints) -> int:
    """Look for batches that are all in time for `end`, with none empty. Return _FITS, _FAILS or _GAVE_UP.

    `made[k]` is set to the units in the first k batches. These totals start as high as they can be, and are lowered.
    """
    batches = len(made) - 1
    for batch in range(batches + 1):
        made[batch] = min(batch * order.max_size, order.n - (batches - batch))
    start_2 = end - second_load(order, batches)
    batch = 1
    for _ in range(batches + _MOST_STEPS):
        made[batch] = min(made[batch], _most_made(order, hours, start_1, start_2, batch, made[batch - 1]))
        if made[batch] < max(batch, order.n - (batches - batch) * order.max_size):
            return _FAILS
        if made[batch] <= made[batch - 1]:
            made[batch - 1] = made[batch] - 1
            batch -= 1
        elif batch == batches:
            return _FITS
        else:
            batch += 1
    return _GAVE_UP


@lean_kernel
def _fit_soonest(order: Times, hours: Hours, start_1: int, made: Ints) -> bool:
    """Fill `made` with the running totals of the quickest batches, and return whether they are proved so."""
    batches = len(made) - 1
    high = ample_end(order, hours, start_1, batches)
    low = least_end(order, hours, False, start_1, batches, soonest_end(order, hours, start_1, batches), high)
    end = low
    proved = True
    while low < high:
        outcome = _fit_totals(order, hours, start_1, end, made)
        if outcome == _FITS:
            high = end
        else:
            low = end + 1
            proved = outcome == _FAILS
        end = (low + high) // 2
    _fit_totals(order, hours, start_1, high, made)
    return proved


def sizes_for_count(
    order: Times, hours: Hours, equal: bool, start_1: int, batches: int
) -> tuple[tuple[int, ...], bool]:
    """Return the quickest sizes for exactly this many batches, and whether that is proved."""
    if equal:
        return tuple(quickest_sizes(order, hours, True, start_1, batches).tolist()), True
    made = np.empty(batches + 1, dtype=np.int64)
    proved = _fit_soonest(order, hours, start_1, made)
    return tuple(np.diff(made).tolist()), proved
