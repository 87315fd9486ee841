"""Sweeps over the finish times for the Lagrangian relaxation by batch, which find the cheapest batch at each.

`add_usage` searches roughly at a few finishes, to estimate a subgradient. `extend_path` searches in full at every
slot: it is the dynamic program for the shortest path, which gives the bound.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.cheapest_batch import BatchJobs, Path, TimePrices, Tree, cheapest_batch
from flowbatch.assembly.shop import job_cost
from flowbatch.core.jit.kernels import inner_kernel, lean_kernel
from flowbatch.core.ticks import Floats, Ints

# Both were chosen by trial.
_DEAREST_BATCH = 3.0  # the largest reduced cost at which a batch still counts, in multiples of the smoothing
_LARGEST_SHARE = 4.0  # the most that a batch counts for, however cheap it is


class Subproblem(NamedTuple):
    """A `Subproblem` holds the jobs with one choice of the Lagrangian multipliers."""

    jobs: BatchJobs
    prices: TimePrices
    rewards: Floats  # what a batch earns for taking each job


class Finishes(NamedTuple):
    """A `Finishes` lists ranges of time in which a batch may end, each by its last and its first moment.

    A batch pays for machine time as if it finished late, and for lateness as if it finished soon. So rounding a
    finish to its range never raises the cost.
    """

    late: Ints  # in working time
    soon: Ints  # on the wall clock


class Usage(NamedTuple):
    """A `Usage` adds up what the chosen batches take."""

    jobs: Floats  # how often each job is taken
    time: Floats  # [machine, period]: how many times over the period is used


@lean_kernel
def add_usage(
    subproblem: Subproblem,
    no_path: Path,
    tree: Tree,
    finishes: Finishes,
    smoothing: float,
    work_each: int,
    usage: Usage,
) -> None:
    """Find a good batch at each finish, with at most `work_each`, and add its jobs and machine time to `usage`.

    A batch counts with the share exp(-reduced cost / smoothing), so that the usage changes smoothly with the prices.
    `no_path` is a path that costs nothing, as each batch is taken on its own.
    """
    jobs = subproblem.jobs
    prices = subproblem.prices
    station = jobs.loads.shape[1] - 1
    for index in range(len(finishes.late)):
        finish = finishes.late[index]
        _set_gains(subproblem, tree, finishes.soon[index])
        cost, size, _ = cheapest_batch(jobs, prices, no_path, tree, finish, _DEAREST_BATCH * smoothing, work_each)
        if not size:
            continue
        share = min(_LARGEST_SHARE, np.exp(-cost / smoothing))
        run = 0
        for job in tree.best[:size]:
            usage.jobs[job] += share
            run = max(run, jobs.run[job])
        start = finish - jobs.setup - run - tree.best_loads[station]
        _add_interval(usage.time[station], prices.per_tick, start, finish, share)
        for machine in range(station):
            _add_interval(usage.time[machine], prices.per_tick, start - tree.best_loads[machine], start, share)


@lean_kernel
def extend_path(
    subproblem: Subproblem, path: Path, tree: Tree, finishes: Finishes, slot: int, most_work: int
) -> tuple[int, int]:
    """Fill in the path's costs from `slot` on, until about `most_work` is done.

    Return the first slot that is not filled in, and the work done. A slot whose search is cut short does not count.
    """
    work = 0
    while slot < len(path.cost):
        idle = path.cost[slot - 1]  # the cost if no batch ends in this slot
        path.cost[slot] = idle
        _set_gains(subproblem, tree, finishes.soon[slot])
        cost, _, spent = cheapest_batch(
            subproblem.jobs, subproblem.prices, path, tree, finishes.late[slot], idle, most_work
        )
        work += spent
        if spent > most_work:
            break
        path.cost[slot] = cost
        slot = slot + 1
        if work > most_work:
            break
    return slot, work


@inner_kernel
def _set_gains(subproblem: Subproblem, tree: Tree, finish: int) -> None:
    """Set each job's gain in `tree` to its reward, less its cost if it finishes at `finish`."""
    jobs = subproblem.jobs
    for job in range(len(tree.gain)):
        tree.gain[job] = subproblem.rewards[job] - job_cost(jobs.mode, finish - jobs.due[job], jobs.weight[job])


@inner_kernel
def _add_interval(periods: Floats, per_tick: float, start: int, end: int, share: float) -> None:
    """Add to each period `share` times the fraction of it that lies between the ticks `start` and `end`."""
    first = start * per_tick
    last = end * per_tick
    for period in range(int(first), min(len(periods), int(last) + 1)):
        periods[period] += share * (min(last, period + 1) - max(first, period))
