"""Lists when the machines cannot work, and finds where work that cannot pause fits in between.

Closed hours are stops too. They are listed until a few weeks after the last odd week. A later time is looked up as many
whole weeks earlier as it takes, so there is no horizon that a plan could pass.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.hours import closed_until
from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.ticks import LARGEST, Ints, Ticks

AOD = 0
CASTER = 1
NOT_EVER = 2 * LARGEST  # later than any plan ends
_WEEKS_LISTED = 3  # work is looked up in the first, can start by the second, and is shorter than a week
_MOST_WEEKS = 520  # that `Stops.until` spells out


class Stops(NamedTuple):
    """`Stops` holds the times, in ticks, at which the AOD and the caster are down or closed."""

    spans: Ints  # [machine, number] -> (start, end): merged, in order, and padded with stops that never come
    repeats: int  # from this time on, every week is alike
    week: int  # its length, or 0 without shifts

    @property
    def any(self) -> bool:
        """Return whether either machine ever stops."""
        return self.spans.shape[1] > 0

    def until(self, machine: int, time: int) -> Ints:
        """Return a machine's stops from time 0 on, as rows of (start, end).

        With shifts, which never end, they go only about as far as `time`.
        """
        spans = self.spans[machine].clip(0, self.repeats + self.week)
        if self.week:
            weeks = np.arange(1, min(_MOST_WEEKS, (time - self.repeats) // self.week + 1))
            later = spans.clip(self.repeats) + self.week * weeks[:, None, None]
            spans = np.concatenate((spans[spans[:, 0] < time + self.week], later.reshape(-1, 2)))
        return spans[spans[:, 0] < spans[:, 1]]


def stops_of(calendars: Calendars, ticks: Ticks) -> Stops:
    """Merge each machine's downtime and closed hours into one list of stops."""
    if not calendars:
        return Stops(np.zeros((2, 0, 2), dtype=np.int64), 0, 0)
    repeats = calendars.repeat_from(ticks)
    week = len(DAYS) * int(ticks.of(calendars.shifts[0].day)) if calendars.shifts else 0
    hours = calendars.hours(ticks)
    closed = [closed_until(hours, machine, repeats + _WEEKS_LISTED * week) for machine in (AOD, CASTER)]
    spans = np.full((2, max(map(len, closed)), 2), NOT_EVER, dtype=np.int64)
    for machine, own in enumerate(closed):
        spans[machine, : len(own)] = own
    return Stops(spans, repeats, week)


@lean_kernel
def _weeks_back(stops: Stops, time: int) -> int:
    """Return the length of the whole weeks that lie between the first repeating one and `time`."""
    if stops.week == 0 or time < stops.repeats + stops.week:
        return 0
    return (time - stops.repeats) // stops.week * stops.week


@lean_kernel
def next_stop(spans: Ints, machine: int, time: int) -> int:
    """Return the index in `spans` of the machine's first stop that ends after `time`, found by bisection."""
    low = 0
    high = spans.shape[1]
    while low < high:
        middle = (low + high) // 2
        if spans[machine, middle, 1] > time:
            high = middle
        else:
            low = middle + 1
    return low


@lean_kernel
def is_stopped(stops: Stops, machine: int, start: int, end: int) -> bool:
    """Return whether the machine is stopped at any time from `start` to `end`."""
    spans = stops.spans
    back = _weeks_back(stops, start)
    stop = next_stop(spans, machine, start - back)
    return stop < spans.shape[1] and spans[machine, stop, 0] < end - back


@lean_kernel
def earliest_fit(stops: Stops, machine: int, start: int, length: int) -> int:
    """Return the earliest time from `start` on at which work of this `length` meets no stop.

    The work must be no longer than the machine's longest open stretch.
    """
    spans = stops.spans
    back = _weeks_back(stops, start)
    start -= back
    stop = next_stop(spans, machine, start)
    while length > 0 and stop < spans.shape[1] and spans[machine, stop, 0] < start + length:
        start = spans[machine, stop, 1]
        stop += 1
    return start + back


@lean_kernel
def latest_fit(stops: Stops, machine: int, end: int, length: int) -> int:
    """Return the latest start at which work of this `length` meets no stop and is over by `end`. One must exist."""
    spans = stops.spans
    back = _weeks_back(stops, end - length - stops.week)
    end -= back
    stop = min(next_stop(spans, machine, end), spans.shape[1] - 1)
    while length > 0 and stop >= 0 and spans[machine, stop, 1] > end - length:
        end = min(end, spans[machine, stop, 0])
        stop -= 1
    return end - length + back


@lean_kernel
def after_work(stops: Stops, machine: int, start: int, work: int) -> int:
    """Return when the machine would finish `work` that begins at `start`, if it could pause for its stops."""
    spans = stops.spans
    back = _weeks_back(stops, start)
    start -= back
    stop = next_stop(spans, machine, start)
    while work > 0 and stop < spans.shape[1] and spans[machine, stop, 0] < start + work:
        work -= max(0, spans[machine, stop, 0] - start)
        start = spans[machine, stop, 1]
        stop += 1
        further = _weeks_back(stops, start)
        if further > 0:
            start = start - further
            back = back + further
            stop = next_stop(spans, machine, start)
    return start + work + back
