"""This is the melt shop as a CP-SAT model: an optional interval for each heat on each machine, and a circuit of casts
on each caster.

It is written from the rules, and takes nothing from the solver. Times must be whole numbers, and weights halves.
"""

from collections import defaultdict
from itertools import pairwise, permutations, product
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch import melt
from flowbatch.core.calendar.downtime import ALL
from flowbatch.core.calendar.shifts import Shift
from flowbatch.melt.plant.heats import casts_of

_HALVES = 2  # the objective is doubled, so that it is a whole number


class _Visit(NamedTuple):
    """A `_Visit` holds the variables of one heat at one stage."""

    start: Term
    end: Term
    on: dict[str, Term]  # whether the heat is on each machine that could take it


def solve(problem: melt.Problem, time_limit: float, horizon: int) -> Result:
    """Solve the problem with CP-SAT, among the plans that end by `horizon`."""
    shop = _Shop(problem, horizon)
    shop.model.minimize(shop.value)
    return run(shop.model, time_limit, lambda value: value / _HALVES)


def least_waiting(problem: melt.Problem, value: float, time_limit: float, horizon: int) -> Result:
    """Minimise the heats' total waiting, among the plans whose objective is at most `value`."""
    shop = _Shop(problem, horizon)
    shop.model.add(shop.value <= round(value * _HALVES))
    shop.model.minimize(shop.waiting)
    return run(shop.model, time_limit, float)


class _Shop:
    """A `_Shop` builds the `model`, with expressions for the doubled objective (`value`) and the total `waiting`."""

    def __init__(self, problem: melt.Problem, horizon: int) -> None:
        self.problem = problem
        self.plant = problem.plant
        self.horizon = horizon
        self.model = CpModel()
        self.intervals: defaultdict[str, list[Term]] = defaultdict(list)  # by machine
        self.waits: list[Term] = []
        self.casting = [self._add_route(heat) for heat in problem.heats]
        self._join_casts()
        for caster in self.plant.casters:
            self._sequence_casts(caster)
        for machine, intervals in self.intervals.items():
            closed = [
                self.model.new_fixed_size_interval_var(start, end - start, "")
                for start, end in self._closed_spans(machine)
            ]
            self.model.add_no_overlap([*intervals, *closed])
        self.waiting = LinearExpr.sum(self.waits)
        self.value = self._add_objective()

    def _new_time(self) -> Term:
        return self.model.new_int_var(0, self.horizon, "")

    def _add_route(self, heat: melt.Heat) -> _Visit:
        """Add a heat's steps and the transport between them, and return its visit to the caster."""
        model = self.model
        visits = []
        for step in heat.steps:
            times = self.plant.times(step)
            start = self._new_time()
            end = self._new_time()
            on = {machine: model.new_bool_var("") for machine in times}
            model.add_exactly_one(on.values())
            model.add(end == start + sum(int(times[machine]) * on[machine] for machine in times))
            for machine, time in times.items():
                interval = model.new_optional_fixed_size_interval_var(start, int(time), on[machine], "")
                self.intervals[machine].append(interval)
            visits.append(_Visit(start, end, on))
        model.add(visits[0].start >= int(heat.release))
        for before, after in pairwise(visits):
            self._add_transport(before, after)
        return visits[-1]

    def _add_transport(self, before: _Visit, after: _Visit) -> None:
        """Put the transport time and a wait, within the limit, between two visits of one heat."""
        model = self.model
        limit = self.problem.wait_limit
        wait = model.new_int_var(0, self.horizon if limit is None else int(limit), "")
        self.waits.append(wait)
        transport = self.problem.transport_times()
        times = {pair: int(transport[pair]) for pair in product(before.on, after.on)}
        if len(set(times.values())) == 1:
            model.add(after.start == before.end + max(times.values()) + wait)
            return
        for (origin, target), time in times.items():
            model.add(after.start == before.end + time + wait).only_enforce_if(before.on[origin], after.on[target])

    def _join_casts(self) -> None:
        """Make the heats of each cast follow each other on one caster without a break."""
        model = self.model
        for cast in casts_of(self.problem.heats):
            for before, after in pairwise(self.casting[heat] for heat in cast.heats):
                model.add(after.start == before.end)
                for caster in self.plant.casters:
                    # The constant keeps this a constraint, rather than a bool, where neither heat can use the caster.
                    model.add(before.on.get(caster, 0) + model.new_constant(0) == after.on.get(caster, 0))

    def _sequence_casts(self, caster: str) -> None:
        """Add a circuit through the casts on this caster, with a setup and a changeover between each two.

        Node 0 is the circuit's start and end. A node's loop to itself leaves that node out.
        """
        model = self.model
        problem = self.problem
        changeovers = {(change.from_grade, change.to_grade): change.time for change in problem.changeovers}
        casts = [cast.heats for cast in casts_of(problem.heats) if caster in self.casting[cast.heats[0]].on]
        unused = model.new_bool_var("")
        arcs = [(0, 0, unused)]
        for node, heats in enumerate(casts, 1):
            is_here = self.casting[heats[0]].on[caster]
            arcs.append((node, node, ~is_here))
            arcs.append((0, node, model.new_bool_var("")))
            arcs.append((node, 0, model.new_bool_var("")))
            model.add_implication(is_here, ~unused)
        for (node, heats), (next_node, next_heats) in permutations(enumerate(casts, 1), 2):
            last = problem.heats[heats[-1]]
            first = problem.heats[next_heats[0]]
            changeover = changeovers.get((last.grade, first.grade), 0)
            if changeover is None:  # the change is forbidden
                continue
            follows = model.new_bool_var("")
            arcs.append((node, next_node, follows))
            setup = problem.cast_setup + last.caster_removal + first.caster_setup
            ready = self._add_tasks(caster, self.casting[heats[-1]].end, (setup, changeover), follows)
            model.add(self.casting[next_heats[0]].start >= ready).only_enforce_if(follows)
        model.add_circuit(arcs)

    def _add_tasks(self, caster: str, ready: Term, lengths: tuple[float, ...], needed: Term) -> Term:
        """Return when tasks of these lengths end, if they are `needed` and run in turn from `ready`.

        Where the caster closes, each task needs an open stretch of its own.
        """
        if not self.problem.calendars:
            return ready + int(sum(lengths))
        for length in lengths:
            if length:
                start = self._new_time()
                self.model.add(start >= ready).only_enforce_if(needed)
                interval = self.model.new_optional_fixed_size_interval_var(start, int(length), needed, "")
                self.intervals[caster].append(interval)
                ready = start + int(length)
        return ready

    def _closed_spans(self, machine: str) -> list[tuple[int, int]]:
        """Return the start and end of each span in which the machine is closed, by testing each unit of time."""
        calendars = self.problem.calendars
        if not calendars:
            return []
        shifts = calendars.shifts_of(machine)
        stops = [stop for stop in calendars.downtime if stop.resource in (machine, ALL)]

        def is_open(time: int) -> bool:
            if any(stop.start <= time < stop.end for stop in stops):
                return False
            return not shifts or any(_in_shift(shift, time) for shift in shifts)

        states = [True, *map(is_open, range(2 * self.horizon)), True]
        edges = [time for time, (before, now) in enumerate(pairwise(states)) if before != now]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def _add_objective(self) -> Term:
        """Return an expression for twice the problem's objective."""
        model = self.model
        problem = self.problem
        if problem.objective == "makespan":
            makespan = self._new_time()
            model.add_max_equality(makespan, [visit.end for visit in self.casting])
            return _HALVES * makespan
        terms = []
        if problem.objective == "cost":
            terms.append(round(_HALVES * problem.wait_cost) * self.waiting)
        for heat, visit in zip(problem.heats, self.casting, strict=True):
            if heat.due is None:
                continue
            furthest = self.horizon + abs(int(heat.due))
            late = model.new_int_var(0, furthest, "")
            early = model.new_int_var(0, furthest, "")
            model.add(visit.end - int(heat.due) == late - early)
            terms.append(round(_HALVES * heat.weight) * late)
            if problem.objective == "cost":
                terms.append(round(_HALVES * problem.early_cost) * early)
        return LinearExpr.sum(terms) + model.new_constant(0)


def _in_shift(shift: Shift, time: int) -> bool:
    """Return whether the shift is at work at `time`. One that ends when it starts lasts a whole day."""
    length = (shift.end - shift.start) % shift.day or shift.day
    week = 7 * shift.day
    since_mondays_start = time - shift.monday - shift.start
    return any((since_mondays_start - day * shift.day) % week < length for day in shift.days)
