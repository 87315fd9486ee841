"""Tests a job shop's plan against the problem as given. It shares no code with the timing or the searches.

The times come from the operations. The plan's `steps` only say how many pieces each batch holds and which place each
step has, and both are tested against those times.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.check import check_and_join_pieces
from flowbatch.core.objective.check import check_value
from flowbatch.core.operations import Kind, Operations
from flowbatch.core.plan import is_permutation
from flowbatch.core.refusal import require
from flowbatch.jobshop.model import MachineState, Problem
from flowbatch.jobshop.orders import Option, Order, Step, components_first
from flowbatch.jobshop.plant import Machine
from flowbatch.jobshop.schedule import Plan, TimedStep
from flowbatch.jobshop.update.check import check_unmoved

_SIZE_STEP = 1e-6  # to which a size or a capacity may have been rounded
_EACH_STEP = "each step that is left runs once, on a machine that can take it"


class _Span(NamedTuple):
    """A `_Span` is a changeover, a setup, a batch or an oven's run with its pauses, in ticks."""

    start: int
    end: int
    worked: int


@dataclass
class _Visit:
    """A `_Visit` is what the operations say about one step on its machine."""

    order: Order
    step: Step
    option: Option
    claim: TimedStep
    changeover: list[_Span]
    setup: list[_Span]
    work: list[_Span]
    first_there: int = 0  # when its first piece has arrived
    all_there: int = 0

    @property
    def pieces(self) -> int:
        """Return how many pieces it works on."""
        return self.order.quantity - self.step.done

    @cached_property
    def last_pieces(self) -> list[int]:
        """Return the number of the last piece of each batch."""
        return [self.step.done + count for count in accumulate(batch.pieces for batch in self.claim.batches)]


def check(problem: Problem, plan: Plan) -> None:
    """Raise `CheckFailed` unless the plan keeps every rule, and its finishes and value are those of its operations."""
    require(is_permutation(plan.decisions, len(problem.orders)), "the sequence names each order once")
    checker = _Checker(problem, plan)
    finish = checker.check_routes()
    checker.check_machines()
    checker.check_pins()
    check_unmoved(problem, plan)
    check_value(plan, problem.objective, problem.orders, np.array(finish))


class _Checker:
    """A `_Checker` reads a plan's operations into visits, and tests them along the routes and on the machines."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._plant = problem.plant
        self._per_unit = plan.operations.ticks.per_unit
        self._slack = 2 if plan.operations.ticks.rounded else 0  # in ticks, for a time that is a part of another
        self._visits: dict[tuple[str, int], _Visit] = {}
        self._changeovers = {(row.from_grade, row.to_grade): row.time for row in problem.changeovers}
        spans = _spans_by_step(self._plant.calendars(problem.shifts, problem.downtime), plan.operations)
        on_machines = cache(self._plant.options)
        claims = {(claim.order, claim.number): claim for claim in plan.steps}
        for position, order in enumerate(problem.orders):
            for step in order.steps:
                require((position, step.number) in claims, _EACH_STEP)
                claim = claims[position, step.number]
                if step.options:
                    options = on_machines(step.options)
                    own = spans.pop((position, step.number, claim.machine), {})
                    require(claim.machine in options and Kind.PROCESS in own, _EACH_STEP)
                    kinds = own.get(Kind.CHANGEOVER, []), own.get(Kind.SETUP, []), own[Kind.PROCESS]
                    self._visits[order.name, step.number] = _Visit(order, step, options[claim.machine], claim, *kinds)
        require(not spans, _EACH_STEP)

    def _ticks(self, time: float) -> int:
        return round(time * self._per_unit)

    def check_routes(self) -> list[int]:
        """Test that no work starts before its pieces and components are there. Return when each order is complete."""
        orders = self._problem.orders
        components: dict[str, list[tuple[Order, int]]] = defaultdict(list)
        finish = [0] * len(orders)
        for position in components_first(orders):
            order = orders[position]
            has_begun = any(step.under_way for step in order.steps)
            release = self._ticks(max(self._problem.not_before, 0 if has_begun else order.release))
            earliest = [release] * (len(order.steps) + 1)
            for component, complete in components[order.name]:
                index = order.step_needing(component)
                earliest[index] = max(earliest[index], complete)
            for index, step in enumerate(order.steps):
                if step.options:
                    self._check_arrivals(self._visits[order.name, step.number], index, earliest)
            finish[position] = self._there(order, len(order.steps), order.quantity, earliest)
            components[order.parent].append((order, finish[position]))
        return finish

    def _check_arrivals(self, visit: _Visit, index: int, earliest: Sequence[int]) -> None:
        """Test a visit's batches against the arrival of their pieces, and note when its first and last are there."""
        order = visit.order
        visit.first_there = self._there(order, index, min(visit.step.done + 1, order.quantity), earliest)
        visit.all_there = self._there(order, index, order.quantity, earliest)
        if self._plant[visit.claim.machine].is_oven:
            return
        counts = [batch.pieces for batch in visit.claim.batches]
        whole = visit.option.time * visit.pieces / order.quantity + visit.option.unit_time * visit.pieces
        require(len(counts) == len(visit.work) and sum(counts) == visit.pieces, "the batches hold all the pieces")
        last = visit.step.done
        for count, span in zip(counts, visit.work, strict=True):
            last += count
            there = visit.all_there if last == order.quantity else self._there(order, index, last, earliest)
            require(span.start >= there, "each batch runs only once its pieces and the components are there")
            self._require_time(span.worked, whole * count / max(1, visit.pieces), "each batch takes its time")

    def _there(self, order: Order, index: int, piece: int, earliest: Sequence[int]) -> int:
        """Return when a piece reaches the step with this index, or the end of the route."""
        time = 0
        lead = 0  # of the steps between that and the one that is looked at
        while True:
            time = max(time, lead + earliest[index])
            for arrival in order.steps[index].arrivals if index < len(order.steps) else ():
                if arrival.piece <= piece:
                    time = max(time, lead + self._ticks(arrival.time))
            if not index:
                return time
            index -= 1
            step = order.steps[index]
            size = self._problem.transfer_of(order, step)
            piece = min(order.quantity, math.ceil(piece / size) * size)  # the last of its transfer batch
            if piece <= step.done and piece < order.quantity:
                return time
            lead += self._ticks(step.lead_time)
            if step.options:
                return max(time, lead + self._through(self._visits[order.name, step.number], piece))

    def _through(self, visit: _Visit, piece: int) -> int:
        """Return when the batch ends that holds a piece. An oven gives all its pieces back together."""
        if len(visit.work) == 1 or self._plant[visit.claim.machine].is_oven:
            return visit.work[-1].end
        return visit.work[bisect_left(visit.last_pieces, piece)].end

    def _require_time(self, worked: int, time: float, rule: str) -> None:
        """Require that so many ticks are that time."""
        require(math.isclose(worked, time * self._per_unit, rel_tol=1e-12, abs_tol=self._slack + 1e-3), rule)

    def check_machines(self) -> None:
        """Test that each machine takes one step or load at a time, with the changeovers and setups between them."""
        places: dict[str, dict[int, list[_Visit]]] = defaultdict(lambda: defaultdict(list))
        for visit in self._visits.values():
            places[visit.claim.machine][visit.claim.place].append(visit)
        states = {state.machine: state for state in self._problem.states}
        for name, by_place in places.items():
            require(sorted(by_place) == list(range(1, len(by_place) + 1)), "a machine's places count from 1")
            loads = [by_place[place] for place in sorted(by_place)]
            under_way = [visit.step.under_way for load in loads for visit in load]
            require(under_way == sorted(under_way, reverse=True), "work under way is first on its machine")
            state = states.get(name, MachineState(name))
            free = self._ticks(max(self._problem.not_before, state.ready))
            for load in loads:
                if self._plant[name].is_oven:
                    self._check_load(self._plant[name], load)
                else:
                    require(len(load) == 1, "a machine takes one operation at a time")
                self._check_preparation(load, state, free, self._plant[name].is_oven)
                free = load[0].work[-1].end
                state = MachineState(name, family=load[0].order.family_of(load[0].step))

    def _check_load(self, oven: Machine, load: Sequence[_Visit]) -> None:
        """Test that a load is of one family, fits, and runs together and without a pause for its longest time."""
        kinds = {(visit.order.family_of(visit.step), visit.step.under_way) for visit in load}
        require(len(load) == 1 or (len(kinds) == 1 and min(kinds)[0]), "a load is of one family")
        size = sum(visit.order.size * visit.pieces / visit.order.quantity for visit in load)
        runs = len(load[0].work)
        error = _SIZE_STEP * (len(load) + runs)
        require(size <= runs * oven.capacity + error and 1 in (runs, len(load)), "a load fits its oven")
        require(runs == 1 or size > (runs - 1) * oven.capacity - error, "an order takes no more runs than it needs")
        require(all(visit.work == load[0].work for visit in load), "a load starts and ends together")
        longest = max(
            visit.option.time + visit.option.unit_time * visit.pieces if visit.pieces else 0 for visit in load
        )
        for run in load[0].work:
            require(run.end - run.start == run.worked, "an oven's run does not pause")
            self._require_time(run.worked, longest, "a load runs for its longest time")

    def _check_preparation(self, load: Sequence[_Visit], before: MachineState, free: int, in_oven: bool) -> None:
        """Test a step's or a load's changeover and setup, and that these and its work follow each other."""
        first = load[0]
        family = first.order.family_of(first.step)
        change: float | None = 0
        if first.step.under_way:
            setup = max(visit.step.setup_left for visit in load)
        else:
            setup = 0 if family and family == before.family else max(visit.option.setup for visit in load)
            if family and before.family and not before.changed_over:
                change = self._changeovers.get((before.family, family), 0)
        require(change is not None, "no changeover is one that may never be made")
        changeovers = [span for visit in load for span in visit.changeover]
        setups = [span for visit in load for span in visit.setup]
        self._require_time(sum(span.worked for span in changeovers), change or 0, "each changeover takes its time")
        self._require_time(sum(span.worked for span in setups), setup, "a setup is paid unless the family stays")
        there = max(visit.all_there if in_oven else visit.first_there for visit in load)
        require([*setups, *first.work][0].start >= there, "a setup or a load starts only once the parts are there")
        in_turn = pairwise([_Span(free, free, 0), *changeovers, *setups, *first.work])
        require(all(one.end <= other.start for one, other in in_turn), "a machine takes one operation at a time")

    def check_pins(self) -> None:
        """Test that each pinned step is on its machine and, unless it is under way, at its place."""
        for pin in self._problem.pinned:
            visit = self._visits[pin.order, pin.step]
            at_place = visit.step.under_way or pin.place in (None, visit.claim.place)
            require(visit.claim.machine == pin.machine and at_place, "a pinned operation keeps its machine and place")


def _spans_by_step(calendars: Calendars, ops: Operations) -> dict[tuple[int, int, str], dict[int, list[_Span]]]:
    """Test the pauses, and return the spans of each kind for each order, step and machine, in the order of the rows."""
    found: dict[tuple[int, int, str], dict[int, list[_Span]]] = {}
    if not len(ops):
        return found
    ops, worked = check_and_join_pieces(calendars.shifts, calendars.downtime, ops)
    require((ops.end >= ops.start).all(), "nothing ends before it starts")
    columns = (ops.item, ops.step, ops.resource, ops.kind, ops.start, ops.end, worked)
    for item, step, machine, kind, start, end, work in zip(*(column.tolist() for column in columns), strict=True):
        found.setdefault((item, step, ops.resources[machine]), {}).setdefault(kind, []).append(_Span(start, end, work))
    return found
