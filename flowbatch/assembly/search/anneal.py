"""Simulated annealing on the sequence and the batches together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.pareto import ANY_COST
from flowbatch.assembly.parameters import ANNEALING, BATCH_MOVES, COUNT_MOVES, MOVES
from flowbatch.assembly.search.move_cost import COST, JOB, NOW, OPENS, PARTS, TRIAL, keep, price
from flowbatch.assembly.shop import COUNT, TARDINESS, WORST, Jobs, no_cost
from flowbatch.core.calendar.hours import wall_per_work, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.annealing import Dice, below, cooling, dice_from, tolerance
from flowbatch.core.search.island import Found
from flowbatch.core.search.parameters import BREEDING
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_within, moves_left, recount
from flowbatch.core.sequence.moves import FREE, Exchange, draw, exchange, first_free
from flowbatch.core.ticks import Ints

_BEST = 2  # beside NOW and TRIAL
# What a move does to the batches. In the last three, a block of jobs leaves its batch.
_FLIP_CUT, _FLIP_TWO_CUTS, _KEEP_CUTS, _JOIN_BEFORE, _JOIN_AFTER, _GO_ALONE = range(6)
# How often each is drawn; chosen by trial.
_SHARES = {_FLIP_CUT: 1, _FLIP_TWO_CUTS: 1, _KEEP_CUTS: 5, _JOIN_BEFORE: 3, _JOIN_AFTER: 3, _GO_ALONE: 2}
_MOVE_STEPS = 11  # what making a move counts for, besides a step for each job that is priced; as measured
_ADDED_A_STEP = 4  # jobs whose costs are added up again, or whose moves are counted
_WITH_BATCHES = {
    WORST: (MOVES, ANNEALING.slowness),
    TARDINESS: (BATCH_MOVES, ANNEALING.slowness),
    COUNT: (COUNT_MOVES, ANNEALING.count_slowness),
}


class _Moves(NamedTuple):
    pinned: Ints
    first: int  # position that is not frozen
    shapes: Ints
    kinds: Ints
    move_counter: MoveCounter


class BatchAnnealer:
    def __init__(self, jobs: Jobs, constraints: SequenceConstraints, random: np.random.Generator) -> None:
        count = len(constraints.pinned)
        first = first_free(constraints.pinned)
        self._hold = constraints
        self._random = random
        self.limited = constraints.limited
        self._jobs = jobs
        self._releases = _releases(jobs)
        self._dice = dice_from(random)
        self._singly = jobs.most == 1 or not (jobs.setup or jobs.oven)  # then a batch gains nothing
        kinds = np.array([_KEEP_CUTS]) if self._singly else np.repeat(list(_SHARES), list(_SHARES.values()))
        moves, self.slowness = (MOVES, 1) if self._singly else _WITH_BATCHES[jobs.mode]
        self._moves = _Moves(
            constraints.pinned, first, moves.shapes(count - first, random), kinds, constraints.move_counter()
        )
        self._plans = np.zeros((3, 2, count + 1), dtype=np.int64)
        self._states = np.zeros((2, count + 1, PARTS + jobs.parts.shape[1]), dtype=np.int64)
        self._hot, self._cold = _temperatures(jobs, self._singly)

    def begin(self, order: Ints, sizes: tuple[int, ...]) -> None:
        self._plans[:, JOB, :-1] = self._hold.within(order, self._random)
        self._plans[:, OPENS] = self._singly
        self._plans[:, OPENS, np.cumsum((0, *sizes))] = 1

    def walk(self, heat: float, work: int) -> Found:
        jobs = self._jobs
        plans = self._plans
        temperature = self._hot * (self._cold / self._hot) ** (np.log(heat) / np.log(BREEDING.last_heat))
        steps = 1 + int(work / ANNEALING.step_work(jobs.parts.shape[1], with_hours=jobs.hours is not None))
        cost = _walk(
            jobs,
            self._releases,
            self._moves,
            plans,
            self._states,
            (temperature, BREEDING.price_of_a_move(heat)),
            steps,
            self._dice,
        )
        sizes = np.diff(np.flatnonzero(plans[_BEST, OPENS]))
        return Found((cost,), plans[_BEST, JOB, :-1].copy(), tuple(sizes.tolist()))


def frozen_first(count: int, frozen: int) -> SequenceConstraints:
    return SequenceConstraints(np.where(np.arange(count) < frozen, np.arange(count), FREE))


def anneal(
    jobs: Jobs, order: Ints, sizes: tuple[int, ...], frozen: int, steps: int, heat: float, dice: Dice
) -> Iterator[tuple[Ints, tuple[int, ...], int]]:
    """One run on its own. Yields the best plan of each chunk: its order, batch sizes and cost."""
    annealer = BatchAnnealer(jobs, frozen_first(len(order), frozen), np.random.default_rng(below(dice, 2**31)))
    annealer.begin(order, sizes)
    for now, chunk in cooling(heat, min(heat, BREEDING.last_heat), steps):
        found = annealer.walk(now, int(chunk * ANNEALING.step_work(1, with_hours=False)))
        yield found.order, found.sizes, found.score[0]


def _releases(jobs: Jobs) -> Ints:
    """[job, component machine], in the machine's working time."""
    if jobs.hours is None:
        return np.repeat(jobs.release[:, None], jobs.station, axis=1)
    return np.column_stack([worked_by_each(jobs.hours, machine, jobs.release) for machine in range(jobs.station)])


def _temperatures(jobs: Jobs, singly: bool) -> tuple[float, float]:
    """A run's first and last, in the objective's own units."""
    stretch = 1.0 if jobs.hours is None else float(wall_per_work(jobs.hours, jobs.station))
    time = stretch * max(1.0, float(jobs.time.mean()), float(jobs.parts.mean()))
    weight = max(1.0, float(jobs.weight.mean()))
    if jobs.mode == WORST:
        warm = time / ANNEALING.worst_divisor
        fall = ANNEALING.worst_cooling
    elif jobs.mode == COUNT:
        warm = weight / ANNEALING.count_divisor
        fall = ANNEALING.count_cooling
    else:
        delay = time / ANNEALING.tardiness_divisor + ANNEALING.tardiness_setups * jobs.setup * stretch
        hotter = ANNEALING.completion_factor if not jobs.due.any() else 1 if singly else ANNEALING.batching_factor
        warm = delay * weight * hotter
        fall = ANNEALING.tardiness_cooling * hotter
    return warm, warm / fall


@lean_kernel
def _walk(
    jobs: Jobs,
    releases: Ints,
    moves: _Moves,
    plans: Ints,
    states: Ints,
    heat: tuple[float, float],
    steps: int,
    dice: Dice,
) -> int:
    count = len(jobs.time)
    (temperature, move_price) = heat
    move_counter = moves.move_counter
    limited = move_counter.most >= 0
    now = plans[NOW, JOB, :-1]
    trial = plans[TRIAL, JOB, :-1]
    if limited:
        recount(move_counter, now)
    states[NOW, 0, COST] = no_cost(jobs.mode)
    low = 0
    high = count
    best = ANY_COST
    limit = np.inf
    turn = below(dice, len(moves.shapes))
    while steps > 0:
        first = max(0, low - 1)
        while not plans[TRIAL, OPENS, first]:
            first -= 1
        reached = price(jobs, releases, plans[TRIAL], states, first, high, limit)
        steps -= _MOVE_STEPS + abs(reached) - first
        taken = reached > 0
        if taken and limited:
            taken = keeps_within(move_counter, now, trial)
            steps = steps - count // _ADDED_A_STEP
        for row in range(2):
            for position in range(low, high + 1):
                plans[NOW if taken else TRIAL, row, position] = plans[TRIAL if taken else NOW, row, position]
        if taken:
            keep(jobs.mode, plans[NOW, OPENS], states, first, reached)
            steps -= count // _ADDED_A_STEP
            if states[NOW, count, COST] < best:
                best = states[NOW, count, COST]
                for position in range(count):
                    plans[_BEST, JOB, position] = plans[NOW, JOB, position]
                    plans[_BEST, OPENS, position] = plans[NOW, OPENS, position]
        kind = moves.kinds[below(dice, len(moves.kinds))]
        while True:
            turn = turn + 1 if turn + 1 < len(moves.shapes) else 0
            move = draw(dice, moves.shapes, turn, moves.first, count)
            further = further_moves(move_counter, move) if limited and kind >= _KEEP_CUTS else 0
            if not further or further <= moves_left(move_counter) or steps <= 0:
                break
            steps -= 1
        low, high = _change(plans[NOW], plans[TRIAL], moves.pinned, kind, move, dice)
        limit = states[NOW, count, COST] + tolerance(dice, temperature) - further * move_price * temperature
    for row in range(2):
        for position in range(low, high + 1):
            plans[TRIAL, row, position] = plans[NOW, row, position]
    return best


@inline_kernel
def _change(now: Ints, trial: Ints, pinned: Ints, kind: int, move: Exchange, dice: Dice) -> tuple[int, int]:
    """Make the move, or else shift a cut. Returns the range of positions that it may have changed."""
    (a, b, c, d) = move
    opens = trial[OPENS]
    count = trial.shape[1] - 1
    if kind in (_FLIP_CUT, _FLIP_TWO_CUTS):
        cut = 1 + below(dice, count - 1)
        opens[cut] = 1 - opens[cut]
        if kind == _FLIP_TWO_CUTS and cut + 1 < count:
            opens[cut + 1] = 1 - opens[cut + 1]
        return cut, cut + 1
    exchange(now[JOB], pinned, move, trial[JOB])
    if kind == _KEEP_CUTS or b < c:
        return a, d
    exchange(now[OPENS], pinned, move, opens)
    # The shorter block is the one that moves: from `origin` to start..end-1. The job that followed it is at `behind`.
    origin, behind, start, end = (a, a, a + d - b, d) if b - a <= d - b else (b, d, a, a + d - b)
    opens[behind] |= now[OPENS, origin]
    if kind == _GO_ALONE:
        opens[start] = opens[end] = 1
    elif kind == _JOIN_BEFORE:
        opens[start] = 0
    else:
        opens[start] = opens[end]
        opens[end] = 0
    opens[0] = opens[count] = 1
    return a, d
