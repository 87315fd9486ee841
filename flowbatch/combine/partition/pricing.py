"""Finds the casts whose cost lies least above the prices of their pieces: a knapsack problem for each due window.

A table gives the most that the narrower pieces can still gain at each load, counted in coarse cells and rounded in
their favour. A depth-first search with the true masses follows it, and so skips all that cannot be good enough.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from flowbatch.combine.partition.pool import NO_WIDTH, Casts, Pool
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, kernel
from flowbatch.core.ticks import Floats, Ints

TOLERANCE = 1e-2  # kilograms, within which two reduced costs count as equal
_MOST_CELLS = 1_100  # of the table, for a full cast
_NODES = 1_000  # of the search for the best cast that begins with one piece


class Walk(NamedTuple):
    """A `Walk` is the working space of the depth-first search through one window's pieces."""

    cells: int  # of the table, in a heat
    taking: Floats  # [member, load]: the most to gain by taking next this member, or a later one of its width
    ending: Floats  # [load]: the most to gain once a member is taken
    members: Ints  # the window's pieces, from wide to narrow
    path: Ints  # the members taken so far, and then the one to try next
    mass: Ints  # of the members before each depth
    worth: Floats


def new_walk(pool: Pool) -> Walk:
    """Return working space for this pool, with cells that are exact where the masses allow it."""
    count = len(pool.mass)
    exact = pool.heat // gcd(pool.heat, *pool.mass.tolist())
    cells = max(1, min(exact, _MOST_CELLS * pool.heat // pool.most))
    loads = pool.most // pool.heat * cells + 1
    members, path, mass = np.zeros((3, count + 1), dtype=np.int64)
    return Walk(cells, np.zeros((count, loads)), np.zeros(loads), members, path, mass, np.zeros(count + 1))


class Pricing:
    """A `Pricing` searches a pool's casts by their reduced cost, which is their cost less their pieces' prices."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._walk = new_walk(pool)
        self._windows = _windows(pool)
        self._longest = int(np.searchsorted(np.cumsum(np.sort(pool.mass)), pool.most, "right"))
        self.work = int(self._windows.sum()) * len(self._walk.ending)  # cells, in all the windows' tables

    def best(self, prices: Floats) -> tuple[Casts, Floats]:
        """Return the best cast below 0 that each piece opens, and for each a floor to those casts' reduced costs."""
        found = np.full((len(prices), self._longest), -1, dtype=np.int64)
        floors = _best_casts(self._pool, self._walk, self._windows, prices, found)
        rows = found[found[:, 0] >= 0].tolist()
        return [tuple(piece for piece in row if piece >= 0) for row in rows], floors


def _windows(pool: Pool) -> np.ndarray:
    """Return a row for each due window that no other holds, which says which pieces lie in it."""
    undated = np.isnan(pool.due)
    dues = np.unique(pool.due[~undated])
    if not len(dues):
        return undated[None, :]
    lasts = np.array([np.searchsorted(dues - due, pool.window, "right") for due in dues])
    starts = dues[np.diff(lasts, prepend=0) > 0, None]
    return undated | ((pool.due >= starts) & (pool.due - starts <= pool.window))


@inner_inline_kernel
def _may_follow(pool: Pool, piece: int, later: int) -> bool:
    return pool.width[later] == NO_WIDTH or pool.width[piece] - pool.width[later] <= pool.step


@inner_kernel
def fill_table(pool: Pool, walk: Walk, size: int, prices: Floats) -> None:
    """Fill in the walk's table for its first `size` members."""
    members = walk.members
    ending = walk.ending
    taking = walk.taking
    cells = walk.cells
    full = len(ending) - 1
    for at in range(size - 1, -1, -1):
        piece = members[at]
        for heats in range(full // cells + 1):
            for load in range(max(0, (heats - 1) * cells + 1), heats * cells + 1):
                ending[load] = -pool.cast_cost - pool.heat * max(1, heats)
        for later in range(at + 1, size):
            opens_a_width = later == at + 1 or pool.width[members[later]] != pool.width[members[later - 1]]
            if opens_a_width and _may_follow(pool, piece, members[later]):
                for load in range(full + 1):
                    ending[load] = max(ending[load], taking[later, load])
        mass = pool.mass[piece] * cells // pool.heat
        for load in range(full + 1 - mass):
            taking[at, load] = prices[piece] + ending[load + mass]
        for load in range(full + 1 - mass, full + 1):
            taking[at, load] = -np.inf
        if at + 1 < size and pool.width[members[at + 1]] == pool.width[piece]:
            for load in range(full + 1):
                taking[at, load] = max(taking[at, load], taking[at + 1, load])


@inner_inline_kernel
def advance(pool: Pool, walk: Walk, size: int, prices: Floats, depth: int, limit: float) -> int:
    """Take the next member that may lead to a reduced cost within `limit`, going back as far as needed.

    Return how many members the path then has, or 0 once there is none left. A price of -inf bars a piece.
    """
    path = walk.path
    members = walk.members
    cell = walk.mass[depth] * walk.cells // pool.heat
    while True:
        at = path[depth]
        if at == size:
            if depth == 0:
                return 0
            depth -= 1
            path[depth] += 1
            cell = walk.mass[depth] * walk.cells // pool.heat
            continue
        piece = members[at]
        load = walk.mass[depth] + pool.mass[piece]
        fits = load <= pool.most and (depth == 0 or _may_follow(pool, members[path[depth - 1]], piece))
        if fits and prices[piece] > -np.inf and -walk.worth[depth] - walk.taking[at, cell] <= limit:
            walk.mass[depth + 1] = load
            walk.worth[depth + 1] = walk.worth[depth] + prices[piece]
            path[depth + 1] = at + 1
            return depth + 1
        path[depth] += 1


@inner_inline_kernel
def cast_cost(pool: Pool, mass: int) -> int:
    """Return what a cast of this mass melts, plus the cost of a cast."""
    return -(-mass // pool.heat) * pool.heat + pool.cast_cost


@kernel
def _best_casts(pool: Pool, walk: Walk, windows: np.ndarray, prices: Floats, found: Ints) -> Floats:
    """Write the best cast below 0 that each piece opens into its row of `found`, and return each piece's floor."""
    count = len(pool.mass)
    best = np.zeros(count)
    floors = np.zeros(count)
    for window in range(len(windows)):
        size = 0
        for piece in range(count):
            walk.members[size] = piece
            size += windows[window, piece]
        fill_table(pool, walk, size, prices)
        for opener in range(size):
            first = walk.members[opener]
            walk.path[0] = opener
            walk.path[1] = opener + 1
            walk.mass[1] = pool.mass[first]
            walk.worth[1] = prices[first]
            depth = 1
            nodes = 0
            while depth and walk.path[0] == opener and nodes < _NODES:
                reduced = cast_cost(pool, walk.mass[depth]) - walk.worth[depth]
                if reduced < best[first] - TOLERANCE:
                    best[first] = reduced
                    for taken in range(found.shape[1]):
                        found[first, taken] = walk.members[walk.path[taken]] if taken < depth else -1
                depth = advance(pool, walk, size, prices, depth, best[first] - TOLERANCE)
                nodes += 1
            floors[first] = min(floors[first], best[first] - TOLERANCE)
            if nodes == _NODES:
                floors[first] = min(floors[first], -walk.taking[opener, 0])
    return floors
