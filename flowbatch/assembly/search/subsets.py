"""Proves a free sequence for a few jobs: labels over the sets of jobs made, and of those in the open batch."""

import numpy as np

from flowbatch.assembly.shop import Jobs, job_cost, longer, no_cost, plus
from flowbatch.assembly.timing import MAY_PAUSE, NO_TIME, done_at
from flowbatch.core.budget import Budget
from flowbatch.core.jit.kernels import kernel, lean_kernel
from flowbatch.core.search import labels
from flowbatch.core.search.labels import BOUND, DONE, GUIDE, MOVE, PARENT, STATE, TAG
from flowbatch.core.sequence.constraints import SequenceConstraints
from flowbatch.core.ticks import Ints

_FREE = STATE
_COST = STATE + 1
_PARTS = STATE + 2
_MOVES_A_JOB = 2  # it closes its batch, or leaves it open
_EFFORT = 2  # each move counts double against the clock; chosen by trial


def search_subsets(
    jobs: Jobs, frozen: int, best: int, width: int, budget: Budget, constraints: SequenceConstraints | None = None
) -> labels.Outcome:
    """Looks for a plan that costs less than `best`. A move is twice the job, plus 1 if it closes its batch."""
    count = len(jobs.time)
    root = np.zeros(_PARTS + jobs.parts.shape[1], dtype=np.int64)
    root[_COST] = no_cost(jobs.mode)

    def expand(parents: Ints, position: int) -> Ints:
        return _expand(jobs, parents, position if position < frozen else -1, best)

    fan = _EFFORT * _MOVES_A_JOB * count
    held = constraints.expand(expand, lambda moves: moves // _MOVES_A_JOB) if constraints else expand
    return labels.search(
        constraints.root(root) if constraints else root,
        count,
        held,
        fan,
        best,
        min(width, labels.widest(root.size, count)),
        budget,
    )


@kernel
def _expand(jobs: Jobs, parents: Ints, only: int, best: int) -> Ints:
    count = len(jobs.time)
    mode = jobs.mode
    station = jobs.parts.shape[1]
    children = np.empty((_MOVES_A_JOB * count * len(parents), parents.shape[1]), np.int64)
    found = 0
    for parent in range(len(parents)):
        for move in range(_MOVES_A_JOB * count):
            job = move // _MOVES_A_JOB
            closes = move % _MOVES_A_JOB
            if parents[parent, DONE] >> job & 1 or (only >= 0 and job != only):
                continue
            done = parents[parent, DONE] | 1 << job
            batch = parents[parent, TAG] | 1 << job
            start = parents[parent, _FREE]
            cost = parents[parent, _COST]
            length = 0
            size = 0
            for machine in range(station):
                made = _made(jobs, machine, parents[parent, _PARTS + machine], job)
                children[found, _PARTS + machine] = made
                start = max(start, made)
            for member in range(count):
                if batch >> member & 1:
                    length = longer(jobs.oven, length, jobs.time[member])
                    size = size + 1
            if not closes and (size == jobs.most or done == (1 << count) - 1):
                continue
            finish = _assembled(jobs, start, length)
            for member in range(count):
                if batch >> member & 1:
                    cost = plus(mode, cost, job_cost(mode, finish - jobs.due[member], jobs.weight[member]))
            least = cost
            for other in range(count):  # each job that is left ends no sooner than if it came next
                if not done >> other & 1:
                    free = finish if closes else start
                    for machine in range(station):
                        free = max(free, _made(jobs, machine, children[found, _PARTS + machine], other))
                    end = _assembled(jobs, free, jobs.time[other])
                    if not closes:
                        end = max(end, _assembled(jobs, start, longer(jobs.oven, length, jobs.time[other])))
                    least = plus(mode, least, job_cost(mode, end - jobs.due[other], jobs.weight[other]))
            if least < best:
                children[found, DONE] = done
                children[found, TAG] = 0 if closes else batch
                children[found, BOUND] = least
                children[found, GUIDE] = finish
                children[found, PARENT] = parent
                children[found, MOVE] = move
                children[found, _COST] = cost if closes else parents[parent, _COST]
                children[found, _FREE] = finish if closes else start
                found += 1
    return children[:found].copy()


@lean_kernel
def _made(jobs: Jobs, machine: int, free: int, job: int) -> int:
    return done_at(jobs.hours, machine, max(free, jobs.release[job]), NO_TIME, jobs.parts[job, machine], MAY_PAUSE)


@lean_kernel
def _assembled(jobs: Jobs, start: int, length: int) -> int:
    return done_at(jobs.hours, jobs.parts.shape[1], start, jobs.setup, length, jobs.oven)
