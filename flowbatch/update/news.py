"""From a plan and what the planner says of today, to the inputs of its update."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np
from pydantic import JsonValue

from flowbatch.core.calendar.downtime import DowntimeTable, Outage
from flowbatch.core.calendar.hours import start_at, worked_by, worked_by_each
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.problem import Row, Running, Saved, due_of
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.joining import rows_of
from flowbatch.core.ticks import Ticks, difference
from flowbatch.files.inputs import Inputs, Table, Update
from flowbatch.files.orders_table import side_rows
from flowbatch.files.read import read, validated
from flowbatch.files.reader.values.numbers import plain_text
from flowbatch.files.result import Result

_HEADER_ROWS = 30  # in which a header is looked for


class News(NamedTuple):
    now: float
    behind: float = 0
    done: Sequence[str] = ()
    cancelled: Sequence[str] = ()
    down: Sequence[Outage] = ()


class Stage(NamedTuple):
    """Where a plan has got to, as names in the planned order."""

    over: list[str]
    under_way: list[str]
    to_come: list[str]


def behind_by_work(result: Result, now: float, work: float) -> float:
    """By the wall clock, for a shop that lacks that much working time on the machine that was open the longest."""
    calendars = result.problem.calendars
    if not calendars or not 0 < work <= now:
        return work
    ticks = Ticks.fit([now, work, *calendars.times()], calendars.reach(now))
    hours = calendars.hours(ticks)
    (moment, lacking) = ticks.of([now, work]).tolist()
    machines = range(len(calendars.resources))
    reached = max(start_at(hours, machine, max(0, worked_by(hours, machine, moment) - lacking)) for machine in machines)
    return ticks.time(max(0, moment - reached))


def stage_of(result: Result, moment: float) -> Stage:
    ops = result.plan.operations
    stage = Stage([], [], [])
    begun = set(ops.item[ops.start / ops.ticks.per_unit < moment].tolist())
    for item in result.plan.decisions.sequence:
        group = (
            stage.to_come
            if item not in begun
            else stage.over
            if result.plan.finish[item] <= moment
            else stage.under_way
        )
        group.append(ops.items[item])
    return stage


def updated(result: Result, news: News, also_pinned: Collection[str] = ()) -> Inputs:
    """With the same orders. What was frozen or pinned, and has not begun, is pinned where the plan has it."""
    inputs = result.reading.inputs
    problem = result.problem
    items = tuple(problem.items[at].model_dump(mode="json") for at in result.plan.decisions.sequence)
    update = Update(running=running_of(result, news), items=items, components=result.reading.orders.components)
    held = (
        [result.plan.sequence[at] for at in np.flatnonzero(problem.held.positions() >= 0)]
        if problem.may_reorder
        else []
    )
    settings = {name: value for name, value in inputs.settings.items() if name not in ("freeze", "own_sizes")}
    if settings.get("method") == "paper":  # the papers know nothing of a plan that is under way
        settings["method"] = "best"
    return repinned(
        inputs.but(update=update, settings=settings, tables=_tables(result, news.down)), [*held, *also_pinned]
    )


def running_of(result: Result, news: News) -> Running:
    _require_sound(result, news)
    return validated(
        Running,
        {
            "now": news.now,
            "behind": news.behind,
            "separate": result.problem.separate,
            "figures": [(figure.label, figure.value) for figure in result.figures],
            "saved": _saved(result),
            "rows": _rows(result, difference(news.now, news.behind)),
            "done": _still(news.done, "done", result),
            "cancelled": _still(news.cancelled, "cancelled", result),
        },
    )


def repinned(inputs: Inputs, names: Sequence[str] | None = None) -> Inputs:
    """With these orders, or else the pinned ones, pinned where they stand now that others have gone."""
    if names is None:
        names = [pin.lot for pin in read(inputs).problem.held.pins]
    inputs = inputs.but(settings={name: value for name, value in inputs.settings.items() if name != "pins"})
    if not names:
        return inputs
    problem = read(inputs).problem
    wanted = set(names) - (problem.running.begun if problem.running else set())
    pins: list[JsonValue] = [
        {"lot": item.name, "position": at} for at, item in enumerate(problem.items, 1) if item.name in wanted
    ]
    return inputs.but(settings=inputs.settings | {"pins": pins})


def known_columns(saved: Table, today: Table) -> dict[str, str]:
    """What the headers of a stored table meant, for those that today's file has too."""
    cells = {cell.strip() for row in today.rows[:_HEADER_ROWS] for cell in row}
    pairs = zip(saved.rows[0], saved.meant, strict=False)
    return {label: meant.field for label, meant in pairs if meant.field and label in cells}


def _require_sound(result: Result, news: News) -> None:
    clock = result.clock
    before = result.plan.now or 0
    if news.now < before:
        which = "was last updated" if before else "starts"
        raise Refusal(f"It cannot be earlier than when the plan {which}, {clock.moment(before)}. Give a later time.")
    if news.behind < 0:
        raise Refusal("The shop cannot be behind by less than 0. Mark what it has finished early as done.")
    if news.behind > news.now:
        raise Refusal(f"The shop can be behind by at most the {clock.span(news.now)} since the plan's start.")
    if any(stop.end <= news.now for stop in news.down):
        raise Refusal("A machine can only be down until some time after now. Give a later time.")
    names = set(result.plan.sequence)
    names |= set(map(result.reading.declared.resuming.row_of, names))
    if unknown := [name for name in (*news.done, *news.cancelled) if name not in names]:
        raise Refusal(f'"{unknown[0]}" is not in the saved plan. Check the name.')


def _still(names: Sequence[str], status: Literal["done", "cancelled"], result: Result) -> list[str]:
    """With those of the last update. One that only the file had ended may come back, unless it had begun."""
    update = result.reading.inputs.update
    running = result.problem.running
    if update is None or running is None:
        return sorted(names)
    return sorted({*names, *getattr(update.running, status), *running.begun.intersection(getattr(running, status))})


def _saved(result: Result) -> list[Saved]:
    plan = result.plan
    kind = result.reading.declared.batches
    sequence = plan.decisions.sequence
    sizes = plan.decisions.sizes
    batches: list[tuple[int, ...]] = [sizes[item] if kind == "units" else () for item in sequence]
    if kind == "sequence":
        batches = [(number,) for number, size in enumerate(sizes[0], 1) for _ in range(size)]
    return [
        Saved(
            name=plan.operations.items[item],
            finish=plan.finish[item],
            due=due_of(result.problem.items[item]),
            batches=own,
            slots=plan.decisions.slots[item] if plan.decisions.slots else (),
        )
        for item, own in zip(sequence, batches, strict=True)
    ]


def _rows(result: Result, reached: float) -> list[Row]:
    ops = result.plan.operations
    work = ~np.isin(ops.kind, (Kind.BLOCKED, Kind.WAIT))
    begun = np.isin(ops.item, ops.item[work & (ops.start / ops.ticks.per_unit < reached)])
    rows = np.flatnonzero(work & begun)
    own = rows_of(ops, rows[np.argsort(ops.start[rows], kind="stable")])
    pairs = zip(own, _work_left(result, own, reached), strict=True)
    return [Row._make((row.resource, row.kind, row.item, row.part, row.start, row.end, left)) for row, left in pairs]


def _work_left(result: Result, ops: Operations, reached: float) -> list[float]:
    """A row may have been drawn out over a stop, or over the time that the shop had lost at the last update."""
    calendars = result.problem.calendars
    earlier = result.problem.running
    lost = (earlier.reached, earlier.now) if earlier else (0, 0)
    times = np.column_stack((ops.start, ops.end)) / ops.ticks.per_unit
    edges = [reached, *lost, *times.ravel().tolist(), *calendars.times()]
    ticks = Ticks.fit(edges, calendars.reach(max(edges)))
    hours = calendars.hours(ticks)
    (start, end) = ticks.of(times.T)
    left = np.zeros(len(ops), dtype=np.int64)
    start = np.clip(ticks.of(reached), start, end)
    for machine, name in enumerate(calendars.resources):
        rows = ops.resource == ops.resources.index(name)
        marks = (start[rows], *(np.clip(edge, start[rows], end[rows]) for edge in ticks.of(lost)), end[rows])
        since, stalled, resumed, until = (worked_by_each(hours, machine, mark) for mark in marks)
        left[rows] = (stalled - since) + (until - resumed)
    return (left / ticks.per_unit).tolist()


def _tables(result: Result, down: Sequence[Outage]) -> dict[str, Table]:
    reading = result.reading
    if not down:
        return reading.inputs.tables
    side = next(side for side in reading.declared.tables if isinstance(side, DowntimeTable))
    cells = side_rows(side, (*reading.problem.calendars.downtime, *down), result.clock)
    rows = tuple(tuple(cell if isinstance(cell, str) else plain_text(cell) for cell in row) for row in cells)
    return reading.inputs.tables | {side.name: Table(rows=rows, separator=",")}
