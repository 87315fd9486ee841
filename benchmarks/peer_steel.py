"""The steel line for CP-SAT."""

from itertools import permutations

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from benchmarks.peer import Result, Term, run
from flowbatch.core.calendar.hours import closed_until
from flowbatch.steel import Problem
from flowbatch.steel.timing.line import DUE, GRADE, HEATS, NEVER, P1, P2, RELEASE, UNBROKEN, WEIGHT, line_of
from flowbatch.steel.timing.matrices import matrices_of
from flowbatch.steel.timing.stops import AOD, CASTER


def solve(problem: Problem, time_limit: float) -> Result:
    """A position for each lot, over the 2x2 matrices. For long lots and no rule but the ladle limit."""
    line, model = line_of(problem), CpModel()
    m = matrices_of(line)
    horizon = int(np.maximum(m.m12, m.m11 + m.m22).sum())
    at = np.array([[model.new_bool_var("") for _ in problem.lots] for _ in problem.lots])
    aod: Term = 0
    caster: Term = 0
    for position, row in enumerate(at):
        model.add_exactly_one(row)
        model.add_exactly_one(at[:, position])
        free = [model.new_int_var(0, horizon, "") for _ in range(2)]
        for after, from_aod, from_caster in ((free[0], m.m11, m.m21), (free[1], m.m12, m.m22)):
            model.add(after >= aod + LinearExpr.weighted_sum(list(row), from_aod.tolist()))
            model.add(after >= caster + LinearExpr.weighted_sum(list(row), from_caster.tolist()))
        aod, caster = free
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, [aod, caster])
    model.minimize(makespan)
    return run(model, time_limit, line.value)


def solve_with_rules(problem: Problem, time_limit: float) -> Result:
    """Tardiness under every rule: an interval a heat, and a circuit of lots. No lot is shorter than the buffer."""
    line, model, c = line_of(problem), CpModel(), problem.buffer
    lots, count = line.lots.tolist(), len(line)
    m = matrices_of(line)
    work = int((m.m11 + m.m22).sum() + count * line.changeover.max())
    horizon = int(max(line.lots[:, RELEASE].max(), line.stops.repeats)) + work
    # With shifts, a heat may wait a week for each machine, and so may each of a lot's five other steps.
    horizon += line.stops.week * int((2 * line.lots[:, HEATS] + 5).sum())
    hours = problem.calendars.hours(line.ticks)
    stops = [
        [model.new_fixed_size_interval_var(a, b - a, "") for a, b in closed_until(hours, machine, horizon).tolist()]
        for machine in (AOD, CASTER)
    ]

    def task(machine: int, length: Term, after: Term, fixed: bool = True) -> tuple[Term, Term]:
        start, end = (model.new_int_var(0, horizon, "") for _ in range(2))
        model.add(start >= after)
        model.add(end == start + length)
        if not fixed:
            needed = model.new_bool_var("")
            model.add(length == 0).only_enforce_if(~needed)
            stops[machine].append(model.new_optional_interval_var(start, length, end, needed, ""))
        elif length:
            stops[machine].append(model.new_fixed_size_interval_var(start, length, ""))
        return start, end

    opens, closes, casts, lefts, changes, costs = [], [], [], [], [], []
    for lot in lots:
        u1, u2, r1, r2, release = lot[P2 + 1 : DUE]
        changes.append(model.new_int_var(0, int(line.changeover.max()), ""))
        (aod_opens, left), (caster_opens, changed) = task(AOD, u1, release), task(CASTER, changes[-1], 0, fixed=False)
        free, began, leaving = task(CASTER, u2, changed)[1], list[Term](), []
        for heat in range(lot[HEATS]):
            done, (start, end) = task(AOD, lot[P1], left)[1], task(CASTER, lot[P2], free)
            if heat and lot[UNBROKEN]:
                model.add(start == free)
            if line.wait_limit < horizon:
                model.add(start - done <= line.wait_limit)
            began.append(start)
            left, free = model.new_int_var(0, horizon, ""), end
            leaving.append(left)
            for earlier, later in ((done, left), (left, start), *([(began[heat - c], left)] if heat >= c else [])):
                model.add(earlier <= later)
        opens.append((aod_opens, caster_opens))
        closes.append((task(AOD, r1, left)[1], task(CASTER, r2, free)[1]))
        casts.append(began)
        lefts.append(leaving)
        costs.append(model.new_int_var(0, horizon, ""))
        model.add(costs[-1] >= free - min(lot[DUE], horizon))

    held = {lot: position for position, lot in enumerate(line.pinned.tolist()) if lot >= 0}
    place = [model.new_int_var(held.get(i, 0), held.get(i, count - 1), "") for i in range(count)]
    arcs = [(count, i, model.new_bool_var("")) for i in range(count)] + [
        (i, count, model.new_bool_var("")) for i in range(count)
    ]
    for _, i, first in arcs[:count]:
        model.add(place[i] == 0).only_enforce_if(first)
        # No changeover is as short as NEVER, which rules the lot out.
        model.add(changes[i] == int(line.changeover[line.first_grade, lots[i][GRADE]])).only_enforce_if(first)
    for i, j in permutations(range(count), 2):
        if (change := int(line.changeover[lots[i][GRADE], lots[j][GRADE]])) != NEVER:
            arcs.append((i, j, follows := model.new_bool_var("")))
            rules = [
                place[j] == place[i] + 1,
                changes[j] == change,
                *(opens[j][machine] >= closes[i][machine] for machine in (AOD, CASTER)),
            ]
            for rule in rules + [lefts[j][heat] >= casts[i][heat - c] for heat in range(c)]:
                model.add(rule).only_enforce_if(follows)
    model.add_circuit(arcs)
    for intervals in stops:
        model.add_no_overlap(intervals)
    model.minimize(LinearExpr.weighted_sum(costs, [lot[WEIGHT] for lot in lots]))
    return run(model, time_limit, line.value)
