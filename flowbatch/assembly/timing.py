"""When work is done under the working hours.

A machine's working time counts only the ticks in which it is open. Where `hours` is None, every machine is always
open, and numba compiles a kernel without the hours.
"""

import numpy as np

from flowbatch.core.calendar.hours import (
    Hours,
    Stretch,
    end_at,
    first_fit,
    start_at,
    stretch_after,
    stretch_around,
    worked_by,
)
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints

NO_TIME = 0  # as a `setup`
MAY_PAUSE = False  # as `unbroken`
NO_STRETCH = (NO_TIME, NO_TIME, NO_TIME, NO_TIME)  # as `near`, when no stretch is known yet


@lean_kernel
def working_time(hours: Hours | None, machine: int, time: int) -> int:
    """Return how long the machine has been open by the moment `time`."""
    if hours is None:
        return time
    return worked_by(hours, machine, time)


@lean_kernel
def wall_time(hours: Hours | None, machine: int, worked: int) -> int:
    """Return the first moment by which the machine has been open for `worked` ticks."""
    if hours is None:
        return worked
    return end_at(hours, machine, worked)


@inner_kernel
def done_at(hours: Hours | None, machine: int, start: int, setup: int, length: int, unbroken: bool) -> int:
    """Return when a setup and `length` ticks of work after it end, if they can begin at `start`.

    If `unbroken`, the work waits for an open stretch that holds it, though the setup may pause. Either way, the end
    never falls when `start` or `length` grows.
    """
    worked = working_time(hours, machine, start)
    end, _ = done_near(hours, machine, start, worked, setup, length, unbroken, NO_STRETCH)
    return end


@inner_inline_kernel
def done_near(
    hours: Hours | None, machine: int, start: int, worked: int, setup: int, length: int, unbroken: bool, near: Stretch
) -> tuple[int, Stretch]:
    """Return the same end as `done_at`, and a stretch to pass as `near` next time. This is quicker in a loop.

    `worked` is the working time at `start`. An end in the open stretch `near`, or in the next one, needs no search.
    """
    if hours is None:
        return start + setup + length, near
    if setup + length == 0:
        return start, near
    worked += setup + length
    opens, closes, closed_before, _ = near
    if not opens < worked <= closes:
        if 0 < closes < worked:
            near = stretch_after(hours, machine, near)
        if not near[0] < worked <= near[1]:
            near = stretch_around(hours, machine, worked)
        opens, closes, closed_before, _ = near
    if not unbroken or worked - length >= opens:
        return worked + closed_before, near
    if opens + length <= closes:  # the work would have paused, but fits whole into the stretch that it ended in
        return opens + closed_before + length, near
    return first_fit(hours, machine, closes + closed_before, length) + length, near


def timetable(
    hours: Hours | None, machine: int, earliest: Ints, work: Ints, unbroken: np.ndarray | bool = False
) -> tuple[Ints, Ints]:
    """Return the starts and the ends of tasks that one machine does in turn, each as soon as it can.

    No task starts before its `earliest`. `unbroken` marks those that may not pause. Without hours, `work` may have a
    column for each of several machines.
    """
    if hours is None:
        total = work.cumsum(axis=0)
        idle = np.maximum.accumulate(earliest - (total - work))
        end = total + idle
        return end - work, end
    return _timed(hours, machine, earliest, work, unbroken, in_turn=True)


def ends_if_alone(hours: Hours | None, machine: int, earliest: Ints, work: Ints, unbroken: bool = False) -> Ints:
    """Return the end of each task, if it has the machine to itself from its `earliest` on."""
    if hours is None:
        return earliest + work
    return _timed(hours, machine, earliest, work, unbroken, in_turn=False)[1]


def _timed(
    hours: Hours, machine: int, earliest: Ints, work: Ints, unbroken: np.ndarray | bool, in_turn: bool
) -> tuple[Ints, Ints]:
    """Return the tasks' starts and ends under working hours. If `in_turn`, each waits for the one before."""
    start = earliest.copy()
    end = np.empty(len(work), dtype=np.int64)
    _delay(hours, machine, work.copy(), np.full(len(work), unbroken), in_turn, start, end)  # copies are contiguous
    return start, end


@lean_kernel
def _delay(hours: Hours, machine: int, work: Ints, unbroken: np.ndarray, in_turn: bool, start: Ints, end: Ints) -> None:
    """Move each `start` on to when the task can begin, and fill in its `end`."""
    near = NO_STRETCH
    for task in range(len(work)):
        begins = max(start[task], end[task - 1]) if in_turn and task else start[task]
        opens, closes, closed_before, _ = near
        worked = begins - closed_before
        if not opens < worked <= closes:
            worked = worked_by(hours, machine, begins)
        end[task], near = done_near(hours, machine, begins, worked, NO_TIME, work[task], unbroken[task], near)
        paused = end[task] - begins > work[task] and not unbroken[task]
        start[task] = start_at(hours, machine, worked) if paused else end[task] - work[task]
