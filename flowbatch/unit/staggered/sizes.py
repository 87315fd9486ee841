"""One order's batch sizes between machines with different hours.

Each machine's time counts only its own open hours: `one` is when machine 1 starts on the order, and `end` is when
machine 2 must be done. The `room` is the latest that machine 2 could start, if it then never had to wait.
"""

import numpy as np

from flowbatch.core.calendar.hours import Hours, end_at, start_at, worked_by
from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.unit.two_machines.book import Times

_PATIENCE = 200_000  # steps back and forth in one attempt at an exact number of batches: about 10 ms
_FITS, _FAILS, _GAVE_UP = range(3)


@lean_kernel
def arrival(hours: Hours, one: int) -> int:
    """Machine 2's time when machine 1's reaches `one`."""
    return worked_by(hours, 1, end_at(hours, 0, one))


@lean_kernel
def latest(hours: Hours, two: int) -> int:
    """The last of machine 1's times whose `arrival` is no later than `two`."""
    return worked_by(hours, 0, start_at(hours, 1, two))


@lean_kernel
def second_load(order: Times, batches: int) -> int:
    return batches * order.s2 + order.n * order.p2


@lean_kernel
def soonest_end(order: Times, hours: Hours, one: int, batches: int) -> int:
    """A bound for this many batches or more: one machine's whole load, and one unit on the other."""
    first = arrival(hours, one + order.s1 + order.p1)
    last = arrival(hours, one + batches * order.s1 + order.n * order.p1)
    return max(first + second_load(order, batches), last + order.s2 + order.p2)


@lean_kernel
def ample_end(order: Times, hours: Hours, one: int, batches: int) -> int:
    """An end that any sizes meet."""
    return arrival(hours, one + batches * order.s1 + order.n * order.p1) + second_load(order, batches)


@lean_kernel
def _most_made(order: Times, hours: Hours, one: int, room: int, batch: int, made: int) -> int:
    """The most units in the batches up to this one, given those `made` before it. It never falls as `made` rises."""
    spare = latest(hours, room + (batch - 1) * order.s2 + made * order.p2) - one - batch * order.s1
    if spare < 0:
        return 0
    return min(order.n, made + order.most, spare // order.p1 if order.p1 else order.n)


@lean_kernel
def _greedy_count(order: Times, hours: Hours, one: int, room: int, most: int) -> int:
    """The batches needed if each is as large as possible, or a number above `most` that is no more than that.

    A batch may stay empty, so that more room never needs more batches. Leaving it out of the plan delays nothing.
    """
    made = 0
    for batch in range(1, most + 1):
        more = _most_made(order, hours, one, room, batch, made)
        if more == order.n:
            return batch
        if more <= made and order.s2 == 0:  # no later batch has more time than this one
            return max(most, order.n) + 1
        made = max(made, more)
    return most + 1


@lean_kernel
def _equal_size(order: Times, hours: Hours, one: int, room: int, batches: int) -> int:
    """The smallest size that gives this many equal batches, all in time, or 0."""
    size = (order.n + batches - 1) // batches
    largest = order.most
    if batches > 1:
        largest = min(largest, (order.n - 1) // (batches - 1))
    turn = 0
    while size <= largest and turn < batches:
        batch = turn if turn else batches  # the last goes first, as it rules out most
        made = min(order.n, batch * size)
        late = arrival(hours, one + batch * order.s1 + made * order.p1) - room - (batch - 1) * order.s2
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
def next_count(order: Times, hours: Hours, equal: bool, one: int, batches: int, end: int) -> int:
    """`batches` if that many can meet `end`, and otherwise the next number that might."""
    room = end - second_load(order, batches)
    if equal:
        return batches if _equal_size(order, hours, one, room, batches) else batches + 1
    return max(batches, _greedy_count(order, hours, one, room, 2 * batches))


@lean_kernel
def least_end(order: Times, hours: Hours, equal: bool, one: int, batches: int, low: int, high: int) -> int:
    """The first end from `low` on that this many batches, or fewer unequal ones, can meet. They must meet `high`."""
    end = low  # is often the answer
    while low < high:
        room = end - second_load(order, batches)
        if equal:
            fits = _equal_size(order, hours, one, room, batches) > 0
        else:
            fits = _greedy_count(order, hours, one, room, batches) <= batches
        low, high = (low, end) if fits else (end + 1, high)
        end = (low + high) // 2
    return high


@kernel
def quickest_sizes(order: Times, hours: Hours, equal: bool, one: int, batches: int) -> Ints:
    """The sizes behind `least_end`."""
    low = soonest_end(order, hours, one, batches)
    high = ample_end(order, hours, one, batches)
    room = least_end(order, hours, equal, one, batches, low, high) - second_load(order, batches)
    size = _equal_size(order, hours, one, room, batches) if equal else 0
    sizes = np.zeros(batches, np.int64)
    made = 0
    for batch in range(1, batches + 1):
        more = min(order.n, made + size) if equal else max(made, _most_made(order, hours, one, room, batch, made))
        sizes[batch - 1] = more - made
        made = more
        if made == order.n:
            break
    return sizes[sizes > 0]


@lean_kernel
def _fill(order: Times, hours: Hours, one: int, end: int, made: Ints) -> int:
    """Lowers the running totals in `made` until every batch is in time, and none is empty."""
    batches = len(made) - 1
    for batch in range(batches + 1):
        made[batch] = min(batch * order.most, order.n - (batches - batch))
    room = end - second_load(order, batches)
    batch = 1
    for _ in range(batches + _PATIENCE):
        made[batch] = min(made[batch], _most_made(order, hours, one, room, batch, made[batch - 1]))
        if made[batch] < max(batch, order.n - (batches - batch) * order.most):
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
def _fill_soonest(order: Times, hours: Hours, one: int, made: Ints) -> bool:
    batches = len(made) - 1
    high = ample_end(order, hours, one, batches)
    low = least_end(order, hours, False, one, batches, soonest_end(order, hours, one, batches), high)
    end = low
    proved = True
    while low < high:
        outcome = _fill(order, hours, one, end, made)
        if outcome == _FITS:
            high = end
        else:
            low = end + 1
            proved = outcome == _FAILS
        end = (low + high) // 2
    _fill(order, hours, one, high, made)
    return proved


def sizes_for_count(order: Times, hours: Hours, equal: bool, one: int, batches: int) -> tuple[tuple[int, ...], bool]:
    """The quickest sizes for exactly this many batches, and whether that is proved."""
    if equal:
        return tuple(quickest_sizes(order, hours, True, one, batches).tolist()), True
    made = np.empty(batches + 1, dtype=np.int64)
    proved = _fill_soonest(order, hours, one, made)
    return tuple(np.diff(made).tolist()), proved
