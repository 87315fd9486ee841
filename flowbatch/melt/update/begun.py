"""Finds the steps of a saved plan that have begun, and the state in which they leave the plant."""

from collections import defaultdict
from typing import NamedTuple

from flowbatch.core.items import Slot
from flowbatch.core.operations import KINDS, Kind
from flowbatch.core.problem import Running
from flowbatch.core.replan.past import Past, Task
from flowbatch.core.ticks import difference
from flowbatch.melt.model import Ladle, LastCast, Opening, Problem
from flowbatch.melt.plant.heats import Heat


class _Kept(NamedTuple):
    """A `_Kept` is an operation that an update cannot change any more, with its times in ticks."""

    task: Task
    start: int
    end: int  # as drawn
    actual_end: int  # as it counts for what follows: in a shop that is behind, work has ended that much later


class Begun:
    """`Begun` holds the part of a saved plan that has begun. Heats are known by their positions in the problem."""

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._machines = problem.plant.machines
        self._past = Past(running, problem.calendars)
        kept = self._kept()
        time = self._past.ticks.time
        names = [heat.name for heat in problem.heats]
        self.operations = self._past.operations(names, [(each.task, (each.start, each.end)) for each in kept])
        self.slots: list[tuple[Slot, ...]] = []  # of each heat's steps that have begun
        self.waits: list[tuple[float, ...]] = []  # before each of those steps
        self.finishes: dict[int, float] = {}  # of the heats that are being cast, or have been
        self.lost: dict[int, float] = {}  # the time for which a ladle seems to wait, since the shop is behind
        self.stopped: list[Heat] = []  # those whose caster stops while they are being cast
        ladles = self._record_heats(kept)
        lasts = {each.task.machine: each for each in kept}
        self.opening = Opening(
            now=running.now,
            plant=problem.plant,
            busy=tuple((self._machines[machine], time(max(self._past.now, k.end))) for machine, k in lasts.items()),
            ladles=tuple(ladles),
            casts=self._last_casts(kept, lasts),
            homes=self._saved_casters(),
        )

    def delayed(self, time: float) -> float:
        """Return a time of the saved plan, put off by as much as the shop is behind."""
        return difference(time, -self._running.behind)

    def _record_heats(self, kept: list[_Kept]) -> list[Ladle]:
        """Fill in `slots`, `waits`, `finishes` and `lost`, and return the heats that are part of the way through."""
        time = self._past.ticks.time
        transport = self._problem.transport_times()
        steps = defaultdict[str, list[_Kept]](list)
        for each in kept:
            if each.task.kind == Kind.PROCESS:
                steps[each.task.item].append(each)
        ladles = []
        for row, heat in enumerate(self._problem.heats):
            own = steps[heat.name]
            slots = tuple(Slot(self._machines[each.task.machine], time(each.start)) for each in own)
            waits: list[float] = [0] if own else []
            for at in range(1, len(own)):
                gap = time(own[at].start - own[at - 1].end)
                travel = transport[slots[at - 1].machine, slots[at].machine]
                waits.append(max(0, difference(gap, travel)))
            self.slots.append(slots)
            self.waits.append(tuple(waits))
            if len(own) == len(heat.steps):
                self.finishes[row] = time(own[-1].end)
            elif own:
                ladles.append(Ladle(heat.name, slots[-1].machine, time(own[-1].actual_end)))
                self.lost[row] = time(own[-1].actual_end - own[-1].end)
        return ladles

    def _kept(self) -> list[_Kept]:
        """Return the operations that have begun, in order of start.

        A changeover that is to follow a setup which has begun is kept too.
        """
        past = self._past
        found = list[_Kept]()
        lasts = dict[int, _Kept]()
        reached = int(past.ticks.of(self._running.reached))
        for row in sorted(self._running.rows, key=lambda row: row.start):
            start, end, left = past.ticks.of((row.start, row.end, row.left)).tolist()
            kind = Kind(KINDS.index(row.kind))
            machine = self._machines.index(row.resource)
            task = Task(machine, kind, row.item, row.part, [(start, end)], reached, left)
            before = lasts.get(machine)
            if end <= reached:
                kept = _Kept(task, start, end, end + past.now - reached)
            elif task.begun:
                end = past.remaining_span(task, past.now)[1]
                kept = _Kept(task, start, end, end)
            elif kind == Kind.CHANGEOVER and before and (before.task.kind, before.task.item) == (Kind.SETUP, row.item):
                start, end = past.remaining_span(task, before.end, unbroken=True)
                kept = _Kept(task, start, end, end)
            else:
                lasts.pop(machine, None)
                continue
            found.append(kept)
            lasts[machine] = kept
        return found

    def _last_casts(self, kept: list[_Kept], lasts: dict[int, _Kept]) -> tuple[LastCast, ...]:
        """Return each caster's last cast, and fill in `stopped`. `lasts` has each machine's last kept operation.

        A cast that cannot go on at that caster is given no name.
        """
        past = self._past
        heats: dict[str, Heat] = {heat.name: heat for heat in self._problem.heats}
        casters = {self._machines.index(name) for name in self._problem.plant.casters}
        newest = {heats[each.task.item].cast: each for each in kept if each.task.machine in casters}
        found = []
        for machine, last in lasts.items():
            if machine not in casters:
                continue
            heat = heats[last.task.item]
            poured = last.task.kind == Kind.PROCESS
            end_without_stop = last.task.end + past.now - last.task.reached
            stopped = poured and last.actual_end > end_without_stop
            if stopped:
                self.stopped.append(heat)
            ran_dry = poured and last.actual_end < past.now
            goes_on = newest[heat.cast] is last and not ran_dry and not stopped
            cast = heat.cast if goes_on else ""
            removal = heat.caster_removal if poured else 0
            end = past.ticks.time(last.actual_end)
            found.append(LastCast(self._machines[machine], cast, heat.grade, removal, end, poured))
        return tuple(found)

    def _saved_casters(self) -> tuple[tuple[str, str], ...]:
        """Return the saved plan's unfinished casts in order of start, each with its caster."""
        casts = {heat.name: heat.cast for row, heat in enumerate(self._problem.heats) if row not in self.finishes}
        homes: dict[str, str] = {}
        saved = (item for item in self._running.saved if item.name in casts and item.slots)
        for item in sorted(saved, key=lambda item: item.slots[-1].start):
            homes.setdefault(casts[item.name], item.slots[-1].machine)
        return tuple(homes.items())
