"""Simulated annealing on the makespan of a line without extra rules.

The order is a ring through a dummy lot. Each lot keeps the line's state after it, measured from when the AOD is free,
and how long it holds the AOD. A move disturbs only the next few lots' states, so it costs O(1) on average.

A good order keeps the busier machine waiting in only a few places, so most moves take a lot from there, or to there.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, cooling_schedule, random_below
from flowbatch.core.ticks import Ints
from flowbatch.steel.search.parameters import PLAIN_ANNEALING
from flowbatch.steel.timing.advance import advance
from flowbatch.steel.timing.line import P1, P2, Line
from flowbatch.steel.timing.matrices import Matrices

# The columns of `links`: the next lot in the ring, the lot before, and how long the lot holds the AOD.
_NEXT, _BEFORE, _HOLD = range(3)
_PROPAGATIONS = 4  # the most that a move needs; the undo log has a row for each lot and the dummy in each of them
# One move in _SWAP_ODDS is a swap. The others move a run of lots, which ends at each lot one time in _END_ODDS.
_SWAP_ODDS = 2  # all four odds were chosen by trial
_END_ODDS = 2
# One move in _ANYWHERE_ODDS is not aimed at a wait. The aim steps back lot by lot, and stops one time in _AIM_ODDS.
_ANYWHERE_ODDS = 10
_AIM_ODDS = 2
_STEPS_A_LISTING = 2  # for each lot, after which the waits are listed anew


class _Busier(NamedTuple):
    """`_Busier` describes the machine with more to do."""

    is_caster: bool
    least: Ints  # the least time for which each lot holds it
    waits: Ints  # room for a list of the lots that hold it longer


def mean_heat_time(line: Line) -> float:
    """Return the mean time that a heat of steel takes on a machine, in ticks. It is the unit of the temperatures."""
    return max(1.0, float(line.lots[:, P1 : P2 + 1].mean()))


def anneal(
    line: Line,
    matrices: Matrices,
    order: Ints,
    goal: int,
    first_temperature: float,
    steps: int,
    random_state: RandomState,
) -> Iterator[tuple[Ints, int]]:
    """Anneal once from `order`, for about `steps` steps. After each chunk, yield the current order and its makespan.

    A chunk ends early once the makespan is down to `goal`. The temperature is in ticks.
    """
    count = len(line)
    ring = np.append(order, count)
    links = np.zeros((count + 1, 3), dtype=np.int64)
    links[ring, _NEXT] = np.roll(ring, -1)
    links[ring, _BEFORE] = np.roll(ring, 1)
    # Rows: the lots, the dummy, a scratch row, then the undo log. A state of -1 equals none, so all get computed.
    states = np.full(((1 + _PROPAGATIONS) * (count + 1) + 1, line.buffer + 2), -1)
    states[count] = 0
    log = np.zeros((len(states), 2), dtype=np.int64)
    _propagate(line.lots, links, states, log, int(order[0]), count + 2)
    step_cost = 1 + line.buffer // PLAIN_ANNEALING.places_a_step
    is_caster = matrices.caster_is_busier
    busier = _Busier(is_caster, matrices.m22 if is_caster else matrices.m11, np.empty_like(ring))
    last_temperature = min(first_temperature, mean_heat_time(line) * PLAIN_ANNEALING.last_temperature)
    for temperature, chunk in cooling_schedule(first_temperature, last_temperature, steps // step_cost):
        order = np.empty(count, dtype=np.int64)
        yield order, _anneal_chunk(line.lots, links, states, log, busier, order, goal, temperature, chunk, random_state)


@lean_kernel
def _propagate(lots: Ints, links: Ints, states: Ints, log: Ints, lot: int, logged: int) -> tuple[int, int]:
    """Recompute the states from `lot` on, until one comes out as before.

    Return the makespan's change and the log's end.

    What it overwrites goes into the undo log from row `logged` on: the lot and its hold into `log`, and its state into
    the same row of `states`.
    """
    dummy = len(lots)
    change = 0
    scratch = dummy + 1
    while True:
        before = links[lot, _BEFORE]
        log[logged, 0] = lot
        log[logged, 1] = links[lot, _HOLD]
        differs = False
        if lot == dummy:
            held_for = max(0, states[before, 1])
        else:
            advance(lots, lot, 0, states[before, 1], states, before, scratch)
            held_for = states[scratch, 0]
            for column in range(1, states.shape[1]):
                time = states[scratch, column] - held_for
                if column > 1:
                    time = max(0, time)
                differs |= time != states[lot, column]
                states[logged, column] = states[lot, column]
                states[lot, column] = time
        change += held_for - links[lot, _HOLD]
        links[lot, _HOLD] = held_for
        logged += 1
        if not differs:
            return change, logged
        lot = links[lot, _NEXT]


@lean_kernel
def _relink(links: Ints, first: int, last: int, after: int) -> None:
    """Move the run of lots from `first` to `last` to just behind the lot `after`."""
    before = links[first, _BEFORE]
    behind = links[last, _NEXT]
    links[before, _NEXT] = behind
    links[behind, _BEFORE] = before
    behind = links[after, _NEXT]
    links[after, _NEXT] = first
    links[first, _BEFORE] = after
    links[last, _NEXT] = behind
    links[behind, _BEFORE] = last


@lean_kernel
def _list_waits(busier: _Busier, links: Ints, states: Ints) -> int:
    """List in `busier.waits` the lots at which the busier machine waits, and return their number.

    The dummy is always listed, as it stands for the wait at either end.
    """
    dummy = len(busier.least)
    count = 1
    busier.waits[0] = dummy
    for lot in range(dummy):
        lead_gained = states[lot, 1] - states[links[lot, _BEFORE], 1]
        if links[lot, _HOLD] + (lead_gained if busier.is_caster else 0) > busier.least[lot]:
            busier.waits[count] = lot
            count += 1
    return count


@inline_kernel
def _draw_two(waits: Ints, links: Ints, random_state: RandomState) -> tuple[int, int]:
    """Draw the two lots of a move. One of them is usually at one of the `waits`, or shortly before it."""
    one = random_below(random_state, len(links))
    other = random_below(random_state, len(links))
    if random_below(random_state, _ANYWHERE_ODDS) != 0:
        one = waits[random_below(random_state, len(waits))]
        while random_below(random_state, _AIM_ODDS) != 0:
            one = links[one, _BEFORE]
    return (one, other) if random_below(random_state, 2) else (other, one)


@lean_kernel
def _anneal_chunk(
    lots: Ints,
    links: Ints,
    states: Ints,
    log: Ints,
    busier: _Busier,
    order: Ints,
    goal: int,
    temperature: float,
    steps: int,
    random_state: RandomState,
) -> int:
    """Try moves at one temperature, write the resulting order into `order`, and return its makespan.

    A move swaps two lots, or puts a short run of lots behind another lot. Each move, and each state that it recomputes,
    uses up one of the `steps`.
    """
    dummy = len(lots)
    makespan = 0
    listed = 0
    stale_at = steps
    for lot in range(dummy + 1):
        makespan += links[lot, _HOLD]
    while steps > 0 and makespan > goal:
        if steps <= stale_at:
            listed = _list_waits(busier, links, states)
            stale_at = steps - _STEPS_A_LISTING * dummy
        steps -= 1
        first, other = _draw_two(busier.waits[:listed], links, random_state)
        last = first
        clash = first == other
        swap = random_below(random_state, _SWAP_ODDS) == 0
        while not swap and not clash and random_below(random_state, _END_ODDS) != 0:
            last = links[last, _NEXT]
            clash = last == other
        before = links[first, _BEFORE]
        behind = links[last, _NEXT]
        others_before = links[other, _BEFORE]
        others_next = links[other, _NEXT]
        if clash or other == before or (swap and other == behind):
            continue
        _relink(links, first, last, other)
        if swap:
            _relink(links, other, other, before)
        change = 0
        logged = dummy + 2
        for lot in (first, other if swap else -1, behind, others_next):
            if lot >= 0:
                more, logged = _propagate(lots, links, states, log, lot, logged)
                change += more
        steps -= logged - dummy - 2
        if change <= 0 or change <= acceptance_threshold(random_state, temperature):
            makespan += change
            continue
        # The move is rejected, so undo it.
        for entry in range(logged - 1, dummy + 1, -1):
            lot = log[entry, 0]
            links[lot, _HOLD] = log[entry, 1]
            if lot != dummy:
                for column in range(1, states.shape[1]):
                    states[lot, column] = states[entry, column]
        if swap:
            _relink(links, other, other, others_before)
        _relink(links, first, last, before)
    lot = dummy
    for position in range(dummy):
        lot = links[lot, _NEXT]
        order[position] = lot
    return makespan
