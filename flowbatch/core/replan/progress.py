"""An update's record in ticks: the operations that have begun, and when what is left of them can run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.calendar.calendars import Calendars, Span
from flowbatch.core.calendar.hours import Hours, finish, first_fit, start_at, worked_by
from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.operations import KINDS, Block, Kind, Operations
from flowbatch.core.problem import Row, Running
from flowbatch.core.ticks import Ticks

_HEADROOM = 4  # times the largest time given, which the ticks must reach since the work that is left may be put off


@dataclass(eq=False)
class Task:
    """A `Task` is one operation, with the pieces in which it has run and the work that is left. Times are in ticks."""

    machine: int
    kind: Kind
    item: str
    part: int
    step: int = 0
    pieces: list[Span] = field(default_factory=list)
    left: int = 0
    recorded: bool = False  # whether the shop reported its times
    through: int = 0  # as in `Row`

    @property
    def begun(self) -> bool:
        """Return whether it is on record. A model makes tasks without pieces for the work that must follow."""
        return bool(self.pieces)

    @property
    def start(self) -> int:
        """Return when the first piece started."""
        return self.pieces[0][0]

    @property
    def end(self) -> int:
        """Return when the last piece ended, or has got to."""
        return self.pieces[-1][1]


class Progress:
    """A `Progress` holds the operations on record, and times the work that has to follow them.

    `tasks` lists them machine by machine in order of time, and `of` by the item's name. Those that were written off
    are in `scrapped` instead. Its `ticks` hold the times `also` too.
    """

    def __init__(self, running: Running, calendars: Calendars, also: Iterable[float] = ()) -> None:
        row_times = [(row.start, row.end, row.left) for row in (*running.past, *running.ahead)]
        times = [running.now, running.behind, *calendars.times(), *also, *chain.from_iterable(row_times)]
        self.calendars = calendars
        self.ticks = Ticks.fit(times, calendars.longest_duration(_HEADROOM * max(map(abs, times))))
        self.now = int(self.ticks.of(running.now))
        tasks = self.tasks_of(running.past)
        self.scrapped = [task for task in tasks if task.kind == Kind.SCRAPPED]
        self.tasks = [task for task in tasks if task.kind != Kind.SCRAPPED]
        self.of: dict[str, list[Task]] = {}
        for task in self.tasks:
            self.of.setdefault(task.item, []).append(task)

    def tasks_of(self, rows: Sequence[Row]) -> list[Task]:
        """Return the operations that these rows are pieces of, machine by machine in order of time."""
        tasks = dict[object, Task]()
        spans = self.ticks.of([(row.start, row.end, row.left) for row in rows]).tolist()
        for row, (start, end, left) in zip(rows, spans, strict=True):
            if row.operation not in tasks:
                machine = self.calendars.resources.index(row.resource)
                tasks[row.operation] = Task(machine, Kind(KINDS.index(row.kind)), row.item, row.part, row.step)
            task = tasks[row.operation]
            task.pieces.append((start, end))
            task.left += left
            task.through = row.through
            task.recorded |= row.recorded
        return sorted(tasks.values(), key=lambda task: (task.machine, task.start, task.end))

    @cached
    def hours(self) -> Hours:
        """Return the machines' open hours as they are today."""
        return self.calendars.hours(self.ticks)

    def remaining_span(self, task: Task, ready: int, unbroken: bool = False) -> Span:
        """Return when the rest of a task runs, starting no earlier than now or `ready`.

        An `unbroken` task waits for a stretch that holds it, unless it has begun: then it may pause.
        """
        ready = max(ready, self.now)
        work = task.left
        if not work:
            return ready, ready
        if unbroken and not task.begun:
            ready = first_fit(self.hours, task.machine, ready, work)
        start = start_at(self.hours, task.machine, worked_by(self.hours, task.machine, ready))
        return start, finish(self.hours, task.machine, ready, work)

    def operations(self, names: Sequence[str], rows: Iterable[tuple[Task, Span]]) -> Operations:
        """Return a timetable with a row for each task and span, over the items with these `names`."""
        number = {name: index for index, name in enumerate(names)}
        table = [(task.machine, task.kind, number[task.item], task.part, *span, task.step) for task, span in rows]
        machine, kind, item, part, start, end, step = np.array(table, dtype=np.int64).reshape(-1, 7).T
        block = Block(machine, kind, item, part, start, end, -1, step)
        return Operations.of(self.calendars.resources, names, self.ticks, block)

    def with_pauses(self, names: Sequence[str], to_come: Sequence[tuple[Task, Span]]) -> list[Operations]:
        """Return a timetable of the whole record, and one of `to_come`, cut at the closed hours."""
        over = [(task, span) for task in (*self.tasks, *self.scrapped) for span in task.pieces]
        ahead = self.operations(names, to_come)
        return [self.operations(names, over), *([split_at_breaks(ahead, self.hours)] if len(ahead) else [])]
