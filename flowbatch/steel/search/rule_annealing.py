"""Simulated annealing under due dates, changeovers, downtime and pins.

A move exchanges two blocks of lots. Timing it is dear, so a forecast that takes a few steps throws out most moves
first. A small share is timed whatever the forecast says, since that cannot see every gain.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below, random_state_from
from flowbatch.core.search.forecast import LATE_WEIGHT, fits_within, least_tardiness_rise
from flowbatch.core.search.island import Solution
from flowbatch.core.search.parameters import POPULATION
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_move_limit, moves_left, recount
from flowbatch.core.sequence.moves import apply_exchange, draw_exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.search.move_cost import (
    BREACHES,
    Penalties,
    TimedOrder,
    accept_trial,
    delay_penalty,
    delays_of,
    empty_timing,
    score_of,
    time_trial,
)
from flowbatch.steel.search.parameters import ANNEALING_UNDER_RULES, MOVES
from flowbatch.steel.timing.line import GRADE, HEATS, RELEASE, WEIGHT, Line
from flowbatch.steel.timing.matrices import matrices_of
from flowbatch.steel.timing.score import Rules, Score

_HOPELESS = 12.0  # temperatures: a move that costs more is taken once in 160,000 times, so no tolerance is drawn
# The work that each part of a move counts for, as measured.
_DRAWING = 20  # a move
_TOLERATING = 18  # drawing how much worse it may be
_LOOKING = 26  # the closer forecast of `fits_within`
_LOOKING_A_LOT = 2
_TIMING = 90
_ADDING_A_LOT = 4  # copying or summing one position


class _Tuning(NamedTuple):
    """`_Tuning` holds the settings that stay the same throughout an annealer's life."""

    pinned: Ints
    first: int  # the first position that is not frozen
    shapes: Ints
    move_counter: MoveCounter
    penalties: Penalties
    weight: float  # a move's temperature is a time, multiplied by this and by `late_share` of the late weight after it
    late_share: float
    unfiltered_work: int  # each move earns this much for moves that are timed whatever their forecast
    work_a_lot: int  # the work of timing one lot


class LineAnnealer:
    """A `LineAnnealer` anneals orders of lots for one island. It is the steel line's `core.search.island.Annealer`."""

    slowness = 1

    def __init__(self, line: Line, rules: Rules, random: np.random.Generator) -> None:
        tuning = ANNEALING_UNDER_RULES
        matrices = matrices_of(line)
        first = first_free(line.pinned)
        self._line = line
        self._timed = empty_timing(line, matrices)
        self._random_state = random_state_from(random)
        self._random = random
        self.limited = line.constraints.limited
        self._rules = rules._replace(scratch=rules.scratch.copy())  # islands run at the same time
        self.time = max(1.0, float(np.maximum(matrices.m11, matrices.m22).mean()))  # that a lot takes, on average
        weight = max(1.0, float(rules.lots[:, WEIGHT].mean()))
        grades = np.unique(line.lots[:, GRADE])
        changeovers = line.changeover[np.ix_(grades, grades)].clip(0)
        self._tuning = _Tuning(
            line.pinned,
            first,
            MOVES.shapes(len(line) - first, random),
            line.constraints.move_counter(),
            Penalties(self.time * weight * len(line) * tuning.breach_price, weight * tuning.makespan_price),
            weight * (tuning.weight_share if line.by_tardiness else tuning.makespan_share),
            tuning.late_share(float(changeovers.mean()) / self.time, line.stop_share),
            tuning.unfiltered_work(
                waits=bool(line.stops.any or line.lots[:, RELEASE].any()), stop_share=line.stop_share
            ),
            tuning.work_a_lot(line.buffer, line.stops.any, float(line.lots[:, HEATS].mean()), line.stop_share),
        )

    def start_from(self, order: Ints, sizes: tuple[int, ...] = ()) -> None:
        """Start a new run from `order`, made to keep to the pins and the limit on moves. `sizes` is not used."""
        self._timed.trial[:] = self._line.put_in_place(self._line.constraints.repaired(order, self._random))

    def anneal(self, temperature: float, work: int) -> Solution:
        """Anneal on for this much `work`, and return the best order met. `temperature` is in lots' mean times."""
        best = np.empty_like(self._timed.order)
        scales = (temperature * self.time, POPULATION.penalty_per_move(temperature))
        score = _anneal_chunk(self._rules, self._timed, self._tuning, scales, work, self._random_state, best)
        return Solution(Score(*score), best)


@lean_kernel
def _anneal_chunk(
    rules: Rules,
    timed: TimedOrder,
    tuning: _Tuning,
    scales: tuple[float, float],
    work: int,
    random_state: RandomState,
    best: Ints,
) -> tuple[int, int, int]:
    """Anneal from `timed.trial` until `work` is spent. Write the best order met into `best`, and return its score.

    `scales` holds the temperature in ticks, and what it costs, in temperatures, to use up one move of a limit on moves.
    """
    count = len(best)
    outlook = timed.outlook
    shapes = tuning.shapes
    penalties = tuning.penalties
    time, move_price = scales
    move_counter = tuning.move_counter
    limited = move_counter.most >= 0
    if limited:
        recount(move_counter, timed.trial)
    time_trial(rules, timed, 0, count, penalties, np.inf)
    accept_trial(rules, timed, 0, count)
    best_score = score_of(rules, timed)
    delay_cost = delay_penalty(rules, timed, penalties)
    _copy(timed.order, best, 0, count)
    turn = random_below(random_state, len(shapes))
    unfiltered = 0  # work saved up for timing moves without a forecast
    while work > 0:
        turn = turn + 1 if turn + 1 < len(shapes) else 0
        move = draw_exchange(random_state, shapes, turn, tuning.first, count)
        a = move[0]
        d = move[3]
        work = work - _DRAWING
        unfiltered = unfiltered + tuning.unfiltered_work
        further = further_moves(move_counter, move) if limited else 0
        if further and further > moves_left(move_counter):
            continue
        late_weight = outlook[count, LATE_WEIGHT] - outlook[a, LATE_WEIGHT]
        temperature = time * (tuning.weight + tuning.late_share * late_weight)
        move_cost = further * move_price * temperature
        near_breach = timed.costs[min(d + 1, count), BREACHES] > timed.costs[a, BREACHES]
        if unfiltered > 0 or near_breach:
            limit = acceptance_threshold(random_state, temperature) - move_cost
        else:
            allowed, delays = delays_of(rules.changeover, timed.places, move)
            rise = least_tardiness_rise(outlook, move, delays) + delay_cost * delays[3]
            if not allowed or rise + move_cost > _HOPELESS * temperature:
                continue
            limit = acceptance_threshold(random_state, temperature) - move_cost
            work = work - _TOLERATING
            if rise > limit:
                continue
            fits, looked = fits_within(outlook, move, delays, limit - rise)
            work -= _LOOKING + looked * _LOOKING_A_LOT
            if not fits:
                continue
        apply_exchange(timed.order, tuning.pinned, move, timed.trial)
        taken, end = time_trial(rules, timed, a, d, penalties, limit)
        timing = _TIMING + (end - a) * tuning.work_a_lot + (d - a) * _ADDING_A_LOT
        work = work - timing
        if unfiltered > 0:
            unfiltered = unfiltered - timing
        if taken and limited:
            taken = keeps_move_limit(move_counter, timed.order, timed.trial)
            work = work - count * _ADDING_A_LOT
        if not taken:
            _copy(timed.order, timed.trial, a, d)
            continue
        accept_trial(rules, timed, a, end)
        work -= (count + 2 * end - 3 * a) * _ADDING_A_LOT
        score = score_of(rules, timed)
        delay_cost = delay_penalty(rules, timed, penalties)
        if score < best_score:
            best_score = score
            _copy(timed.order, best, 0, count)
    return best_score


@lean_kernel
def _copy(source: Ints, target: Ints, first: int, end: int) -> None:
    """Copy the positions first..end-1 from `source` to `target`."""
    for position in range(first, end):
        target[position] = source[position]
