"""From a plan and what the planner says of today, to the inputs of its update."""

from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

import numpy as np
from pydantic import JsonValue

from flowbatch.core.calendar.downtime import DowntimeTable, Outage
from flowbatch.core.calendar.hours import start_at, worked_by
from flowbatch.core.problem import Running
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.actuals import Actual
from flowbatch.core.ticks import Ticks, difference
from flowbatch.files.inputs import Inputs, Options, Table, Update
from flowbatch.files.orders_table import side_rows
from flowbatch.files.read import read, validated
from flowbatch.files.reader.values.numbers import plain_text
from flowbatch.files.result import Result
from flowbatch.update.snapshot import begun_rows, saved_items

_HEADER_ROWS = 30  # in which a header is looked for


class News(NamedTuple):
    """`News` holds what the planner says of today. Its times count from the plan's start, in the plan's unit."""

    now: float
    behind: float = 0  # the shop is where the plan was this long ago
    done: Sequence[str] = ()  # the names of the items that are finished, whatever the plan says
    cancelled: Sequence[str] = ()
    down: Sequence[Outage] = ()  # the machines that have stopped
    not_made: Sequence[str] = ()  # the items that the shop has skipped, though the plan has made them
    actuals: Sequence[Actual] | None = None  # the recorded times, if there are any
    heats_saved: bool = False  # no steel is lost in a breakdown


class Today(NamedTuple):
    """`Today` holds today's export, with the answers for reading it and its workbook's side tables."""

    orders: Table
    options: Options
    tables: dict[str, Table]


class ItemsByProgress(NamedTuple):
    """An `ItemsByProgress` says where a plan has got to at some moment, as its items' names in the planned order."""

    over: list[str]
    under_way: list[str]
    to_come: list[str]


def behind_by_work(result: Result, now: float, work: float) -> float:
    """Return how far behind by the wall clock a shop is at `now`, if it lacks `work` of working time.

    Closed hours make that longer than `work`. The machine that was open the longest counts.
    """
    calendars = result.problem.calendars
    if not calendars or not 0 < work <= now:
        return work
    ticks = Ticks.fit([now, work, *calendars.times()], calendars.longest_duration(now))
    hours = calendars.hours(ticks)
    moment, lacking = ticks.of([now, work]).tolist()
    reached = []
    for machine in range(len(calendars.resources)):
        worked = max(0, worked_by(hours, machine, moment) - lacking)
        reached.append(start_at(hours, machine, worked))
    return ticks.time(max(0, moment - max(reached)))


def items_by_progress(result: Result, moment: float) -> ItemsByProgress:
    """Sort the plan's items into those that are over, under way and still to come at `moment`."""
    ops = result.plan.operations
    stage = ItemsByProgress([], [], [])
    begun = set(ops.item[ops.start / ops.ticks.per_unit < moment].tolist())
    for item in result.plan.decisions.sequence:
        name = ops.items[item]
        if item not in begun:
            stage.to_come.append(name)
        elif result.plan.finish[item] <= moment:
            stage.over.append(name)
        else:
            stage.under_way.append(name)
    return stage


def updated(result: Result, news: News, also_pinned: Collection[str] = ()) -> Inputs:
    """Return the inputs that update the plan with `news`, for the same orders.

    What was frozen or pinned, and has not begun, is pinned where the plan has it. So are those named in `also_pinned`.
    """
    inputs = result.reading.inputs
    problem = result.problem
    items = tuple(problem.items[item].model_dump(mode="json") for item in result.plan.decisions.sequence)
    running = running_of(result, news)
    update = Update(running=running, items=items, components=result.reading.orders.components)
    pinned = []
    if problem.may_reorder:
        pinned = [
            result.plan.sequence[position] for position in np.flatnonzero(problem.fixed_positions.positions() >= 0)
        ]
    settings = {name: value for name, value in inputs.settings.items() if name not in ("freeze", "own_sizes")}
    if settings.get("method") == "paper":  # the papers know nothing of a plan that is under way
        settings["method"] = "best"
    settings |= result.reading.declared.resuming.held(problem, result.plan, running, also_pinned)
    inputs = inputs.but(update=update, settings=settings, tables=_tables_with_outages(result, news.down))
    return repinned(inputs, [*pinned, *also_pinned])


def running_of(result: Result, news: News) -> Running:
    """Return the record of the plan and of how far the shop has got with it, or refuse news that cannot be true."""
    _check_news(result, news)
    return validated(
        Running,
        {
            "now": news.now,
            "behind": news.behind,
            "separate": result.problem.separate,
            "figures": [(figure.label, figure.value) for figure in result.figures],
            "saved": saved_items(result),
            "rows": begun_rows(result, difference(news.now, news.behind)),
            "done": _with_earlier_names(news.done, "done", result),
            "cancelled": _with_earlier_names(news.cancelled, "cancelled", result),
        },
    )


def repinned(inputs: Inputs, names: Sequence[str] | None = None) -> Inputs:
    """Return the inputs with the named orders pinned where they stand now that others have gone.

    Without `names`, those are the orders that are pinned already. An order that has begun gets no pin.
    """
    if names is None:
        names = [pin.lot for pin in read(inputs).problem.fixed_positions.pins]
    inputs = inputs.but(settings={name: value for name, value in inputs.settings.items() if name != "pins"})
    if not names:
        return inputs
    problem = read(inputs).problem
    begun = problem.running.begun if problem.running else set()
    wanted = set(names) - begun
    pins: list[JsonValue] = [
        {"lot": item.name, "position": at} for at, item in enumerate(problem.items, 1) if item.name in wanted
    ]
    return inputs.but(settings=inputs.settings | {"pins": pins})


def known_columns(saved: Table, today: Table) -> dict[str, str]:
    """Return our column for each header of a stored table that today's file has too."""
    cells = {cell.strip() for row in today.rows[:_HEADER_ROWS] for cell in row}
    headers = zip(saved.rows[0], saved.meant, strict=False)
    return {header: meant.field for header, meant in headers if meant.field and header in cells}


def _check_news(result: Result, news: News) -> None:
    """Raise a `Refusal` for a time that cannot be, or a name that is not in the plan."""
    clock = result.clock
    earliest = result.plan.now or 0
    if news.now < earliest:
        event = "was last updated" if earliest else "starts"
        raise Refusal(f"It cannot be earlier than when the plan {event}, {clock.moment(earliest)}. Give a later time.")
    if news.behind < 0:
        raise Refusal("The shop cannot be behind by less than 0. Mark what it has finished early as done.")
    if news.behind > news.now:
        raise Refusal(f"The shop can be behind by at most the {clock.span(news.now)} since the plan's start.")
    if any(stop.end <= news.now for stop in news.down):
        raise Refusal("A machine can only be down until some time after now. Give a later time.")
    known = set(result.plan.sequence)
    known |= set(map(result.reading.declared.resuming.row_of, known))
    for name in (*news.done, *news.cancelled):
        if name not in known:
            raise Refusal(f'"{name}" is not in the saved plan. Check the name.')


def _with_earlier_names(names: Sequence[str], status: Literal["done", "cancelled"], result: Result) -> list[str]:
    """Return `names` together with the items that got this status at the last update, sorted.

    An item that only the file had ended, and not the planner, is left out and so may come back, unless it had begun.
    """
    last_update = result.reading.inputs.update
    running = result.problem.running
    if last_update is None or running is None:
        return sorted(names)
    by_the_planner = getattr(last_update.running, status)
    begun_and_ended = running.begun.intersection(getattr(running, status))
    return sorted({*names, *by_the_planner, *begun_and_ended})


def _tables_with_outages(result: Result, down: Sequence[Outage]) -> dict[str, Table]:
    """Return the plan's side tables, with `down` added to the table of downtime."""
    reading = result.reading
    if not down:
        return reading.inputs.tables
    side = next(side for side in reading.declared.tables if isinstance(side, DowntimeTable))
    rows = []
    for cells in side_rows(side, (*reading.problem.calendars.downtime, *down), result.clock):
        rows.append(tuple(cell if isinstance(cell, str) else plain_text(cell) for cell in cells))
    return reading.inputs.tables | {side.name: Table(rows=tuple(rows), separator=",")}
