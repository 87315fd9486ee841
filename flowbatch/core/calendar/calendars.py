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
from flowbatch.core.ticks import Ints, Ticks

Span = tuple[int, int]
TOO_LONG = "Plan a shorter period, or check the times, their unit and the dates."
_FAR_STOP = "A stop in the downtime ends very far ahead. Give it an earlier end, such as a year from now."


class Closures(TypedDict):
    """Fields of a `Plan`."""

    downtime: tuple[Downtime, ...]
    closed: tuple[Downtime, ...]


class Calendars(NamedTuple):
    shifts: Sequence[Shift]
    downtime: Sequence[Outage]
    resources: Sequence[str]  # the machines, which `Hours` numbers in this order

    def __bool__(self) -> bool:
        return bool(self.shifts or self.downtime)

    def shifts_of(self, resource: str) -> list[Shift]:
        own = [shift for shift in self.shifts if shift.resource == resource]
        return own or [shift for shift in self.shifts if shift.resource == ALL]

    def require_sound(self) -> None:
        """For a problem's validator."""
        for resource in [shift.resource for shift in self.shifts] + [stop.resource for stop in self.downtime]:
            if resource not in (ALL, *self.resources):
                raise ValueError(f'"{resource}" has shifts or downtime, but is none of the machines.')
        if len({shift.day for shift in self.shifts}) > 1:
            raise ValueError("The shifts do not agree on how long a day is.")
        if any(max(shift.start, shift.end) > shift.day for shift in self.shifts):
            raise ValueError("A shift starts or ends after the day is over.")

    def times(self) -> list[float]:
        """All that `Ticks.fit` must hold exactly."""
        of_shifts = (time for shift in self.shifts for time in (shift.start, shift.end, shift.monday, shift.day))
        return [*of_shifts, *(time for stop in self.downtime for time in (stop.start, stop.end))]

    def reach(self, work: float, unbroken: int = 0) -> float:
        """How long `work` can take at worst, if `unbroken` pieces of it must each wait for a stretch that fits."""
        over = max((abs(time) for stop in self.downtime for time in (stop.start, stop.end)), default=0)
        if not self.shifts:
            return work + over
        shortest = min((shift.end - shift.start) % shift.day or shift.day for shift in self.shifts)
        return over + len(DAYS) * self.shifts[0].day * (work / shortest + unbroken + 2)

    def hours(self, ticks: Ticks) -> Hours:
        stretches = list[tuple[int, int, int]]()
        machines = []
        known = dict[object, tuple[int, ...]]()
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
        """All the downtime, and the hours outside the shifts that begin before `until`."""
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
        """For a plan whose own ticks may be too coarse for the shifts."""
        ticks = Ticks.fit([time, *self.times()], self.reach(time))
        return self.closures(ticks, int(ticks.of(time)))

    def _weeks(self, ticks: Ticks) -> list[tuple[int, tuple[Span, ...]]]:
        """Each machine's. The shifts that they share are worked out once."""
        with_own = {shift.resource for shift in self.shifts}
        whose = [resource if resource in with_own else ALL for resource in self.resources]
        weeks = {resource: self._week(resource, ticks) for resource in set(whose)}
        return [weeks[resource] for resource in whose]

    def _week(self, resource: str, ticks: Ticks) -> tuple[int, tuple[Span, ...]]:
        """The week's length, and the open spans that start within the first; none if the machine never closes."""
        spans = []
        week = 0
        for shift in self.shifts_of(resource):
            start, end, monday, day = ticks.of([shift.start, shift.end, shift.monday, shift.day]).tolist()
            if day == 0:
                raise Refusal("The plan is too long to be held to the shifts. Check the times and their unit.")
            week = len(DAYS) * day
            opens = ((monday + weekday * day + start) % week for weekday in shift.days)
            spans += [(at, at + ((end - start) % day or day)) for at in opens]
        gapless = spans and any(end - start >= 2 * week for start, end in _repeated(week, spans, 3 * week))
        return (0, ()) if gapless else (week, tuple(sorted(spans)))

    def _stops(self, resource: str, ticks: Ticks) -> tuple[Span, ...]:
        own = [(max(0, stop.start), stop.end) for stop in self.downtime if stop.resource in (resource, ALL)]
        return tuple(_merged((start, end) for start, end in ticks.of(own).reshape(-1, 2).tolist()))


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif end > start:
            merged.append((start, end))
    return merged


def _repeated(week: int, spans: Sequence[Span], until: int, fix: str = TOO_LONG) -> list[Span]:
    """From time 0 to past `until`."""
    enforce("shifts", until // week * len(spans), "shifts on one machine in the plan's time", fix)
    moved = np.array(_merged(spans)) + np.arange(-week, until + week, week)[:, None, None]
    start, end = moved[moved[:, :, 1] > 0].clip(0).T  # in order, as each span starts within the first week
    reach = np.maximum.accumulate(end)
    opens = np.append(True, start[1:] > reach[:-1])
    return list(zip(start[opens].tolist(), reach[np.roll(opens, -1)].tolist(), strict=True))


def _gaps(week: int, spans: Sequence[Span], until: int) -> list[Span]:
    """Between the open spans: those that begin before `until`."""
    edges = [0, *(edge for span in _repeated(week, spans, until + week) for edge in span)] if spans else []
    return [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=False) if start < min(end, until)]


def _open_spans(week: int, spans: Sequence[Span], stops: Sequence[Span]) -> tuple[list[Span], int]:
    """The spans to list, and the first of those that repeat."""
    over = stops[-1][1] if stops else 0
    # A stop may cut a span short, and so may time 0. A week later, all are whole again.
    weekly = _repeated(week, spans, over + 4 * week, _FAR_STOP) if spans else [(0, FOREVER)]
    found = list[Span]()
    stop = 0
    for start, end in weekly:
        while stop < len(stops) and stops[stop][0] < end:
            if stops[stop][0] > start:
                found.append((start, stops[stop][0]))
            start = max(start, stops[stop][1])
            if start >= end:
                break
            stop += 1
        if start < end:
            found.append((start, end))
    if not spans:
        return found, len(found) - 1
    repeats = next(at for at, (start, _) in enumerate(found) if start > over)
    return [span for span in found if span[0] < found[repeats][0] + week], repeats


def pieces(open_: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Cuts operations at the closed hours, given the machine's `open_until` their last end.

    Returns each piece's operation, start and end. An operation of no length is one piece.
    """
    first = np.searchsorted(open_[:, 1], start, side="right")
    counts = np.where(end > start, np.searchsorted(open_[:, 0], end, side="left") - first, 1)
    enforce("parts", int(counts.sum() - len(counts)), "pauses for closed hours", TOO_LONG)
    whose = np.repeat(np.arange(len(start)), counts)
    stretch = open_[first[whose] + np.arange(len(whose)) - np.repeat(np.cumsum(counts) - counts, counts)]
    begins = np.where((end > start)[whose], np.maximum(start[whose], stretch[:, 0]), start[whose])
    return whose, begins, np.minimum(end[whose], stretch[:, 1])
