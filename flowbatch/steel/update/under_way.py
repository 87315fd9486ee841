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
    """`_Heats` holds the start and end of each of a lot's heats, on the AOD (`melts`) and on the caster (`casts`)."""

    melts: list[Span]
    casts: list[Span]
    left: int  # when the last has left the AOD


class UnderWay:
    """An `UnderWay` times the lots that have begun, one after another, and collects their operations in `rows`.

    No operation starts sooner than planned, so where nothing has happened, nothing changes. All times are in ticks.
    """

    def __init__(self, past: Past, buffer: int, wait_limit: int) -> None:
        self.rows: list[tuple[Task, Span]] = []
        self.free = [0, 0]  # when the AOD and the caster are free
        self.cast_starts: list[int] = []  # of every heat so far
        self._past = past
        self._stops = stops_of(past.calendars, past.ticks)
        self._buffer = buffer
        self._wait_limit = wait_limit

    def run_out(self, name: str) -> None:
        """Time all the operations of the lot with this name, through to its end."""
        tasks = self._past.of[name]
        melts = [task for task in tasks if task.machine == AOD and task.kind == Kind.PROCESS]
        casts = [task for task in tasks if task.machine == CASTER and task.kind == Kind.PROCESS]
        self._add_in_turn([task for task in tasks if task.kind in (Kind.CHANGEOVER, Kind.SETUP)])
        heats = self._time_heats(melts, casts)
        self.rows += zip((*melts, *casts), (*heats.melts, *heats.casts), strict=True)
        self.cast_starts += [start for start, _ in heats.casts]
        self.free = [heats.left, heats.casts[-1][1]]
        self._add_in_turn([task for task in tasks if task.kind == Kind.REMOVAL])

    def cut_short(self, name: str) -> None:
        """Record a lot that is reported done. What has not begun takes no time, and it keeps at least one heat."""
        tasks = self._past.of[name]
        heats = max([1, *(task.part for task in tasks if task.begun)])
        kept = [task for task in tasks if task.begun or (task.kind == Kind.PROCESS and task.part <= heats)]
        for task in kept:
            at = max(self._past.now, *self.free[: task.machine + 1])
            span = (task.start, task.end) if task.begun else (at, at)
            self.rows.append((task, span))
            self.free[task.machine] = max(self.free[task.machine], span[1])
            if (task.machine, task.kind) == (CASTER, Kind.PROCESS):
                self.cast_starts.append(span[0])
        if len(self.cast_starts) > self._buffer:  # its last heat needs a place like any other
            self.free[AOD] = max(self.free[AOD], self.cast_starts[-1 - self._buffer])

    def _add_in_turn(self, tasks: Sequence[Task]) -> None:
        """Time each task as soon as its machine is free, and add it to the rows."""
        for task in tasks:
            span = self._time_task(task, self.free[task.machine])
            self.rows.append((task, span))
            self.free[task.machine] = span[1]

    def _time_task(self, task: Task, ready: int) -> Span:
        """Return the task's start and end. One that has not begun starts no sooner than `ready`.

        Work that is under way is drawn out over the time that it loses.
        """
        if task.begun and task.end <= task.reached:
            return task.start, task.end
        if task.begun:
            return task.start, after_work(self._stops, task.machine, self._past.now, task.left)
        start = earliest_fit(self._stops, task.machine, max(ready, task.start, self._past.now), task.left)
        return start, start + task.left

    def _time_heats(self, melts: Sequence[Task], casts: Sequence[Task]) -> _Heats:
        """Time a lot's heats, or refuse if they cannot keep within the ladle limit.

        If possible, an unbroken cast that has not begun stays unbroken, and no heat waits longer than planned.
        """
        limit = self._wait_limit
        lost = self._past.now - melts[0].reached
        as_planned = [min(limit, max(0, cast.start - melt.end)) for melt, cast in zip(melts, casts, strict=True)]
        up_to_limit = [limit] * len(casts)
        may_stay_unbroken = not casts[0].begun and all(a.end == b.start for a, b in pairwise(casts))
        ways = (True, False) if may_stay_unbroken else (False,)
        for unbroken, waits in product(ways, (as_planned, up_to_limit)):
            heats = self._push_until_stable(melts, casts, waits, unbroken)
            if heats is None:
                continue
            longest = max(cast[0] - melt[1] for melt, cast in zip(heats.melts, heats.casts, strict=True))
            if not unbroken or longest <= limit + lost:  # or liquid steel would wait too long for it
                return heats
        raise Refusal(f'Lot "{melts[0].item}" is under way, and cannot end within the ladle limit. Raise the limit.')

    def _push_until_stable(
        self, melts: Sequence[Task], casts: Sequence[Task], waits: Sequence[int], unbroken: bool
    ) -> _Heats | None:
        """Push the heats later until nothing moves any more, or return None if that never happens.

        `waits` is how long each heat may wait for its cast. With `unbroken`, each cast is pushed up against the next.
        """
        wanted = [0] * len(casts)
        for _ in range(_MOST_PUSHES):
            heats = self._time_once(melts, casts, waits, wanted)
            starts = [start for start, _ in heats.casts]
            if unbroken:
                for heat in range(len(casts) - 2, -1, -1):
                    starts[heat] = starts[heat + 1] - casts[heat].left
            if starts == wanted:
                return heats
            wanted = starts
        return None

    def _time_once(
        self, melts: Sequence[Task], casts: Sequence[Task], waits: Sequence[int], wanted: Sequence[int]
    ) -> _Heats:
        """Time the heats in one pass.

        No cast starts before its `wanted` time, nor a melt sooner than its wait allows.
        """
        (left, free) = self.free
        cast_starts = self.cast_starts[-self._buffer - 1 :]
        heats = _Heats([], [], 0)
        for melt, cast, wait, start in zip(melts, casts, waits, wanted, strict=True):
            heats.melts.append(self._time_task(melt, max(left, start - wait - melt.left)))
            heats.casts.append(self._time_task(cast, max(free, start, heats.melts[-1][1])))
            cast_starts.append(heats.casts[-1][0])
            place_free = cast_starts[-1 - self._buffer] if len(cast_starts) > self._buffer else 0
            left = max(heats.melts[-1][1], place_free)
            free = heats.casts[-1][1]
        return heats._replace(left=left)
