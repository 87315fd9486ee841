"""Reads one step's operations off an update's record, and times the work that its machine is in the middle of.

A setup, a transfer batch or an oven's runs that have begun run on to their end, ahead of all that is planned anew.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flowbatch.core.calendar.calendars import Span
from flowbatch.core.calendar.hours import FOREVER, first_fit, worked_by
from flowbatch.core.items import Slot
from flowbatch.core.operations import Kind
from flowbatch.core.replan.progress import Progress, Task
from flowbatch.jobshop.orders import Option, Order, Step
from flowbatch.jobshop.plant import Plant

_FLOAT_ERROR = 1e-6  # in pieces or in runs


class Made(NamedTuple):
    """A `Made` is a batch of a step that needs no more planning. Its times are in ticks."""

    through: int  # the number of the order's last piece in it
    start: int
    end: int


@dataclass
class StepSoFar:
    """A `StepSoFar` says how far one step has got, once the work in hand has run on."""

    through: int  # the pieces that are through it
    tasks: list[Task] = field(default_factory=list)  # on record, in order of time
    made: list[Made] = field(default_factory=list)
    holds: str = ""  # the machine that stays with it, for the pieces that are left
    turn_on: str = ""  # the machine that has been changed over for it

    def add(self, through: int, start: int, end: int) -> None:
        """Note that the pieces up to number `through` are made."""
        self.made.append(Made(max(through, self.through), start, end))
        self.through = max(through, self.through)


class RunningOn:
    """A `RunningOn` goes through the steps on record. `to_come` gathers the work that runs on, with its spans.

    `saved` has the saved plan's slot for each step, by its order's name and its number.
    """

    def __init__(self, plant: Plant, progress: Progress, saved: Mapping[tuple[str, int], Slot]) -> None:
        self._plant = plant
        self._progress = progress
        self.to_come: list[tuple[Task, Span]] = []
        self.broken: list[Task] = []  # oven runs that could not go on
        self._saved = saved
        in_turn = sorted((*progress.tasks, *progress.scrapped), key=lambda task: (task.start, task.end))
        self.last_on = {task.machine: task for task in in_turn}
        self.unready: set[int] = set()  # the machines whose setup was given up
        self._loads_left: dict[tuple[int, int], int] = {}  # by oven and start
        for task in progress.tasks:
            self._loads_left[task.machine, task.start] = max(task.left, self._load_left(task))

    def of_step(self, order: Order, step: Step, tasks: list[Task], arrived: int) -> StepSoFar:
        """Return how far a step has got, from its `tasks` on record. `arrived` pieces are there by now."""
        so_far = StepSoFar(step.done, tasks)
        if not tasks:
            return so_far
        last = tasks[-1]
        machine = self._plant.machines[last.machine]
        options = self._plant.options(step.options)
        option = options.get(machine.name) or next(iter(options.values()), Option(machine.name))
        stays = self.stays(order, step, last)
        works = [task for task in tasks if task.kind == Kind.PROCESS]
        if machine.is_oven and works:
            self._in_oven(order, step, option, machine.capacity, works, so_far)
            return so_far
        for task in works:
            self._work(order, option, task, so_far, arrived, runs_on=stays and task is last)
        if last.kind != Kind.PROCESS and last.left:
            if stays:
                self._run_on(last)
            else:
                self.unready.add(last.machine)
        if stays and so_far.through < order.quantity and machine.name in options:
            if last.kind == Kind.CHANGEOVER:
                so_far.turn_on = machine.name
            else:
                so_far.holds = machine.name
        return so_far

    def stays(self, order: Order, step: Step, task: Task) -> bool:
        """Return whether a step's latest task still has its machine. After a breakdown it may go to another."""
        is_in_hand = self.last_on[task.machine] is task and (task.left > 0 or not self._was_given_up(task))
        is_divisible = order.quantity > 1 or task.kind != Kind.PROCESS
        may_leave = is_divisible and self._has_broken_down(task) and len(self._plant.options(step.options)) > 1
        return is_in_hand and not may_leave and not self._has_stopped(task)

    def _work(self, order: Order, option: Option, task: Task, so_far: StepSoFar, arrived: int, runs_on: bool) -> None:
        """Add what one batch makes. If it does not run on, that is only its whole pieces."""
        through = min(task.through or order.quantity, order.quantity)
        if not task.left or through <= so_far.through:
            so_far.add(through, task.start, task.end)
            return
        per_piece = (option.unit_time + option.time / order.quantity) * self._progress.ticks.per_unit
        pieces_left = math.ceil(task.left / per_piece - _FLOAT_ERROR) if per_piece else through
        finished = max(so_far.through, through - max(1, pieces_left))
        if runs_on and through <= arrived:
            so_far.add(through, task.start, self._run_on(task))
        elif finished > so_far.through:
            so_far.add(finished, task.start, task.end)
        else:
            self.broken.append(task)

    def _in_oven(
        self, order: Order, step: Step, option: Option, capacity: float, works: list[Task], so_far: StepSoFar
    ) -> None:
        """Add a step's runs in an oven. One that cannot go on is made again, and an order's runs follow each other."""
        progress = self._progress
        pieces = order.quantity - step.done
        spans = []
        for task in works:
            left = task.left and self._load_left(task)
            if not pieces or 0 < task.through <= step.done:
                so_far.add(task.through or order.quantity, task.start, task.end)
            elif not left:
                spans.append((task.start, task.end))
            elif first_fit(progress.hours, task.machine, progress.now, left) == progress.now:
                self.to_come.append((task, (task.end, progress.now + left)))
                spans.append((task.start, progress.now + left))
            else:
                self.broken.append(task)
        runs = max(len(spans), math.ceil(order.size * pieces / order.quantity / capacity - _FLOAT_ERROR))
        last = works[-1]
        length = int(progress.ticks.of(option.time + option.unit_time * pieces))
        if (last.recorded and not last.part) or not length:  # it stands for all the runs
            runs = len(spans)
        part = max(len(works), *(task.part for task in (*works, *progress.scrapped) if task.item == order.name))
        while spans and len(spans) < runs:
            start = first_fit(progress.hours, last.machine, max(progress.now, spans[-1][1]), length)
            if start == FOREVER:  # the search says that the oven is never open for long enough
                break
            part += 1
            spans.append((start, start + length))
            self.to_come.append((replace(last, part=part), spans[-1]))
        for number, span in enumerate(spans, 1):
            so_far.add(step.done + math.ceil(pieces * number / runs), *span)

    def _load_left(self, task: Task) -> int:
        """Return the most work that is left of any task which began on the same machine at the same time."""
        return self._loads_left.get((task.machine, task.start), 0)

    def _run_on(self, task: Task) -> int:
        """Let a task's work go on from now, and return its end."""
        span = self._progress.remaining_span(task, self._progress.now)
        if task.left:
            self.to_come.append((task, span))
        return span[1]

    def _was_given_up(self, task: Task) -> bool:
        """Return whether the saved plan has the rest of a task's step on another machine, or behind other work."""
        machine = self._plant.names[task.machine]
        own = self._saved.get((task.item, task.step))
        if own is None or own.machine != machine:
            return own is not None
        end = self._progress.ticks.time(task.end)
        return end < own.start and any(
            slot.machine == machine and end <= slot.start < own.start for slot in self._saved.values()
        )

    def _has_broken_down(self, task: Task) -> bool:
        """Return whether the task's machine is down now, by a stop that begins just now."""
        progress = self._progress
        stops = (stop for stop in progress.calendars.downtime if stop.resource == self._plant.names[task.machine])
        return any(progress.ticks.of(stop.start) == progress.now < progress.ticks.of(stop.end) for stop in stops)

    def _has_stopped(self, task: Task) -> bool:
        """Return whether the shop reports that it put the work aside, and the machine has been open since."""
        hours = self._progress.hours
        open_since = worked_by(hours, task.machine, self._progress.now) - worked_by(hours, task.machine, task.end)
        return task.recorded and task.kind == Kind.PROCESS and open_since > 0
