"""A lower bound on the cost to go of a fixed sequence, from backward dynamic programming.

The jobs are batched from the back, as if the station never waited for components. The least cost of the rest is then
a straight line in the time at which the station is free. That is exact in an overloaded shop, where nothing waits
and the jobs are late anyway. Under working hours, the time is that of the station's steady clock.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.fixed_sequence.steady_clock import EVEN, leads, pace_of, steady
from flowbatch.assembly.shop import COUNT, NO_DUE, NOTHING_LATE, WORST, Jobs, length_with_job
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints


class CostToGo(NamedTuple):
    """A `CostToGo` says that the jobs from j on cost at least `slope[j] * time + base[j]`.

    Here `time` is when the station is free for them. Where costs add up, the slope is the weight of those jobs that
    are late in any plan.
    """

    slope: Ints
    base: Ints
    late_due: Ints  # [j]: the sum of weight times due time over the jobs that make up the slope
    steepest: Ints  # [j]: the most that a tick of delay can add to the cost; empty if there is no such limit
    guessed: bool  # `steepest` is only a guess under working hours, which can stretch a delay
    pace: int  # of the steady clock

    @property
    def known(self) -> bool:
        """Return whether there is a bound at all."""
        return len(self.slope) > 0

    def without_guess(self) -> "CostToGo":
        """Return the same bound without anything guessed, so that a proof may use it."""
        return self._replace(steepest=_NONE, guessed=False) if self.guessed else self


_NONE = np.zeros(0, dtype=np.int64)
UNKNOWN = CostToGo(_NONE, _NONE, _NONE, _NONE, False, EVEN)


def cost_to_go(jobs: Jobs, earliest: Ints) -> CostToGo:
    """Return the bound for jobs that finish no sooner than `earliest`. For a count of late jobs it is `UNKNOWN`."""
    if jobs.mode == COUNT:
        return UNKNOWN
    dated = jobs.due < NO_DUE
    late_weight = np.where(earliest >= jobs.due, jobs.weight, 0)
    if jobs.mode == WORST:
        slope = np.ones(len(earliest) + 1, dtype=np.int64)
        steepest = _NONE
    else:
        slope = _suffix_sums(late_weight)
        steepest = _suffix_sums(np.where(dated, jobs.weight, 0))
    pace = pace_of(jobs.hours, jobs.station)
    due = np.where(dated, jobs.due - leads(jobs.hours, jobs.station, earliest), NO_DUE)  # on the steady clock
    guessed = jobs.hours is not None and len(steepest) > 0
    line = CostToGo(slope, np.zeros_like(slope), _suffix_sums(late_weight * due), steepest, guessed, pace)
    time = steady(jobs.assembly_time, pace)
    _fill_base(time, due, steady(jobs.setup, pace), jobs.max_batch, jobs.oven, jobs.mode == WORST, line)
    return line


def _suffix_sums(values: Ints) -> Ints:
    """Return the sum of the values from each position on, and a last 0."""
    return np.append(np.cumsum(values[::-1])[::-1], 0)


@lean_kernel
def _fill_base(time: Ints, due: Ints, setup: int, max_batch: int, oven: bool, worst: bool, line: CostToGo) -> None:
    """Fill in `line.base` by batching the jobs from the back, for a station that is free at 0 and never waits."""
    count = len(time)
    line.base[count] = NOTHING_LATE if worst else 0
    for first in range(count - 1, -1, -1):
        least = NO_DUE
        length = 0
        soonest = NO_DUE
        for end in range(first + 1, min(count, first + max_batch) + 1):
            length = length_with_job(oven, length, time[end - 1])
            soonest = min(soonest, due[end - 1])
            if worst:
                cost = setup + length + max(-soonest, line.base[end])
            else:
                cost = line.slope[first] * (setup + length) + line.late_due[end] - line.late_due[first] + line.base[end]
            least = min(least, cost)
        line.base[first] = least
