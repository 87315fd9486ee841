"""The melt shop for CP-SAT: an interval for each heat on each machine, and a turn for each pair of casts on a caster.

It is written from the rules, and takes nothing from the solver. Times are whole numbers, and weights halves.
"""

from collections import defaultdict
from itertools import pairwise, permutations

from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch import melt
from flowbatch.core.calendar.downtime import ALL
from flowbatch.melt.plant.heats import casts_of

_HALVES = 2
Visit = tuple[Term, Term, dict[str, Term]]  # a start, an end, and whether it is on each machine


def solve(problem: melt.Problem, time_limit: float, horizon: int) -> Result:
    shop = _Shop(problem, horizon)
    shop.model.minimize(shop.value)
    return run(shop.model, time_limit, lambda value: value / _HALVES)


def least_waiting(problem: melt.Problem, value: float, time_limit: float, horizon: int) -> Result:
    """Of the plans with that value."""
    shop = _Shop(problem, horizon)
    shop.model.add(shop.value <= round(value * _HALVES))
    shop.model.minimize(shop.waiting)
    return run(shop.model, time_limit, float)


class _Shop:
    def __init__(self, problem: melt.Problem, horizon: int) -> None:
        self.problem, self.horizon, self.model, self.plant = problem, horizon, CpModel(), problem.plant
        self.lanes, self.waits = defaultdict[str, list[Term]](list), list[Term]()
        self.casting = [self._route(heat) for heat in problem.heats]
        self._casts()
        for machine, intervals in self.lanes.items():
            closed = [self.model.new_fixed_size_interval_var(a, b - a, "") for a, b in self._closed(machine)]
            self.model.add_no_overlap([*intervals, *closed])
        self.waiting = LinearExpr.sum(self.waits)
        self.value = self._value()

    def _time(self) -> Term:
        return self.model.new_int_var(0, self.horizon, "")

    def _route(self, heat: melt.Heat) -> Visit:
        model, visits, transport = self.model, list[Visit](), self.problem.transport_times()
        for step in heat.steps:
            times = self.plant.times(step)
            start, end, on = self._time(), self._time(), {machine: model.new_bool_var("") for machine in times}
            model.add_exactly_one(on.values())
            model.add(end == start + sum(int(times[machine]) * on[machine] for machine in times))
            for machine, time in times.items():
                self.lanes[machine].append(
                    model.new_optional_fixed_size_interval_var(start, int(time), on[machine], "")
                )
            visits.append((start, end, on))
        model.add(visits[0][0] >= int(heat.release))
        for (_, end, origins), (start, _, targets) in pairwise(visits):
            wait = model.new_int_var(
                0, self.horizon if self.problem.wait_limit is None else int(self.problem.wait_limit), ""
            )
            ways = {(a, b): int(transport[a, b]) for a in origins for b in targets}
            if len(set(ways.values())) == 1:
                model.add(start == end + max(ways.values()) + wait)
            for (a, b), time in ways.items() if len(set(ways.values())) > 1 else ():
                model.add(start == end + time + wait).only_enforce_if(origins[a], targets[b])
            self.waits.append(wait)
        return visits[-1]

    def _casts(self) -> None:
        model, problem, casts = self.model, self.problem, [cast.heats for cast in casts_of(self.problem.heats)]
        for heat, following in (pair for heats in casts for pair in pairwise(heats)):
            (_, end, before), (start, _, after) = self.casting[heat], self.casting[following]
            model.add(start == end)
            for caster in self.plant.casters:
                model.add(before.get(caster, 0) + model.new_constant(0) == after.get(caster, 0))
        changes = {(change.from_grade, change.to_grade): change.time for change in problem.changeovers}
        for caster in self.plant.casters:
            own = [heats for heats in casts if caster in self.casting[heats[0]][2]]
            arcs = [(0, 0, model.new_bool_var(""))]
            for node, heats in enumerate(own, 1):
                arcs += [(node, node, ~self.casting[heats[0]][2][caster])]
                arcs += [(0, node, model.new_bool_var("")), (node, 0, model.new_bool_var(""))]
                model.add_implication(self.casting[heats[0]][2][caster], ~arcs[0][2])
            for (a, one), (b, other) in permutations(enumerate(own, 1), 2):
                last, first = problem.heats[one[-1]], problem.heats[other[0]]
                if (change := changes.get((last.grade, first.grade), 0)) is not None:
                    arcs.append((a, b, follows := model.new_bool_var("")))
                    lengths = (problem.cast_setup + last.caster_removal + first.caster_setup, change)
                    ready = self._after(caster, self.casting[one[-1]][1], lengths, follows)
                    model.add(self.casting[other[0]][0] >= ready).only_enforce_if(follows)
            model.add_circuit(arcs)

    def _after(self, caster: str, ready: Term, lengths: tuple[float, ...], if_so: Term) -> Term:
        """Where the caster closes, a setup and a changeover each need room of their own."""
        if not self.problem.calendars:
            return ready + int(sum(lengths))
        for length in map(int, filter(None, lengths)):
            start = self._time()
            self.model.add(start >= ready).only_enforce_if(if_so)
            self.lanes[caster].append(self.model.new_optional_fixed_size_interval_var(start, length, if_so, ""))
            ready = start + length
        return ready

    def _closed(self, machine: str) -> list[tuple[int, int]]:
        """Found one time unit at a time."""
        calendars = self.problem.calendars
        shifts, stops = calendars.shifts_of(machine), [s for s in calendars.downtime if s.resource in (machine, ALL)]

        def is_open(time: int) -> bool:
            since = (
                ((time - s.monday - s.start) - day * s.day) % (7 * s.day) < ((s.end - s.start) % s.day or s.day)
                for s in shifts
                for day in s.days
            )
            return (not shifts or any(since)) and not any(stop.start <= time < stop.end for stop in stops)

        states = [True, *map(is_open, range(2 * self.horizon if calendars else 0)), True]
        edges = [time for time, (before, now) in enumerate(pairwise(states)) if before != now]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _value(self) -> Term:
        model, problem = self.model, self.problem
        if problem.objective == "makespan":
            model.add_max_equality(finish := self._time(), [end for _, end, _ in self.casting])
            return _HALVES * finish
        terms = [round(_HALVES * problem.wait_cost) * self.waiting] if problem.objective == "cost" else []
        for heat, (_, end, _) in zip(problem.heats, self.casting, strict=True):
            if heat.due is not None:
                late, early = (model.new_int_var(0, self.horizon + abs(int(heat.due)), "") for _ in range(2))
                model.add(end - int(heat.due) == late - early)
                terms.append(round(_HALVES * heat.weight) * late)
                terms.append(round(_HALVES * problem.early_cost) * early if problem.objective == "cost" else 0)
        return LinearExpr.sum(terms) + model.new_constant(0)
