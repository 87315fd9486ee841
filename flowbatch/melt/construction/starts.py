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


def cannot_wait(shop: Shop) -> np.ndarray:
    """Return a mask of the casts that are being poured, are pinned to a start, or have a heat in a ladle."""
    ladles = shop.heats[shop.heats[:, ORIGIN] != NONE, CAST]
    return (shop.casts[:, FIXED_START] != NONE) | np.isin(np.arange(len(shop.casts)), ladles)


def impossible_casts(shop: Shop) -> list[int]:
    """Return the casts in which some step or the whole has no machine, or for which a stage is proved too slow."""
    lacks_a_machine = (shop.options[:, :, 0] > 0).sum(axis=1) < shop.heats[:, STEP_COUNT]
    lacking = set(shop.heats[lacks_a_machine, CAST].tolist())
    return [cast for cast in range(len(shop.casts)) if cast in lacking or slow_stage(shop, cast) is not None]


def first_timetable(builder: Builder, cast_order: Ints, preferred: Ints, known: Ints) -> Attempt:
    """Look for a feasible timetable, starting from this order of the casts and these preferred places.

    The timetable `known` may have places that work for the casts that cannot wait.
    """
    shop = builder.shop
    pressing = cannot_wait(shop)
    impossible = impossible_casts(shop)
    if impossible:
        return Attempt(preferred, impossible, alone=True)

    def pressing_first(casts: Ints) -> Ints:
        """Put the casts with a fixed start first, and then the others that cannot wait."""
        return casts[np.lexsort((shop.casts[casts, FIXED_START] == NONE, ~pressing[casts]))]

    earliest = ideal_starts(shop)
    preferred = preferred.copy()
    table, stuck = builder.build(pressing_first(cast_order), preferred, earliest)

    # The casts that cannot wait are planned together, since none can make way for another. Any other is planned alone.
    groups = [np.flatnonzero(pressing)] if pressing[stuck].any() else []
    groups += [np.array([cast]) for cast in stuck if not pressing[cast]]
    # Whether a change of grade is forbidden, or how long it takes, depends on the casts that are left out here.
    any_change = Builder(shop._replace(change=np.zeros_like(shop.change)), builder.closed)
    for group in groups:
        heats = np.isin(shop.heats[:, CAST], group)
        is_known = (known[heats, 0, MACHINE] != NONE).all()
        pattern = known[heats] if is_known else timetable_alone(any_change, group)
        if pattern is None:
            return Attempt(table, [cast for cast in stuck.tolist() if cast in group], alone=True)
        preferred[heats] = pattern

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
        annealed = _annealed(builder, np.arange(len(shop.casts)), _TRIES)
        if annealed is not None:
            return Attempt(annealed, [])
    return Attempt(table, stuck.tolist())


def timetable_alone(builder: Builder, casts: Ints, tries: int = _TRIES) -> Ints | None:
    """Return a timetable for these casts' heats in an otherwise empty plant, if one is found.

    Where insertion fails, annealing gets that many `tries`.
    """
    shop = alone(builder.shop, builder.closed, casts).shop
    if impossible_casts(shop):
        return None
    fixed_first = np.argsort(shop.casts[:, FIXED_START] == NONE, kind="stable")
    table, stuck = Builder(shop).build(fixed_first, new_timetable(shop), ideal_starts(shop), FINE)
    if not len(stuck):
        return table
    return _annealed(builder, casts, tries) if tries else None


def _annealed(builder: Builder, casts: Ints, tries: int) -> Ints | None:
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
    for seed in range(tries):
        guess[shop.casts[:, FIRST], 0, START] = ideal + seed * shop.typical_step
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
