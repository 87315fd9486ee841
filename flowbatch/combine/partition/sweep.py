"""Beam search over the pieces in order of due date, which is exact dynamic programming where the beam holds all states.

A state is the set of pieces that are cast so far. Each level puts the earliest piece that is left into a cast. The
states are ranked, and cut off, by how far their cost lies above their pieces' prices.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.combine.partition.pool import Casts, Pool
from flowbatch.combine.partition.pricing import TOLERANCE, Walk, advance, cast_cost, fill_table, new_walk
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, kernel, variable
from flowbatch.core.ticks import Floats, Ints

# The columns of a state. Its pieces follow, a bit for each.
_COST, _MASS, _KEY, _PARENT, _BITS = range(5)
_WORD = 63  # bits that are used in a column
_SPARE = 3  # times the beam's width, which a level may hold before it is cut back
_NODES = 300  # of the search for a state's casts, if the beam is full
_FORCED = 1e10  # added to a piece's price, so that no cast without it is good enough


class Swept(NamedTuple):
    """A `Swept` holds the best casts found within the target, if any, and whether the search left out no state."""

    casts: Casts
    is_exact: bool
    states: int  # that it went through


class _Level(NamedTuple):
    """A `_Level` holds the states that are being gathered for the next piece."""

    states: Ints
    excess: Floats  # of each state's cost over its pieces' prices
    slots: Ints  # a hash table of the states' rows


def swept(pool: Pool, prices: Floats, floor: float, target: int, width: int) -> Swept:
    """Search for casts that cost at most `target`. `floor` is the bound that these prices prove."""
    count = len(pool.mass)
    keys = np.random.default_rng(0).integers(1 << 62, size=count)
    by_due = np.argsort(pool.due, kind="stable")
    columns = _BITS + count // _WORD + 1
    room = _SPARE * width + 1
    level = _Level(np.zeros((room, columns), np.int64), np.zeros(room), np.zeros(4 * room, np.int64))
    history = np.zeros((count * width + 1, columns), np.int64)
    gap = target - floor + TOLERANCE * count
    row, is_exact = _sweep(pool, new_walk(pool), level, history, prices.copy(), by_due, keys, gap, target)
    pieces = np.arange(count)
    casts = []
    while row > 0:
        parent = history[row, _PARENT]
        added = history[row, _BITS:] ^ history[parent, _BITS:]
        casts.append(tuple(np.flatnonzero(added[pieces // _WORD] >> pieces % _WORD & 1).tolist()))
        row = parent
    return Swept([cast for cast in casts if cast], is_exact, int(np.count_nonzero(history[:, _COST])))


@inner_inline_kernel
def _holds(states: Ints, row: int, piece: int) -> int:
    return states[row, _BITS + piece // _WORD] >> piece % _WORD & 1


@inner_kernel
def _copy(source: Ints, row: int, target: Ints, to: int) -> None:
    for column in range(source.shape[1]):
        target[to, column] = source[row, column]


@inner_kernel
def _enter(level: _Level, row: int) -> int:
    """Enter the state in this row, the first free one. Return 1, or 0 if only the cheaper of it and its twin stays."""
    states = level.states
    slot = states[row, _KEY] % len(level.slots)
    while level.slots[slot] >= 0:
        twin = level.slots[slot]
        is_twin = states[twin, _KEY] == states[row, _KEY]
        for column in range(_BITS, states.shape[1] if is_twin else 0):
            is_twin = is_twin and states[twin, column] == states[row, column]
        if is_twin:
            if states[row, _COST] < states[twin, _COST]:
                _copy(states, row, states, twin)
                level.excess[twin] = level.excess[row]
            return 0
        slot = (slot + 1) % len(level.slots)
    level.slots[slot] = row
    return 1


@inner_kernel
def _cut_back(level: _Level, count: int, width: int) -> float:
    """Keep at most `width` of the level's `count` states, in its first rows, and return the largest excess kept."""
    low = np.inf
    high = -np.inf
    for row in range(count):
        low = min(low, level.excess[row] - TOLERANCE)
        high = max(high, level.excess[row])
    while high - low > TOLERANCE:  # by bisection, fewer than `width` are within `low`, and at least as many in `high`
        middle = (low + high) / 2
        within = 0
        for row in range(count):
            within += level.excess[row] <= middle
        low = middle if within < width else low
        high = high if within < width else middle
    ties = width
    for row in range(count):
        ties -= level.excess[row] <= low
    for slot in range(len(level.slots)):
        level.slots[slot] = -1
    kept = 0
    for row in range(count):
        is_tie = low < level.excess[row] <= high and ties > 0
        if is_tie or level.excess[row] <= low:
            ties -= is_tie
            _copy(level.states, row, level.states, kept)
            level.excess[kept] = level.excess[row]
            kept += _enter(level, kept)
    return high


@inner_kernel
def _open_window(pool: Pool, walk: Walk, prices: Floats, rank: Ints, anchor: int) -> int:
    """Make the walk ready for the casts of `anchor` and later pieces, and return how many pieces may be in one."""
    size = 0
    for piece in range(len(rank)):
        walk.members[size] = piece
        size += rank[piece] >= rank[anchor] and not pool.due[piece] - pool.due[anchor] > pool.window
    prices[anchor] += _FORCED
    fill_table(pool, walk, size, prices)
    return size


@kernel
def _sweep(
    pool: Pool,
    walk: Walk,
    level: _Level,
    history: Ints,
    prices: Floats,
    by_due: Ints,
    keys: Ints,
    gap: float,
    target: int,
) -> tuple[int, bool]:
    """Return the row in `history` of the last state, or -1 if none is within the gap, and whether none was left out."""
    count = len(by_due)
    width = len(level.excess) // _SPARE
    states = level.states
    rank = np.zeros(count, np.int64)
    total = 0
    for at in range(count):
        rank[by_due[at]] = at
        total += pool.mass[at]
    open_prices = np.zeros(count)
    excess = np.zeros(width)
    first = 0  # the present states are these rows of the history
    alive = 1
    is_exact = True
    for anchor in by_due:
        size = _open_window(pool, walk, prices, rank, anchor)
        for slot in range(len(level.slots)):
            level.slots[slot] = -1
        filled = variable(0)
        limit = gap
        for row in range(first, first + alive):
            own_limit = limit
            least = np.inf
            children = 0
            depth = 0
            nodes = _NODES * width // alive
            is_cast = _holds(history, row, anchor)
            for at in range(0 if is_cast else size):
                piece = walk.members[at]
                open_prices[piece] = -np.inf if _holds(history, row, piece) else prices[piece]
            walk.path[0] = 0
            while not (is_cast and children):
                found = excess[row - first]
                cost = history[row, _COST]
                if not is_cast:
                    depth = advance(pool, walk, size, open_prices, depth, min(limit, own_limit) - found - _FORCED)
                    nodes -= 1
                    is_exact = is_exact and nodes > 0
                    if depth == 0 or nodes == 0:
                        break
                    cost += cast_cost(pool, walk.mass[depth])
                    found += cast_cost(pool, walk.mass[depth]) - walk.worth[depth] + _FORCED
                left = total - history[row, _MASS] - walk.mass[depth]
                at_least = cost + -(-left // pool.heat) * pool.heat + -(-left // pool.most) * pool.cast_cost
                children += is_cast
                if found > min(limit, own_limit) or at_least > target:
                    continue
                _copy(history, row, states, filled)
                states[filled, _COST] = cost
                states[filled, _MASS] += walk.mass[depth]
                states[filled, _PARENT] = row
                for taken in range(depth):
                    piece = walk.members[walk.path[taken]]
                    states[filled, _KEY] ^= keys[piece]
                    states[filled, _BITS + piece // _WORD] |= 1 << piece % _WORD
                level.excess[filled] = found
                is_new = _enter(level, filled)
                filled += is_new
                children += is_new
                least = min(least, found)
                if not is_exact and children > _SPARE * width // alive + _SPARE:  # or they might fill the beam
                    own_limit = least - TOLERANCE
                if filled == _SPARE * width:
                    limit = _cut_back(level, filled, width) - TOLERANCE
                    filled = width
                    is_exact = False
        if filled > width:
            _cut_back(level, filled, width)
            filled = width
            is_exact = False
        first += alive
        alive = filled
        for row in range(alive):
            _copy(states, row, history, first + row)
            excess[row] = level.excess[row]
        if alive == 0:
            return -1, is_exact
    return first, is_exact
