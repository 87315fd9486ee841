"""What the rest of a fixed sequence costs at least, as a straight line in the time at which the station is free.

It is exact where the station never waits for components and the jobs are late anyway: that is, in an overloaded shop.
Under working hours, the time is that of the station's steady clock.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.assembly.search.pace import EVEN, leads, pace_of, steady
from flowbatch.assembly.shop import COUNT, NO_DUE, NOTHING_LATE, WORST, Jobs, longer
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import Ints


class ToGo(NamedTuple):
    """[j]: the jobs from j on cost at least `slope * time + base`, and a tick of delay adds at most `steepest`."""

    slope: Ints
    base: Ints
    late_due: Ints  # the weighted due times of the jobs that make up the slope
    steepest: Ints  # empty if there is no such limit
    guessed: bool  # `steepest` is only a guess under working hours, which can stretch a delay
    pace: int  # of the steady clock

    @property
    def known(self) -> bool:
        return len(self.slope) > 0

    def without_guess(self) -> "ToGo":
        return self._replace(steepest=_NONE, guessed=False) if self.guessed else self


_NONE = np.zeros(0, dtype=np.int64)
UNKNOWN = ToGo(_NONE, _NONE, _NONE, _NONE, False, EVEN)


def to_go(jobs: Jobs, earliest: Ints) -> ToGo:
    """`earliest` bounds each job's finish."""
    if jobs.mode == COUNT:
        return UNKNOWN
    late = np.where(earliest >= jobs.due, jobs.weight, 0)
    slope = np.ones(len(late) + 1, dtype=np.int64) if jobs.mode == WORST else _from_each(late)
    steepest = _NONE if jobs.mode == WORST else _from_each(np.where(jobs.due < NO_DUE, jobs.weight, 0))
    pace = pace_of(jobs.hours, jobs.station)
    due = np.where(jobs.due < NO_DUE, jobs.due - leads(jobs.hours, jobs.station, earliest), NO_DUE)
    guessed = jobs.hours is not None and len(steepest) > 0
    line = ToGo(slope, np.zeros_like(slope), _from_each(late * due), steepest, guessed, pace)
    _fill(steady(jobs.time, pace), due, steady(jobs.setup, pace), jobs.most, jobs.oven, jobs.mode == WORST, line)
    return line


def _from_each(values: Ints) -> Ints:
    return np.append(np.cumsum(values[::-1])[::-1], 0)


@lean_kernel
def _fill(time: Ints, due: Ints, setup: int, most: int, oven: bool, worst: bool, line: ToGo) -> None:
    """Batches the jobs from the back, for a station that is never kept waiting."""
    count = len(time)
    line.base[count] = NOTHING_LATE if worst else 0
    for first in range(count - 1, -1, -1):
        least = NO_DUE
        length = 0
        soonest = NO_DUE
        for end in range(first + 1, min(count, first + most) + 1):
            length = longer(oven, length, time[end - 1])
            soonest = min(soonest, due[end - 1])
            if worst:
                cost = setup + length + max(-soonest, line.base[end])
            else:
                cost = line.slope[first] * (setup + length) + line.late_due[end] - line.late_due[first] + line.base[end]
            least = min(least, cost)
        line.base[first] = least
