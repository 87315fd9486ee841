"""A bound on the worst lateness for any sequence, from batching the jobs in the order of their due times.

In any plan, take the batches whose most urgent job is more urgent than all later ones. Those jobs cut the due order
into groups, and a group is done no later than its batch. So some cut must meet the limits that are worked out here.
"""

import numpy as np

from flowbatch.assembly.hours_bounds import least_enough
from flowbatch.assembly.market import market_of
from flowbatch.assembly.shop import NO_DUE, Jobs
from flowbatch.core.hours import worked_by_each
from flowbatch.core.kernels import lean_kernel
from flowbatch.core.ticks import Ints

_MOST_JOBS = 1_000  # of the most urgent, as the work grows with the square of their number
_LENGTH, _SURE_LENGTH, _READY = range(3)


def least_lateness(jobs: Jobs, known: int) -> int:
    """`known` is a bound already, and the result is no lower. Not for an oven."""
    market = market_of(jobs)
    urgent = np.argsort(jobs.due, kind="stable")[: min(_MOST_JOBS, int((jobs.due < NO_DUE).sum()))]
    parts, time, due = market.parts[urgent], market.time[urgent], jobs.due[urgent]
    blends = [*parts.T, parts.sum(axis=1) // parts.shape[1]]
    # A job that goes in an earlier batch than its group's spares the station, but holds up that batch's components.
    tables = [np.column_stack((time, np.minimum(time, load), np.cumsum(load))) for load in blends]
    ready, ends = np.cumsum(parts, axis=0).max(axis=1), np.empty((len(urgent) + 1, 2), dtype=np.int64)

    def is_enough(more: int) -> bool:
        limits = due + known + more
        if market.hours is not None:
            limits = worked_by_each(market.hours, 0, limits)
        return all(_can_cut(table, ready, limits, jobs.setup, int(market.ready.min()), ends) for table in tables)

    return known + least_enough(is_enough)


@lean_kernel
def _can_cut(table: Ints, ready: Ints, limits: Ints, setup: int, opening: int, ends: Ints) -> bool:
    """For each cut, `ends` gets the soonest end by the station's work alone, and by a wait for components too."""
    ends[:] = NO_DUE
    ends[0] = opening
    for first in range(len(table)):
        worked, waited = ends[first, 0] + setup, ends[first, 1] + setup
        for last in range(first, len(table)):
            worked, waited = worked + table[last, _LENGTH], waited + table[last, _SURE_LENGTH]
            own = setup + table[first, _LENGTH]
            if max(worked, waited, ready[last] + own) > limits[first]:
                break
            ends[last + 1, 0] = min(ends[last + 1, 0], worked)
            ends[last + 1, 1] = min(ends[last + 1, 1], max(waited, table[last, _READY] + own))
    return ends[len(table), 0] < NO_DUE
