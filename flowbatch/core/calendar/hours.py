"""Each machine's open hours in ticks: a monotone map between its working time and the wall clock.

A machine's open stretches are listed until its downtime is over, and then for one more week, which repeats for ever.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inner_kernel, kernel, lean_kernel
from flowbatch.core.ticks import LARGEST, Ints

FOREVER = 4 * LARGEST  # the end of a stretch that never ends, and the start of what can never fit
# The columns of `Hours.stretches`: when a stretch opens and closes, and the machine's open time before it.
OPENS, CLOSES, WORKED = range(3)
# The columns of `Hours.machines`. A machine's stretches are the rows FIRST..END-1, and those from REPEATS on come again
# every WEEK ticks, with WEEKS_WORK ticks of open time. WEEK is 0 if nothing repeats.
FIRST, END, REPEATS, WEEK, WEEKS_WORK = range(5)

# A place in a machine's hours, for loops that walk through them: the open time up to a stretch's start and up to its
# end, the closed time before it, and its row. Within the stretch, wall-clock time is open time plus that closed time.
Stretch = tuple[int, int, int, int]


class Hours(NamedTuple):
    """An `Hours` holds every machine's open stretches in two arrays, for the kernels. Their columns are named above."""

    stretches: Ints
    machines: Ints  # machines with the same hours share their stretches

    def always_open(self, machine: int | None = None) -> bool:
        """Return whether this machine never closes, or without one, whether no machine does."""
        chosen = self.machines if machine is None else self.machines[[machine]]
        firsts = self.stretches[chosen[:, FIRST]]
        return bool(np.all((firsts[:, OPENS] == 0) & (firsts[:, CLOSES] == FOREVER)))

    def alike(self, machines: Sequence[int]) -> bool:
        """Return whether these machines open and close together."""
        return len(set(self.machines[list(machines), FIRST].tolist())) == 1


@inner_kernel
def _last_up_to(hours: Hours, machine: int, column: int, value: int) -> int:
    """Return the row of the machine's last stretch whose `column` is at most `value`, or else of its first."""
    low = hours.machines[machine, FIRST]
    high = hours.machines[machine, END]
    while high - low > 1:
        middle = (low + high) // 2
        if hours.stretches[middle, column] <= value:
            low = middle
        else:
            high = middle
    return low


@inner_kernel
def _weeks_past(hours: Hours, machine: int, column: int, length: int, value: int) -> int:
    """Return how many whole weeks `value` lies past the start of the week that repeats.

    `column` and `length` are OPENS and WEEK for a wall-clock time, or WORKED and WEEKS_WORK for open time.
    """
    if hours.machines[machine, WEEK] == 0:
        return 0
    week_start = hours.stretches[hours.machines[machine, REPEATS], column]
    return max(0, value - week_start) // hours.machines[machine, length]


@lean_kernel
def worked_by(hours: Hours, machine: int, time: int) -> int:
    """Return the machine's open time between 0 and `time`."""
    weeks = _weeks_past(hours, machine, OPENS, WEEK, time)
    time -= weeks * hours.machines[machine, WEEK]
    row = _last_up_to(hours, machine, OPENS, time)
    within = max(0, min(time, hours.stretches[row, CLOSES]) - hours.stretches[row, OPENS])
    return weeks * hours.machines[machine, WEEKS_WORK] + hours.stretches[row, WORKED] + within


@lean_kernel
def start_at(hours: Hours, machine: int, worked: int) -> int:
    """Return the open moment at which `worked` ticks of open time have passed: at a break, when it opens again."""
    weeks = _weeks_past(hours, machine, WORKED, WEEKS_WORK, worked)
    worked -= weeks * hours.machines[machine, WEEKS_WORK]
    row = _last_up_to(hours, machine, WORKED, worked)
    return weeks * hours.machines[machine, WEEK] + hours.stretches[row, OPENS] + worked - hours.stretches[row, WORKED]


@lean_kernel
def end_at(hours: Hours, machine: int, worked: int) -> int:
    """Return the first moment by which `worked` ticks of open time have passed: at a break, when it closes."""
    return start_at(hours, machine, worked - 1) + 1 if worked > 0 else 0


@lean_kernel
def stretch_around(hours: Hours, machine: int, worked: int) -> Stretch:
    """Return the stretch in which the moment `end_at(hours, machine, worked)` lies."""
    weeks = _weeks_past(hours, machine, WORKED, WEEKS_WORK, worked - 1)
    earlier = weeks * hours.machines[machine, WEEKS_WORK]
    row = _last_up_to(hours, machine, WORKED, worked - 1 - earlier)
    before = earlier + hours.stretches[row, WORKED]
    opens = hours.stretches[row, OPENS]
    closed = weeks * hours.machines[machine, WEEK] + opens - before
    return before, before + hours.stretches[row, CLOSES] - opens, closed, row


@inner_kernel
def stretch_after(hours: Hours, machine: int, stretch: Stretch) -> Stretch:
    """Return the next stretch, without a search. `stretch` must have an end."""
    _, before, closed, row = stretch
    closed = closed - hours.stretches[row, CLOSES]
    row = row + 1
    if row == hours.machines[machine, END]:
        closed = closed + hours.machines[machine, WEEK]
        row = hours.machines[machine, REPEATS]
    opens = hours.stretches[row, OPENS]
    return before, before + hours.stretches[row, CLOSES] - opens, closed + opens, row


@lean_kernel
def finish(hours: Hours, machine: int, start: int, work: int) -> int:
    """Return when `work` that may pause is done, if it is ready at `start`. No work is done at once, even if closed."""
    return end_at(hours, machine, worked_by(hours, machine, start) + work) if work > 0 else start


@lean_kernel
def first_fit(hours: Hours, machine: int, start: int, length: int) -> int:
    """Return the first moment from `start` on at which `length` ticks of work fit without a pause, or FOREVER."""
    if length == 0:
        return start
    weeks = _weeks_past(hours, machine, OPENS, WEEK, start)
    week = hours.machines[machine, WEEK]
    later = weeks * hours.machines[machine, WEEK]
    row = _last_up_to(hours, machine, OPENS, start - later)
    laps = 0
    while laps < 2:  # the second lap tries every stretch that repeats, whole
        begins = max(start, hours.stretches[row, OPENS] + later)
        if begins + length <= hours.stretches[row, CLOSES] + later:
            return begins
        row += 1
        if row == hours.machines[machine, END]:
            row = hours.machines[machine, REPEATS]
            later = later + week
            laps = laps + 1
    return FOREVER


@kernel
def worked_by_each(hours: Hours, machine: int, times: Ints) -> Ints:
    """Return `worked_by` for each of the times."""
    return np.array([worked_by(hours, machine, time) for time in times], dtype=np.int64)


@kernel
def start_at_each(hours: Hours, machine: int, worked: Ints) -> Ints:
    """Return `start_at` for each of the amounts of open time."""
    return np.array([start_at(hours, machine, work) for work in worked], dtype=np.int64)


@kernel
def end_at_each(hours: Hours, machine: int, worked: Ints) -> Ints:
    """Return `end_at` for each of the amounts of open time."""
    return np.array([end_at(hours, machine, work) for work in worked], dtype=np.int64)


def open_until(hours: Hours, machine: int, until: int) -> Ints:
    """Return the machine's stretches as rows of (opens, closes), up to and with the first that ends after `until`."""
    first, end, repeats, week, _ = hours.machines[machine].tolist()
    stretches = hours.stretches[first:end, :WORKED]
    if week:
        repeating = hours.stretches[repeats:end, :WORKED]
        weeks = np.arange(1, max(0, until - int(repeating[0, OPENS])) // week + 2)
        repetitions = repeating + week * weeks[:, None, None]
        stretches = np.concatenate((stretches, repetitions.reshape(-1, 2)))
    return stretches[: np.searchsorted(stretches[:, CLOSES], until, side="right") + 1]


def closed_until(hours: Hours, machine: int, until: int) -> Ints:
    """Return the machine's breaks that begin by `until`, of shifts and downtime alike, as rows of (closes, opens)."""
    edges = open_until(hours, machine, until).ravel()
    gaps = np.append(0, edges[:-1]).reshape(-1, 2)
    return gaps[gaps[:, 1] > gaps[:, 0]]


def longest_stretch(hours: Hours, machine: int) -> int:
    """Return the length of the longest stretch that repeats. Anything no longer than this fits sooner or later."""
    _, end, repeats, _, _ = hours.machines[machine].tolist()
    stretches = hours.stretches[repeats:end]
    if stretches[-1, CLOSES] == FOREVER:
        return FOREVER
    return int((stretches[:, CLOSES] - stretches[:, OPENS]).max())


def wall_per_work(hours: Hours, machine: int) -> Fraction:
    """Return the wall-clock time that a tick of work takes on average, which is how shifts stretch a delay."""
    week, work = hours.machines[machine, [WEEK, WEEKS_WORK]].tolist()
    return Fraction(week, work) if week else Fraction(1)
