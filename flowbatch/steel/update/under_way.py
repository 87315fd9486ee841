"""Times the lots that have begun to their ends: as planned, or later where the shop is behind or a machine stops."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from flowbatch.core.operations import Kind
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.past import Past, Span, Task
from flowbatch.steel.timing.stops import AOD, CASTER, after_work, earliest_fit, stops_of

_MOST_PUSHES = 300  # each gets past one stop or gap, so more mean that the heats never fit


class _Heats(NamedTuple):
    melts: list[Span]
    casts: list[Span]
    left: int  # when the last has left the AOD


class UnderWay:
    """No row starts sooner than planned, so where nothing has happened, nothing changes."""

    def __init__(self, past: Past, buffer: int, wait_limit: int) -> None:
        self.rows: list[tuple[Task, Span]] = []
        self.free, self.began = [0, 0], list[int]()  # when each machine is free, and when each heat's cast began
        self._past = past
        self._stops = stops_of(past.calendars, past.ticks)
        self._buffer = buffer
        self._wait_limit = wait_limit

    def run_out(self, name: str) -> None:
        tasks = self._past.of[name]
        melts, casts = (
            [t for t in tasks if (t.machine, t.kind) == (machine, Kind.PROCESS)] for machine in (AOD, CASTER)
        )
        self._in_turn([task for task in tasks if task.kind in (Kind.CHANGEOVER, Kind.SETUP)])
        heats = self._heats(melts, casts)
        self.rows += zip((*melts, *casts), (*heats.melts, *heats.casts), strict=True)
        self.began += [start for start, _ in heats.casts]
        self.free = [heats.left, heats.casts[-1][1]]
        self._in_turn([task for task in tasks if task.kind == Kind.REMOVAL])

    def cut_short(self, name: str) -> None:
        """For a lot that is done already. What has not begun takes no time, and a lot keeps at least one heat."""
        tasks = self._past.of[name]
        heats = max([1, *(task.part for task in tasks if task.begun)])
        for task in (task for task in tasks if task.begun or (task.kind == Kind.PROCESS and task.part <= heats)):
            at = max(self._past.now, *self.free[: task.machine + 1])
            span = (task.start, task.end) if task.begun else (at, at)
            self.rows.append((task, span))
            self.free[task.machine] = max(self.free[task.machine], span[1])
            if (task.machine, task.kind) == (CASTER, Kind.PROCESS):
                self.began.append(span[0])
        if len(self.began) > self._buffer:  # its last heat needs a place like any other
            self.free[AOD] = max(self.free[AOD], self.began[-1 - self._buffer])

    def _in_turn(self, tasks: Sequence[Task]) -> None:
        for task in tasks:
            self.rows.append((task, span := self._timed(task, self.free[task.machine])))
            self.free[task.machine] = span[1]

    def _timed(self, task: Task, ready: int) -> Span:
        """Work that is under way is drawn out over the time that it loses."""
        if task.begun and task.end <= task.reached:
            return task.start, task.end
        if task.begun:
            return task.start, after_work(self._stops, task.machine, self._past.now, task.left)
        start = earliest_fit(self._stops, task.machine, max(ready, task.start, self._past.now), task.left)
        return start, start + task.left

    def _heats(self, melts: Sequence[Task], casts: Sequence[Task]) -> _Heats:
        """Where it can be, no heat waits longer than planned, and an unbroken cast that has not begun stays so."""
        limit = self._wait_limit
        lost = self._past.now - melts[0].reached
        as_planned = [min(limit, max(0, cast.start - melt.end)) for melt, cast in zip(melts, casts, strict=True)]
        may_stay = not casts[0].begun and all(a.end == b.start for a, b in pairwise(casts))
        for unbroken, waits in product((True, False) if may_stay else (False,), (as_planned, [limit] * len(casts))):
            if heats := self._pushed(melts, casts, waits, unbroken):
                longest = max(cast[0] - melt[1] for melt, cast in zip(heats.melts, heats.casts, strict=True))
                if not unbroken or longest <= limit + lost:  # or liquid steel would wait too long for it
                    return heats
        raise Refusal(f'Lot "{melts[0].item}" is under way, and cannot end within the ladle limit. Raise the limit.')

    def _pushed(
        self, melts: Sequence[Task], casts: Sequence[Task], waits: Sequence[int], unbroken: bool
    ) -> _Heats | None:
        wanted = [0] * len(casts)
        for _ in range(_MOST_PUSHES):
            heats = self._once(melts, casts, waits, wanted)
            starts = [start for start, _ in heats.casts]
            for heat in range(len(casts) - 2, -1, -1) if unbroken else ():
                starts[heat] = starts[heat + 1] - casts[heat].left
            if starts == wanted:
                return heats
            wanted = starts
        return None

    def _once(
        self, melts: Sequence[Task], casts: Sequence[Task], waits: Sequence[int], wanted: Sequence[int]
    ) -> _Heats:
        (left, free) = self.free
        began = self.began[-self._buffer - 1 :]
        heats = _Heats([], [], 0)
        for melt, cast, wait, start in zip(melts, casts, waits, wanted, strict=True):
            heats.melts.append(self._timed(melt, max(left, start - wait - melt.left)))
            heats.casts.append(self._timed(cast, max(free, start, heats.melts[-1][1])))
            began.append(heats.casts[-1][0])
            left = max(heats.melts[-1][1], began[-1 - self._buffer] if len(began) > self._buffer else 0)
            free = heats.casts[-1][1]
        return heats._replace(left=left)
