"""Anneals a sketch. Broken rules are fined, and only a timetable that breaks none is kept."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.search.annealing import Dice, below, tolerance
from flowbatch.core.ticks import Ints
from flowbatch.melt.plant.shop import HOLD, HOME, NONE, STEPS, Shop
from flowbatch.melt.search import moves
from flowbatch.melt.search.timing import KEEP_ALL, Bench, count_moves, time_casts, time_steps

NOW, TRIAL, BEST = range(3)  # a walk's timetables
# The moves' odds, in hundredths, each added to those before it. The rest relocate a cast.
_REASSIGN = 20
_EXCHANGE = 38
_HOLD = 48
_SHIFT = 78
_RECAST = 90


class Prices(NamedTuple):
    """What the walk adds to the objective, for each tick or move."""

    wait: float
    pull: float  # on each heat, by its cast's end. It counts for the best timetable too.
    press: float  # the same, but only to break ties
    move: float
    fine: float


class Walk(NamedTuple):
    tables: Ints
    best: Floats  # its value with the pull, its moves, its waiting and its casts' ends
    dice: Dice


@inner_inline_kernel
def _copy(tables: Ints, source: int, target: int) -> None:
    for at in range(tables.shape[1]):
        tables[target, at] = tables[source, at]


@inner_kernel
def _change(shop: Shop, bench: Bench, dice: Dice, table: Ints, way: int, heat: int) -> int:
    if way < _HOLD:
        if shop.heats[heat, STEPS] == 1:
            return moves.NO_MOVE
        step = 1 + below(dice, shop.heats[heat, STEPS] - 1)
        if way < _REASSIGN:
            return moves.reassign(shop, dice, table, heat, step)
        if way < _EXCHANGE:
            return moves.exchange_work(shop, dice, table, heat, step)
        return moves.hold_back(shop, dice, table, heat, step)
    if way < _SHIFT:
        return moves.shift_casts(shop, bench.taken, dice, table, heat)
    if way < _RECAST:
        return moves.change_caster(shop, dice, table, heat)
    return moves.relocate(shop, dice, table, heat)


@lean_kernel
def anneal(
    shop: Shop, bench: Bench, walk: Walk, flat: Ints, prices: Prices, temperature: float, steps: int, loosening: bool
) -> int:
    """`flat` has each timetable as one row. Returns how many steps ended on one that keeps the rules.

    While `loosening`, step by step drops a hold instead of making a move.
    """
    trial = walk.tables[TRIAL]
    energy = np.inf
    sound = False
    sound_steps = 0
    saved = False
    for cast in range(len(shop.casts)):
        saved = saved or shop.casts[cast, HOME] != NONE
    cost = 0.0
    ends = 0.0
    clash = 0
    moved = 0
    for turn in range(-1, steps):
        _copy(flat, NOW, TRIAL)
        kept = KEEP_ALL
        way = _HOLD
        sound_steps = sound_steps + sound
        if turn >= 0 and loosening:
            heat = turn // trial.shape[1]
            step = turn % trial.shape[1]
            kept = KEEP_ALL if trial[heat, step, HOLD] else moves.NO_MOVE
            trial[heat, step, HOLD] = 0
        elif turn >= 0:
            way = below(walk.dice, 100)
            kept = _change(shop, bench, walk.dice, trial, way, below(walk.dice, len(trial)))
        if kept == moves.NO_MOVE:
            continue
        new_cost = cost
        new_ends = ends
        new_clash = clash
        new_moved = moved
        if way >= _HOLD:
            new_cost, new_ends, new_clash = time_casts(shop, bench, trial)
            new_moved = count_moves(shop, bench, trial) if saved else 0
            new_clash += max(0, new_moved - shop.most_moves) * shop.usual
        value = new_cost + new_ends * prices.pull
        casts = value + new_ends * prices.press + new_moved * prices.move + new_clash * prices.fine
        most = energy + tolerance(walk.dice, temperature) - casts
        if not most >= 0:
            continue
        wait_price = shop.wait_rate + prices.wait
        waiting, breach = time_steps(shop, bench, trial, kept, wait_price, prices.fine, most)
        if breach == FOREVER or waiting * wait_price + breach * prices.fine > most:
            continue
        _copy(flat, TRIAL, NOW)
        energy = casts + waiting * wait_price + breach * prices.fine
        sound = breach + new_clash == 0
        cost = new_cost
        ends = new_ends
        clash = new_clash
        moved = new_moved
        score = (value + float(waiting) * shop.wait_rate, float(moved), float(waiting), ends)
        if sound and score < (walk.best[0], walk.best[1], walk.best[2], walk.best[3]):
            walk.best[0], walk.best[1], walk.best[2], walk.best[3] = score
            _copy(flat, TRIAL, BEST)
    return sound_steps
