"""From a problem to its `Shop`, and between a timetable and a plan's decisions."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.calendar.hours import FOREVER, Hours, longest_stretch
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import LONGEST, Slot
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import Ints, Ticks
from flowbatch.melt.model import Problem
from flowbatch.melt.plant import shop as columns
from flowbatch.melt.plant.heats import Cast, Heat, Plant, casts_of
from flowbatch.melt.plant.scale import scale_of
from flowbatch.melt.plant.shop import CAST, FIRST, MACHINE, NONE, START, STEPS, Shop, new_timetable


class Concessions(NamedTuple):
    """The rules that an update has to give up, where work under way cannot keep them."""

    cuts: frozenset[str] = frozenset()  # the heats before which their cast breaks
    grace: float | None = 0  # on top of the ladle limit, for a heat that is under way; None for any


@dataclass(frozen=True, eq=False)
class Frame:
    problem: Problem
    concessions: Concessions
    shop: Shop
    casts: list[Cast]  # a cast that breaks is two of these
    rows: Ints  # the position in the problem of each of the shop's heats, which stand cast by cast
    machines: tuple[str, ...]
    ticks: Ticks
    rate_ticks: Ticks

    def value(self, amount: int) -> float:
        return amount / (self.ticks.per_unit * self.rate_ticks.per_unit)

    def decisions(self, table: Ints) -> Decisions:
        """The casts stand in the order of their starts."""
        if self.ticks.time(table[:, :, START].max()) > LONGEST:
            raise Refusal(f"The plan would last longer than {LONGEST:,.0f}. Check the times, or use a larger unit.")
        shop = self.shop
        slots = [tuple[Slot, ...]()] * len(self.rows)
        for row, count, steps in zip(self.rows.tolist(), shop.heats[:, STEPS].tolist(), table.tolist(), strict=True):
            slots[row] = tuple(Slot(self.machines[s[MACHINE]], self.ticks.time(s[START])) for s in steps[:count][::-1])
        firsts = table[shop.casts[shop.heats[:, CAST], FIRST], 0]
        order = np.lexsort((firsts[:, MACHINE], firsts[:, START]))
        return Decisions(sequence=tuple(self.rows[order].tolist()), slots=tuple(slots))

    def wishes(self, decisions: Decisions) -> Ints:
        """A timetable with those slots that make sense. A lone slot is a heat's cast."""
        shop = self.shop
        table = new_timetable(self.shop)
        numbers = {name: number for number, name in enumerate(self.machines)}
        for heat, row in enumerate(self.rows.tolist() if len(decisions.slots) == len(self.rows) else ()):
            slots = decisions.slots[row][::-1]
            for step, slot in enumerate(slots if len(slots) == shop.heats[heat, STEPS] else slots[:1]):
                machine = numbers.get(slot.machine, NONE)
                start = round(slot.start * self.ticks.per_unit)
                if machine != NONE and shop.time[heat, step, machine] != NONE and start < shop.horizon:
                    table[heat, step, [MACHINE, START]] = machine, start
        return table

    def turns(self, decisions: Decisions) -> Ints:
        """The casts, in the order in which the sequence first names them."""
        cast_of = dict(zip(self.rows.tolist(), self.shop.heats[:, CAST].tolist(), strict=True))
        return np.array(list(dict.fromkeys(cast_of[row] for row in decisions.sequence)))


def frame_of(problem: Problem, concessions: Concessions | None = None, wished: Decisions | None = None) -> Frame:
    """Its ticks and its horizon hold the `wished` starts too."""
    concessions = concessions or Concessions()
    machines = problem.plant.machines
    casts = [run for cast in casts_of(problem.heats) for run in _runs(problem, cast, concessions)]
    rows = np.concatenate([cast.heats for cast in casts])
    firsts = np.cumsum([0, *(len(c.heats) for c in casts)])
    heats = [problem.heats[row] for row in rows.tolist()]
    cast_of = np.repeat(np.arange(len(casts)), np.diff(firsts))
    times = _times(heats, problem.plant)
    transport = np.array(list(problem.transport_times().values()))
    exact = np.concatenate((times[times > 0], transport, [problem.wait_limit or 0, concessions.grace or 0]))
    works = np.add.reduceat((times.max(axis=2) + transport.max()).sum(axis=1), firsts[:-1])
    starts = [slot.start for slots in wished.slots for slot in slots] if wished else []
    ticks, hours, horizon, settled, patience = scale_of(problem, exact, works, starts)
    time, length = _fitting(np.where(times > 0, np.maximum(1, ticks.of(times)), NONE), firsts, hours)
    rate_ticks, rates = _rates(problem, heats)
    grades = _grades(problem)
    limit = FOREVER if problem.wait_limit is None else min(FOREVER, round(problem.wait_limit * ticks.per_unit))
    grace = FOREVER if concessions.grace is None else min(FOREVER, limit + round(concessions.grace * ticks.per_unit))
    cast_table, machine_table = _cast_and_machine_tables(problem, casts, concessions, grades, ticks)
    shop = Shop(
        heats=_heat_table(problem, heats, cast_of, ticks, grace, rates),
        casts=np.column_stack((firsts[:-1], firsts[1:], cast_table)),
        machines=machine_table,
        time=time,
        options=_options(time),
        length=length,
        transport=ticks.of(transport).reshape(len(machines), -1),
        change=_change(problem, grades, ticks),
        hours=hours,
        wait_limit=limit,
        horizon=horizon,
        settled=settled,
        patience=horizon if limit == FOREVER else patience,
        usual=int(np.median(time[time != NONE])) if (time != NONE).any() else 1,
        finish_rate=rate_ticks.per_unit if problem.objective == "makespan" else 0,
        wait_rate=int(rate_ticks.of(problem.wait_cost)) if problem.objective == "cost" else 0,
        least_finish=0,
        most_moves=len(casts) if problem.max_moves is None else min(len(casts), problem.max_moves),
    )
    return Frame(problem, concessions, shop, casts, rows, machines, ticks, rate_ticks)


def _runs(problem: Problem, cast: Cast, concessions: Concessions) -> list[Cast]:
    cuts = [at for at, row in enumerate(cast.heats) if at and problem.heats[row].name in concessions.cuts]
    return [Cast(cast.name, cast.heats[first:end]) for first, end in pairwise([0, *cuts, len(cast.heats)])]


def _times(heats: list[Heat], plant: Plant) -> Floats:
    """[heat, step, machine], with 0 where it cannot go."""
    machines = plant.machines
    steps = {step: plant.times(step) for heat in heats for step in heat.steps}
    by_machine = {step: [times.get(name, 0) for name in machines] for step, times in steps.items()}
    found = np.zeros((len(heats), max(len(heat.steps) for heat in heats), len(machines)))
    for number, heat in enumerate(heats):
        found[number, : len(heat.steps)] = [by_machine[step] for step in reversed(heat.steps)]
    return found


def _fitting(time: Ints, firsts: Ints, hours: Hours) -> tuple[Ints, Ints]:
    """The times and the casts' lengths, without those that no open stretch holds."""
    longest = np.array([longest_stretch(hours, machine) for machine in range(time.shape[2])])
    time[time > longest] = NONE
    length = np.add.reduceat(time[:, 0], firsts[:-1])
    length[(np.minimum.reduceat(time[:, 0], firsts[:-1]) == NONE) | (length > longest)] = NONE
    time[:, 0][np.repeat(length, np.diff(firsts), axis=0) == NONE] = NONE
    return time, length


def _rates(problem: Problem, heats: list[Heat]) -> tuple[Ticks, Ints]:
    """Their ticks, and for each heat what it costs to be late and to be early."""
    dated = np.array([heat.due is not None and problem.objective != "makespan" for heat in heats])
    early = problem.early_cost if problem.objective == "cost" else 0
    rates = np.array([(heat.weight, early) for heat in heats]) * dated[:, None]
    every = np.append(rates, problem.wait_cost if problem.objective == "cost" else 0)
    ticks = Ticks.fit(every, every.max())
    return ticks, ticks.of(rates)


def _grades(problem: Problem) -> dict[str, int]:
    """Their numbers. Those that no changeover names are all 0."""
    present = {heat.grade for heat in problem.heats}
    present |= {last.grade for last in problem.opening.casts} if problem.opening else set()
    listed = {grade for change in problem.changeovers for grade in (change.from_grade, change.to_grade)}
    return dict.fromkeys(present, 0) | {grade: number for number, grade in enumerate(sorted(present & listed), 1)}


def _change(problem: Problem, grades: dict[str, int], ticks: Ticks) -> Ints:
    change = np.zeros((max(grades.values()) + 1,) * 2, dtype=np.int64)
    for row in (row for row in problem.changeovers if row.from_grade in grades and row.to_grade in grades):
        change[grades[row.from_grade], grades[row.to_grade]] = NONE if row.time is None else ticks.of(row.time)
    return change


def _options(time: Ints) -> Ints:
    counts = (time != NONE).sum(axis=2, keepdims=True)
    return np.concatenate((counts, np.argsort(time == NONE, axis=2, kind="stable")[:, :, : counts.max()]), axis=2)


def _heat_table(problem: Problem, heats: list[Heat], cast_of: Ints, ticks: Ticks, grace: int, rates: Ints) -> Ints:
    ladles = {ladle.heat: ladle for ladle in problem.opening.ladles} if problem.opening else {}
    machines = problem.opening.plant.machines if problem.opening else ()
    since = ticks.of([ladles[heat.name].since if heat.name in ladles else heat.release for heat in heats])
    origin = [machines.index(ladles[heat.name].machine) if heat.name in ladles else NONE for heat in heats]
    due = ticks.of([heat.due or 0 if problem.objective != "makespan" else 0 for heat in heats])
    steps = [len(heat.steps) for heat in heats]
    return np.column_stack((cast_of, steps, since, origin, np.full(len(heats), grace), due, rates))


def _cast_and_machine_tables(
    problem: Problem, casts: list[Cast], concessions: Concessions, grades: dict[str, int], ticks: Ticks
) -> tuple[Ints, Ints]:
    """The casts' from SETUP on."""
    machines = problem.plant.machines
    opening = problem.opening
    table = np.full((len(casts), columns.RANK + 1), NONE)
    for number, cast in enumerate(casts):
        first = problem.heats[cast.heats[0]]
        last = problem.heats[cast.heats[-1]]
        setup = ticks.of([problem.cast_setup, first.caster_setup]).sum()
        removal = ticks.of(last.caster_removal)
        table[number, columns.SETUP : columns.ANCHOR] = setup, removal, grades[first.grade], grades[last.grade]
    edges = np.tile([0, NONE, 0, NONE, NONE, 0, NONE], (len(machines), 1))
    if opening:
        numbers = {cast.name: number for number, cast in reversed(list(enumerate(casts)))}
        edges[:, columns.FREE] = ticks.of([max(opening.now, dict(opening.busy).get(name, 0)) for name in machines])
        for before in opening.casts:
            caster = machines.index(before.caster)
            goes_on = numbers.get(before.cast)
            edges[caster, [columns.BEFORE_GRADE, columns.BEFORE_REMOVAL]] = (
                grades[before.grade],
                ticks.of(before.removal),
            )
            if goes_on is not None and problem.heats[casts[goes_on].heats[0]].name not in concessions.cuts:
                edges[caster, columns.PREPARED] = goes_on
                if before.poured:
                    table[goes_on, columns.ANCHOR] = ticks.of(before.end)
        for rank, (name, caster_name) in enumerate(opening.homes):
            if name in numbers and caster_name in machines:
                table[numbers[name], [columns.HOME, columns.RANK]] = machines.index(caster_name), rank
    return table[:, columns.SETUP :], edges
