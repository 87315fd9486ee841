"""Simulated annealing at one temperature, with penalties for broken rules.

Each iteration changes the current candidate at random and times it. A worse one is accepted with a probability that
falls with the temperature (the Metropolis rule). Candidates may be infeasible, but only a feasible one is kept as the
best.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below
from flowbatch.core.ticks import Floats, Ints
from flowbatch.melt.plant.shop import HOLD, NONE, SAVED_CASTER, STEP_COUNT, Shop
from flowbatch.melt.search import moves
from flowbatch.melt.search.timing import KEEP_ALL, Workspace, count_moves, time_casts, time_steps

CURRENT, TRIAL, BEST = range(3)  # the timetables of a chain
# The moves' odds, in hundredths, each added to those before it. The rest relocate a cast.
_REASSIGN = 20
_EXCHANGE = 38
_HOLD = 48
_SHIFT = 78
_RECAST = 90


class Weights(NamedTuple):
    """`Weights` give the terms that the annealing adds to the objective, each for one tick or move."""

    wait: float  # on the ladles' waiting
    pull: float  # on each heat, by its cast's end. It also counts in choosing the best timetable.
    tie_break: float  # the same, but it only guides the search
    move: float  # on each cast that an update moves
    penalty: float  # on the violation of rules


class Chain(NamedTuple):
    """A `Chain` is the state of one annealing run, which lasts from one temperature to the next."""

    tables: Ints  # the CURRENT, TRIAL and BEST timetables
    best: Floats  # the best one's value with the pull, its moves, its waiting and its casts' ends
    rng: RandomState


@inner_inline_kernel
def _copy(tables: Ints, source: int, target: int) -> None:
    """Copy one of the flattened timetables over another."""
    for at in range(tables.shape[1]):
        tables[target, at] = tables[source, at]


@inner_kernel
def _change(shop: Shop, workspace: Workspace, rng: RandomState, table: Ints, way: int, heat: int) -> int:
    """Make the move that `way`, a draw below 100, selects on this heat or its cast, and return what it returns."""
    if way < _HOLD:
        if shop.heats[heat, STEP_COUNT] == 1:
            return moves.NO_MOVE
        step = 1 + random_below(rng, shop.heats[heat, STEP_COUNT] - 1)
        if way < _REASSIGN:
            return moves.reassign(shop, rng, table, heat, step)
        if way < _EXCHANGE:
            return moves.exchange_work(shop, rng, table, heat, step)
        return moves.hold_back(shop, rng, table, heat, step)
    if way < _SHIFT:
        return moves.shift_casts(shop, workspace.taken, rng, table, heat)
    if way < _RECAST:
        return moves.change_caster(shop, rng, table, heat)
    return moves.relocate(shop, rng, table, heat)


@lean_kernel
def anneal(
    shop: Shop,
    workspace: Workspace,
    chain: Chain,
    flat: Ints,
    weights: Weights,
    temperature: float,
    steps: int,
    dropping_holds: bool,
) -> int:
    """Run `steps` iterations at one temperature, and return how many ended on a feasible timetable.

    `flat` is a view of `chain.tables` with each timetable as one row. With `dropping_holds`, each iteration sets one
    step's hold to 0 instead of making a random move.
    """
    trial = chain.tables[TRIAL]
    energy = np.inf
    feasible = False
    feasible_steps = 0
    is_update = False
    for cast in range(len(shop.casts)):
        is_update = is_update or shop.casts[cast, SAVED_CASTER] != NONE
    cost = np.inf  # until the casts have been timed within the horizon, no change to the other steps can count
    ends = 0.0
    cast_violation = 0
    moved = 0
    for turn in range(-1, steps):  # turn -1 only times the starting candidate
        _copy(flat, CURRENT, TRIAL)
        kept = KEEP_ALL
        way = _HOLD
        feasible_steps = feasible_steps + feasible
        if turn >= 0 and dropping_holds:
            heat = turn // trial.shape[1]
            step = turn % trial.shape[1]
            kept = KEEP_ALL if trial[heat, step, HOLD] else moves.NO_MOVE
            trial[heat, step, HOLD] = 0
        elif turn >= 0:
            way = random_below(chain.rng, 100)
            kept = _change(shop, workspace, chain.rng, trial, way, random_below(chain.rng, len(trial)))
        if kept == moves.NO_MOVE:
            continue
        new_cost = cost
        new_ends = ends
        new_cast_violation = cast_violation
        new_moved = moved
        if way >= _HOLD:  # the other moves leave the casts as they are
            new_cost, new_ends, new_cast_violation = time_casts(shop, workspace, trial)
            new_moved = count_moves(shop, workspace, trial) if is_update else 0
            new_cast_violation += max(0, new_moved - shop.most_moves) * shop.typical_step
        value = new_cost + new_ends * weights.pull
        cast_energy = (
            value + new_ends * weights.tie_break + new_moved * weights.move + new_cast_violation * weights.penalty
        )
        most = energy + acceptance_threshold(chain.rng, temperature) - cast_energy  # that the other steps may add
        if not most >= 0:  # it is NaN if both energies are infinite
            continue
        wait_weight = shop.wait_rate + weights.wait
        waiting, violation = time_steps(shop, workspace, trial, kept, wait_weight, weights.penalty, most)
        if violation == FOREVER or waiting * wait_weight + violation * weights.penalty > most:
            continue
        _copy(flat, TRIAL, CURRENT)
        energy = cast_energy + waiting * wait_weight + violation * weights.penalty
        feasible = violation + new_cast_violation == 0
        cost = new_cost
        ends = new_ends
        cast_violation = new_cast_violation
        moved = new_moved
        score = (value + float(waiting) * shop.wait_rate, float(moved), float(waiting), ends)
        if feasible and score < (chain.best[0], chain.best[1], chain.best[2], chain.best[3]):
            chain.best[0], chain.best[1], chain.best[2], chain.best[3] = score
            _copy(flat, TRIAL, BEST)
    return feasible_steps
