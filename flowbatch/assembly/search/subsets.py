"""Dynamic programming over subsets with Pareto labels, which proves a free sequence for a few jobs.

Each step adds one job, which closes its batch or leaves it open. Labels with the same jobs made, and the same jobs
in the open batch, compete on their cost and on when each machine is free.
"""

import numpy as np

from flowbatch.assembly.shop import UNCAPPED, WORST, Cap, Jobs, combine, empty_cost, job_cost, length_with_job
from flowbatch.assembly.timing import MAY_PAUSE, NO_TIME, done_at
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, kernel, lean_kernel
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOVE, PARENT, STATE, TAG
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.ticks import Ints

# A label's DONE is the set of jobs made, as bits, and its TAG is the set of those in the open batch. Its state is:
_FREE = STATE  # the soonest that the open batch, or else the next one, can be set up
_COST = STATE + 1  # the cost of the batches that are closed
_CAPPED = STATE + 2  # their cost under the objective that is capped, or 0 if none is
_PARTS = STATE + 3  # from here on, when each component machine is free
_ANY_JOB = -1
_MOVES_A_JOB = 2  # it closes its batch, or leaves it open
_EFFORT = 2  # each move counts double against the clock; chosen by trial


def search_subsets(
    jobs: Jobs,
    frozen: int,
    best: int,
    width: int,
    budget: Budget,
    constraints: SequenceConstraints,
    cap: Cap | None = None,
) -> labels.Outcome:
    """Look for a plan that costs less than `best` within any `cap`, keeping at most `width` labels a step.

    The first `frozen` jobs keep their places. Each move of the outcome is twice a job, plus 1 if it closes its batch.
    """
    count = len(jobs.assembly_time)
    root = np.zeros(_PARTS + jobs.component_times.shape[1], dtype=np.int64)
    root[_COST] = empty_cost(jobs.mode)
    if cap is not None and cap.jobs.mode == WORST:  # below the cap, a worst case gains nothing
        root[_CAPPED] = cap.most

    def expand(parents: Ints, position: int) -> Ints:
        return _expand(jobs, cap or Cap(jobs), parents, position if position < frozen else _ANY_JOB, best)

    fan = _EFFORT * _MOVES_A_JOB * count
    expand_allowed = constraints.expand(expand, lambda moves: moves // _MOVES_A_JOB)
    width = min(width, labels.max_width(root.size, count))
    return labels.search(constraints.root(root), count, expand_allowed, fan, best, width, budget)


def plan_of_moves(moves: list[int]) -> tuple[Ints, tuple[int, ...]]:
    """Return the sequence and the batch sizes that an outcome's moves make."""
    order, closes = np.divmod(moves, _MOVES_A_JOB)
    return order, tuple(np.diff(np.flatnonzero(closes), prepend=-1).tolist())


@kernel
def _expand(jobs: Jobs, cap: Cap, parents: Ints, only: int, best: int) -> Ints:
    """Return the labels that follow from `parents` by one more job, and could still cost less than `best`.

    That job must be `only`, unless `only` is `_ANY_JOB`.
    """
    count = len(jobs.assembly_time)
    is_capped = cap.most < UNCAPPED
    station = jobs.component_times.shape[1]
    children = np.empty((_MOVES_A_JOB * count * len(parents), parents.shape[1]), np.int64)
    found = 0
    for parent in range(len(parents)):
        for move in range(_MOVES_A_JOB * count):
            job = move // _MOVES_A_JOB
            closes = move % _MOVES_A_JOB
            if (parents[parent, DONE] >> job) & 1 or (only != _ANY_JOB and job != only):
                continue
            done = parents[parent, DONE] | 1 << job
            batch = parents[parent, TAG] | 1 << job
            start = parents[parent, _FREE]
            cost = parents[parent, _COST]
            capped = parents[parent, _CAPPED]
            length = 0
            size = 0
            for machine in range(station):
                made = _made(jobs, machine, parents[parent, _PARTS + machine], job)
                children[found, _PARTS + machine] = made
                start = max(start, made)
            for member in range(count):
                if batch >> member & 1:
                    length = length_with_job(jobs.oven, length, jobs.assembly_time[member])
                    size = size + 1
            must_close = size == jobs.max_batch or done == (1 << count) - 1
            if must_close and not closes:
                continue
            finish = _assembled(jobs, start, length)
            for member in range(count):
                if batch >> member & 1:
                    cost = _with_job(jobs, cost, member, finish)
                    if is_capped:
                        capped = _with_job(cap.jobs, capped, member, finish)
            least = cost
            least_capped = capped
            for other in range(count):  # each job that is left ends no sooner than if it came next
                if not done >> other & 1:
                    free = finish if closes else start
                    for machine in range(station):
                        free = max(free, _made(jobs, machine, children[found, _PARTS + machine], other))
                    end = _assembled(jobs, free, jobs.assembly_time[other])
                    if not closes:
                        end = max(
                            end, _assembled(jobs, start, length_with_job(jobs.oven, length, jobs.assembly_time[other]))
                        )
                    least = _with_job(jobs, least, other, end)
                    if is_capped:
                        least_capped = _with_job(cap.jobs, least_capped, other, end)
            if least < best and least_capped <= cap.most:
                children[found, DONE] = done
                children[found, TAG] = 0 if closes else batch
                children[found, BOUND] = least
                children[found, GUIDE] = finish
                children[found, PARENT] = parent
                children[found, MOVE] = move
                children[found, _COST] = cost if closes else parents[parent, _COST]
                children[found, _CAPPED] = capped if closes else parents[parent, _CAPPED]
                children[found, _FREE] = finish if closes else start
                found += 1
    return children[:found].copy()


@inner_inline_kernel
def _with_job(jobs: Jobs, cost: int, job: int, finish: int) -> int:
    """Return a cost together with that of one more job, which ends at `finish`."""
    return combine(jobs.mode, cost, job_cost(jobs.mode, finish - jobs.due[job], jobs.weight[job]))


@lean_kernel
def _made(jobs: Jobs, machine: int, free: int, job: int) -> int:
    """Return when the job's component is done, on a machine that is free from `free` on."""
    return done_at(
        jobs.hours, machine, max(free, jobs.release[job]), NO_TIME, jobs.component_times[job, machine], MAY_PAUSE
    )


@inner_kernel
def _assembled(jobs: Jobs, start: int, length: int) -> int:
    """Return when a batch of that length ends, if its setup can begin at `start`."""
    return done_at(jobs.hours, jobs.component_times.shape[1], start, jobs.setup, length, jobs.oven)
