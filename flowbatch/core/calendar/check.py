"""For the checkers: tests operations against the shifts and the downtime as given. It shares no code with `Hours`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowbatch.core.calendar.downtime import ALL, Outage
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.operations import Operations
from flowbatch.core.refusal import require
from flowbatch.core.ticks import Ints, Ticks

_OPEN = "nothing runs while its machine is closed or stopped"


def open_time(
    shifts: Sequence[Shift], downtime: Sequence[Outage], resource: str, ticks: Ticks, start: Ints, end: Ints
) -> Ints:
    """How much of each span from `start` to `end` the machine is open. It counts the reasons for and against."""
    own = [shift for shift in shifts if shift.resource == resource] or [s for s in shifts if s.resource == ALL]
    last = int(end.max(initial=0)) + 1
    spans = [np.array([[0, last]])] if not own else []
    for shift in own:
        opens, closes, monday, day = ticks.of([shift.start, shift.end, shift.monday, shift.day]).tolist()
        days = np.arange(-monday // day - 1, (last - monday) // day + 1)
        midnights = monday + day * days[np.array([weekday in shift.days for weekday in range(7)])[days % 7]]
        spans.append(np.column_stack((midnights + opens, midnights + closes + (day if closes <= opens else 0))))
    working = np.concatenate(spans)
    stops = ticks.of([(stop.start, stop.end) for stop in downtime if stop.resource in (resource, ALL)]).reshape(-1, 2)
    edges = np.unique(np.concatenate((working.ravel(), stops.ravel(), [0, last])))

    def covering(covers: Ints) -> Ints:
        begun, ended = (np.searchsorted(np.sort(column), edges[:-1], side="right") for column in covers.T)
        return begun - ended

    is_open = (covering(working) > 0) & (covering(stops) <= 0)
    before = np.append(0, np.cumsum(np.diff(edges) * is_open))

    def up_to(times: Ints) -> Ints:
        at = np.clip(np.searchsorted(edges, times, side="right") - 1, 0, len(is_open) - 1)
        return before[at] + np.where(is_open[at], times - edges[at], 0)

    return up_to(end) - up_to(start)


def require_open(shifts: Sequence[Shift], downtime: Sequence[Outage], ops: Operations, rows: Ints) -> None:
    """Each of these rows lies wholly within its machine's open hours."""
    for machine in np.unique(ops.resource[rows]).tolist() if shifts or downtime else ():
        own = rows[ops.resource[rows] == machine]
        name = ops.resources[machine]
        open_ = open_time(shifts, downtime, name, ops.ticks, ops.start[own], ops.end[own])
        require(np.array_equal(open_, ops.length(own)), _OPEN)


def rejoined(shifts: Sequence[Shift], downtime: Sequence[Outage], ops: Operations) -> tuple[Operations, Ints]:
    """One row for each operation that has paused, from its first start to its last end, and the time worked in each.

    An operation's pieces are neighbouring rows. It may pause only while its machine is closed.
    """
    if not shifts and not downtime:
        return ops, ops.end - ops.start
    columns = ("resource", "kind", "item", "part")
    resumes = np.append(False, np.all([np.diff(getattr(ops, name)) == 0 for name in columns], axis=0))
    with_own = {shift.resource for shift in shifts} | {stop.resource for stop in downtime}
    whose = [name if name in with_own else ALL for name in ops.resources]  # all without their own are tested at once
    for name in dict.fromkeys(whose):
        rows = np.flatnonzero(np.array([own == name for own in whose])[ops.resource])
        resumed = rows[resumes[rows]]
        start = np.append(ops.start[rows], ops.end[resumed - 1])
        end = np.append(ops.end[rows], ops.start[resumed])
        busy, idle = np.split(open_time(shifts, downtime, name, ops.ticks, start, end), [len(rows)])
        require(np.array_equal(busy, ops.length(rows)), _OPEN)
        in_order = np.all(ops.end[resumed - 1] < ops.start[resumed])
        require(in_order and not idle.any(), "work pauses only while its machine is closed")
    firsts = np.flatnonzero(~resumes)
    kept = {name: getattr(ops, name)[firsts] for name in (*columns, "start")}
    whole = replace(ops, end=np.maximum.reduceat(ops.end, firsts), cause=np.full(len(firsts), -1), **kept)
    return whole, np.add.reduceat(ops.end - ops.start, firsts)
