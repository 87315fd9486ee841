"""The saved plan's work that has begun, in ticks: what is over, and what is left of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.hours import Hours, finish, first_fit, start_at, worked_by
from flowbatch.core.calendar.pauses import paused
from flowbatch.core.operations import KINDS, Block, Kind, Operations
from flowbatch.core.problem import Running
from flowbatch.core.ticks import Ticks

Span = tuple[int, int]


@dataclass(eq=False)
class Task:
    """One operation, in the pieces that it was planned in."""

    machine: int
    kind: Kind
    item: str
    part: int
    pieces: list[Span]
    reached: int  # the moment of the saved plan that the shop has got to
    left: int = 0  # of its work

    @property
    def start(self) -> int:
        return self.pieces[0][0]

    @property
    def end(self) -> int:
        return self.pieces[-1][1]

    @property
    def begun(self) -> bool:
        return self.start < self.reached

    @property
    def behind_it(self) -> list[Span]:
        return [(start, min(end, self.reached)) for start, end in self.pieces if start < self.reached]


class Past:
    def __init__(self, running: Running, calendars: Calendars, also: Iterable[float] = ()) -> None:
        """The ticks hold the times `also` too."""
        times = [running.now, running.behind, *calendars.times(), *also, *(t for row in running.rows for t in row[-3:])]
        self.calendars = calendars
        self.ticks = Ticks.fit(times, calendars.reach(4 * max(map(abs, times))))
        self.now, behind = self.ticks.of([running.now, running.behind]).tolist()
        tasks: dict[tuple[int, Kind, str, int], Task] = {}
        spans = self.ticks.of([row[-3:] for row in running.rows]).tolist()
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
        return self.calendars.hours(self.ticks)

    def go_on(self, task: Task, ready: int, unbroken: bool = False) -> Span:
        """When what is left of it runs, from now and from `ready` on. What has begun may pause, even if `unbroken`."""
        ready = max(ready, self.now)
        work = task.left
        if not work:
            return ready, ready
        if unbroken and not task.begun:
            ready = first_fit(self.hours, task.machine, ready, work)
        start = start_at(self.hours, task.machine, worked_by(self.hours, task.machine, ready))
        return start, finish(self.hours, task.machine, ready, work)

    def operations(self, names: Sequence[str], rows: Iterable[tuple[Task, Span]]) -> Operations:
        number = {name: index for index, name in enumerate(names)}
        table = [(task.machine, task.kind, number[task.item], task.part, *span) for task, span in rows]
        machine, kind, item, part, start, end = np.array(table, dtype=np.int64).reshape(-1, 6).T
        return Operations.of(
            self.calendars.resources, names, self.ticks, Block(machine, kind, item, part, start, end, -1)
        )

    def with_pauses(self, names: Sequence[str], to_come: Sequence[tuple[Task, Span]]) -> list[Operations]:
        """All that these items have behind them, and this work of theirs in its open pieces."""
        over = [(task, span) for name in names for task in self.of.get(name, ()) for span in task.behind_it]
        ahead = [paused(self.operations(names, to_come), self.hours)] if to_come else []
        return [self.operations(names, over), *ahead]
