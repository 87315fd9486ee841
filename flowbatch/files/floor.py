"""The lists for the shop floor: each machine's work, by day and shift."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowbatch.core.calendar.shifts import DAYS, Shift, time_text
from flowbatch.core.clock import SECONDS, Clock
from flowbatch.core.interface.summary import Column
from flowbatch.core.operations import Kind
from flowbatch.core.problem import Item, grade_of
from flowbatch.core.ticks import Ints
from flowbatch.files.reader.headers.headings import PLANNED
from flowbatch.files.result import Result

_ACTS = {Kind.SETUP: "Setup", Kind.REMOVAL: "Clean-up"}
_A_SHIFT = 8 / 24  # of a day
_SLACK = 1e-9  # of a day, for the error in floats
Flags = NDArray[np.bool_]


class MachineList(NamedTuple):
    machine: str
    shifts: list[str]  # of each row: the day, and the shift in which it starts
    columns: list[Column]


def floor_rows(result: Result) -> int:
    work = _work(result)
    return int(_is_left(result, work).sum())


def machine_lists(result: Result) -> Iterator[MachineList]:
    """After an update, only what is not over. Where each order has the machines to itself, they follow each other."""
    plan = result.plan
    ops = result.plan.operations
    work = _work(result)
    for number, resource in enumerate(ops.resources):
        rows = work[ops.resource[work] == number]
        by_time = ops.end[rows], ops.start[rows]
        rows = rows[np.lexsort((*by_time, ops.item[rows]) if plan.separate else by_time)]
        left = _is_left(result, rows)
        rows, continued = rows[left], _continued(result, rows)[left]
        if len(rows):
            shifts = result.problem.calendars.shifts_of(resource)
            starts = ops.start[rows] / ops.ticks.per_unit
            titles = [_shift_at(start, shifts, result.clock) for start in starts.tolist()]
            if plan.separate and len(ops.items) > 1:
                titles = [f"{ops.items[item]}: {title}" for item, title in zip(ops.item[rows], titles, strict=True)]
            machine = result.reading.declared.chart.machine_name(resource)
            yield MachineList(machine, titles, _columns(result, rows, continued))


def _work(result: Result) -> Ints:
    ops = result.plan.operations
    return np.flatnonzero(~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT)) & (ops.end > ops.start))


def _is_left(result: Result, rows: Ints) -> Flags:
    ops = result.plan.operations
    return ops.end[rows] / ops.ticks.per_unit > (result.plan.now or 0)


def _continued(result: Result, rows: Ints) -> Flags:
    """Which of one machine's rows take up work that had begun: before a pause, or before the update."""
    ops = result.plan.operations
    begun = ops.start[rows] / ops.ticks.per_unit < (result.plan.now or 0)
    if result.reading.declared.varying.pausing or result.plan.now is not None:
        tasks = np.column_stack((ops.kind[rows], ops.item[rows], ops.part[rows]))
        begun[1:] |= (tasks[1:] == tasks[:-1]).all(axis=1)
    return begun


def _columns(result: Result, rows: Ints, continued: Flags) -> list[Column]:
    plan = result.plan
    ops = result.plan.operations
    declared = result.reading.declared
    chart = declared.chart
    items = [result.problem.items[item] for item in ops.item[rows].tolist()]
    labels = list(zip(*(column[rows].tolist() for column in (ops.kind, ops.item, ops.part)), strict=True))
    acts = list[str | None]()
    quantities = list[float | None]()
    for goes_on, (kind, item, part) in zip(continued.tolist(), labels, strict=True):
        act = (_ACTS | {Kind.CHANGEOVER: chart.changeover}).get(kind, f"{chart.part.capitalize()} {part}")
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
    return columns[:2] + [column for column in columns[2:] if any(column.values)] + own_columns(items)


def own_columns(items: Sequence[Item]) -> list[Column]:
    """The planner's, such as the customer."""
    own = [(at, header) for at, (header, _) in enumerate(items[0].extras) if not header.startswith(PLANNED)]
    return [Column(header, "text", [item.extras[at][1] for item in items]) for at, header in own]


def _shift_at(time: float, shifts: Sequence[Shift], clock: Clock) -> str:
    """A night shift belongs to the day on which it begins."""
    if (at := clock.at(time)) is None:
        return f"Day {int(time * SECONDS[clock.unit] / SECONDS['days'] + _SLACK) + 1:,}"
    for shift in shifts:
        day, into = divmod((time - shift.monday - shift.start) / shift.day + _SLACK, 1)
        length = (shift.end - shift.start) % shift.day / shift.day or 1
        if int(day) % len(DAYS) in shift.days and into < length:
            start = shift.start
            end = shift.end
            if round(length / _A_SHIFT, 9) in (2, 3):  # as the sidebar's two and three shifts are stored
                turn, into = divmod(into, _A_SHIFT)
                start, end = ((shift.start + n * _A_SHIFT * shift.day) % shift.day for n in (turn, turn + 1))
            began = at - timedelta(days=into - _SLACK, seconds=-1)
            return f"{day_text(began)}, {time_text(shift, start)} to {time_text(shift, end)}"
    return day_text(at)


def day_text(at: date) -> str:
    return f"{at:%a} {at.day} {at:%b} {at.year}"
