"""Finds a first feasible timetable, even where greedy insertion gets stuck.

A stuck cast is first planned in an empty plant, and the pattern of its steps is then inserted as a whole. If that fails
too, other orders of the casts are tried, and at last simulated annealing.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from flowbatch.core.search.annealing import new_random_state
from flowbatch.core.ticks import Ints
from flowbatch.melt.bounds.pace import slow_stage
from flowbatch.melt.bounds.simple import ideal_starts
from flowbatch.melt.construction.builder import COARSE, FINE, Builder
from flowbatch.melt.plant.shop import (
    CAST,
    FIRST,
    FIXED_START,
    MACHINE,
    NONE,
    ORIGIN,
    PREPARED_FOR,
    START,
    STEP_COUNT,
    Shop,
    new_timetable,
)
from flowbatch.melt.search.cooling import cool, work_per_move
from flowbatch.melt.search.window import alone

_REORDERINGS = 30
_FINE_REORDERINGS = 2  # the first ones, which try the starts closely
# For the annealing that looks for any feasible timetable at all.
_TRIES = 6
_MOVES_PER_STEP = 600
_TEMPERATURE = 1.5
_MOST_STEPS = 200  # in the casts that it is tried on


class Attempt(NamedTuple):
    """An `Attempt` is a feasible timetable, or else the casts that stood in the way of one."""

    table: Ints
    stuck: list[int]  # casts. If there are any, the table is of no use.
    alone: bool = False  # whether they do not fit even in an empty plant


def under_way(shop: Shop) -> np.ndarray:
    """Return a mask of the casts that cannot wait: those being poured, and those with a heat in a ladle."""
    ladles = shop.heats[shop.heats[:, ORIGIN] != NONE, CAST]
    return (shop.casts[:, FIXED_START] != NONE) | np.isin(np.arange(len(shop.casts)), ladles)


def first_timetable(builder: Builder, cast_order: Ints, preferred: Ints) -> Attempt:
    """Look for a feasible timetable, starting from this order of the casts and these preferred places."""
    shop = builder.shop
    pressing = under_way(shop)
    impossible = [cast for cast in cast_order.tolist() if _is_impossible(shop, cast)]
    if impossible:
        return Attempt(preferred, impossible, alone=True)

    def pressing_first(casts: Ints) -> Ints:
        """Put the casts being poured first, and then the others that are under way."""
        return casts[np.lexsort((shop.casts[casts, FIXED_START] == NONE, ~pressing[casts]))]

    earliest = ideal_starts(shop)
    preferred = preferred.copy()
    table, stuck = builder.build(pressing_first(cast_order), preferred, earliest)

    # The casts under way are planned together, since none can make way for another. Any other is planned alone.
    groups = [np.flatnonzero(pressing)] if pressing[stuck].any() else []
    groups += [np.array([cast]) for cast in stuck if not pressing[cast]]
    for group in groups:
        pattern = timetable_alone(builder, group)
        if pattern is None:
            return Attempt(table, [cast for cast in stuck.tolist() if cast in group], alone=True)
        preferred[np.isin(shop.heats[:, CAST], group)] = pattern

    random = np.random.default_rng(0)
    patterned = np.isin(shop.heats[:, CAST], [*stuck, *np.flatnonzero(pressing)])
    for attempt in range(_REORDERINGS):
        if not len(stuck):
            break
        if attempt:
            others = cast_order[~np.isin(cast_order, stuck)]
            cast_order = np.concatenate((stuck, others)) if attempt % 2 else random.permutation(cast_order)
            preferred[~patterned] = new_timetable(shop)[~patterned]
        density = FINE if attempt < _FINE_REORDERINGS else COARSE
        table, stuck = builder.build(pressing_first(cast_order), preferred, earliest, density)

    if len(stuck):
        annealed = _annealed(builder, np.arange(len(shop.casts)))
        if annealed is not None:
            return Attempt(annealed, [])
    return Attempt(table, stuck.tolist())


def timetable_alone(builder: Builder, casts: Ints, annealing: bool = True) -> Ints | None:
    """Return a timetable for these casts' heats in an otherwise empty plant, if one is found.

    With `annealing`, that is tried where insertion fails.
    """
    shop = alone(builder.shop, builder.closed, casts).shop
    if any(_is_impossible(shop, cast) for cast in range(len(casts))):
        return None
    poured_first = np.argsort(shop.casts[:, FIXED_START] == NONE, kind="stable")
    table, stuck = Builder(shop).build(poured_first, new_timetable(shop), ideal_starts(shop), FINE)
    if not len(stuck):
        return table
    return _annealed(builder, casts) if annealing else None


def _is_impossible(shop: Shop, cast: int) -> bool:
    """Return whether some step or the whole cast has no machine, or a stage is proved too slow for it."""
    own = shop.heats[:, CAST] == cast
    steps_with_a_machine = (shop.options[own, :, 0] > 0).sum(axis=1)
    return bool((steps_with_a_machine < shop.heats[own, STEP_COUNT]).any()) or slow_stage(shop, cast) is not None


def _annealed(builder: Builder, casts: Ints) -> Ints | None:
    """Anneal these casts in an empty plant, from a rough guess, and return the first feasible timetable, if any."""
    window = alone(builder.shop, builder.closed, casts)
    shop = window.shop
    steps = int(shop.heats[:, STEP_COUNT].sum())
    if steps > _MOST_STEPS:
        return None
    ideal = ideal_starts(shop)
    guess = new_timetable(shop)
    guess[:, :, MACHINE] = shop.options[:, :, 1]
    work = _MOVES_PER_STEP * steps * work_per_move(shop)
    for seed in range(_TRIES):
        for cast, (first, fixed_start) in enumerate(shop.casts[:, [FIRST, FIXED_START]].tolist()):
            if fixed_start == NONE:
                guess[first, 0, START] = ideal[cast] + seed * shop.typical_step
                continue
            guess[first, 0, START] = fixed_start
            caster = list(shop.machines[:, PREPARED_FOR]).index(cast)
            if shop.length[cast, caster] != NONE:
                guess[first, 0, MACHINE] = caster
        table = _run_to_end(cool(window, guess, new_random_state(seed), _TEMPERATURE, work, "any"))
        if table is not None:
            return table
    return None


def _run_to_end(run: Generator[int, None, Ints | None]) -> Ints | None:
    """Exhaust a generator, and return what it returns."""
    while True:
        try:
            next(run)
        except StopIteration as end:
            return end.value
