"""The one timing of the job shop: given each machine's sequence and loads, every step runs as early as it can.

No rule lets a later arrival bring an earlier end, so among these timetables is a best one for every objective.
"""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import finish, first_fit, stretch_around, worked_by
from flowbatch.core.jit.kernels import inner_inline_kernel, inner_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.jobshop.timing.sequences import (
    changeover,
    is_forbidden,
    link,
    load_times,
    measure,
    places_missed,
)
from flowbatch.jobshop.timing.shop import (
    NONE,
    WHOLE,
    Record,
    Records,
    Shop,
    record,
)

ROW = record(
    "end "
    "before after "  # on its machine; the first step's `before` is the machine's head
    "leader "  # the first step of its load, or itself
    "time setup machine option "
    "begin "  # when its setup may start
    "cause "  # the step that its end waited for, or NONE
    "worked "  # its machine's open time up to its end
    "calendar "
    "opens closes closed"  # the `Stretch` in which it last ended, which spares most searches of the hours
)
Score = tuple[int, int, int, int]  # how far pins and forbidden changeovers are broken, and then the shop's goals


class Timetable(NamedTuple):
    """A `Timetable` holds a row for each of `Shop.steps`, and the steps in an order in which they can be timed.

    In that order, a step comes after all that it waits for, and a load's leader after all that its members wait for.
    """

    rows: Records
    order: Ints
    position: Ints  # of each row in `order`, or NONE
    batch_ends: Ints  # kept only for the steps that have several batches

    @classmethod
    def empty(cls, shop: Shop) -> "Timetable":
        """Return a timetable in which nothing is planned."""
        rows = np.zeros(len(shop.steps), ROW)
        table = cls(rows, np.arange(shop.step_count), np.full(len(rows), NONE), np.zeros(len(shop.batches), np.int64))
        table.clear(shop)
        return table

    def clear(self, shop: Shop) -> None:
        """Take every step off its machine."""
        rows = self.rows
        rows.fill(0)
        for field in ("before", "after", "cause", "option", "machine", "calendar"):
            rows[field] = NONE
        rows["leader"][:-1] = np.arange(len(rows) - 1)
        rows["leader"][-1] = NONE
        heads = rows[shop.step_count : -1]
        heads["machine"] = np.arange(len(heads))
        heads["begin"] = NONE
        heads["end"] = shop.machines["ready"]

    def lay_out(self, shop: Shop, solution: "Solution") -> Score:
        """Become the solution's timetable, and return its score."""
        self.clear(shop)
        self.order[:] = solution.order
        _lay_out(shop, self, solution.options, solution.leaders, np.arange(shop.step_count, len(self.rows) - 1))
        return self.score(shop)

    def scored(self, shop: Shop, solution: "Solution") -> "Solution":
        """Become the solution's timetable, and return the solution with its score."""
        return solution._replace(score=self.lay_out(shop, solution))

    def score(self, shop: Shop) -> Score:
        """Return the timetable's score, of which less is better."""
        measures = np.zeros(4, np.int64)
        excess = _measures_and_excess(shop, self, measures)
        first, second, third = measures[shop.goals].tolist()
        return excess, first, second, third

    def finish(self, shop: Shop) -> Ints:
        """Return when each order is complete."""
        last = shop.orders["last"]
        return self.rows["end"][last] + shop.steps["lead"][last]

    def places(self) -> list[int]:
        """Return each step's place on its machine, from 1, or 0 for outside work."""
        places = [0] * len(self.rows)
        befores = self.rows["before"].tolist()
        leaders = self.rows["leader"].tolist()
        for number in self.order.tolist():
            if befores[number] != NONE:
                places[number] = places[befores[number]] + (leaders[number] == number)
        return places

    def solution(self, shop: Shop) -> "Solution":
        """Return a copy of what settles this timetable, with its score."""
        rows = self.rows[: len(self.order)]
        return Solution(self.order.copy(), rows["option"].copy(), rows["leader"].copy(), self.score(shop))


class Solution(NamedTuple):
    """A `Solution` settles a timetable: each machine takes its steps in this `order`, a load's members in a row."""

    order: Ints
    options: Ints  # of each step
    leaders: Ints
    score: Score = (0, 0, 0, 0)  # true only once it has been timed

    def with_loads_in_order(self) -> "Solution":
        """Return the same plan with each load's members side by side and in order, as stored decisions give them."""
        numbers = np.arange(len(self.order))
        leaders = numbers.copy()
        np.minimum.at(leaders, self.leaders, numbers)
        order = np.argsort(np.argsort(self.order)[self.leaders], kind="stable")
        return self._replace(order=order, leaders=leaders[self.leaders])


@inner_inline_kernel
def arrival(shop: Shop, table: Timetable, number: int, batch: int) -> tuple[int, int]:
    """Return when one of a step's batches is there with all components, and the step that it waited for, or NONE."""
    step = shop.steps[number]
    time = step.release
    cause = NONE
    sent = table.rows[step.previous].end + step.lag
    if step.first_batch != step.last_batch:
        time = max(time, shop.batches[batch].release)
        source = shop.batches[batch].source
        if source != WHOLE:
            sent = NONE if source == NONE else table.batch_ends[source] + step.lag
    if sent >= time:
        time = sent
        cause = step.previous
    component = step.component
    while component != NONE:
        sent = table.rows[component].end + shop.steps[component].lead
        if sent > time:
            time = sent
            cause = component
        component = shop.steps[component].sibling
    return time, cause


@inner_inline_kernel
def after_work(shop: Shop, row: Record, start: int, work: int) -> int:
    """Return when work that may pause is done on the row's machine."""
    if row.calendar == NONE:
        return start + work
    return finish(shop.hours, row.machine, start, work)


@inner_kernel
def batch_work(batches: Records, step: Record, batch: int, time: int) -> int:
    """Return a batch's part of the step's `time`."""
    before = 0 if batch == step.first_batch else int(np.rint(time * batches[batch - 1].share))
    return (time if batch == step.last_batch else int(np.rint(time * batches[batch].share))) - before


@inner_inline_kernel
def time_step_inline(shop: Shop, table: Timetable, number: int) -> None:
    """Time a step, once all that comes before it in the timetable's order is timed."""
    rows = table.rows
    row = rows[number]
    step = shop.steps[number]
    free = rows[row.before].end
    if len(shop.changeovers) > 1:
        free = after_work(shop, row, free, max(0, changeover(shop, row.before, number)))
    if shop.machines[row.machine].capacity:
        _time_in_oven(shop, table, number, free)
        return
    ready, cause = arrival(shop, table, number, step.first_batch)
    row.cause = row.before if free > ready else cause
    row.begin = max(ready, free)
    setup = 0 if shop.steps[row.before].family == step.needs else row.setup
    if step.first_batch != step.last_batch:
        _time_batches(shop, table, number, setup)
    elif row.calendar == NONE:
        row.end = row.begin + setup + row.time
        row.worked = row.end
    else:
        source = rows[row.cause]
        if source.end == row.begin and source.calendar == row.calendar:
            row.worked = source.worked + setup + row.time
        else:
            row.worked = worked_by(shop.hours, row.machine, row.begin) + setup + row.time
        if not row.opens < row.worked <= row.closes:
            row.opens, row.closes, row.closed, _ = stretch_around(shop.hours, row.machine, row.worked)
        row.end = row.worked + row.closed if setup + row.time else row.begin


@inner_kernel
def time_step(shop: Shop, table: Timetable, number: int) -> None:
    """Time a step, in a loop where the call costs little."""
    time_step_inline(shop, table, number)


@inner_kernel
def _time_batches(shop: Shop, table: Timetable, number: int, setup: int) -> None:
    """Time a step whose batches each run once they are there. It has its `begin` already."""
    row = table.rows[number]
    step = shop.steps[number]
    end = after_work(shop, row, row.begin, setup)
    for batch in range(step.first_batch, step.last_batch + 1):
        ready, cause = arrival(shop, table, number, batch)
        if ready > end:
            row.cause = cause
        end = after_work(shop, row, max(ready, end), batch_work(shop.batches, step, batch, row.time))
        table.batch_ends[batch] = end
    row.end = end
    row.worked = end if row.calendar == NONE else worked_by(shop.hours, row.machine, end)


@inner_inline_kernel
def _time_in_oven(shop: Shop, table: Timetable, number: int, free: int) -> None:
    """Time a step in an oven that is `free` from then on. The leader times the load, and the others follow it."""
    rows = table.rows
    row = rows[number]
    if row.leader != number:
        row.cause = row.leader
        row.begin = rows[row.leader].begin
        row.end = rows[row.leader].end
    else:
        row.cause = row.before
        row.begin = free
        member = number
        while rows[member].leader == number:
            ready, cause = arrival(shop, table, member, shop.steps[member].last_batch)
            if ready >= row.begin:
                row.begin = ready
                row.cause = cause
            member = rows[member].after
        setup, time = load_times(shop, rows, number)
        row.end = after_work(shop, row, row.begin, setup)
        for _ in range(shop.options[row.option].runs):
            row.end = time + (row.end if row.calendar == NONE else first_fit(shop.hours, row.machine, row.end, time))
    row.worked = row.end if row.calendar == NONE else worked_by(shop.hours, row.machine, row.end)
    for batch in range(shop.steps[number].first_batch, shop.steps[number].last_batch):
        table.batch_ends[batch] = row.end


@lean_kernel
def _measures_and_excess(shop: Shop, table: Timetable, measures: Ints) -> int:
    """Fill in the `measures`, and return how far the timetable breaks pins and forbidden changeovers."""
    measure(shop, table.rows, measures)
    excess = places_missed(shop, table.rows)
    for number in range(len(table.order)):
        excess += is_forbidden(shop, table.rows, number)
    return excess


@lean_kernel
def _lay_out(shop: Shop, table: Timetable, options: Ints, leaders: Ints, lasts: Ints) -> None:
    """Put the steps on their machines in the timetable's order, and time them. `lasts` starts as the heads."""
    for position in range(len(table.order)):
        number = table.order[position]
        table.position[number] = position
        machine = shop.options[options[number]].machine
        link(shop, table.rows, options[number], lasts[machine], leaders[number])
        lasts[machine] = number
    for position in range(len(table.order)):
        time_step(shop, table, table.order[position])
