"""The saved plan's work that has begun, in ticks: what is over, and what is left of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.hours import Hours, finish, first_fit, start_at, worked_by
from flowbatch.core.calendar.pauses import split_at_breaks
from flowbatch.core.operations import KINDS, Block, Kind, Operations
from flowbatch.core.problem import Running
from flowbatch.core.ticks import Ticks

Span = tuple[int, int]  # start and end, in ticks

_HEADROOM = 4  # times the largest time given, which the ticks must reach since the work that is left may be put off


@dataclass(eq=False)
class Task:
    """A `Task` is one operation of the saved plan, with the pieces that it was planned in. Times are in ticks."""

    machine: int
    kind: Kind
    item: str
    part: int
    pieces: list[Span]
    reached: int  # the moment of the saved plan that the shop has got to
    left: int = 0  # of its work

    @property
    def start(self) -> int:
        """Return when the first piece was planned to start."""
        return self.pieces[0][0]

    @property
    def end(self) -> int:
        """Return when the last piece was planned to end."""
        return self.pieces[-1][1]

    @property
    def begun(self) -> bool:
        """Return whether the shop has started on it."""
        return self.start < self.reached

    @property
    def worked_pieces(self) -> list[Span]:
        """Return the pieces that have been worked, the last one cut off where the shop has got to."""
        return [(start, min(end, self.reached)) for start, end in self.pieces if start < self.reached]


class Past:
    """A `Past` holds the saved operations of the items that have begun, and times what is left of them.

    `tasks` lists them machine by machine in order of time, and `of` by the item's name. Its `ticks` hold the times
    `also` too.
    """

    def __init__(self, running: Running, calendars: Calendars, also: Iterable[float] = ()) -> None:
        row_times = [(row.start, row.end, row.left) for row in running.rows]
        times = [running.now, running.behind, *calendars.times(), *also, *chain.from_iterable(row_times)]
        self.calendars = calendars
        self.ticks = Ticks.fit(times, calendars.longest_duration(_HEADROOM * max(map(abs, times))))
        self.now, behind = self.ticks.of([running.now, running.behind]).tolist()
        tasks: dict[tuple[int, Kind, str, int], Task] = {}
        spans = self.ticks.of(row_times).tolist()
        for row, (start, end, left) in zip(running.rows, spans, strict=True):
            key = calendars.resources.index(row.resource), Kind(KINDS.index(row.kind)), row.item, row.part
            task = tasks.setdefault(key, Task(*key, [], self.now - behind))
            task.pieces.append((start, end))
            task.left += left
        self.tasks = sorted(tasks.values(), key=lambda task: (task.machine, task.start, task.end))
        self.of: dict[str, list[Task]] = {}
        for task in self.tasks:
            self.of.setdefault(task.item, []).append(task)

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
        table = [(task.machine, task.kind, number[task.item], task.part, *span) for task, span in rows]
        machine, kind, item, part, start, end = np.array(table, dtype=np.int64).reshape(-1, 6).T
        block = Block(machine, kind, item, part, start, end, cause=-1)
        return Operations.of(self.calendars.resources, names, self.ticks, block)

    def with_pauses(self, names: Sequence[str], to_come: Sequence[tuple[Task, Span]]) -> list[Operations]:
        """Return a timetable of the work done on these items, and one of `to_come`, cut at the closed hours."""
        tasks = [task for name in names for task in self.of.get(name, ())]
        over = [(task, span) for task in tasks for span in task.worked_pieces]
        ahead = [split_at_breaks(self.operations(names, to_come), self.hours)] if to_come else []
        return [self.operations(names, over), *ahead]
