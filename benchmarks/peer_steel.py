"""These are two CP-SAT models of the steel line: a positional one for the makespan, and one with every shop rule."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch.core.calendar.hours import closed_until
from flowbatch.steel import Problem
from flowbatch.steel.timing.line import (
    DUE,
    GRADE,
    HEATS,
    NEVER,
    P1,
    P2,
    R1,
    R2,
    RELEASE,
    U1,
    U2,
    UNBROKEN,
    WEIGHT,
    line_of,
)
from flowbatch.steel.timing.matrices import matrices_of
from flowbatch.steel.timing.stops import AOD, CASTER

_STEPS_A_LOT = 5  # besides its heats: a changeover, and a setup and a removal on each machine


def solve(problem: Problem, time_limit: float) -> Result:
    """Minimise the makespan by assigning each lot a position, and chaining the lots' 2x2 max-plus matrices.

    Every lot must be longer than the buffer, and there is no rule but the ladle limit.
    """
    line = line_of(problem)
    model = CpModel()
    matrices = matrices_of(line)
    horizon = int(np.maximum(matrices.m12, matrices.m11 + matrices.m22).sum())
    assigned = np.array([[model.new_bool_var("") for _ in problem.lots] for _ in problem.lots])  # [position, lot]
    aod_free: Term = 0
    caster_free: Term = 0
    for position, row in enumerate(assigned):
        model.add_exactly_one(row)
        model.add_exactly_one(assigned[:, position])
        next_aod = model.new_int_var(0, horizon, "")
        next_caster = model.new_int_var(0, horizon, "")
        model.add(next_aod >= aod_free + LinearExpr.weighted_sum(list(row), matrices.m11.tolist()))
        model.add(next_aod >= caster_free + LinearExpr.weighted_sum(list(row), matrices.m21.tolist()))
        model.add(next_caster >= aod_free + LinearExpr.weighted_sum(list(row), matrices.m12.tolist()))
        model.add(next_caster >= caster_free + LinearExpr.weighted_sum(list(row), matrices.m22.tolist()))
        aod_free = next_aod
        caster_free = next_caster
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, [aod_free, caster_free])
    model.minimize(makespan)
    return run(model, time_limit, line.value)


def solve_with_rules(problem: Problem, time_limit: float) -> Result:
    """Minimise the weighted tardiness under every rule, with an interval for each heat and a circuit of lots.

    No lot may be shorter than the buffer.
    """
    rules = _RulesModel(problem)
    return run(rules.model, time_limit, rules.line.value)


class _LotTimes(NamedTuple):
    """A `_LotTimes` holds the variables of one lot."""

    changeover: Term  # the length of the changeover before the lot
    starts: tuple[Term, Term]  # when the lot takes the AOD and the caster
    ends: tuple[Term, Term]  # when it frees them
    leaves_aod: list[Term]  # for each heat
    cast_starts: list[Term]  # for each heat
    tardiness: Term


class _RulesModel:
    """A `_RulesModel` builds the `model` that `solve_with_rules` solves."""

    def __init__(self, problem: Problem) -> None:
        self.line = line_of(problem)
        self.buffer = problem.buffer
        self.lots = self.line.lots.tolist()
        self.model = CpModel()
        self.horizon = self._latest_end()
        hours = problem.calendars.hours(self.line.ticks)
        self.intervals: list[list[Term]] = []  # each machine's closed spans and tasks
        for machine in (AOD, CASTER):
            closed = closed_until(hours, machine, self.horizon).tolist()
            spans = [self.model.new_fixed_size_interval_var(start, end - start, "") for start, end in closed]
            self.intervals.append(spans)
        self.times = [self._add_lot(lot) for lot in self.lots]
        self._add_sequence()
        for intervals in self.intervals:
            self.model.add_no_overlap(intervals)
        tardiness = [times.tardiness for times in self.times]
        self.model.minimize(LinearExpr.weighted_sum(tardiness, [lot[WEIGHT] for lot in self.lots]))

    def _latest_end(self) -> int:
        """Return a time by which the lots are done in any sequence."""
        line = self.line
        matrices = matrices_of(line)
        work = int((matrices.m11 + matrices.m22).sum() + len(line) * line.changeover.max())
        latest_start = int(max(line.lots[:, RELEASE].max(), line.stops.repeats))
        # With shifts, a heat may wait a week for each machine, and so may each of a lot's other steps.
        steps = int((2 * line.lots[:, HEATS] + _STEPS_A_LOT).sum())
        return latest_start + work + line.stops.week * steps

    def _new_time(self) -> Term:
        return self.model.new_int_var(0, self.horizon, "")

    def _add_task(self, machine: int, length: Term, after: Term) -> tuple[Term, Term]:
        """Add a task that starts at `after` or later, and return its start and end.

        `length` is a number or a variable. A task of no length takes no room on the machine.
        """
        model = self.model
        start = self._new_time()
        end = self._new_time()
        model.add(start >= after)
        model.add(end == start + length)
        if not isinstance(length, int):
            needed = model.new_bool_var("")
            model.add(length == 0).only_enforce_if(~needed)
            self.intervals[machine].append(model.new_optional_interval_var(start, length, end, needed, ""))
        elif length:
            self.intervals[machine].append(model.new_fixed_size_interval_var(start, length, ""))
        return start, end

    def _add_lot(self, lot: list[int]) -> _LotTimes:
        """Add the changeover, setups, heats and removals of a lot, which is a row of `Line.lots`."""
        model = self.model
        changeover = model.new_int_var(0, int(self.line.changeover.max()), "")
        aod_start, aod_free = self._add_task(AOD, lot[U1], lot[RELEASE])
        caster_start, changed = self._add_task(CASTER, changeover, 0)
        _, caster_free = self._add_task(CASTER, lot[U2], changed)
        leaves_aod = []
        cast_starts = []
        for heat in range(lot[HEATS]):
            _, refined = self._add_task(AOD, lot[P1], aod_free)
            cast_start, cast_end = self._add_task(CASTER, lot[P2], caster_free)
            if heat and lot[UNBROKEN]:
                model.add(cast_start == caster_free)
            if self.line.wait_limit < self.horizon:
                model.add(cast_start - refined <= self.line.wait_limit)
            aod_free = self._new_time()
            caster_free = cast_end
            leaves_aod.append(aod_free)
            cast_starts.append(cast_start)
            model.add(refined <= aod_free)
            model.add(aod_free <= cast_start)
            if heat >= self.buffer:  # the heat blocks the AOD until the buffer has a place for it
                model.add(cast_starts[heat - self.buffer] <= aod_free)
        _, aod_end = self._add_task(AOD, lot[R1], aod_free)
        _, caster_end = self._add_task(CASTER, lot[R2], caster_free)
        tardiness = self._new_time()
        model.add(tardiness >= caster_free - min(lot[DUE], self.horizon))
        return _LotTimes(
            changeover, (aod_start, caster_start), (aod_end, caster_end), leaves_aod, cast_starts, tardiness
        )

    def _add_sequence(self) -> None:
        """Add a circuit through the lots that keeps the pins and makes no forbidden change of grade."""
        model = self.model
        line = self.line
        count = len(line)
        depot = count  # the node at which the circuit starts and ends
        pinned = {lot: position for position, lot in enumerate(line.pinned.tolist()) if lot >= 0}
        positions = [model.new_int_var(pinned.get(lot, 0), pinned.get(lot, count - 1), "") for lot in range(count)]
        first_arcs = [(depot, lot, model.new_bool_var("")) for lot in range(count)]
        last_arcs = [(lot, depot, model.new_bool_var("")) for lot in range(count)]
        for _, lot, is_first in first_arcs:
            model.add(positions[lot] == 0).only_enforce_if(is_first)
            # No changeover is as short as NEVER, which rules the lot out.
            changeover = int(line.changeover[line.first_grade, self.lots[lot][GRADE]])
            model.add(self.times[lot].changeover == changeover).only_enforce_if(is_first)
        arcs = first_arcs + last_arcs
        for lot, next_lot in permutations(range(count), 2):
            changeover = int(line.changeover[self.lots[lot][GRADE], self.lots[next_lot][GRADE]])
            if changeover != NEVER:
                follows = model.new_bool_var("")
                arcs.append((lot, next_lot, follows))
                model.add(positions[next_lot] == positions[lot] + 1).only_enforce_if(follows)
                self._add_succession(self.times[lot], self.times[next_lot], changeover, follows)
        model.add_circuit(arcs)

    def _add_succession(self, before: _LotTimes, after: _LotTimes, changeover: int, follows: Term) -> None:
        """Add what must hold if one lot directly `follows` another."""
        model = self.model
        model.add(after.changeover == changeover).only_enforce_if(follows)
        for machine in (AOD, CASTER):
            model.add(after.starts[machine] >= before.ends[machine]).only_enforce_if(follows)
        for heat in range(self.buffer):  # the earlier lot's last heats still hold the buffer's places
            model.add(after.leaves_aod[heat] >= before.cast_starts[heat - self.buffer]).only_enforce_if(follows)
