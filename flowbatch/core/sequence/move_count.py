"""Counts the moves between an order and the reference, in which the items stand by their numbers.

A move takes one item out and puts it back elsewhere. The items that need none are a longest rising subsequence.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.sequence.moves import Exchange
from flowbatch.core.ticks import Ints

_LAST, _BEFORE = range(2)  # the position at which the best chain of each length ends, and that before each position


class MoveCounter(NamedTuple):
    known: int  # items from this number on are new, and may go anywhere
    most: int  # moves, or below 0 for any number
    settled: Ints  # [p]: how many of the first p items have not moved
    chains: Ints


def new_move_counter(count: int, known: int, most: int = -1) -> MoveCounter:
    return MoveCounter(known, most, np.zeros(count + 1, dtype=np.int64), np.zeros((2, count + 1), dtype=np.int64))


def moved_in(order: Ints, known: int) -> np.ndarray:
    """For each position, whether its item has moved."""
    move_counter = new_move_counter(len(order), known)
    recount(move_counter, np.ascontiguousarray(order, dtype=np.int64))
    return (np.diff(move_counter.settled) == 0) & (order < known)


@lean_kernel
def recount(move_counter: MoveCounter, order: Ints) -> int:
    """Fills in `settled`, and returns the number of moves."""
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
                low, high = (middle + 1, high) if order[last[middle]] < order[position] else (low, middle)
            last[low], before[position], length = position, last[low - 1] if low else -1, max(length, low + 1)
    position = last[length - 1] if length else -1
    while position >= 0:
        move_counter.settled[position + 1] = 1
        position = before[position]
    for position in range(len(order)):
        move_counter.settled[position + 1] += move_counter.settled[position]
    return move_counter.known - length


@inline_kernel
def further_moves(move_counter: MoveCounter, move: Exchange) -> int:
    """That an exchange takes: of its three stretches, only one can keep its settled items."""
    a, b, c, d = move
    settled = move_counter.settled
    return settled[d] - settled[a] - max(settled[b] - settled[a], settled[c] - settled[b], settled[d] - settled[c])


@inline_kernel
def moves_left(move_counter: MoveCounter) -> int:
    return max(0, move_counter.most - (move_counter.known - move_counter.settled[len(move_counter.settled) - 1]))


@lean_kernel
def keeps_within(move_counter: MoveCounter, order: Ints, trial: Ints) -> bool:
    """Whether the trial may replace the order. The tally is then for whichever of them stays."""
    allowed = max(move_counter.most, move_counter.known - move_counter.settled[len(order)])
    if recount(move_counter, trial) <= allowed:
        return True
    recount(move_counter, order)
    return False
