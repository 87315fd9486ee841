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
    ops = plan.operations
    work = np.flatnonzero(~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT)))
    over = ops.start[work] / ops.ticks.per_unit < running.now
    _check_begun(running, calendars, ops, work[over])
    require_open(calendars.shifts, calendars.downtime, ops, work[~over])
    work = work[ops.length(work) > 0]
    track = ops.resource[work] * len(ops.items) + (ops.item[work] if plan.separate else 0)
    order = np.lexsort((ops.end[work], ops.start[work], track))
    rows = work[order]
    same_track = np.diff(track[order]) == 0
    together = (np.diff(ops.start[rows]) == 0) & (np.diff(ops.end[rows]) == 0) & (np.diff(ops.part[rows]) == 0)
    overlaps = same_track & (ops.start[rows[1:]] < ops.end[rows[:-1]]) & ~together
    require(not overlaps.any(), "a machine finishes what it has begun before it does anything else")


def _check_begun(running: Running, calendars: Calendars, ops: Operations, rows: Ints) -> None:
    """Work that is under way may end otherwise only if the shop is behind, or its machine is now to stop meanwhile."""
    columns = (getattr(ops, name)[rows].tolist() for name in ("resource", "kind", "item", "start", "end"))
    found = sorted(
        (ops.resources[r], KINDS[k], ops.items[i], start, end) for r, k, i, start, end in zip(*columns, strict=True)
    )
    names = set(ops.items)
    reached = running.reached
    saved = sorted(row[:3] + row[4:6] for row in running.rows if row.start < reached and row.item in names)
    require(len(found) == len(saved), "what had begun is all there, and nothing else starts before now")
    now = ops.ticks.of([running.now])
    planned = ops.ticks.of([row[3:] for row in saved]).tolist()
    for row, was, (start, end) in zip(found, saved, planned, strict=True):
        require(row[:4] == (*was[:3], start), "what had begun starts as it did")
        if row[4] != end:
            require(was[4] > reached and row[4] >= ops.ticks.of(reached), "what was over ends as it did")
            open_ = open_time(calendars.shifts, calendars.downtime, was[0], ops.ticks, now, np.array([end]))
            longer = row[4] > end and was[1] in ("setup", "process")  # its machine now stays open, where it paused
            require(running.behind or open_[0] < end - now[0] or longer, "what is under way ends as planned")
