"""Simulated annealing on the sequence and the batches together."""

from collections.abc import Iterator

import numpy as np

from flowbatch.assembly.parameters import ANNEALING
from flowbatch.assembly.pareto import ANY_COST
from flowbatch.assembly.shop import COUNT, WORST, Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import done_at, wall_time
from flowbatch.core.annealing import Dice, below, cooling, nearby, shift, tolerance
from flowbatch.core.hours import WEEK, WEEKS_WORK, worked_by_each
from flowbatch.core.kernels import lean_kernel
from flowbatch.core.ticks import Ints

# A plan is two rows: the job at each position, and whether it opens a batch. One more column opens a batch of nothing.
_JOB, _OPENS = range(2)
_NOW, _TRIAL, _BEST = range(3)
# The state before a position that opens a batch. From _PARTS on: when each component machine is free, in its
# own working time.
_FREE, _COST, _PARTS = range(3)

_FLIP_CUT, _FLIP_TWO_CUTS, _SWAP, _SHIFT, _JOIN_BEFORE, _JOIN_AFTER, _GO_ALONE = range(7)
# How often each kind of move is drawn; chosen by trial.
_SHARES = {_FLIP_CUT: 1, _FLIP_TWO_CUTS: 1, _SWAP: 6, _SHIFT: 3, _JOIN_BEFORE: 2, _JOIN_AFTER: 2, _GO_ALONE: 1}
_MOVES = np.repeat(list(_SHARES), list(_SHARES.values()))
_MOVE_STEPS = 3  # what making a move counts for, besides a step for each job that is priced; chosen by trial


def anneal(
    jobs: Jobs, order: Ints, sizes: tuple[int, ...], frozen: int, steps: int, heat: float, dice: Dice
) -> Iterator[tuple[Ints, tuple[int, ...], int]]:
    """One run. Yields the best plan of each chunk: its order, batch sizes and cost."""
    plans = np.zeros((3, 2, len(order) + 1), dtype=np.int64)
    plans[:, _JOB, :-1], plans[:, _OPENS, np.cumsum((0, *sizes))] = order, 1
    states = np.zeros((2, len(order) + 1, _PARTS + jobs.parts.shape[1]), dtype=np.int64)
    hot, cold = _temperatures(jobs, heat)
    releases = _releases(jobs)
    for temperature, chunk in cooling(hot, cold, steps):
        affordable = ANNEALING.steps(chunk, jobs.parts.shape[1], with_hours=jobs.hours is not None)
        cost = _walk(jobs, releases, plans, states, frozen, temperature, affordable, dice)
        yield plans[_BEST, _JOB, :-1].copy(), tuple(np.diff(np.flatnonzero(plans[_BEST, _OPENS])).tolist()), cost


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


def _temperatures(jobs: Jobs, heat: float) -> tuple[float, float]:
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
    return warm * heat, warm * min(1, heat) / fall


@lean_kernel
def _walk(
    jobs: Jobs, releases: Ints, plans: Ints, states: Ints, frozen: int, temperature: float, steps: int, dice: Dice
) -> int:
    count = len(jobs.time)
    states[_NOW, 0, _COST] = no_cost(jobs.mode)
    low, high, best, limit = 0, count, ANY_COST, np.inf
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
        low, high = _change(plans[_TRIAL], frozen, dice)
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


@lean_kernel
def _change(plan: Ints, frozen: int, dice: Dice) -> tuple[int, int]:
    """Make a random move. Returns the range of positions that it may have changed."""
    jobs, opens, count = plan[_JOB], plan[_OPENS], plan.shape[1] - 1
    move = _MOVES[below(dice, len(_MOVES))]
    if move in (_FLIP_CUT, _FLIP_TWO_CUTS):
        cut = 1 + below(dice, count - 1)
        opens[cut] = 1 - opens[cut]
        if move == _FLIP_TWO_CUTS and cut + 1 < count:
            opens[cut + 1] = 1 - opens[cut + 1]
        return cut, cut + 1
    origin = frozen + below(dice, count - frozen)
    target = nearby(dice, origin, frozen, count)
    if move == _SWAP:
        jobs[origin], jobs[target] = jobs[target], jobs[origin]
    elif move == _SHIFT:
        shift(jobs, origin, target)
    else:  # the job leaves its batch, for the one before the target, the one after it, or one of its own
        opens[origin + 1] |= opens[origin]
        shift(jobs, origin, target)
        shift(opens, origin, target)
        if move == _JOIN_BEFORE and target > 0:
            opens[target] = 0
        elif move != _GO_ALONE and target + 1 < count:
            opens[target], opens[target + 1] = opens[target + 1], 0
        else:
            opens[target] = opens[target + 1] = 1
    return min(origin, target), max(origin, target) + 1
