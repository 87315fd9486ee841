"""What a timetable that keeps the rules is worth, exactly."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.sequence import move_count
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import (
    CAST,
    DUE,
    EARLY,
    END,
    FIRST,
    HOME,
    LATE,
    MACHINE,
    NONE,
    RANK,
    START,
    Shop,
    ends_in,
    waits_in,
)


class Score(NamedTuple):
    """Less is better."""

    excess: int  # moves over the limit
    value: int
    moves: int
    waiting: int
    ends: int  # of each heat's cast, added up


class Found(NamedTuple):
    score: Score
    table: Ints


def scored(shop: Shop, table: Ints) -> Found:
    ends = ends_in(shop, table)[:, 0]
    waiting = int(waits_in(shop, table).sum())
    late = ends - shop.heats[:, DUE]
    rates = np.where(late > 0, shop.heats[:, LATE], -shop.heats[:, EARLY])
    value = sum(map(int.__mul__, rates.tolist(), late.tolist())) + shop.wait_rate * waiting
    value += shop.finish_rate * max(shop.least_finish, int(ends.max()))
    cast_ends = ends[shop.casts[shop.heats[:, CAST], END] - 1]
    moves = len(moved_in(shop, table))
    return Found(Score(max(0, moves - shop.most_moves), value, moves, waiting, sum(cast_ends.tolist())), table)


def moved_in(shop: Shop, table: Ints) -> list[int]:
    """The saved casts, but for the most that are on their own casters and in their turn. In order of start."""
    saved = np.flatnonzero(shop.casts[:, HOME] != NONE)
    saved = saved[np.argsort(table[shop.casts[saved, FIRST], 0, START], kind="stable")]
    caster = table[shop.casts[saved, FIRST], 0, MACHINE]
    moved = np.ones(len(saved), dtype=bool)
    for home in set(caster.tolist()):
        own = np.flatnonzero((caster == home) & (shop.casts[saved, HOME] == home))
        moved[own] = move_count.moved_in(np.argsort(np.argsort(shop.casts[saved[own], RANK])), len(own))
    return saved[moved].tolist()
