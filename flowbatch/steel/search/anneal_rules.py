"""Simulated annealing under due dates, changeovers, downtime and pins. A forecast picks the moves that get timed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.annealing import Dice, below, cooling, dice_from, tolerance
from flowbatch.core.search.forecast import LATE_WEIGHT, fits_within, least_rise
from flowbatch.core.search.island import Found
from flowbatch.core.search.parameters import BREEDING
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_within, moves_left, recount
from flowbatch.core.sequence.moves import draw, exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.search.move_cost import (
    BREACHES,
    Prices,
    Timed,
    delays_of,
    keep,
    price,
    price_of_delay,
    score_of,
    untimed,
)
from flowbatch.steel.search.parameters import ANNEALING_UNDER_RULES, MOVES
from flowbatch.steel.timing.line import GRADE, HEATS, RELEASE, WEIGHT, Line
from flowbatch.steel.timing.matrices import matrices_of
from flowbatch.steel.timing.score import Rules, Score

_HOPELESS = 12.0  # temperatures: a move that costs more is taken once in 160,000 times, so no tolerance is drawn
# Work, as measured.
_DRAWING = 20
_TOLERATING = 18
_LOOKING = 26
_LOOKING_A_LOT = 2
_TIMING = 90
_ADDING_A_LOT = 4


class _Tuning(NamedTuple):
    pinned: Ints
    first: int  # position that is not frozen
    shapes: Ints
    move_counter: MoveCounter
    prices: Prices
    weight: float  # a move's temperature is a time, multiplied by this and by `late_share` of the late weight after it
    late_share: float
    unseen_work: int  # each move earns this much for moves that are timed whatever their forecast
    work_a_lot: int  # of timing


class LineAnnealer:
    slowness = 1

    def __init__(self, line: Line, rules: Rules, random: np.random.Generator) -> None:
        tuning = ANNEALING_UNDER_RULES
        matrices = matrices_of(line)
        first = first_free(line.pinned)
        self._line = line
        self._timed = untimed(line, matrices)
        self._dice = dice_from(random)
        self._random = random
        self.limited = line.constraints.limited
        self._rules = rules._replace(scratch=rules.scratch.copy())  # lanes run at the same time
        self.time = max(1.0, float(np.maximum(matrices.m11, matrices.m22).mean()))  # a lot's
        weight = max(1.0, float(rules.lots[:, WEIGHT].mean()))
        grades = np.unique(line.lots[:, GRADE])
        changeovers = line.changeover[np.ix_(grades, grades)].clip(0)
        self._tuning = _Tuning(
            line.pinned,
            first,
            MOVES.shapes(len(line) - first, random),
            line.constraints.move_counter(),
            Prices(self.time * weight * len(line) * tuning.breach_price, weight * tuning.makespan_price),
            weight * (tuning.weight_share if line.by_tardiness else tuning.makespan_share),
            tuning.late_share(float(changeovers.mean()) / self.time, line.stop_share),
            tuning.unseen_work(waits=bool(line.stops.any or line.lots[:, RELEASE].any()), stop_share=line.stop_share),
            tuning.work_a_lot(line.buffer, line.stops.any, float(line.lots[:, HEATS].mean()), line.stop_share),
        )

    def begin(self, order: Ints, sizes: tuple[int, ...] = ()) -> None:
        self._timed.trial[:] = self._line.held(self._line.constraints.within(order, self._random))

    def walk(self, heat: float, work: int) -> Found:
        best = np.empty_like(self._timed.order)
        return Found(
            Score(
                *_walk(
                    self._rules,
                    self._timed,
                    self._tuning,
                    (heat * self.time, BREEDING.price_of_a_move(heat)),
                    work,
                    self._dice,
                    best,
                )
            ),
            best,
        )


def anneal_rules(line: Line, rules: Rules, order: Ints, hot: float, steps: int, dice: Dice) -> Iterator[Ints]:
    """One run from `order` and the temperature `hot`, in ticks. Yields the best order of each chunk."""
    annealer = LineAnnealer(line, rules, np.random.default_rng(below(dice, 2**31)))
    annealer.begin(order)
    for temperature, chunk in cooling(hot, hot * BREEDING.last_heat, steps):
        yield annealer.walk(temperature / annealer.time, chunk * _TIMING).order


@lean_kernel
def _walk(
    rules: Rules, timed: Timed, tuning: _Tuning, heat: tuple[float, float], work: int, dice: Dice, best: Ints
) -> tuple[int, int, int]:
    count = len(best)
    outlook = timed.outlook
    shapes = tuning.shapes
    prices = tuning.prices
    (time, move_price) = heat
    move_counter = tuning.move_counter
    limited = move_counter.most >= 0
    if limited:
        recount(move_counter, timed.trial)
    price(rules, timed, 0, count, prices, np.inf)
    keep(rules, timed, 0, count)
    record = score_of(rules, timed)
    delay_price = price_of_delay(rules, timed, prices)
    _copy(timed.order, best, 0, count)
    turn = below(dice, len(shapes))
    unseen = 0
    while work > 0:
        turn = turn + 1 if turn + 1 < len(shapes) else 0
        move = draw(dice, shapes, turn, tuning.first, count)
        a = move[0]
        d = move[3]
        work = work - _DRAWING
        unseen = unseen + tuning.unseen_work
        further = further_moves(move_counter, move) if limited else 0
        if further and further > moves_left(move_counter):
            continue
        late_weight = outlook[count, LATE_WEIGHT] - outlook[a, LATE_WEIGHT]
        temperature = time * (tuning.weight + tuning.late_share * late_weight)
        fee = further * move_price * temperature
        mending = timed.costs[min(d + 1, count), BREACHES] > timed.costs[a, BREACHES]
        if unseen > 0 or mending:
            limit = tolerance(dice, temperature) - fee
        else:
            allowed, delays = delays_of(rules.changeover, timed.places, move)
            rise = least_rise(outlook, move, delays) + delay_price * delays[3]
            if not allowed or rise + fee > _HOPELESS * temperature:
                continue
            limit = tolerance(dice, temperature) - fee
            work = work - _TOLERATING
            if rise > limit:
                continue
            fits, looked = fits_within(outlook, move, delays, limit - rise)
            work -= _LOOKING + looked * _LOOKING_A_LOT
            if not fits:
                continue
        exchange(timed.order, tuning.pinned, move, timed.trial)
        taken, end = price(rules, timed, a, d, prices, limit)
        timing = _TIMING + (end - a) * tuning.work_a_lot + (d - a) * _ADDING_A_LOT
        work = work - timing
        unseen = unseen - timing if unseen > 0 else unseen
        if taken and limited:
            taken = keeps_within(move_counter, timed.order, timed.trial)
            work = work - count * _ADDING_A_LOT
        if not taken:
            _copy(timed.order, timed.trial, a, d)
            continue
        keep(rules, timed, a, end)
        work -= (count + 2 * end - 3 * a) * _ADDING_A_LOT
        score = score_of(rules, timed)
        delay_price = price_of_delay(rules, timed, prices)
        if score < record:
            record = score
            _copy(timed.order, best, 0, count)
    return record


@lean_kernel
def _copy(source: Ints, target: Ints, first: int, end: int) -> None:
    for position in range(first, end):
        target[position] = source[position]
