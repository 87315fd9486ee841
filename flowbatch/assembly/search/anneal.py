"""Simulated annealing on the sequence and the batches together.

A move exchanges two blocks of jobs, or opens or closes a cut between two batches. It is taken if it adds less to the
cost than a random tolerance, which shrinks with the temperature. The shared search in `core.search` sets the
temperatures, and crosses the plans that the runs find.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.labelling import ANY_COST
from flowbatch.assembly.parameters import ANNEALING, BATCH_MOVES, COUNT_MOVES, MOVES
from flowbatch.assembly.search.move_cost import COST, JOB, NOW, OPENS, PARTS, TRIAL, accept_trial, time_trial
from flowbatch.assembly.shop import COUNT, TARDINESS, UNCAPPED, WORST, Cap, Jobs, empty_cost
from flowbatch.core.calendar.hours import wall_per_work, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below, random_state_from
from flowbatch.core.search.island import Solution
from flowbatch.core.search.parameters import POPULATION
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.sequence.move_count import MoveCounter, further_moves, keeps_move_limit, moves_left, recount
from flowbatch.core.sequence.moves import FREE, Exchange, apply_exchange, draw_exchange, first_free
from flowbatch.core.ticks import Ints

_BEST = 2  # the third plan, beside NOW and TRIAL
# What a move does to the batches. The first two only flip cuts, and the third moves jobs while the cuts stay. In the
# last three, a block of jobs leaves its batch: it joins the batch before its new place or the one after, or goes alone.
_FLIP_CUT, _FLIP_TWO_CUTS, _KEEP_CUTS, _JOIN_BEFORE, _JOIN_AFTER, _GO_ALONE = range(6)
# How often each is drawn; chosen by trial.
_SHARES = {_FLIP_CUT: 1, _FLIP_TWO_CUTS: 1, _KEEP_CUTS: 5, _JOIN_BEFORE: 3, _JOIN_AFTER: 3, _GO_ALONE: 2}
_MOVE_STEPS = 11  # what making a move counts for, besides a step for each job that is priced; as measured
_ADDED_A_STEP = 4  # one step's work adds up the costs, or counts the moves, of this many jobs
# Where batching gains something, each mode's mix of moves, and how many times the usual work its runs need.
_WITH_BATCHES = {
    WORST: (MOVES, ANNEALING.slowness),
    TARDINESS: (BATCH_MOVES, ANNEALING.slowness),
    COUNT: (COUNT_MOVES, ANNEALING.count_slowness),
}


class _Neighbourhood(NamedTuple):
    """A `_Neighbourhood` holds the moves that the annealing draws from, and the rules that limit them."""

    pinned: Ints  # [position]: the job that is held there, or FREE
    first: int  # the first position that is not frozen
    shapes: Ints  # the lengths and distances of the blocks to exchange, which are used in turn
    kinds: Ints  # what a move does to the batches, each kind as often as it is to be drawn
    move_counter: MoveCounter  # keeps the sequence within the most moves allowed from the file's


class _Guard(NamedTuple):
    """A `_Guard` times each plan a second time, to keep it within a cap."""

    cap: Cap
    states: Ints


class BatchAnnealer:
    """A `BatchAnnealer` anneals one plan at a time, for one island of the shared search.

    Under a `cap`, a run that meets no plan within it returns one that costs more than any.
    """

    def __init__(
        self, jobs: Jobs, constraints: SequenceConstraints, random: np.random.Generator, cap: Cap | None = None
    ) -> None:
        count = len(constraints.pinned)
        first = first_free(constraints.pinned)
        self._constraints = constraints
        self._random = random
        self.limited = constraints.limited
        self._jobs = jobs
        self._releases = _releases(jobs)
        self._random_state = random_state_from(random)
        self._singly = jobs.max_batch == 1 or not (jobs.setup or jobs.oven)  # then a batch gains nothing
        if self._singly:
            kinds = np.array([_KEEP_CUTS])
            moves = MOVES
            self.slowness = 1
        else:
            kinds = np.repeat(list(_SHARES), list(_SHARES.values()))
            moves, self.slowness = _WITH_BATCHES[jobs.mode]
        shapes = moves.shapes(count - first, random)
        self._moves = _Neighbourhood(constraints.pinned, first, shapes, kinds, constraints.move_counter())
        # `move_cost` explains the rows and columns of both.
        self._plans = np.zeros((3, 2, count + 1), dtype=np.int64)
        self._states = np.zeros((2, count + 1, PARTS + jobs.component_times.shape[1]), dtype=np.int64)
        self._guard = _Guard(cap or Cap(jobs), np.zeros_like(self._states))
        self._hot, self._cold = _temperatures(jobs, self._singly)

    def start_from(self, order: Ints, sizes: tuple[int, ...]) -> None:
        """Start a run from this sequence and these batch sizes. The sequence is first made to obey the constraints."""
        self._plans[:, JOB, :-1] = self._constraints.repaired(order, self._random)
        self._plans[:, OPENS] = self._singly
        self._plans[:, OPENS, np.cumsum((0, *sizes))] = 1

    def anneal(self, relative_temperature: float, work: int, /) -> Solution:
        """Go on at one temperature for that much work, and return the best plan met on the way.

        The temperature is on the shared search's scale, where 1 stands for this model's usual first one.
        """
        jobs = self._jobs
        plans = self._plans
        cooled = np.log(relative_temperature) / np.log(
            POPULATION.final_temperature
        )  # 0 at a usual start, and 1 at the end
        temperature = self._hot * (self._cold / self._hot) ** cooled
        move_price = POPULATION.penalty_per_move(relative_temperature)
        steps = 1 + int(work / ANNEALING.step_work(jobs.component_times.shape[1], with_hours=jobs.hours is not None))
        prices = temperature, move_price
        cost = _walk(
            jobs, self._guard, self._releases, self._moves, plans, self._states, prices, steps, self._random_state
        )
        sizes = np.diff(np.flatnonzero(plans[_BEST, OPENS]))
        return Solution((cost,), plans[_BEST, JOB, :-1].copy(), tuple(sizes.tolist()))


def frozen_first(count: int, frozen: int) -> SequenceConstraints:
    """Return constraints on `count` jobs that only keep the first `frozen` in their places."""
    return SequenceConstraints(np.where(np.arange(count) < frozen, np.arange(count), FREE))


def _releases(jobs: Jobs) -> Ints:
    """Return [job, component machine]: the job's release in that machine's working time."""
    if jobs.hours is None:
        return np.repeat(jobs.release[:, None], jobs.station, axis=1)
    return np.column_stack([worked_by_each(jobs.hours, machine, jobs.release) for machine in range(jobs.station)])


def _temperatures(jobs: Jobs, singly: bool) -> tuple[float, float]:
    """Return a run's first and last temperature, in the objective's own units. `singly` means one job a batch."""
    stretch = 1.0 if jobs.hours is None else float(wall_per_work(jobs.hours, jobs.station))
    time = stretch * max(1.0, float(jobs.assembly_time.mean()), float(jobs.component_times.mean()))
    weight = max(1.0, float(jobs.weight.mean()))
    if jobs.mode == WORST:
        hot = time / ANNEALING.worst_divisor
        cooling_ratio = ANNEALING.worst_cooling
    elif jobs.mode == COUNT:
        hot = weight / ANNEALING.count_divisor
        cooling_ratio = ANNEALING.count_cooling
    else:
        delay = time / ANNEALING.tardiness_divisor + ANNEALING.tardiness_setups * jobs.setup * stretch
        if not jobs.due.any():
            hotter = ANNEALING.completion_factor
        elif singly:
            hotter = 1
        else:
            hotter = ANNEALING.batching_factor
        hot = delay * weight * hotter
        cooling_ratio = ANNEALING.tardiness_cooling * hotter
    return hot, hot / cooling_ratio


@lean_kernel
def _walk(
    jobs: Jobs,
    guard: _Guard,
    releases: Ints,
    moves: _Neighbourhood,
    plans: Ints,
    states: Ints,
    prices: tuple[float, float],
    steps: int,
    random_state: RandomState,
) -> int:
    """Anneal `plans[NOW]` at one temperature for `steps`, and return the cost of the best plan, which is
    `plans[_BEST]`.

    `prices` holds the temperature, and how many temperatures a change is charged for each further move that it may use
    under a limit on moves. Each turn of the loop judges the last change and then makes the next, so the first turn
    times the whole plan. No change may take the plan beyond the guard's cap, or further beyond it.
    """
    temperature, move_price = prices
    most = guard.cap.most
    capped = UNCAPPED  # the present plan's cost under the cap
    count = len(jobs.assembly_time)
    move_counter = moves.move_counter
    limited = move_counter.most >= 0
    now = plans[NOW, JOB, :-1]
    trial = plans[TRIAL, JOB, :-1]
    if limited:
        recount(move_counter, now)
    states[NOW, 0, COST] = empty_cost(jobs.mode)
    guard.states[NOW, 0, COST] = empty_cost(guard.cap.jobs.mode)
    low = 0  # the trial differs from the present plan at most in the positions low..high
    high = count
    best = ANY_COST
    limit = np.inf  # the most that the trial may cost
    turn = random_below(random_state, len(moves.shapes))
    while steps > 0:
        # Time the trial from the start of the first batch that may have changed.
        first = max(0, low - 1)
        while not plans[TRIAL, OPENS, first]:
            first -= 1
        reached = time_trial(jobs, releases, plans[TRIAL], states, first, high, limit)
        steps -= _MOVE_STEPS + abs(reached) - first
        taken = reached > 0
        guarded = 0
        if taken and most < UNCAPPED:
            guarded = _time_guarded(guard, releases, plans[TRIAL], first, high, max(most, capped))
            steps -= abs(guarded) - first
            taken = guarded > 0
        if taken and limited:
            taken = keeps_move_limit(move_counter, now, trial)
            steps = steps - count // _ADDED_A_STEP

        # Keep the change or undo it, so that the two plans are alike again.
        source = TRIAL if taken else NOW
        target = NOW if taken else TRIAL
        for row in range(2):
            for position in range(low, high + 1):
                plans[target, row, position] = plans[source, row, position]
        if taken:
            accept_trial(jobs.mode, plans[NOW, OPENS], states, first, reached)
            steps -= count // _ADDED_A_STEP
            if guarded:
                accept_trial(guard.cap.jobs.mode, plans[NOW, OPENS], guard.states, first, guarded)
                steps -= count // _ADDED_A_STEP
                capped = guard.states[NOW, count, COST]
            if states[NOW, count, COST] < best and capped <= most:
                best = states[NOW, count, COST]
                for position in range(count):
                    plans[_BEST, JOB, position] = plans[NOW, JOB, position]
                    plans[_BEST, OPENS, position] = plans[NOW, OPENS, position]

        # Draw the next change, until one is within the limit on moves.
        kind = moves.kinds[random_below(random_state, len(moves.kinds))]
        while True:
            turn = turn + 1 if turn + 1 < len(moves.shapes) else 0
            move = draw_exchange(random_state, moves.shapes, turn, moves.first, count)
            further = further_moves(move_counter, move) if limited and kind >= _KEEP_CUTS else 0
            if not further or further <= moves_left(move_counter) or steps <= 0:
                break
            steps -= 1
        low, high = _change(plans[NOW], plans[TRIAL], moves.pinned, kind, move, random_state)
        limit = (
            states[NOW, count, COST]
            + acceptance_threshold(random_state, temperature)
            - further * move_price * temperature
        )

    # Undo the last change, which was never judged.
    for row in range(2):
        for position in range(low, high + 1):
            plans[TRIAL, row, position] = plans[NOW, row, position]
    return best


@inner_kernel
def _time_guarded(guard: _Guard, releases: Ints, plan: Ints, first: int, changed: int, most: int) -> int:
    """Call `time_trial` under the capped objective. It stands apart, to keep the annealing's own loop small."""
    return time_trial(guard.cap.jobs, releases, plan, guard.states, first, changed, float(most))


@inline_kernel
def _change(
    now: Ints, trial: Ints, pinned: Ints, kind: int, move: Exchange, random_state: RandomState
) -> tuple[int, int]:
    """Change the plan `trial`, which equals `now`, and return the range of positions that may differ.

    Depending on `kind`, it flips cuts at a random place, or exchanges the blocks a..b-1 and c..d-1 of `move`.
    """
    (a, b, c, d) = move
    opens = trial[OPENS]
    count = trial.shape[1] - 1
    if kind in (_FLIP_CUT, _FLIP_TWO_CUTS):
        cut = 1 + random_below(random_state, count - 1)
        opens[cut] = 1 - opens[cut]
        if kind == _FLIP_TWO_CUTS and cut + 1 < count:
            opens[cut + 1] = 1 - opens[cut + 1]
        return cut, cut + 1
    apply_exchange(now[JOB], pinned, move, trial[JOB])
    if kind == _KEEP_CUTS or b < c:  # blocks that do not touch swap places, and leave the cuts alone
        return a, d
    apply_exchange(now[OPENS], pinned, move, opens)
    # The shorter block is the one that moves: from `origin` to start..end-1. The job that followed it is at `behind`.
    if b - a <= d - b:
        origin = a
        behind = a
        start = a + d - b
        end = d
    else:
        origin = b
        behind = d
        start = a
        end = a + d - b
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
