"""Simulated annealing on the sequence and the batch sizes together."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import wall_per_work
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import Dice, below, dice_from, tolerance
from flowbatch.core.search.island import Found
from flowbatch.core.search.parameters import BREEDING
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_within, moves_left, recount
from flowbatch.core.sequence.moves import draw, exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.move_cost import Trace, keep, new_trace, price
from flowbatch.unit.longer.parameters import ANNEALING, MOVES
from flowbatch.unit.longer.recut import recut
from flowbatch.unit.longer.timing import Cuts, cuts_of, priced
from flowbatch.unit.shop import Line

_NOW, _TRIAL, _BEST = range(3)
_MOVE_CELLS = ANNEALING.move_cells
_BATCH_PRICE = ANNEALING.batch_price
_COLD = 1e-3  # of the finish's weight: a temperature at which nothing worse is taken


class _Moves(NamedTuple):
    pinned: Ints
    first: int  # position that is not held
    shapes: Ints
    move_counter: MoveCounter
    recut_percent: int


class _Plans(NamedTuple):
    """Each order has room for its batches twice over, so that a trial only changes where `cuts` points."""

    orders: Ints  # _NOW, _TRIAL and _BEST
    cuts: Cuts
    home: Ints  # [order]: where its room starts
    room: Ints
    best_sizes: Ints  # without gaps


class _Prices(NamedTuple):
    temperature: float
    move: float  # in temperatures
    haste: float
    stretch: float


class LineAnnealer:
    def __init__(
        self, line: Line, constraints: SequenceConstraints, extra: int, batches: int, random: np.random.Generator
    ) -> None:
        """An order may get `extra` batches beyond its fewest. `batches` is how many a good plan has in all."""
        self._line = line
        self._constraints = constraints
        self._extra = extra
        self._random = random
        self.limited = constraints.limited
        count = len(constraints.pinned)
        first = first_free(constraints.pinned)
        self._dice = dice_from(random)
        choosing = (line.quantity > 1) & (line.cap > 1)
        recuts = 100 if constraints.leaves_no_choice else int(np.ceil(ANNEALING.recut_percent * choosing.mean()))
        shapes = (
            np.zeros((1, 3), dtype=np.int64) if constraints.leaves_no_choice else MOVES.shapes(count - first, random)
        )
        self._moves = _Moves(constraints.pinned, first, shapes, constraints.move_counter(), recuts)
        self._trace = new_trace(line)
        self.slowness = 1 + int(ANNEALING.slowness * len(line.opening) * batches / count)
        self._stretch = float(wall_per_work(line.hours, len(line.opening) - 1))
        weight = float(line.weight[line.weight > 0].mean()) if line.weight.any() else 1.0
        self._haste = ANNEALING.haste * weight if line.tardy else 1.0
        self._hot, self._cooling = _temperatures(line, weight, self._stretch)
        self._plans: _Plans

    def begin(self, order: Ints, sizes: tuple[int, ...]) -> None:
        line = self._line
        packed = cuts_of(self._line, sizes)
        room = np.maximum(packed.batches, np.minimum(line.cap, line.fewest + self._extra))
        home = 2 * (np.cumsum(room) - room)
        spread = np.zeros(2 * room.sum(), dtype=np.int64)
        spread[np.arange(len(sizes)) + np.repeat(home - packed.first, packed.batches)] = packed.sizes
        orders = np.tile(order if self._constraints.allows(order) and not self.limited else self._within(order), (3, 1))
        self._plans = _Plans(orders, Cuts(spread, home.copy(), packed.batches), home, room, np.zeros_like(spread))

    def walk(self, heat: float, work: int) -> Found:
        temperature = self._hot / self._cooling ** (np.log(heat) / np.log(BREEDING.last_heat))
        return self._walk(self._moves, temperature, BREEDING.price_of_a_move(heat), work)

    def tidy(self, plan: Found, work: int) -> Found:
        """Changes only batches, and only for the better."""
        self.begin(plan.order, plan.sizes)
        self._plans.orders[:] = plan.order
        return self._walk(self._moves._replace(recut_percent=100), _COLD * self._haste, 0, work)

    def _within(self, order: Ints) -> Ints:
        return self._constraints.within(order, self._random)

    def _walk(self, moves: _Moves, temperature: float, move_price: float, work: int) -> Found:
        line = self._line
        plans = self._plans
        prices = _Prices(float(temperature), float(move_price), self._haste, self._stretch if line.unpaused else 1.0)
        cells = 1 + int(work / ANNEALING.work(line.pausing))
        batches = _walk(line, moves, plans, self._trace, prices, cells, self._dice)
        return priced(line, plans.orders[_BEST].copy(), plans.best_sizes[:batches])


def _temperatures(line: Line, weight: float, stretch: float) -> tuple[float, float]:
    """A run's first, in the cost's own units, and that over its last."""
    if len(line.quantity) == 1:
        return ANNEALING.alone_heat * max(1.0, float(line.unit.mean())), ANNEALING.finish_cooling
    time = max(1.0, float(line.loads.mean()))
    if line.tardy:
        return ANNEALING.tardiness_heat * time * weight * stretch, ANNEALING.tardiness_cooling
    return ANNEALING.finish_heat * time * (stretch if line.pausing else 1), ANNEALING.finish_cooling


@lean_kernel
def _walk(line: Line, moves: _Moves, plans: _Plans, trace: Trace, prices: _Prices, cells: int, dice: Dice) -> int:
    """Returns the number of batches in the best plan."""
    now = plans.orders[_NOW]
    trial = plans.orders[_TRIAL]
    cuts = plans.cuts
    move_counter = moves.move_counter
    count = len(now)
    machines = len(line.opening)
    limited = move_counter.most >= 0
    if limited:
        recount(move_counter, now)
    batches = cuts.batches.sum()
    turn = below(dice, len(moves.shapes))
    best = keep(line, now, cuts, trace, (0, count), prices.haste, prices.stretch), trace.free[count, -1], batches
    _note_best(plans)
    while cells > 0:
        cells -= _MOVE_CELLS
        slack = tolerance(dice, prices.temperature)
        order = -1
        first = 0
        before = 0
        if below(dice, 100) < moves.recut_percent:
            low = below(dice, count)
            high = low + 1
            order = now[low]
            first = cuts.first[order]
            before = cuts.batches[order]
            if not _try_recut(line, plans, order, dice):
                continue
            slack -= _BATCH_PRICE * prices.temperature * (cuts.batches[order] - before)
        else:
            turn = turn + 1 if turn + 1 < len(moves.shapes) else 0
            move = draw(dice, moves.shapes, turn, moves.first, count)
            further = further_moves(move_counter, move) if limited else 0
            low = move[0]
            high = move[3]
            if further and further > moves_left(move_counter):
                continue
            exchange(now, moves.pinned, move, trial)
            slack -= further * prices.move * prices.temperature
        reached, run = price(line, trial, cuts, trace, (low, high), prices.haste, slack)
        cells -= run * machines
        taken = reached > 0 and (order >= 0 or not limited or keeps_within(move_counter, now, trial))
        for position in range(low, high):
            plans.orders[_NOW if taken else _TRIAL, position] = plans.orders[_TRIAL if taken else _NOW, position]
        if taken:
            cells -= (2 * run + count) * machines
            batches += cuts.batches[order] - before if order >= 0 else 0
            cost = keep(line, now, cuts, trace, (low, reached), prices.haste, prices.stretch)
            if (cost, trace.free[count, -1], batches) < best:
                best = cost, trace.free[count, -1], batches
                _note_best(plans)
        elif order >= 0:
            cuts.first[order] = first
            cuts.batches[order] = before
    return best[2]


@inline_kernel
def _try_recut(line: Line, plans: _Plans, order: int, dice: Dice) -> bool:
    cuts = plans.cuts
    room = plans.room[order]
    first = cuts.first[order]
    spare = 2 * plans.home[order] + room - cuts.first[order]
    count = recut(line, order, cuts.sizes[first : first + cuts.batches[order]], cuts.sizes[spare : spare + room], dice)
    if count:
        cuts.first[order] = spare
        cuts.batches[order] = count
    return count > 0


@lean_kernel
def _note_best(plans: _Plans) -> None:
    cuts = plans.cuts
    filled = 0
    for index in range(len(cuts.batches)):
        plans.orders[_BEST, index] = plans.orders[_NOW, index]
        for batch in range(cuts.first[index], cuts.first[index] + cuts.batches[index]):
            plans.best_sizes[filled] = cuts.sizes[batch]
            filled = filled + 1
