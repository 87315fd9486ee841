"""A bound on the worst lateness for any sequence: bisection over a dynamic program on the jobs in due-date order.

After each batch, a plan has done the most urgent jobs up to some cut, and some assembly work on later jobs ahead of
their turn. That says how many components it must have made, and that the next batch is due with the first job after
the cut. The program's states are the cut and a level, which is a range of that work ahead.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.bounds.job_subproblems import RelaxedShop, relax
from flowbatch.assembly.shop import NO_DUE, Jobs
from flowbatch.core.calendar.hours import worked_by_each
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints

_MOST_JOBS = 400  # only the most urgent count, as the work grows with the square of their number
_PAIR_WORK = 5_000  # the work for each pair of those jobs, as measured in an overloaded shop
# The levels of work ahead, chosen by trial. The first spans a share of a mean job's time, and each next one is wider.
_LEVELS = 70
_FIRST_STEP = 0.05
_GROWTH = 1.07
_ROUND_DOWN = 1 - 1e-12  # keeps a rounding error from raising a bound


class _Cuts(NamedTuple):
    """A `_Cuts` holds what is known of each state of the dynamic program, whatever lateness is tried."""

    done: Ints  # [cut]: the assembly work of the jobs before the cut
    ahead: Ints  # [level]: the work ahead at which it begins. One more entry says where the last level ends.
    ready: Ints  # [cut, level]: the soonest that the components for all that work can be made


def lateness_bounds(jobs: Jobs, work: int) -> Iterator[int]:
    """Yield ever higher bounds on the worst lateness, from as many of the most urgent jobs as `work` allows.

    They do not hold for an oven.
    """
    relaxed = relax(jobs)
    count = min(_MOST_JOBS, int((jobs.due < NO_DUE).sum()), math.isqrt(work // _PAIR_WORK))
    if not count:
        return
    urgent = np.argsort(jobs.due, kind="stable")[:count]
    cuts = _cuts(relaxed, urgent)
    spent = np.empty((count + 1, _LEVELS), dtype=np.int64)
    low = jobs.total(jobs.finish_alone())
    high = None
    stride = 1
    while high is None or low < high:  # the stride doubles until a lateness is enough, and then bisection follows
        tried = low + stride - 1 if high is None else (low + high) // 2
        deadlines = jobs.due[urgent] + tried
        if relaxed.hours is not None:
            deadlines = worked_by_each(relaxed.hours, 0, deadlines)
        if _may_meet(cuts, deadlines, jobs.setup, spent):
            high = tried
        else:
            low = tried + 1
            stride = 2 * stride
        if high is not None:  # the strides before take next to no work, and each yield waits for the other threads
            yield low


def _cuts(relaxed: RelaxedShop, urgent: Ints) -> _Cuts:
    """Return the states for the jobs `urgent`, which are in due-date order."""
    parts = relaxed.component_times[urgent]
    time = relaxed.assembly_time[urgent]
    first_step = max(1, time.mean() * _FIRST_STEP)
    steps = np.ceil(first_step * _GROWTH ** np.arange(_LEVELS - 1)).astype(np.int64)
    beyond_all = max(steps.sum(), time.sum()) + 1
    ahead = np.concatenate(([0], np.cumsum(steps), [beyond_all]))
    ready_alone = np.maximum.accumulate(np.append(relaxed.ready.min(), relaxed.ready[urgent]))
    ready = np.repeat(ready_alone[:, None], _LEVELS, axis=1)
    mean_load = parts.sum(axis=1) // parts.shape[1]
    assembled = np.flatnonzero(time > 0)
    for load in (*parts.T, mean_load):
        # A fractional knapsack: the work ahead comes from the jobs that need the least component time for it.
        by_ratio = assembled[np.argsort(load[assembled] / time[assembled], kind="stable")]
        for cut in range(len(urgent) + 1):
            later = by_ratio[by_ratio >= cut]
            total_time = np.append(0, np.cumsum(time[later]))
            total_load = np.append(0, np.cumsum(load[later]))
            load_ahead = np.interp(ahead[:-1], total_time, total_load, right=NO_DUE)
            made = load[:cut].sum() + (load_ahead * _ROUND_DOWN).astype(np.int64)
            ready[cut] = np.maximum(ready[cut], made)
    return _Cuts(np.append(0, np.cumsum(time)), ahead, ready)


@lean_kernel
def _may_meet(cuts: _Cuts, deadlines: Ints, setup: int, spent: Ints) -> bool:
    """Return whether the relaxation can meet every job's deadline. If it cannot, no plan can.

    `spent[cut, level]` gets the least time in setups and waits with which the station can reach that state.
    """
    done = cuts.done
    ahead = cuts.ahead
    levels = spent.shape[1]
    spent[:] = NO_DUE
    spent[0, 0] = 0
    for cut in range(len(deadlines)):
        for level in range(levels):
            if spent[cut, level] == NO_DUE:
                continue
            least_before = done[cut] + ahead[level]  # the range of assembly work done in this state
            most_before = done[cut] + ahead[level + 1] - 1
            # One more batch leads to the state (next_cut, next_level).
            for next_cut in range(cut, len(done)):
                if spent[cut, level] + setup + done[next_cut] > deadlines[cut]:
                    break
                for next_level in range(level + 1 if next_cut == cut else 0, levels):
                    ready = cuts.ready[next_cut, next_level]
                    least_after = done[next_cut] + ahead[next_level]
                    # A batch that moves the cut has the job that it is due with.
                    own = done[cut + 1] - done[cut] if next_cut > cut else 0
                    soonest_end = ready + setup + own
                    total = max(spent[cut, level], ready - most_before) + setup
                    if max(total + least_after, soonest_end) > deadlines[cut]:
                        break
                    most_after = done[next_cut] + ahead[next_level + 1] - 1
                    if most_after >= least_before:
                        needed = max(total, soonest_end - most_after)
                        spent[next_cut, next_level] = min(spent[next_cut, next_level], needed)
    return spent[len(deadlines), 0] < NO_DUE
