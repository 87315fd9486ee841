"""What a stop that the plan did not know of has held up: its machine's work, and all that waits for that."""

from collections.abc import Hashable, Sequence
from itertools import groupby

import numpy as np

from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.hours import finish, open_until
from flowbatch.core.problem import Row
from flowbatch.core.ticks import Ticks
from flowbatch.update.record.draft import Draft, stops_during


def put_off(draft: Draft, rows: Sequence[Row], stops: Sequence[Outage]) -> list[Row]:
    """Return the plan's rows as they have run if the work paused for these stops, and then went on in the same turn."""
    calendars = draft.result.problem.calendars
    calendars = calendars._replace(downtime=(*calendars.downtime, *stops))
    times = [0, *(time for row in rows for time in (row.start, row.end)), *calendars.times()]
    ticks = Ticks.fit(times, calendars.longest_duration(max(times) + sum(row.end - row.start for row in rows)))
    hours = calendars.hours(ticks)
    waits = _Waits(draft, rows)
    late = dict[Hashable, list[tuple[float, float]]]()  # the planned and the real ends of what has been put off
    found = []
    for _, group in groupby(sorted(rows, key=waits.run_of), waits.run_of):
        run = list(group)
        first = run[0]
        ends = (each for row in run for key in waits.awaited_by(row) for each in late.get(key, ()))
        ready = max([first.start, *(end for planned, end in ends if planned <= first.start)])
        if first.recorded or not (ready > first.start or stops_during(stops, first.resource, first.start, first.end)):
            found += run
            continue
        machine = calendars.resources.index(first.resource)
        since, start, end = ticks.of([ready, first.start, first.end]).tolist()
        spans = [[since, since]]
        if start < end:
            until = finish(hours, machine, since, end - start)
            stretches = np.clip(open_until(hours, machine, until), since, until)
            spans = stretches[stretches[:, 0] < stretches[:, 1]].tolist()
        for row in run:
            found += [row._replace(start=ticks.time(begins), end=ticks.time(ends)) for begins, ends in spans]
            for key in (waits.machine_of(row), *waits.fed_by(row)):
                late.setdefault(key, []).append((row.end, found[-1].end))
    return sorted(found, key=lambda row: row.start)


def believed_until(draft: Draft, rows: Sequence[Row], stops: Sequence[Outage], reached: float) -> list[float]:
    """Return, for each of the plan's rows, the moment up to which it has run. That is `reached` unless it was halted.

    The `rows` come in order of start. One that meets a stop ends there, and none that waits for it begins.
    """
    causes = {}  # when the stop began that halts a row
    moments = [reached] * len(rows)
    for at, row in enumerate(rows):
        met = () if row.recorded else stops_during(stops, row.resource, row.start, min(row.end, reached))
        if met:
            causes[at] = min(stop.start for stop in met)
            moments[at] = max(row.start, causes[at])
    waits = _Waits(draft, rows)
    known = None
    while causes and known != waits.held:  # again, as a caster also halts the melts before it
        known = dict(waits.held)
        for at, row in enumerate(rows):
            cause = None if row.recorded or row.start >= reached else waits.cause_of(row)
            if cause is not None:
                causes[at] = min(cause, causes.get(at, cause))
                moments[at] = row.start
            if at in causes:
                waits.halt(row, causes[at], has_begun=row.start < moments[at])
    return moments


class _Waits:
    """`_Waits` knows what each row waits for, a machine or some material, and from when on that is held up."""

    def __init__(self, draft: Draft, rows: Sequence[Row]) -> None:
        self._draft = draft
        plan = draft.result.plan
        self.held = dict[Hashable, tuple[float, float]]()  # the first start that is too late, and the stop behind it
        self._last_stage = plan.routing.stages[-1][1] if plan.routing and draft.traits.unbroken else ()
        self._shares_batches = draft.result.reading.declared.batches == "sequence"
        self._first_start = {self._material(row): row.start for row in reversed(rows) if row.kind == "process"}

    def run_of(self, row: Row) -> tuple[float, float, tuple[str, str]]:
        """Return what the rows that run together have in common. Runs sort by their start."""
        return row.start, row.end, self.machine_of(row)

    def machine_of(self, row: Row) -> tuple[str, str]:
        """Return the row's machine, and its item if that has the machines to itself."""
        return row.resource, row.item if self._draft.result.plan.separate else ""

    def awaited_by(self, row: Row) -> list[Hashable]:
        """Return the row's machine, and its material unless that begins there, as a component does."""
        is_component = self._shares_batches and row.resource != self._draft.calendars.resources[-1]
        return [self.machine_of(row), *([] if is_component else [self._material(row)])]

    def fed_by(self, row: Row) -> list[Hashable]:
        """Return the material that the row works on, and that of the items which that goes into."""
        parents = self._draft.traits.parents_of(self._draft.items[row.item])
        return [self._material(row), *((parent, 0) for parent in parents)] if row.kind == "process" else []

    def cause_of(self, row: Row) -> float | None:
        """Return when the stop began that keeps this row from beginning, if one does."""
        holds = (self.held[key] for key in self.awaited_by(row) if key in self.held)
        return min((cause for since, cause in holds if since <= row.start), default=None)

    def halt(self, row: Row, cause: float, has_begun: bool) -> None:
        """Hold up what waits for a row that is not through. No heat is melted for a caster that has stopped."""
        if not self._last_stage or row.resource in self._last_stage:  # a furnace takes whichever heat comes
            self._hold(self.machine_of(row), row.end if has_begun else row.start, cause)
        for material in self.fed_by(row):
            is_unmelted = self._draft.traits.unbroken and not has_begun and cause <= self._first_start[material]
            self._hold(material, self._first_start[material] if is_unmelted else row.end, cause)

    def _hold(self, key: Hashable, since: float, cause: float) -> None:
        self.held[key] = min(self.held.get(key, (since, cause)), (since, cause))

    def _material(self, row: Row) -> Hashable:
        """Return what passes from machine to machine: a batch of several items, one of an item's own, or the item."""
        if self._shares_batches:
            return row.part
        return row.item, row.part if row.item in self._draft.sizes else 0
