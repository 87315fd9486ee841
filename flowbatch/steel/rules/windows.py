"""Works out each cast's window: the positions that it may take, so that a pinned cast of its lot keeps its number."""

import heapq

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.steel.model import Problem
from flowbatch.steel.rules.casts import casts_of


def any_position(count: int) -> Ints:
    """Return windows that let each of `count` lots take any position."""
    return np.tile([0, count - 1], (count, 1))


def windows_of(problem: Problem, pinned: Ints) -> Ints:
    """Return a row for each lot with its first and last position, from 0.

    Where the pins leave no order that keeps to such windows, any position will do.
    """
    count = len(pinned)
    positions = {pin.lot: pin.position - 1 for pin in problem.pins}
    windows = any_position(count)
    groups = casts_of(problem) if positions else []
    for casts in groups:
        for number, cast in enumerate(casts):
            position = positions.get(problem.lots[cast].name)
            if position is not None:
                earlier = casts[:number]
                later = casts[number + 1 :]
                windows[earlier, 1] = np.minimum(windows[earlier, 1], position - 1)
                windows[later, 0] = np.maximum(windows[later, 0], position + 1)
    if groups and not _fits(windows, _refilled(windows, pinned, np.arange(count))):
        return any_position(count)
    return windows


def within_windows(windows: Ints, pinned: Ints, order: Ints) -> Ints:
    """Return `order`, which must have the held lots in place, with each cast in its window too."""
    return order if _fits(windows, order) else _refilled(windows, pinned, order)


def _fits(windows: Ints, order: Ints) -> bool:
    """Return whether every lot of `order` is within its window."""
    positions = np.arange(len(order))
    return bool(np.all((windows[order, 0] <= positions) & (positions <= windows[order, 1])))


def _refilled(windows: Ints, pinned: Ints, order: Ints) -> Ints:
    """Return an order that gives each open position to the lot whose window closes first.

    This earliest-deadline rule fits them all, if any order does. Ties keep to `order`.
    """
    free = order[~np.isin(order, pinned)].tolist()
    first, last = windows.T.tolist()
    to_come = sorted(((first[lot], last[lot], rank) for rank, lot in enumerate(free)), reverse=True)
    result = pinned.copy()
    waiting = list[tuple[int, int]]()
    for position in np.flatnonzero(pinned < 0).tolist():
        while to_come and (to_come[-1][0] <= position or not waiting):
            _, closes, rank = to_come.pop()
            heapq.heappush(waiting, (closes, rank))
        _, rank = heapq.heappop(waiting)
        result[position] = free[rank]
    return result
