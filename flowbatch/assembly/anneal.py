"""Simulated annealing on the sequence and the batches together."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.parameters import ANNEALING, MOVES
from flowbatch.assembly.pareto import ANY_COST
from flowbatch.assembly.shop import COUNT, WORST, Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import done_at, wall_time
from flowbatch.core.annealing import Dice, below, cooling, dice_from, tolerance
from flowbatch.core.hours import WEEK, WEEKS_WORK, worked_by_each
from flowbatch.core.kernels import inline_kernel, lean_kernel
from flowbatch.core.search.lane import Found
from flowbatch.core.search.moves import FREE, Exchange, draw, exchange, first_free
from flowbatch.core.search.parameters import BREEDING
from flowbatch.core.ticks import Ints

# A plan is two rows: the job at each position, and whether it opens a batch. One more column opens a batch of nothing.
_JOB, _OPENS = range(2)
_NOW, _TRIAL, _BEST = range(3)
# The state before a position that opens a batch. From _PARTS on: when each component machine is free, in its
# own working time.
_FREE, _COST, _PARTS = range(3)

# What a move does to the batches. In the last three, a block of jobs leaves its batch.
_FLIP_CUT, _FLIP_TWO_CUTS, _KEEP_CUTS, _JOIN_BEFORE, _JOIN_AFTER, _GO_ALONE = range(6)
# How often each is drawn; chosen by trial.
_SHARES = {_FLIP_CUT: 1, _FLIP_TWO_CUTS: 1, _KEEP_CUTS: 5, _JOIN_BEFORE: 3, _JOIN_AFTER: 3, _GO_ALONE: 2}
_MOVE_STEPS = 8  # what making a move counts for, besides a step for each job that is priced; as measured


class _Moves(NamedTuple):
    pinned: Ints
    first: int  # position that is not frozen
    shapes: Ints
    kinds: Ints


class BatchWalker:
    def __init__(self, jobs: Jobs, pinned: Ints, random: np.random.Generator) -> None:
        count, first = len(pinned), first_free(pinned)
        self._jobs, self._releases, self._dice = jobs, _releases(jobs), dice_from(random)
        self._singly = jobs.most == 1 or not (jobs.setup or jobs.oven)  # then a batch gains nothing
        kinds = np.array([_KEEP_CUTS]) if self._singly else np.repeat(list(_SHARES), list(_SHARES.values()))
        self._moves = _Moves(pinned, first, MOVES.shapes(count - first, random), kinds)
        self._plans = np.zeros((3, 2, count + 1), dtype=np.int64)
        self._states = np.zeros((2, count + 1, _PARTS + jobs.parts.shape[1]), dtype=np.int64)
        self._hot, self._cold = _temperatures(jobs)

    def begin(self, order: Ints, sizes: tuple[int, ...]) -> None:
        self._plans[:, _JOB, :-1], self._plans[:, _OPENS] = order, self._singly
        self._plans[:, _OPENS, np.cumsum((0, *sizes))] = 1

    def walk(self, heat: float, work: int) -> Found:
        jobs, plans = self._jobs, self._plans
        temperature = self._hot * (self._cold / self._hot) ** (np.log(heat) / np.log(BREEDING.last_heat))
        steps = 1 + int(work / ANNEALING.step_work(jobs.parts.shape[1], with_hours=jobs.hours is not None))
        cost = _walk(jobs, self._releases, self._moves, plans, self._states, temperature, steps, self._dice)
        sizes = np.diff(np.flatnonzero(plans[_BEST, _OPENS]))
        return Found((cost,), plans[_BEST, _JOB, :-1].copy(), tuple(sizes.tolist()))


def frozen_first(count: int, frozen: int) -> Ints:
    """For each position the job that is held there."""
    return np.where(np.arange(count) < frozen, np.arange(count), FREE)


def anneal(
    jobs: Jobs, order: Ints, sizes: tuple[int, ...], frozen: int, steps: int, heat: float, dice: Dice
) -> Iterator[tuple[Ints, tuple[int, ...], int]]:
    """One run on its own. Yields the best plan of each chunk: its order, batch sizes and cost."""
    walker = BatchWalker(jobs, frozen_first(len(order), frozen), np.random.default_rng(below(dice, 2**31)))
    walker.begin(order, sizes)
    for now, chunk in cooling(heat, min(heat, BREEDING.last_heat), steps):
        found = walker.walk(now, int(chunk * ANNEALING.step_work(1, with_hours=False)))
        yield found.order, found.sizes, found.score[0]


def _releases(jobs: Jobs) -> Ints:
    """[job, component machine], in the machine's working time."""
    if jobs.hours is None:
        return np.repeat(jobs.release[:, None], jobs.station, axis=1)
    return np.column_stack([worked_by_each(jobs.hours, machine, jobs.release) for machine in range(jobs.station)])


def _wall_per_work(jobs: Jobs) -> float:
    """By how much the station's shifts stretch a delay, on average."""
    if jobs.hours is None:
        return 1.0
    week, work = jobs.hours.machines[jobs.station, [WEEK, WEEKS_WORK]].tolist()
    return week / work if week else 1.0


def _temperatures(jobs: Jobs) -> tuple[float, float]:
    """A run's first and last, in the objective's own units."""
    time = _wall_per_work(jobs) * max(1.0, float(jobs.time.mean()), float(jobs.parts.mean()))
    weight = max(1.0, float(jobs.weight.mean()))
    if jobs.mode == WORST:
        warm, fall = time / ANNEALING.worst_divisor, ANNEALING.worst_cooling
    elif jobs.mode == COUNT:
        warm, fall = weight / ANNEALING.count_divisor, ANNEALING.count_cooling
    else:
        delay = time / ANNEALING.tardiness_divisor + ANNEALING.tardiness_setups * jobs.setup * _wall_per_work(jobs)
        warm, fall = delay * weight, ANNEALING.tardiness_cooling
    return warm, warm / fall


@lean_kernel
def _walk(
    jobs: Jobs, releases: Ints, moves: _Moves, plans: Ints, states: Ints, temperature: float, steps: int, dice: Dice
) -> int:
    count = len(jobs.time)
    states[_NOW, 0, _COST] = no_cost(jobs.mode)
    low, high, best, limit, turn = 0, count, ANY_COST, np.inf, below(dice, len(moves.shapes))
    while steps > 0:
        first = max(0, low - 1)
        while not plans[_TRIAL, _OPENS, first]:
            first -= 1
        reached = _price(jobs, releases, plans[_TRIAL], states, first, high, limit)
        steps -= _MOVE_STEPS + abs(reached) - first
        taken = reached == count
        for row in range(2):
            for position in range(low, high + 1):
                plans[_NOW if taken else _TRIAL, row, position] = plans[_TRIAL if taken else _NOW, row, position]
        if taken:
            for position in range(first + 1, count + 1):
                if plans[_NOW, _OPENS, position]:
                    for column in range(states.shape[2]):
                        states[_NOW, position, column] = states[_TRIAL, position, column]
            if states[_NOW, count, _COST] < best:
                best = states[_NOW, count, _COST]
                for position in range(count):
                    plans[_BEST, _JOB, position] = plans[_NOW, _JOB, position]
                    plans[_BEST, _OPENS, position] = plans[_NOW, _OPENS, position]
        turn = turn + 1 if turn + 1 < len(moves.shapes) else 0
        move = draw(dice, moves.shapes, turn, moves.first, count)
        low, high = _change(plans[_NOW], plans[_TRIAL], moves, move, dice)
        limit = states[_NOW, count, _COST] + tolerance(dice, temperature)
    for row in range(2):
        for position in range(low, high + 1):
            plans[_TRIAL, row, position] = plans[_NOW, row, position]
    return best


@lean_kernel
def _price(jobs: Jobs, releases: Ints, plan: Ints, states: Ints, first: int, changed: int, limit: float) -> int:
    """Fill in the trial's states from `first`. Returns the number of jobs, or minus where the cost passed `limit`."""
    count, mode, now, trial = len(jobs.time), jobs.mode, states[_NOW], states[_TRIAL]
    free, cost, before = now[first, _FREE], now[first, _COST], now[first]
    while first < count:
        end, length = first + 1, jobs.time[plan[_JOB, first]]
        while not plan[_OPENS, end]:
            end, length = end + 1, longer(jobs.oven, length, jobs.time[plan[_JOB, end]])
        no_sooner = end > changed
        for machine in range(jobs.parts.shape[1]):
            made = before[_PARTS + machine]
            for position in range(first, end):
                job = plan[_JOB, position]
                made = max(made, releases[job, machine]) + jobs.parts[job, machine]
            trial[end, _PARTS + machine], free = made, max(free, wall_time(jobs.hours, machine, made))
            no_sooner &= made >= now[end, _PARTS + machine]
        if jobs.hours is not None:  # working time misses a release in closed hours, if the components take no time
            for position in range(first, end):
                free = max(free, jobs.release[plan[_JOB, position]])
        free = done_at(jobs.hours, jobs.parts.shape[1], free, jobs.setup, length, jobs.oven)
        for position in range(first, end):
            job = plan[_JOB, position]
            cost = plus(mode, cost, job_cost(mode, free - jobs.due[job], jobs.weight[job]))
        # Past the change, jobs that start no sooner than now cost no less than now.
        rest = now[count, _COST] - now[end, _COST] if no_sooner and free >= now[end, _FREE] and mode != WORST else 0
        if cost + rest > limit or end - first > jobs.most:
            return -end
        trial[end, _FREE], trial[end, _COST], before, first = free, cost, trial[end], end
    return count


@inline_kernel
def _change(now: Ints, trial: Ints, moves: _Moves, move: Exchange, dice: Dice) -> tuple[int, int]:
    """Make the move, or else shift a cut. Returns the range of positions that it may have changed."""
    (a, b, c, d), opens, count = move, trial[_OPENS], trial.shape[1] - 1
    kind = moves.kinds[below(dice, len(moves.kinds))]
    if kind in (_FLIP_CUT, _FLIP_TWO_CUTS):
        cut = 1 + below(dice, count - 1)
        opens[cut] = 1 - opens[cut]
        if kind == _FLIP_TWO_CUTS and cut + 1 < count:
            opens[cut + 1] = 1 - opens[cut + 1]
        return cut, cut + 1
    exchange(now[_JOB], moves.pinned, move, trial[_JOB])
    if kind == _KEEP_CUTS or b < c:
        return a, d
    exchange(now[_OPENS], moves.pinned, move, opens)
    # The shorter block is the one that moves: from `origin` to start..end-1. The job that followed it is at `behind`.
    origin, behind, start, end = (a, a, a + d - b, d) if b - a <= d - b else (b, d, a, a + d - b)
    opens[behind] |= now[_OPENS, origin]
    if kind == _GO_ALONE:
        opens[start] = opens[end] = 1
    elif kind == _JOIN_BEFORE:
        opens[start] = 0
    else:
        opens[start], opens[end] = opens[end], 0
    opens[0] = opens[count] = 1
    return a, d
