"""A first timetable that keeps every rule, even where the plain builder gets stuck."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from flowbatch.core.search.annealing import dice
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds.pace import too_slow
from flowbatch.melt.bounds.simple import ideal_starts
from flowbatch.melt.construction.builder import FINE, Builder
from flowbatch.melt.plant.shop import (
    ANCHOR,
    CAST,
    FIRST,
    MACHINE,
    NONE,
    ORIGIN,
    PREPARED,
    START,
    STEPS,
    Shop,
    new_timetable,
)
from flowbatch.melt.search.cooling import cool, work_a_move
from flowbatch.melt.search.window import alone

_REORDERINGS = 30
_TRIES, _MOVES_A_STEP, _HEAT = 6, 600, 1.5  # of the annealing that looks for any way at all
_MOST_STEPS = 200  # in casts that it is tried on


class Start(NamedTuple):
    table: Ints
    stuck: list[int]  # casts. If there are any, the table is of no use.
    alone: bool = False  # whether they do not fit even in an empty plant


def under_way(shop: Shop) -> np.ndarray:
    """For each cast, whether it cannot wait."""
    ladles = shop.heats[shop.heats[:, ORIGIN] != NONE, CAST]
    return (shop.casts[:, ANCHOR] != NONE) | np.isin(np.arange(len(shop.casts)), ladles)


def first_timetable(builder: Builder, turns: Ints, wishes: Ints) -> Start:
    shop = builder.shop
    pressing = under_way(builder.shop)
    if hopeless := [cast for cast in turns.tolist() if too_slow(shop, cast) is not None or _nowhere(shop, cast)]:
        return Start(wishes, hopeless, alone=True)

    def in_turn(casts: Ints) -> Ints:
        return casts[np.lexsort((shop.casts[casts, ANCHOR] == NONE, ~pressing[casts]))]

    earliest = ideal_starts(shop)
    wishes = wishes.copy()
    table, stuck = builder.build(in_turn(turns), wishes, earliest)
    groups = [np.flatnonzero(pressing)] if pressing[stuck].any() else []
    for group in (*groups, *stuck[~pressing[stuck], None]):
        if (pattern := on_their_own(builder, group)) is None:
            return Start(table, [cast for cast in stuck.tolist() if cast in group], alone=True)
        wishes[np.isin(shop.heats[:, CAST], group)] = pattern
    random = np.random.default_rng(0)
    patterned = np.isin(shop.heats[:, CAST], [*stuck, *np.flatnonzero(pressing)])
    for attempt in range(_REORDERINGS):
        if not len(stuck):
            break
        others = turns[~np.isin(turns, stuck)]
        if attempt:
            turns = np.concatenate((stuck, others)) if attempt % 2 else random.permutation(turns)
            wishes[~patterned] = new_timetable(shop)[~patterned]
        table, stuck = builder.build(in_turn(turns), wishes, earliest, FINE if attempt < 2 else FINE // 8)
    if len(stuck) and (together := _annealed(builder, np.arange(len(shop.casts)))) is not None:
        return Start(together, [])
    return Start(table, stuck.tolist())


def on_their_own(builder: Builder, casts: Ints, annealing: bool = True) -> Ints | None:
    """The timetable of their heats in an otherwise empty plant, if one is found."""
    shop = alone(builder.shop, builder.closed, casts).shop
    if any(_nowhere(shop, cast) or too_slow(shop, cast) is not None for cast in range(len(casts))):
        return None
    turns = np.argsort(shop.casts[:, ANCHOR] == NONE, kind="stable")
    table, stuck = Builder(shop).build(turns, new_timetable(shop), ideal_starts(shop), FINE)
    if not len(stuck):
        return table
    return _annealed(builder, casts) if annealing else None


def _nowhere(shop: Shop, cast: int) -> bool:
    """Whether some step, or the cast as a whole, has no machine."""
    own = shop.heats[:, CAST] == cast
    return bool(((shop.options[own, :, 0] > 0).sum(axis=1) < shop.heats[own, STEPS]).any())


def _annealed(builder: Builder, casts: Ints) -> Ints | None:
    """From a rough sketch, until the first timetable that keeps the rules."""
    window = alone(builder.shop, builder.closed, casts)
    shop = window.shop
    steps = int(window.shop.heats[:, STEPS].sum())
    sketch = new_timetable(shop)
    ideal = ideal_starts(shop)
    sketch[:, :, MACHINE] = shop.options[:, :, 1]
    for seed in range(_TRIES if steps <= _MOST_STEPS else 0):
        for cast, (first, anchor) in enumerate(shop.casts[:, [FIRST, ANCHOR]].tolist()):
            sketch[first, 0, START] = ideal[cast] + seed * shop.usual if anchor == NONE else anchor
            if anchor != NONE and shop.length[cast, caster := list(shop.machines[:, PREPARED]).index(cast)] != NONE:
                sketch[first, 0, MACHINE] = caster
        run = cool(window, sketch, dice(seed), _HEAT, _MOVES_A_STEP * steps * work_a_move(shop), "any")
        if (table := _result(run)) is not None:
            return table
    return None


def _result(run: Generator[int, None, Ints | None]) -> Ints | None:
    while True:
        try:
            next(run)
        except StopIteration as end:
            return end.value
