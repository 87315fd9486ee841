"""Works out what fits into the weekly hours, and refuses what never can.

Downtime only takes hours away, and ends. So whatever fits at all fits in every week after it.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from flowbatch.core.calendar.hours import longest_stretch
from flowbatch.core.casts import SPLIT_FLAG
from flowbatch.core.clock import HOURS_A_DAY, Clock, counted
from flowbatch.core.jit.kernels import kernel
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints, Ticks
from flowbatch.steel.model import MACHINES, Lot, Problem
from flowbatch.steel.timing.heats import Heats, cast_unbroken
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, stops_of

_WORK = {
    AOD: {"aod_setup": "its AOD setup", "aod_time": "a heat on the AOD", "aod_removal": "its AOD clean-up"},
    CASTER: {
        "caster_setup": "its caster setup",
        "caster_time": "a heat on the caster",
        "caster_removal": "its tundish change",
    },
}


class Week:
    """A `Week` holds the lasting weekly hours of a problem that has shifts. `wait_limit` is in ticks."""

    def __init__(self, problem: Problem, ticks: Ticks, wait_limit: int) -> None:
        self.problem = problem
        self.ticks = ticks
        self.wait_limit = wait_limit
        self.calendars = problem.calendars.for_ever()
        hours = self.calendars.hours(ticks)
        self.longest = [longest_stretch(hours, machine) for machine in (AOD, CASTER)]

    def heats_that_fit(self, wanted: Ints) -> Ints:
        """Return for each lot the longest cast, of up to `wanted` heats, that the hours allow; 0 if no heat fits."""
        p1, p2 = self.ticks.of([(lot.aod_time, lot.caster_time) for lot in self.problem.lots]).T.copy()
        most = np.where(p2 > 0, np.minimum(wanted, self.longest[CASTER] // np.maximum(p2, 1)), wanted)
        most[p1 > self.longest[AOD]] = 0
        return _longest_fed(most, p1, p2, self.wait_limit, self.problem.buffer, stops_of(self.calendars, self.ticks))

    def require_room(self, in_one_piece: Ints) -> None:
        """Refuse, by name, each lot and each changeover that no week's hours can hold.

        `in_one_piece` is how many of each lot's heats must be cast without a gap.
        """
        faults = []
        fitting = self.heats_that_fit(in_one_piece).tolist()
        for lot, needed, fit in zip(self.problem.lots, in_one_piece.tolist(), fitting, strict=True):
            reason = next(self._overlong_work(lot), "")
            if not reason and fit < needed:
                reason = self._overlong_cast(lot, fit) if fit else self._hours_apart()
            if reason:
                faults.append(f'Lot "{lot.name}" can never fit: {reason}')
        faults += self._overlong_changeovers()
        if faults:
            raise Refusal(*faults)

    def _overlong_work(self, lot: Lot) -> Iterator[str]:
        """Yield a reason for each of the lot's operations that outlasts its machine's longest open stretch."""
        for machine, work in _WORK.items():
            for field, words in work.items():
                time = round(getattr(lot, field) * self.ticks.per_unit)
                if time > self.longest[machine]:
                    yield f"{words} takes {self._hours(time)}, and {self._stretch(machine)}. Lengthen a shift."

    def _overlong_cast(self, lot: Lot, fit: int) -> str:
        """Say why the lot cannot be cast in one piece, given that `fit` of its heats can."""
        time = lot.heats * int(self.ticks.of(lot.caster_time))
        if time > self.longest[CASTER]:
            reason = f"and {self._stretch(CASTER)}"
        else:
            within = "" if self.problem.wait_limit is None else " within the ladle limit"
            reason = f"and the AOD cannot feed it{within} while the caster is open ({self._stretch(AOD)})"
        return (
            f"its unbroken cast takes {self._hours(time)}, {reason}. Split long lots into casts {SPLIT_FLAG}, "
            f"as {counted(fit, 'heat')} would fit, or lengthen a shift."
        )

    def _hours_apart(self) -> str:
        """Say that the machines' hours lie too far apart for the ladle limit."""
        return (
            f"no heat can get from the AOD's hours to the caster's within the ladle limit of "
            f"{self._hours(self.wait_limit)}. Raise the limit, lengthen a shift, or let the shifts overlap more."
        )

    def _overlong_changeovers(self) -> Iterator[str]:
        """Yield a fault for each changeover that a plan might need, and that outlasts the caster's hours."""
        lots = Counter(lot.grade for lot in self.problem.lots)
        opening = self.problem.opening_changeovers
        for change in self.problem.changeovers:
            before = change.from_grade
            after = change.to_grade
            between_lots = lots[before] > (1 if before == after else 0)
            time = int(self.ticks.of(change.time or 0))
            if time > self.longest[CASTER] and lots[after] and (between_lots or change in opening):
                yield (
                    f"The changeover from {before} to {after} can never fit: it takes {self._hours(time)}, and "
                    f'{self._stretch(CASTER)}. Lengthen a shift, or mark it "never".'
                )

    def _stretch(self, machine: int) -> str:
        """Say how long the machine stays open at most."""
        name = list(MACHINES.values())[machine]
        if self.longest[machine] >= NOT_EVER:
            return f"{name} never closes"
        return f"{name}'s longest open stretch is {self._hours(self.longest[machine])}"

    def _hours(self, ticks: int) -> str:
        """Put a length in ticks into words, as hours and minutes."""
        return Clock(unit="hours").span(self.ticks.time(ticks) / self.problem.shifts[0].day * HOURS_A_DAY)


@kernel
def _longest_fed(most: Ints, p1: Ints, p2: Ints, wait_limit: int, buffer: int, stops: Stops) -> Ints:
    """Return for each lot the most heats, up to `most`, that the AOD can feed to the caster without a gap.

    It bisects, since a cast that fits still does without its last heat.
    """
    found = np.full(len(most), 0)
    aod_starts = np.full(most.max(), 0)
    cast_starts = np.full(most.max() + buffer, 0)
    for lot in range(len(most)):
        # Only the buffer's heats and one more are made before the cast starts, and each waits a week at most.
        give_up = stops.week + (buffer + 1) * (stops.week + p1[lot])
        high = most[lot]
        tried = high
        while found[lot] < high:
            heats = Heats(tried, p1[lot], p2[lot], wait_limit, buffer)
            if cast_unbroken(heats, stops, (0, 0), give_up, aod_starts, cast_starts)[1] < NOT_EVER:
                found[lot] = tried
            else:
                high = tried - 1
            tried = (found[lot] + high + 1) // 2
    return found
