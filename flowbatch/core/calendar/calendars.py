"""From a problem's shifts and downtime to its machines' `Hours`, and from those to what a plan says about them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from flowbatch.core.calendar.downtime import ALL, Outage
from flowbatch.core.calendar.hours import FOREVER, Hours
from flowbatch.core.calendar.shifts import DAYS, Shift
from flowbatch.core.limits import enforce
from flowbatch.core.plan import Downtime
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ticks

Span = tuple[int, int]  # start and end, in ticks
Week = tuple[int, tuple[Span, ...]]  # its length, and the open spans that start within the first one
TOO_LONG = "Plan a shorter period, or check the times, their unit and the dates."
_FAR_STOP = "A stop in the downtime ends very far ahead. Give it an earlier end, such as a year from now."


class Closures(TypedDict):
    """A `Closures` holds the two fields of a `Plan` that say when its machines cannot work."""

    downtime: tuple[Downtime, ...]
    closed: tuple[Downtime, ...]


class Calendars(NamedTuple):
    """A `Calendars` holds a shop's machines with their shifts and downtime. It is false if there are neither."""

    shifts: Sequence[Shift]
    downtime: Sequence[Outage]
    resources: Sequence[str]  # the machines, which `Hours` numbers in this order

    def __bool__(self) -> bool:
        return bool(self.shifts or self.downtime)

    def shifts_of(self, resource: str) -> list[Shift]:
        """Return the machine's own shifts, or if it has none, those for all machines."""
        own = [shift for shift in self.shifts if shift.resource == resource]
        return own or [shift for shift in self.shifts if shift.resource == ALL]

    def require_sound(self) -> None:
        """Raise a `ValueError`, for a problem's validator, if a machine is unknown or a shift does not fit the day."""
        for resource in [shift.resource for shift in self.shifts] + [stop.resource for stop in self.downtime]:
            if resource not in (ALL, *self.resources):
                raise ValueError(f'"{resource}" has shifts or downtime, but is none of the machines.')
        if len({shift.day for shift in self.shifts}) > 1:
            raise ValueError("The shifts do not agree on how long a day is.")
        if any(max(shift.start, shift.end) > shift.day for shift in self.shifts):
            raise ValueError("A shift starts or ends after the day is over.")

    def times(self) -> list[float]:
        """Return every time of the shifts and the downtime, which `Ticks.fit` must hold exactly."""
        of_shifts = (time for shift in self.shifts for time in (shift.start, shift.end, shift.monday, shift.day))
        return [*of_shifts, *(time for stop in self.downtime for time in (stop.start, stop.end))]

    def longest_duration(self, work: float, unbroken: int = 0) -> float:
        """Return how long `work` can take at worst, if `unbroken` pieces of it each wait for a stretch that fits."""
        last_stop = max((abs(time) for stop in self.downtime for time in (stop.start, stop.end)), default=0)
        if not self.shifts:
            return work + last_stop
        shortest_shift = min((shift.end - shift.start) % shift.day or shift.day for shift in self.shifts)
        weeks = work / shortest_shift + unbroken + 2  # as if that were the only shift of each week
        return last_stop + len(DAYS) * self.shifts[0].day * weeks

    def hours(self, ticks: Ticks) -> Hours:
        """Build the machines' open hours in these ticks, for the kernels."""
        stretches = list[tuple[int, int, int]]()
        machines = []
        known = dict[object, tuple[int, ...]]()  # the row of `Hours.machines` for each distinct week and stops
        for resource, week in zip(self.resources, self._weeks(ticks), strict=True):
            stops = self._stops(resource, ticks)
            if (week, stops) not in known:
                spans, repeats = _open_spans(*week, stops)
                lengths = [end - start for start, end in spans]
                first = len(stretches)
                worked = np.cumsum([0, *lengths[:-1]]).tolist()
                stretches += [(*span, before) for span, before in zip(spans, worked, strict=True)]
                length = week[0] if spans[-1][1] < FOREVER else 0
                known[week, stops] = first, len(stretches), first + repeats, length, sum(lengths[repeats:])
            machines.append(known[week, stops])
        return Hours(np.array(stretches, dtype=np.int64), np.array(machines, dtype=np.int64))

    def closures(self, ticks: Ticks, until: int) -> Closures:
        """Return all the downtime, and the hours outside the shifts that begin before the tick `until`."""
        if not self:
            return {"downtime": (), "closed": ()}
        stops = list[Downtime]()
        closed = list[Downtime]()
        weeks = self._weeks(ticks)
        gaps = {week: (np.array(_gaps(*week, until)) / ticks.per_unit).tolist() for week in set(weeks)}
        for resource, week in zip(self.resources, weeks, strict=True):
            stops += [Downtime(resource, ticks.time(a), ticks.time(b)) for a, b in self._stops(resource, ticks)]
            closed += [Downtime(resource, start, end) for start, end in gaps[week]]
        return {"downtime": tuple(stops), "closed": tuple(closed)}

    def closures_until(self, time: float) -> Closures:
        """Return the `closures` up to a time in the plan's unit, for a plan whose ticks may be too coarse for them."""
        ticks = Ticks.fit([time, *self.times()], self.longest_duration(time))
        return self.closures(ticks, int(ticks.of(time)))

    def _weeks(self, ticks: Ticks) -> list[Week]:
        """Return each machine's week. The shifts that machines share are worked out once."""
        with_own = {shift.resource for shift in self.shifts}
        calendar_of = [resource if resource in with_own else ALL for resource in self.resources]
        weeks = {resource: self._week(resource, ticks) for resource in set(calendar_of)}
        return [weeks[resource] for resource in calendar_of]

    def _week(self, resource: str, ticks: Ticks) -> Week:
        """Return the machine's week, which has no length and no spans if the machine never closes."""
        spans = []
        week = 0
        for shift in self.shifts_of(resource):
            start, end, monday, day = ticks.of([shift.start, shift.end, shift.monday, shift.day]).tolist()
            if day == 0:
                raise Refusal("The plan is too long to be held to the shifts. Check the times and their unit.")
            week = len(DAYS) * day
            length = (end - start) % day or day
            for weekday in shift.days:
                opens = (monday + weekday * day + start) % week
                spans.append((opens, opens + length))
        never_closes = spans and any(end - start >= 2 * week for start, end in _repeated(week, spans, 3 * week))
        if never_closes:
            return 0, ()
        return week, tuple(sorted(spans))

    def _stops(self, resource: str, ticks: Ticks) -> tuple[Span, ...]:
        """Return the machine's downtime from time 0 on, as sorted spans that do not touch."""
        own = [(max(0, stop.start), stop.end) for stop in self.downtime if stop.resource in (resource, ALL)]
        return tuple(_merged((start, end) for start, end in ticks.of(own).reshape(-1, 2).tolist()))


def _merged(spans: Iterable[Span]) -> list[Span]:
    """Return the spans in order, with those that touch or overlap joined, and empty ones dropped."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif end > start:
            merged.append((start, end))
    return merged


def _repeated(week: int, spans: Sequence[Span], until: int, fix: str = TOO_LONG) -> list[Span]:
    """Repeat a week's spans from time 0 to past `until`, joining those that touch.

    Too many are refused, with the advice `fix`.
    """
    enforce("shifts", until // week * len(spans), "shifts on one machine in the plan's time", fix)
    week_starts = np.arange(-week, until + week, week)
    copies = np.array(_merged(spans)) + week_starts[:, None, None]  # [week, span, start or end]
    start, end = copies[copies[:, :, 1] > 0].clip(0).T  # in order, as each span starts within the first week
    latest_end = np.maximum.accumulate(end)
    follows_gap = np.append(True, start[1:] > latest_end[:-1])
    precedes_gap = np.roll(follows_gap, -1)
    return list(zip(start[follows_gap].tolist(), latest_end[precedes_gap].tolist(), strict=True))


def _gaps(week: int, spans: Sequence[Span], until: int) -> list[Span]:
    """Return the gaps between the weekly spans that begin before `until`."""
    if not spans:
        return []
    edges = [0]
    for span in _repeated(week, spans, until + week):
        edges.extend(span)
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=False) if start < min(end, until)]


def _open_spans(week: int, spans: Sequence[Span], stops: Sequence[Span]) -> tuple[list[Span], int]:
    """Return the stretches that `Hours` lists for a machine, and the index of the first that repeats."""
    if not spans:
        found = _without_stops([(0, FOREVER)], stops)
        return found, len(found) - 1
    last_stop = stops[-1][1] if stops else 0
    # A stop may cut a span short, and so may time 0. A week later, all are whole again.
    found = _without_stops(_repeated(week, spans, last_stop + 4 * week, _FAR_STOP), stops)
    repeats = next(index for index, (start, _) in enumerate(found) if start > last_stop)
    week_end = found[repeats][0] + week
    return [span for span in found if span[0] < week_end], repeats


def _without_stops(spans: Sequence[Span], stops: Sequence[Span]) -> list[Span]:
    """Return the parts of the spans that no stop covers. Both lists are sorted, and neither overlaps itself."""
    found = list[Span]()
    stop = 0
    for start, end in spans:
        while stop < len(stops) and stops[stop][0] < end:
            if stops[stop][0] > start:
                found.append((start, stops[stop][0]))
            start = max(start, stops[stop][1])
            if start >= end:
                break
            stop += 1
        if start < end:
            found.append((start, end))
    return found
