"""Scores a feasible timetable exactly, in whole numbers."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.sequence import move_count
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import (
    CAST,
    DUE,
    EARLY_RATE,
    END,
    FIRST,
    LATE_RATE,
    MACHINE,
    NONE,
    SAVED_CASTER,
    SAVED_RANK,
    START,
    Shop,
    step_ends,
    step_waits,
)


class Score(NamedTuple):
    """A `Score` ranks timetables. Less is better, and each field only breaks the ties of those before it."""

    excess: int  # moved casts beyond the limit on moves
    value: int  # the objective
    moves: int  # casts that differ from the saved plan
    waiting: int  # of all ladles
    ends: int  # the sum, over the heats, of when each one's cast ends


class Solution(NamedTuple):
    """A `Solution` is a feasible timetable with its score."""

    score: Score
    table: Ints


def scored(shop: Shop, table: Ints) -> Solution:
    """Return the timetable together with its score."""
    ends = step_ends(shop, table)[:, 0]
    waiting = int(step_waits(shop, table).sum())
    late = ends - shop.heats[:, DUE]
    rates = np.where(late > 0, shop.heats[:, LATE_RATE], -shop.heats[:, EARLY_RATE])
    value = weighted_sum(rates, late) + shop.wait_rate * waiting
    value += shop.finish_rate * max(shop.least_finish, int(ends.max()))
    cast_ends = ends[shop.casts[shop.heats[:, CAST], END] - 1]
    moves = len(moved_casts(shop, table))
    excess = max(0, moves - shop.most_moves)
    return Solution(Score(excess, value, moves, waiting, sum(cast_ends.tolist())), table)


def weighted_sum(rates: Ints, times: Ints) -> int:
    """Return the sum of each rate times its time, in Python's integers, which cannot overflow."""
    return sum(map(int.__mul__, rates.tolist(), times.tolist()))


def moved_casts(shop: Shop, table: Ints) -> list[int]:
    """Return the casts that have moved since the saved plan, in order of start.

    On each caster, the largest set of its saved casts that still run there in their saved order has not moved.
    """
    saved = np.flatnonzero(shop.casts[:, SAVED_CASTER] != NONE)
    saved = saved[np.argsort(table[shop.casts[saved, FIRST], 0, START], kind="stable")]
    casters = table[shop.casts[saved, FIRST], 0, MACHINE]
    moved = np.ones(len(saved), dtype=bool)
    for caster in set(casters.tolist()):
        stayed = np.flatnonzero((casters == caster) & (shop.casts[saved, SAVED_CASTER] == caster))
        saved_positions = np.argsort(np.argsort(shop.casts[saved[stayed], SAVED_RANK]))
        moved[stayed] = move_count.moved_in(saved_positions, len(stayed))
    return saved[moved].tolist()
