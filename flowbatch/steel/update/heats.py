"""Sorts a steel line's record into heats, and writes off those that a breakdown has spoilt."""

from dataclasses import dataclass, replace

import numpy as np

from flowbatch.core.calendar.calendars import Span
from flowbatch.core.calendar.downtime import ALL
from flowbatch.core.operations import Kind
from flowbatch.core.replan.progress import Progress, Task
from flowbatch.steel.timing.stops import AOD, CASTER, Stops, after_work, earliest_fit


@dataclass(eq=False)
class Heat:
    """A `Heat` is one heat of a lot, with its work on the AOD and on the caster as far as that has begun."""

    lot: str
    number: int
    melt: Task | None = None
    cast: Task | None = None

    @property
    def latest(self) -> Task:
        """Return the last of its work that has begun, which there must be."""
        task = self.cast or self.melt
        assert task is not None
        return task

    @property
    def is_cast(self) -> bool:
        """Return whether it needs no more work."""
        return self.cast is not None and not self.cast.left


class HeatsOnRecord:
    """A `HeatsOnRecord` holds the heats that have begun, by lot and number, and all the line's work so far.

    `lost` lists the heats that this update writes off. Their tasks are `scrapped` ones from then on.
    """

    def __init__(self, progress: Progress) -> None:
        self.tasks = [replace(task) for task in (*progress.tasks, *progress.scrapped)]
        self.of: dict[str, dict[int, Heat]] = {}
        self.lost: list[Heat] = []
        self._progress = progress
        for task in self.tasks:
            if task.kind == Kind.PROCESS:
                heat = self.of.setdefault(task.item, {}).setdefault(task.part, Heat(task.item, task.part))
                setattr(heat, "melt" if task.machine == AOD else "cast", task)
        for heat in self.all():
            if heat.melt and heat.cast:  # it has left the AOD, whatever the record says of that
                heat.melt.left = 0

    def all(self) -> list[Heat]:
        """Return every heat that has begun and is not written off."""
        return [heat for heats in self.of.values() for heat in heats.values()]

    def uncast(self) -> list[Heat]:
        """Return the heats that have yet to be cast to their end: one on the caster first, and then as melted."""
        waiting = (heat for heat in self.all() if not heat.is_cast)
        return sorted(waiting, key=lambda heat: (heat.cast is None, heat.latest.start))

    def first_breakdown(self, machine: int, start: int, end: int) -> int | None:
        """Return the first moment from `start` to `end` at which the machine is down, if there is one."""
        calendars = self._progress.calendars
        own = [stop for stop in calendars.downtime if stop.resource in (calendars.resources[machine], ALL)]
        stops = self._progress.ticks.of([(stop.start, stop.end) for stop in own]).reshape(-1, 2)
        since = np.maximum(start, stops[:, 0])
        met = since[since < np.minimum(end, stops[:, 1])]
        return int(met.min()) if met.size else None

    def write_off(self, stops: Stops, cast_times: dict[str, Span], wait_limit: int, on_caster: Task | None) -> None:
        """Write off each heat whose machine is down before it is through, or that would wait too long for the caster.

        `cast_times` has the caster setup and the time for a heat of each lot that is still wanted. `on_caster` is the
        caster's latest task.
        """
        now = self._progress.now
        free = after_work(stops, CASTER, now, on_caster.left) if on_caster and on_caster.kind != Kind.PROCESS else now
        set_up_for = on_caster.item if on_caster and on_caster.kind in (Kind.SETUP, Kind.PROCESS) else None
        for heat in self.uncast():
            task = heat.latest
            if heat.lot not in cast_times:
                continue
            ready = now + task.left if task.left else task.end
            spans = ((task.end, task.end + task.left), (now, ready)) if task.left else ()
            breakdowns = [self.first_breakdown(task.machine, *span) for span in spans]
            if any(moment is not None for moment in breakdowns):
                self._scrap(heat, min(moment for moment in breakdowns if moment is not None))
                set_up_for = set_up_for if heat.cast is None else None
            elif heat.cast:
                free = ready
            else:
                setup, time = cast_times[heat.lot]
                setup *= set_up_for != heat.lot
                start = earliest_fit(stops, CASTER, max(earliest_fit(stops, CASTER, free, setup) + setup, ready), time)
                if start - ready > wait_limit and self.first_breakdown(CASTER, ready, start) is not None:
                    self._scrap(heat, now)
                else:
                    free = start + time
                    set_up_for = heat.lot

    def _scrap(self, heat: Heat, until: int) -> None:
        """Write off a heat. What is running of it goes on `until` then."""
        for task in filter(None, (heat.melt, heat.cast)):
            task.kind = Kind.SCRAPPED
            task.left = min(task.left, max(0, until - self._progress.now))
        del self.of[heat.lot][heat.number]
        self.lost.append(heat)
