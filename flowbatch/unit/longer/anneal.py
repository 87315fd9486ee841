"""Simulated annealing on the sequence and the batch sizes together.

A move exchanges two blocks of orders, or changes one order's batches. A worse plan is accepted with a chance that falls
with the temperature. The allowed worsening is drawn first, so that a move's timing can stop as soon as it is passed.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import wall_per_work
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below, random_state_from
from flowbatch.core.search.island import Solution
from flowbatch.core.search.parameters import POPULATION
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_move_limit, moves_left, recount
from flowbatch.core.sequence.moves import apply_exchange, draw_exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.unit.longer.move_cost import Trace, evaluate_move, new_trace, update_trace
from flowbatch.unit.longer.parameters import ANNEALING, MOVES
from flowbatch.unit.longer.resize import resize
from flowbatch.unit.longer.timing import Batching, batching_of, scored
from flowbatch.unit.shop import Line, overrun

_NOW, _TRIAL, _BEST = range(3)  # rows of `_Plans.orders`
_MOVE_CELLS = ANNEALING.move_cells
_BATCH_PENALTY = ANNEALING.batch_penalty
_COLD = 1e-3  # of the finish's weight: a temperature at which nothing worse is taken


class _Moves(NamedTuple):
    """`_Moves` says which moves may be drawn."""

    pinned: Ints  # [position]: the order that is held there, if any
    first: int  # the first position that is not held
    shapes: Ints  # of the block exchanges, which are taken in turn
    move_counter: MoveCounter
    resize_percent: int  # of the moves that change batch sizes


class _Plans(NamedTuple):
    """`_Plans` holds the present plan, the one on trial and the best.

    Each order has two slots for its sizes, so that a trial only changes where `batching` points.
    """

    orders: Ints  # the sequences: _NOW, _TRIAL and _BEST
    batching: Batching
    slot_start: Ints  # [order]: where its first slot starts
    capacity: Ints  # [order]: the batches that each of its slots holds
    best_sizes: Ints  # without gaps


class _Weights(NamedTuple):
    """`_Weights` holds what decides whether a move is accepted."""

    temperature: float
    move: float  # the penalty for a further move from the reference sequence, in temperatures
    finish_weight: float  # the cost of a tick's delay of the last finish
    stretch: float  # the factor by which closed hours lengthen a delay


class LineAnnealer:
    """A `LineAnnealer` is the unit-job model's `Annealer` for the shared search."""

    def __init__(
        self, line: Line, constraints: SequenceConstraints, extra: int, batches: int, random: np.random.Generator
    ) -> None:
        """Prepare the moves and the temperatures.

        An order may get `extra` batches beyond its fewest. `batches` is how many a good plan has in all.
        """
        self._line = line
        self._constraints = constraints
        self._extra = extra
        self._random = random
        self.limited = constraints.limited
        count = len(constraints.pinned)
        first = first_free(constraints.pinned)
        self._random_state = random_state_from(random)
        choosing = (line.quantity > 1) & (line.max_batches > 1)
        if constraints.leaves_no_choice:
            resize_percent = 100
            shapes = np.zeros((1, 3), dtype=np.int64)
        else:
            resize_percent = int(np.ceil(ANNEALING.resize_percent * choosing.mean()))
            shapes = MOVES.shapes(count - first, random)
        self._moves = _Moves(constraints.pinned, first, shapes, constraints.move_counter(), resize_percent)
        self._trace = new_trace(line)
        self.slowness = 1 + int(ANNEALING.slowness * len(line.opening) * batches / count)
        self._stretch = float(wall_per_work(line.hours, len(line.opening) - 1))
        weight = float(line.weight[line.weight > 0].mean()) if line.weight.any() else 1.0
        self._finish_weight = ANNEALING.finish_weight * weight if line.tardy else 1.0
        self._first_temperature, self._cooling = _temperatures(line, weight, self._stretch)
        self._plans: _Plans

    def start_from(self, order: Ints, sizes: tuple[int, ...]) -> None:
        """Start a run from this flat list of sizes and this sequence, once it is brought within the constraints."""
        line = self._line
        packed = batching_of(self._line, sizes)
        capacity = np.maximum(packed.batches, np.minimum(line.max_batches, line.min_batches + self._extra))
        slot_start = 2 * (np.cumsum(capacity) - capacity)
        spread = np.zeros(2 * capacity.sum(), dtype=np.int64)
        shift = np.repeat(slot_start - packed.first, packed.batches)
        spread[np.arange(len(sizes)) + shift] = packed.sizes
        if not self._constraints.allows(order) or self.limited:
            order = self._constraints.repaired(order, self._random)
        orders = np.tile(order, (3, 1))
        batching = Batching(spread, slot_start.copy(), packed.batches)
        self._plans = _Plans(orders, batching, slot_start, capacity, np.zeros_like(spread))

    def anneal(self, relative_temperature: float, work: int) -> Solution:
        """Anneal at one temperature for that much work, and return the best plan of this stretch.

        The shared search's `relative_temperature` is mapped onto this line's own range: 1 is its first temperature.
        """
        progress = np.log(relative_temperature) / np.log(POPULATION.final_temperature)
        temperature = self._first_temperature / self._cooling**progress
        return self._walk(self._moves, temperature, POPULATION.penalty_per_move(relative_temperature), work)

    def tidy(self, plan: Solution, work: int) -> Solution:
        """Return the plan after a descent that changes only batches, and only for the better."""
        self.start_from(plan.order, plan.sizes)
        self._plans.orders[:] = plan.order
        return self._walk(self._moves._replace(resize_percent=100), _COLD * self._finish_weight, 0, work)

    def _walk(self, moves: _Moves, temperature: float, move_penalty: float, work: int) -> Solution:
        """Run the kernel for that much work, and return its best plan."""
        line = self._line
        plans = self._plans
        stretch = self._stretch if line.working_time else 1.0
        weights = _Weights(float(temperature), float(move_penalty), self._finish_weight, stretch)
        cells = 1 + int(work / ANNEALING.work(line.pausing))
        batches = _walk(line, moves, plans, self._trace, weights, cells, self._random_state)
        return scored(line, plans.orders[_BEST].copy(), plans.best_sizes[:batches])


def _temperatures(line: Line, weight: float, stretch: float) -> tuple[float, float]:
    """Return a run's first temperature, in the cost's own units, and the ratio of that to its last."""
    if len(line.quantity) == 1:
        return ANNEALING.alone_temperature * max(1.0, float(line.unit.mean())), ANNEALING.finish_cooling
    time = max(1.0, float(line.loads.mean()))
    if line.tardy:
        return ANNEALING.tardiness_temperature * time * weight * stretch, ANNEALING.tardiness_cooling
    return ANNEALING.finish_temperature * time * (stretch if line.pausing else 1), ANNEALING.finish_cooling


@lean_kernel
def _walk(
    line: Line, moves: _Moves, plans: _Plans, trace: Trace, weights: _Weights, cells: int, random_state: RandomState
) -> int:
    """Try moves until that many `cells` have been timed, and return the number of batches in the best plan."""
    now = plans.orders[_NOW]
    trial = plans.orders[_TRIAL]
    batching = plans.batching
    move_counter = moves.move_counter
    count = len(now)
    machines = len(line.opening)
    limited = move_counter.most >= 0
    if limited:
        recount(move_counter, now)
    batches = batching.batches.sum()
    turn = random_below(random_state, len(moves.shapes))
    cost = update_trace(line, now, batching, trace, (0, count), weights.finish_weight, weights.stretch)
    best = overrun(line, trace.free[count, -1]), cost, trace.free[count, -1], batches
    _note_best(plans)
    while cells > 0:
        cells -= _MOVE_CELLS
        slack = acceptance_threshold(random_state, weights.temperature)
        order = -1  # the one whose batches change, if any
        first = 0
        old_batches = 0
        if random_below(random_state, 100) < moves.resize_percent:
            low = random_below(random_state, count)
            high = low + 1
            order = now[low]
            first = batching.first[order]
            old_batches = batching.batches[order]
            if not _try_resize(line, plans, order, random_state):
                continue
            slack -= _BATCH_PENALTY * weights.temperature * (batching.batches[order] - old_batches)
        else:
            turn = turn + 1 if turn + 1 < len(moves.shapes) else 0
            move = draw_exchange(random_state, moves.shapes, turn, moves.first, count)
            further = further_moves(move_counter, move) if limited else 0
            low = move[0]
            high = move[3]
            if further and further > moves_left(move_counter):
                continue
            apply_exchange(now, moves.pinned, move, trial)
            slack -= further * weights.move * weights.temperature
        reached, batches_run = evaluate_move(line, trial, batching, trace, (low, high), weights.finish_weight, slack)
        cells -= batches_run * machines
        taken = reached > 0 and (order >= 0 or not limited or keeps_move_limit(move_counter, now, trial))
        source = _TRIAL if taken else _NOW
        target = _NOW if taken else _TRIAL
        for position in range(low, high):
            plans.orders[target, position] = plans.orders[source, position]
        if taken:
            cells -= (2 * batches_run + count) * machines
            batches += batching.batches[order] - old_batches if order >= 0 else 0
            cost = update_trace(line, now, batching, trace, (low, reached), weights.finish_weight, weights.stretch)
            score = overrun(line, trace.free[count, -1]), cost, trace.free[count, -1], batches
            if score < best:
                best = score
                _note_best(plans)
        elif order >= 0:
            batching.first[order] = first
            batching.batches[order] = old_batches
    return best[3]


@inline_kernel
def _try_resize(line: Line, plans: _Plans, order: int, random_state: RandomState) -> bool:
    """Write changed sizes to the order's spare slot and point to them. Return False if the change broke a rule."""
    batching = plans.batching
    capacity = plans.capacity[order]
    first = batching.first[order]
    spare = 2 * plans.slot_start[order] + capacity - batching.first[order]
    old = batching.sizes[first : first + batching.batches[order]]
    new = batching.sizes[spare : spare + capacity]
    count = resize(line, order, old, new, random_state)
    if count:
        batching.first[order] = spare
        batching.batches[order] = count
    return count > 0


@lean_kernel
def _note_best(plans: _Plans) -> None:
    """Copy the present plan to the best one."""
    batching = plans.batching
    filled = 0
    for index in range(len(batching.batches)):
        plans.orders[_BEST, index] = plans.orders[_NOW, index]
        for batch in range(batching.first[index], batching.first[index] + batching.batches[index]):
            plans.best_sizes[filled] = batching.sizes[batch]
            filled = filled + 1
