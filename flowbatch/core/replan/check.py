"""Tests that an updated plan leaves the past untouched. It shares no code with the joining."""

import numpy as np

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.check import open_time, require_open
from flowbatch.core.operations import KINDS, Kind, Operations
from flowbatch.core.plan import Plan
from flowbatch.core.problem import Running
from flowbatch.core.refusal import require
from flowbatch.core.ticks import Ints


def check_past(running: Running, calendars: Calendars, plan: Plan) -> None:
    """Check that an updated plan keeps what had begun, and that the rest neither overlaps it nor runs while closed."""
    ops = plan.operations
    work = np.flatnonzero(~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT)))
    begun = ops.start[work] / ops.ticks.per_unit < running.now
    _check_begun(running, calendars, ops, work[begun])
    require_open(calendars.shifts, calendars.downtime, ops, work[~begun])
    _check_no_overlap(plan, work)


def _check_no_overlap(plan: Plan, work: Ints) -> None:
    """Check that these rows do not overlap on a machine, except for those of one batch that run together."""
    ops = plan.operations
    work = work[ops.length(work) > 0]
    track = ops.resource[work] * len(ops.items) + (ops.item[work] if plan.separate else 0)
    order = np.lexsort((ops.end[work], ops.start[work], track))
    rows = work[order]
    same_track = np.diff(track[order]) == 0
    together = (np.diff(ops.start[rows]) == 0) & (np.diff(ops.end[rows]) == 0) & (np.diff(ops.part[rows]) == 0)
    overlaps = same_track & (ops.start[rows[1:]] < ops.end[rows[:-1]]) & ~together
    require(not overlaps.any(), "a machine finishes what it has begun before it does anything else")


def _check_begun(running: Running, calendars: Calendars, ops: Operations, rows: Ints) -> None:
    """Check these rows, which start before now, against the saved plan's.

    Work that is under way may end otherwise only if the shop is behind, or its machine's hours have changed.
    """
    columns = (getattr(ops, name)[rows].tolist() for name in ("resource", "kind", "item", "start", "end"))
    found = sorted(
        (ops.resources[resource], KINDS[kind], ops.items[item], start, end)
        for resource, kind, item, start, end in zip(*columns, strict=True)
    )
    names = set(ops.items)
    reached = running.reached
    saved = [row for row in running.rows if row.start < reached and row.item in names]
    saved.sort(key=lambda row: (row.resource, row.kind, row.item, row.start, row.end))
    require(len(found) == len(saved), "what had begun is all there, and nothing else starts before now")
    now = ops.ticks.of([running.now])
    saved_spans = ops.ticks.of([(row.start, row.end) for row in saved]).tolist()
    for (resource, kind, item, start, end), was, (old_start, old_end) in zip(found, saved, saved_spans, strict=True):
        is_same_work = (resource, kind, item) == (was.resource, was.kind, was.item)
        require(is_same_work and start == old_start, "what had begun starts as it did")
        if end == old_end:
            continue
        require(was.end > reached and end >= ops.ticks.of(reached), "what was over ends as it did")
        still_open = open_time(calendars.shifts, calendars.downtime, resource, ops.ticks, now, np.array([old_end]))
        stops_meanwhile = still_open[0] < old_end - now[0]
        runs_on = end > old_end and kind in ("setup", "process")  # its machine now stays open, where it paused
        require(running.behind or stops_meanwhile or runs_on, "what is under way ends as planned")
