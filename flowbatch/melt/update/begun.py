"""The steps of a saved plan that have begun, and the plant as they leave it."""

from collections import defaultdict
from typing import NamedTuple

from flowbatch.core.operations import KINDS, Kind
from flowbatch.core.problem import Running, Slot
from flowbatch.core.replan.past import Past, Task
from flowbatch.core.ticks import difference
from flowbatch.melt.model import Ladle, LastCast, Opening, Problem
from flowbatch.melt.plant.heats import Heat


class _Kept(NamedTuple):
    task: Task
    start: int
    end: int  # as drawn
    over: int  # as it counts for what follows: in a shop that is behind, work has ended that much later


class Begun:
    """Heats are known by their positions in the problem."""

    def __init__(self, problem: Problem, running: Running) -> None:
        self._problem = problem
        self._running = running
        self._machines = problem.plant.machines
        self._past = Past(running, problem.calendars)
        kept = self._kept()
        time = self._past.ticks.time
        transport = problem.transport_times()
        self.operations = self._past.operations([heat.name for heat in problem.heats], [(k[0], k[1:3]) for k in kept])
        self.slots: list[tuple[Slot, ...]] = []
        self.waits: list[tuple[float, ...]] = []
        self.finishes: dict[int, float] = {}  # of the heats that are being cast, or have been
        self.lost: dict[int, float] = {}  # the time for which a ladle seems to wait, since the shop is behind
        self.stopped: list[Heat] = []  # those whose caster stops while they are being cast
        steps = defaultdict[str, list[_Kept]](list)
        ladles = []
        for each in (each for each in kept if each.task.kind == Kind.PROCESS):
            steps[each.task.item].append(each)
        for row, heat in enumerate(problem.heats):
            own = steps[heat.name]
            slots = tuple(Slot(self._machines[each.task.machine], time(each.start)) for each in own)
            hops = zip(own, own[1:], slots, slots[1:], strict=False)
            waits = [difference(time(b.start - a.end), transport[x.machine, y.machine]) for a, b, x, y in hops]
            self.slots.append(slots)
            self.waits.append((0, *(max(0, wait) for wait in waits)) if own else ())
            if len(own) == len(heat.steps):
                self.finishes[row] = time(own[-1].end)
            elif own:
                ladles.append(Ladle(heat.name, slots[-1].machine, time(own[-1].over)))
                self.lost[row] = time(own[-1].over - own[-1].end)
        lasts = {each.task.machine: each for each in kept}
        self.opening = Opening(
            now=running.now,
            plant=problem.plant,
            busy=tuple((self._machines[machine], time(max(self._past.now, k.end))) for machine, k in lasts.items()),
            ladles=tuple(ladles),
            casts=self._last_casts(kept, lasts),
            homes=self._homes(),
        )

    def delayed(self, time: float) -> float:
        return difference(time, -self._running.behind)

    def _kept(self) -> list[_Kept]:
        """In order of start. A changeover that is to follow a setup which has begun is kept too."""
        past = self._past
        found = list[_Kept]()
        lasts = dict[int, _Kept]()
        reached = int(past.ticks.of(self._running.reached))
        for row in sorted(self._running.rows, key=lambda row: row.start):
            start, end, left = past.ticks.of(row[-3:]).tolist()
            kind = Kind(KINDS.index(row.kind))
            machine = self._machines.index(row.resource)
            task = Task(machine, kind, row.item, row.part, [(start, end)], reached, left)
            before = lasts.get(machine)
            if end <= reached:
                kept = _Kept(task, start, end, end + past.now - reached)
            elif task.begun:
                end = past.go_on(task, past.now)[1]
                kept = _Kept(task, start, end, end)
            elif kind == Kind.CHANGEOVER and before and (before.task.kind, before.task.item) == (Kind.SETUP, row.item):
                start, end = past.go_on(task, before.end, unbroken=True)
                kept = _Kept(task, start, end, end)
            else:
                lasts.pop(machine, None)
                continue
            found.append(kept)
            lasts[machine] = kept
        return found

    def _last_casts(self, kept: list[_Kept], lasts: dict[int, _Kept]) -> tuple[LastCast, ...]:
        """One that cannot go on there has no name."""
        heats: dict[str, Heat] = {heat.name: heat for heat in self._problem.heats}
        casters = {self._machines.index(name) for name in self._problem.plant.casters}
        found = []
        newest = {heats[each.task.item].cast: each for each in kept if each.task.machine in casters}
        for last in (last for machine, last in lasts.items() if machine in casters):
            heat = heats[last.task.item]
            poured = last.task.kind == Kind.PROCESS
            if stopped := poured and last.over > last.task.end + self._past.now - last.task.reached:
                self.stopped.append(heat)
            goes_on = newest[heat.cast] is last and (last.over >= self._past.now or not poured) and not stopped
            removal = heat.caster_removal if poured else 0
            end = self._past.ticks.time(last.over)
            found.append(
                LastCast(
                    self._machines[last.task.machine], heat.cast if goes_on else "", heat.grade, removal, end, poured
                )
            )
        return tuple(found)

    def _homes(self) -> tuple[tuple[str, str], ...]:
        casts = {heat.name: heat.cast for row, heat in enumerate(self._problem.heats) if row not in self.finishes}
        homes: dict[str, str] = {}
        saved = (item for item in self._running.saved if item.name in casts and item.slots)
        for item in sorted(saved, key=lambda item: item.slots[-1].start):
            homes.setdefault(casts[item.name], item.slots[-1].machine)
        return tuple(homes.items())
