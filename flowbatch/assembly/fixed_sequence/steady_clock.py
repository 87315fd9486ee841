"""A linear lower bound on a machine's calendar, called its steady clock.

The steady clock spreads the machine's weekly closed time evenly over its work. Set ahead by a lead, it is never
later than the wall clock. So bounds that ignore the hours carry over.
"""

from typing import TypeVar

import numpy as np

from flowbatch.core.calendar.hours import CLOSES, OPENS, WORKED, Hours, wall_per_work, worked_by_each
from flowbatch.core.jit.kernels import inline_kernel
from flowbatch.core.ticks import Ints

Times = TypeVar("Times", int, Ints)
_BITS = 16  # a pace is a fixed-point number with this many bits after the point
EVEN = 1 << _BITS  # the pace of a machine that has no shifts


def pace_of(hours: Hours | None, machine: int) -> int:
    """Return the machine's mean wall time for each tick of work, as a fixed-point number that is rounded down."""
    return EVEN if hours is None else int(EVEN * wall_per_work(hours, machine))


def steady(worked: Times, pace: int) -> Times:
    """Return working times on the steady clock, rounded down."""
    # Multiplying in two halves keeps the products within 64 bits.
    high = worked >> _BITS
    low = worked & (EVEN - 1)
    return high * pace + ((low * pace) >> _BITS)


steady_time = inline_kernel(steady)  # the same, for kernels


def leads(hours: Hours | None, machine: int, earliest: Ints) -> Ints:
    """Return the least by which the wall clock is ahead of the steady one, from each of the moments `earliest` on."""
    if hours is None:
        return np.zeros_like(earliest)
    first, end, repeats, week, _ = hours.machines[machine].tolist()
    opens, closes, worked = hours.stretches[first:end, [OPENS, CLOSES, WORKED]].T
    worked_at_close = worked + closes - opens
    # The steady clock gains while the machine is open, so the lead is least when it closes. One tick is for rounding.
    at_close = closes - steady(worked_at_close, pace_of(hours, machine)) - 1 if week else opens - worked
    from_each = np.minimum.accumulate(at_close[::-1])[::-1]  # [stretch]: the least lead in it or any later one
    by_then = worked_by_each(hours, machine, earliest)
    stretch = np.searchsorted(worked_at_close, by_then)
    lead = from_each[np.minimum(stretch, repeats - first)]  # no later week has less than the one that repeats
    return np.where(by_then > 0, lead, np.minimum(lead, earliest))  # work of no length needs no first opening
