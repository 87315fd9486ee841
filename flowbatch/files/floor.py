"""The lists for the shop floor: each machine's work, by day and shift."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.operations import Kind
from flowbatch.core.problem import grade_of
from flowbatch.core.shifts import DAYS, Shift, time_text
from flowbatch.core.summary import Column
from flowbatch.core.ticks import Ints
from flowbatch.files.reader.headings import PLANNED
from flowbatch.files.result import Result

_ACTS = {Kind.SETUP: "Setup", Kind.REMOVAL: "Clean-up"}
_SLACK = 1e-9  # of a day, for the error in floats


class MachineList(NamedTuple):
    machine: str
    shifts: list[str]  # of each row: the day, and the shift in which it starts
    columns: list[Column]


def floor_rows(result: Result) -> int:
    return len(_listed(result))


def machine_lists(result: Result) -> Iterator[MachineList]:
    """After an update, only what is not over. Where each order has the machines to itself, they follow each other."""
    plan, ops, listed = result.plan, result.plan.operations, _listed(result)
    for number, resource in enumerate(ops.resources):
        rows = listed[ops.resource[listed] == number]
        if len(rows):
            rows = rows[np.lexsort((ops.end[rows], ops.start[rows], ops.item[rows] * plan.separate))]
            shifts, starts = result.problem.calendars.shifts_of(resource), ops.start[rows] / ops.ticks.per_unit
            titles = [_shift_at(start, shifts, result.clock) for start in starts.tolist()]
            if plan.separate and len(ops.items) > 1:
                titles = [f"{ops.items[item]}: {title}" for item, title in zip(ops.item[rows], titles, strict=True)]
            yield MachineList(result.reading.declared.chart.machine_name(resource), titles, _columns(result, rows))


def _listed(result: Result) -> Ints:
    ops = result.plan.operations
    work = ~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT)) & (ops.end > ops.start)
    return np.flatnonzero(work & (ops.end / ops.ticks.per_unit > (result.plan.now or 0)))


def _columns(result: Result, rows: Ints) -> list[Column]:
    plan, ops, declared = result.plan, result.plan.operations, result.reading.declared
    chart, items = declared.chart, [result.problem.items[item] for item in ops.item[rows].tolist()]
    labels = list(zip(*(column[rows].tolist() for column in (ops.kind, ops.item, ops.part)), strict=True))
    acts, quantities = list[str | None](), list[float | None]()
    for before, (kind, item, part) in zip([None, *labels], labels, strict=False):
        act = (_ACTS | {Kind.CHANGEOVER: chart.changeover}).get(kind, f"{chart.part.capitalize()} {part}")
        goes_on = declared.varying.pausing and before == (kind, item, part)
        acts.append(act + (", continued" if goes_on else ""))
        size = plan.decisions.sizes[item][part - 1] if chart.piece and part else 1
        quantities.append(size if kind == Kind.PROCESS and not goes_on else None)
    groups = [plan.routing.groups[item] for _, item, _ in labels] if plan.routing else []
    columns = [
        Column("Start", "moment", (ops.start[rows] / ops.ticks.per_unit).tolist()),
        Column("End", "moment", (ops.end[rows] / ops.ticks.per_unit).tolist()),
        Column(declared.schema.noun.capitalize(), "text", [item.name for item in items]),
        Column(chart.group.capitalize(), "text", groups),
        Column("Task", "text", acts),
        Column("Quantity", "number", quantities),
        Column("Grade", "text", [grade_of(item) for item in items]),
    ]
    columns = columns[:2] + [column for column in columns[2:] if any(column.values)]
    own = [(at, header) for at, (header, _) in enumerate(items[0].extras) if not header.startswith(PLANNED)]
    return columns + [Column(header, "text", [item.extras[at][1] for item in items]) for at, header in own]


def _shift_at(time: float, shifts: Sequence[Shift], clock: Clock) -> str:
    """A night shift belongs to the day on which it begins."""
    if (at := clock.at(time)) is None:
        return f"Day {int(time * SECONDS[clock.unit] / SECONDS['days'] + _SLACK) + 1:,}"
    for shift in shifts:
        day, into = divmod((time - shift.monday - shift.start) / shift.day + _SLACK, 1)
        if int(day) % len(DAYS) in shift.days and into < ((shift.end - shift.start) % shift.day / shift.day or 1):
            began = at - timedelta(days=into - _SLACK, seconds=-1)
            return f"{day_text(began)}, {time_text(shift, shift.start)} to {time_text(shift, shift.end)}"
    return day_text(at)


def day_text(at: date) -> str:
    return f"{at:%a} {at.day} {at:%b} {at.year}"
