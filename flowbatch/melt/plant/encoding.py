"""Encodes a problem as a `Shop`, and translates between a timetable and a plan's decisions."""

from dataclasses import dataclass

import numpy as np

from flowbatch.core.calendar.hours import FOREVER, Hours, longest_stretch
from flowbatch.core.items import Slot
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Floats, Ints, Ticks
from flowbatch.core.values import LONGEST
from flowbatch.melt.model import Opening, Problem
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.heats import Cast, Heat, Plant
from flowbatch.melt.plant.runs import fixed_places, poured_runs, runs_of
from flowbatch.melt.plant.scale import scale_of
from flowbatch.melt.plant.shop import CAST, FIRST, MACHINE, NONE, START, STEP_COUNT, Shop, new_timetable


@dataclass(frozen=True, eq=False)
class Encoding:
    """An `Encoding` holds a problem's `Shop`, and all that is needed to turn its numbers back into names and times."""

    problem: Problem
    shop: Shop
    casts: list[Cast]  # a cast that breaks is two of these
    rows: Ints  # the position in the problem of each of the shop's heats, which stand cast by cast
    machines: tuple[str, ...]
    ticks: Ticks
    rate_ticks: Ticks  # in which weights and costs are counted

    def value(self, amount: int) -> float:
        """Convert a score or a bound from whole numbers to the problem's own units."""
        return amount / (self.ticks.per_unit * self.rate_ticks.per_unit)

    def decisions(self, table: Ints) -> Decisions:
        """Return a timetable as a plan's decisions, with the casts in order of start."""
        if self.ticks.time(table[:, :, START].max()) > LONGEST:
            raise Refusal(f"The plan would last longer than {LONGEST:,.0f}. Check the times, or use a larger unit.")
        shop = self.shop
        slots = [tuple[Slot, ...]()] * len(self.rows)
        counts = shop.heats[:, STEP_COUNT].tolist()
        for row, count, steps in zip(self.rows.tolist(), counts, table.tolist(), strict=True):
            forwards = reversed(steps[:count])
            slots[row] = tuple(Slot(self.machines[step[MACHINE]], self.ticks.time(step[START])) for step in forwards)
        first_of_cast = table[shop.casts[shop.heats[:, CAST], FIRST], 0]
        order = np.lexsort((first_of_cast[:, MACHINE], first_of_cast[:, START]))
        return Decisions(sequence=tuple(self.rows[order].tolist()), slots=tuple(slots))

    def preferred(self, decisions: Decisions) -> Ints:
        """Return the decisions' slots as a timetable of preferences, which need not be whole or feasible.

        A slot on a machine that cannot take the step, or beyond the horizon, is left out. If a heat does not have a
        slot for each step, only its last counts, as the place of its cast.
        """
        shop = self.shop
        table = new_timetable(shop)
        if len(decisions.slots) != len(self.rows):
            return table
        numbers = {name: number for number, name in enumerate(self.machines)}
        for heat, row in enumerate(self.rows.tolist()):
            slots = decisions.slots[row][::-1]
            if len(slots) != shop.heats[heat, STEP_COUNT]:
                slots = slots[:1]
            for step, slot in enumerate(slots):
                machine = numbers.get(slot.machine, NONE)
                start = round(slot.start * self.ticks.per_unit)
                if machine != NONE and shop.time[heat, step, machine] != NONE and start < shop.horizon:
                    table[heat, step, [MACHINE, START]] = machine, start
        return table

    def known(self) -> Ints:
        """Return, as a timetable of preferences, the places that the problem's opening knows to work."""
        known = dict(self.problem.opening.known) if self.problem.opening else {}
        slots = tuple(known.get(heat.name, ()) for heat in self.problem.heats) if known else ()
        return self.preferred(Decisions(sequence=(), slots=slots))

    def cast_order(self, decisions: Decisions) -> Ints:
        """Return the casts in the order in which the decisions' sequence first names them."""
        cast_of = dict(zip(self.rows.tolist(), self.shop.heats[:, CAST].tolist(), strict=True))
        return np.array(list(dict.fromkeys(cast_of[row] for row in decisions.sequence)))


def encode(problem: Problem, decisions: Decisions | None = None) -> Encoding:
    """Return the problem's encoding. Its tick and horizon also hold the `decisions`' starts."""
    machines = problem.plant.machines
    opening = problem.opening or Opening(plant=problem.plant)
    casts = runs_of(problem)
    places = fixed_places(problem, casts)
    rows = np.concatenate([cast.heats for cast in casts])
    firsts = np.cumsum([0, *(len(cast.heats) for cast in casts)])  # each cast's first heat, and then the end
    heats = [problem.heats[row] for row in rows.tolist()]
    cast_of = np.repeat(np.arange(len(casts)), np.diff(firsts))

    times = _step_times(heats, problem.plant)
    for number, place in places.items():
        times[cast_of == number, 0] *= [machine == place.machine for machine in machines]
    transport = np.array(list(problem.transport_times().values()))
    graces = [ladle.grace or 0 for ladle in opening.ladles]
    exact = np.concatenate((times[times > 0], transport, [problem.wait_limit or 0, *graces]))
    longest_routes = (times.max(axis=2) + transport.max()).sum(axis=1)
    starts = [slot.start for slots in decisions.slots for slot in slots] if decisions else []
    fixed_starts = {number: place.start for number, place in places.items() if place.start is not None}
    starts += [*fixed_starts.values(), *(slot.start for _, slots in opening.known for slot in slots)]
    scale = scale_of(problem, exact, np.add.reduceat(longest_routes, firsts[:-1]), starts)
    ticks = scale.ticks

    in_ticks = np.where(times > 0, np.maximum(1, ticks.of(times)), NONE)
    time, length = _within_open_hours(in_ticks, firsts, scale.hours)
    rate_ticks, rates = _due_date_rates(problem, heats)
    grades = _grade_numbers(problem)
    limit = FOREVER if problem.wait_limit is None else min(FOREVER, round(problem.wait_limit * ticks.per_unit))
    shop = Shop(
        heats=_heat_table(problem, opening, heats, cast_of, ticks, limit, rates),
        casts=_cast_table(problem, casts, firsts, grades, ticks),
        machines=_idle_machines(len(machines)),
        time=time,
        options=_machine_options(time),
        length=length,
        transport=ticks.of(transport).reshape(len(machines), -1),
        change=_changeover_matrix(problem, grades, ticks),
        hours=scale.hours,
        wait_limit=limit,
        horizon=scale.horizon,
        steady_from=scale.steady_from,
        search_span=scale.horizon if limit == FOREVER else scale.search_span,
        typical_step=int(np.median(time[time != NONE])) if (time != NONE).any() else 1,
        finish_rate=rate_ticks.per_unit if problem.objective == "makespan" else 0,
        wait_rate=int(rate_ticks.of(problem.wait_cost)) if problem.objective == "cost" else 0,
        least_finish=0,
        most_moves=len(casts) if problem.max_moves is None else min(len(casts), problem.max_moves),
    )
    shop.casts[list(fixed_starts), columns.FIXED_START] = ticks.of(list(fixed_starts.values()))
    encoding = Encoding(problem, shop, casts, rows, machines, ticks, rate_ticks)
    _enter_opening(encoding, opening, grades)
    return encoding


def _step_times(heats: list[Heat], plant: Plant) -> Floats:
    """Return the times as [heat, step, machine], with 0 where the machine cannot take the step."""
    machines = plant.machines
    steps = {step: plant.times(step) for heat in heats for step in heat.steps}
    by_machine = {step: [times.get(name, 0) for name in machines] for step, times in steps.items()}
    found = np.zeros((len(heats), max(len(heat.steps) for heat in heats), len(machines)))
    for number, heat in enumerate(heats):
        found[number, : len(heat.steps)] = [by_machine[step] for step in reversed(heat.steps)]
    return found


def _within_open_hours(time: Ints, firsts: Ints, hours: Hours) -> tuple[Ints, Ints]:
    """Return `Shop.time` and `Shop.length`, with NONE for each step or cast that no open stretch holds."""
    longest = np.array([longest_stretch(hours, machine) for machine in range(time.shape[2])])
    time[time > longest] = NONE
    casting = time[:, 0]
    length = np.add.reduceat(casting, firsts[:-1])
    lacks_a_heat = np.minimum.reduceat(casting, firsts[:-1]) == NONE
    length[lacks_a_heat | (length > longest)] = NONE
    casting[np.repeat(length, np.diff(firsts), axis=0) == NONE] = NONE
    return time, length


def _due_date_rates(problem: Problem, heats: list[Heat]) -> tuple[Ticks, Ints]:
    """Return the tick in which costs are counted, and each heat's cost for a tick late and for a tick early."""
    dated = np.array([heat.due is not None and problem.objective != "makespan" for heat in heats])
    early = problem.early_cost if problem.objective == "cost" else 0
    rates = np.array([(heat.weight, early) for heat in heats]) * dated[:, None]
    every = np.append(rates, problem.wait_cost if problem.objective == "cost" else 0)
    ticks = Ticks.fit(every, every.max())
    return ticks, ticks.of(rates)


def _grade_numbers(problem: Problem) -> dict[str, int]:
    """Return a number for each grade. Those that no changeover names share the number 0."""
    present = {heat.grade for heat in problem.heats}
    if problem.opening:
        present |= {last.grade for last in problem.opening.casts}
    listed = {grade for change in problem.changeovers for grade in (change.from_grade, change.to_grade)}
    return dict.fromkeys(present, 0) | {grade: number for number, grade in enumerate(sorted(present & listed), 1)}


def _changeover_matrix(problem: Problem, grades: dict[str, int], ticks: Ticks) -> Ints:
    """Return `Shop.change`."""
    size = max(grades.values()) + 1
    change = np.zeros((size, size), dtype=np.int64)
    for row in problem.changeovers:
        if row.from_grade in grades and row.to_grade in grades:
            change[grades[row.from_grade], grades[row.to_grade]] = NONE if row.time is None else ticks.of(row.time)
    return change


def _machine_options(time: Ints) -> Ints:
    """Return `Shop.options`."""
    counts = (time != NONE).sum(axis=2, keepdims=True)
    able_first = np.argsort(time == NONE, axis=2, kind="stable")
    return np.concatenate((counts, able_first[:, :, : counts.max()]), axis=2)


def _heat_table(
    problem: Problem, opening: Opening, heats: list[Heat], cast_of: Ints, ticks: Ticks, limit: int, rates: Ints
) -> Ints:
    """Return `Shop.heats`. `limit` is the ladle limit."""
    ladles = {ladle.heat: ladle for ladle in opening.ladles}
    machines = opening.plant.machines
    graces = {name: FOREVER if ladle.grace is None else int(ticks.of(ladle.grace)) for name, ladle in ladles.items()}
    limits = [min(FOREVER, limit + graces.get(heat.name, 0)) for heat in heats]
    ready = ticks.of([ladles[heat.name].since if heat.name in ladles else heat.release for heat in heats])
    origin = [machines.index(ladles[heat.name].machine) if heat.name in ladles else NONE for heat in heats]
    due = ticks.of([heat.due or 0 if problem.objective != "makespan" else 0 for heat in heats])
    steps = [len(heat.steps) for heat in heats]
    return np.column_stack((cast_of, steps, ready, origin, limits, due, rates))


def _cast_table(problem: Problem, casts: list[Cast], firsts: Ints, grades: dict[str, int], ticks: Ticks) -> Ints:
    """Return `Shop.casts`, as if nothing were under way."""
    table = np.full((len(casts), columns.SAVED_RANK + 1), NONE)
    table[:, FIRST] = firsts[:-1]
    table[:, columns.END] = firsts[1:]
    for row, cast in zip(table, casts, strict=True):
        first = problem.heats[cast.heats[0]]
        last = problem.heats[cast.heats[-1]]
        row[columns.SETUP] = ticks.of([problem.cast_setup, first.caster_setup]).sum()
        row[columns.REMOVAL] = ticks.of(last.caster_removal)
        row[columns.GRADE_IN] = grades[first.grade]
        row[columns.GRADE_OUT] = grades[last.grade]
    return table


def _idle_machines(count: int) -> Ints:
    """Return `Shop.machines`, as if nothing were under way."""
    table = np.full((count, columns.AFTER_GRADE + 1), NONE)
    table[:, [columns.FREE_AT, columns.BEFORE_REMOVAL, columns.AFTER_SETUP]] = 0
    return table


def _enter_opening(encoding: Encoding, opening: Opening, grades: dict[str, int]) -> None:
    """Write the work under way, and the saved plan's casters, into the shop's machines and casts."""
    shop = encoding.shop
    ticks = encoding.ticks
    machines = encoding.machines
    poured = poured_runs(encoding.problem, encoding.casts)
    first_runs: dict[str, int] = {}
    next_runs: dict[str, int] = {}  # the first of each cast that is not being poured
    for number, cast in enumerate(encoding.casts):
        first_runs.setdefault(cast.name, number)
        if number not in poured:
            next_runs.setdefault(cast.name, number)
    busy = dict(opening.busy)
    shop.machines[:, columns.FREE_AT] = ticks.of([max(opening.now, busy.get(name, 0)) for name in machines])
    for before in opening.casts:
        caster = shop.machines[machines.index(before.caster)]
        caster[columns.BEFORE_GRADE] = grades[before.grade]
        caster[columns.BEFORE_REMOVAL] = ticks.of(before.removal)
        goes_on = (first_runs if before.pouring else next_runs).get(before.next_cast)
        if goes_on is not None and (goes_on in poured) == before.pouring:
            caster[columns.PREPARED_FOR] = goes_on
            caster[columns.PREPARED_AT] = ticks.of(before.ready)
    for rank, (name, caster_name) in enumerate(opening.homes):
        if name in first_runs and caster_name in machines:
            shop.casts[first_runs[name], columns.SAVED_CASTER] = machines.index(caster_name)
            shop.casts[first_runs[name], columns.SAVED_RANK] = rank
