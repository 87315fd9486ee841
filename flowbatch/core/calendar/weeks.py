"""Lays one machine's shifts out in time: one by one while the weeks differ, and then as a week that repeats."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from flowbatch.core.calendar.hours import FOREVER
from flowbatch.core.calendar.shifts import DAYS, Shift
from flowbatch.core.limits import enforce
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints, Ticks

Span = tuple[int, int]  # start and end, in ticks
TOO_LONG = "Plan a shorter period, or check the times, their unit and the dates."
_COUNTED = "shifts on one machine in the plan's time"
_FAR_DATE = "A shift begins or ends to hold very far ahead. Give it an earlier date, or none."
_DAYS_TO_SETTLE = 2  # after a date or a change of the clocks, until no shift that began before it is running


class WorkingWeeks(NamedTuple):
    """A `WorkingWeeks` holds a machine's shifts in ticks. Weeks differ as the clocks change, or by shifts' dates."""

    early: tuple[Span, ...]  # the open spans before `steady`
    steady: int  # from then on every week is alike
    length: int  # of a week, or 0 if the machine never closes from `steady` on
    spans: tuple[Span, ...]  # the open spans of such a week, if it began at time 0

    @classmethod
    def of(cls, shifts: Sequence[Shift], ticks: Ticks) -> Self:
        """Lay out the shifts of one machine. Without any, it never closes."""
        if not shifts:
            return cls((), 0, 0, ())
        day = int(ticks.of(shifts[0].day))
        if day == 0:
            raise Refusal("The plan is too long to be held to the shifts. Check the times and their unit.")
        week = len(DAYS) * day
        spans = sorted(span for shift in shifts if shift.until is None for span in _lasting_spans(shift, ticks))
        never_closes = any(end - start >= 2 * week for start, end in _repeated(week, spans, 3 * week))
        events = [time for shift in shifts for time in shift.dates]
        if events or not never_closes:
            events += [change.at for shift in shifts for change in shift.clock_changes]
        steady = max(0, int(ticks.of(max(events))) + _DAYS_TO_SETTLE * day) if events else 0
        enforce("shifts", steady // week * len(spans), _COUNTED, _FAR_DATE)
        worked = np.concatenate([_spans_before(steady, shift, ticks) for shift in shifts])
        early = tuple(_joined(worked.clip(0, steady)))
        return cls(early, steady, 0, ()) if never_closes else cls(early, steady, week, tuple(spans))

    def open_until(self, until: int, fix: str = TOO_LONG) -> list[Span]:
        """Return the open spans from time 0 to past `until`. Too many are refused, with the advice `fix`."""
        later = [(0, FOREVER)]
        if self.length:
            later = _repeated(self.length, self.spans, until + self.length, fix)
        if not self.steady:
            return later
        return merged([*self.early, *((max(start, self.steady), end) for start, end in later)])


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined, and empty ones dropped."""
    return _joined(np.array(list(spans), dtype=np.int64).reshape(-1, 2))


def _joined(spans: Ints) -> list[Span]:
    """Return `merged` for an array with a row for each span."""
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return []
    start, end = spans[np.argsort(spans[:, 0])].T
    latest_end = np.maximum.accumulate(end)
    follows_gap = np.append(True, start[1:] > latest_end[:-1])
    precedes_gap = np.roll(follows_gap, -1)
    return list(zip(start[follows_gap].tolist(), latest_end[precedes_gap].tolist(), strict=True))


def _spans_in_a_week(shift: Shift, ticks: Ticks, clocks_ahead: int = 0) -> list[Span]:
    """Return the shift's spans that begin in the week from time 0, once the clocks have gone forward by that much."""
    start, end, monday, day = ticks.of([shift.start, shift.end, shift.monday, shift.day]).tolist()
    length = (end - start) % day or day
    openings = ((monday + weekday * day + start - clocks_ahead) % (len(DAYS) * day) for weekday in shift.days)
    return [(opens, opens + length) for opens in openings]


def _lasting_spans(shift: Shift, ticks: Ticks) -> list[Span]:
    """Return the shift's week as it repeats after the last change of the clocks."""
    return _spans_in_a_week(shift, ticks, int(ticks.of([change.by for change in shift.clock_changes]).sum()))


def _spans_before(until: int, shift: Shift, ticks: Ticks) -> Ints:
    """Return a row for each time that the shift is worked up to about `until`, as the clocks change."""
    week = len(DAYS) * int(ticks.of(shift.day))
    spans = _copies(week, _spans_in_a_week(shift, ticks), until + week)
    for at, by in ticks.of(shift.clock_changes).reshape(-1, 2).tolist():
        spans = np.where(spans < at, spans, np.maximum(at, spans - by))  # an hour that is skipped takes no time
    since = -FOREVER if shift.since is None else ticks.of(shift.since)
    ends = FOREVER if shift.until is None else ticks.of(shift.until)
    return spans[(since <= spans[:, 0]) & (spans[:, 0] < ends)]


def _copies(week: int, spans: Sequence[Span], until: int) -> Ints:
    """Return a row for each of a week's spans in each week, from the one before time 0 to past `until`."""
    week_starts = np.arange(-week, until + week, week)
    return (np.array(spans) + week_starts[:, None, None]).reshape(-1, 2)


def _repeated(week: int, spans: Sequence[Span], until: int, fix: str = TOO_LONG) -> list[Span]:
    """Repeat a week's spans from time 0 to past `until`, joining those that touch."""
    enforce("shifts", until // week * len(spans), _COUNTED, fix)
    return _joined(_copies(week, merged(spans), until).clip(0))
