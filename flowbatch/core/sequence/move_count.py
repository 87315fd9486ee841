"""Counts the moves between an order and the reference order 0, 1, 2, ..., which is their Ulam distance.

A move takes one item out and puts it back elsewhere. The items that need none, the settled ones, are a longest
increasing subsequence, which patience sorting finds.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.sequence.moves import Exchange
from flowbatch.core.ticks import Ints

# The rows of `chains`: where the best increasing subsequence of each length ends, and each position's predecessor.
_LAST, _BEFORE = range(2)


class MoveCounter(NamedTuple):
    """A `MoveCounter` holds the limit on moves, and which items are settled in the order that it last counted."""

    known: int  # items from this number on are new, and may go anywhere
    most: int  # moves, or below 0 for any number
    settled: Ints  # [p]: how many of the first p items have not moved
    chains: Ints  # working space for `recount`


def new_move_counter(count: int, known: int, most: int = -1) -> MoveCounter:
    """Return a counter for orders of `count` items, which has not counted one yet."""
    return MoveCounter(known, most, np.zeros(count + 1, dtype=np.int64), np.zeros((2, count + 1), dtype=np.int64))


def moved_in(order: Ints, known: int) -> np.ndarray:
    """Return for each position whether its item has moved. Items from `known` on are new, and never count."""
    move_counter = new_move_counter(len(order), known)
    recount(move_counter, np.ascontiguousarray(order, dtype=np.int64))
    return (np.diff(move_counter.settled) == 0) & (order < known)


@lean_kernel
def recount(move_counter: MoveCounter, order: Ints) -> int:
    """Fill in the counter's `settled` for this order, and return the order's number of moves."""
    last = move_counter.chains[_LAST]
    before = move_counter.chains[_BEFORE]
    length = 0
    for position in range(len(order)):
        move_counter.settled[position + 1] = 0
        if order[position] < move_counter.known:
            low = length if length and order[last[length - 1]] < order[position] else 0
            high = length
            while low < high:
                middle = (low + high) // 2
                if order[last[middle]] < order[position]:
                    low = middle + 1
                else:
                    high = middle
            before[position] = last[low - 1] if low else -1
            last[low] = position
            length = max(length, low + 1)
    position = last[length - 1] if length else -1
    while position >= 0:
        move_counter.settled[position + 1] = 1
        position = before[position]
    for position in range(len(order)):
        move_counter.settled[position + 1] += move_counter.settled[position]
    return move_counter.known - length


@inline_kernel
def further_moves(move_counter: MoveCounter, move: Exchange) -> int:
    """Return how many moves an exchange adds at most: only one of its three stretches can stay settled."""
    a, b, c, d = move
    settled = move_counter.settled
    most_kept = max(settled[b] - settled[a], settled[c] - settled[b], settled[d] - settled[c])
    return settled[d] - settled[a] - most_kept


@inline_kernel
def moves_left(move_counter: MoveCounter) -> int:
    """Return how many more moves the limit allows."""
    made = move_counter.known - move_counter.settled[len(move_counter.settled) - 1]
    return max(0, move_counter.most - made)


@lean_kernel
def keeps_move_limit(move_counter: MoveCounter, order: Ints, trial: Ints) -> bool:
    """Return whether `trial` may replace `order`: it keeps to the limit, or has no more moves than `order`.

    Afterwards the counter describes whichever of the two stays.
    """
    allowed = max(move_counter.most, move_counter.known - move_counter.settled[len(order)])
    if recount(move_counter, trial) <= allowed:
        return True
    recount(move_counter, order)
    return False
