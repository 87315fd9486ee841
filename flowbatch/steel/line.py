"""A problem as arrays of ticks, which is what the kernels read."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import LARGEST, Ints, Ticks
from flowbatch.steel.casts import longest_cast
from flowbatch.steel.model import Problem
from flowbatch.steel.rules import pinned_lots, require_sound_tables
from flowbatch.steel.windows import any_position, windows_of

# The columns of `Line.lots`, in the paper's symbols: p is the time a heat, U the setup, R the removal; 1 is the AOD.
HEATS, P1, P2, U1, U2, R1, R2, RELEASE, DUE, WEIGHT, GRADE, UNBROKEN = range(12)
FIRST, LAST = 12, 13  # of the positions that the lot may take
AOD, CASTER = 0, 1
NEVER = -1
NO_DUE = 2 * LARGEST
_MOST_GRADES = 2_000


@dataclass(frozen=True)
class Line:
    lots: Ints
    buffer: int
    changeover: Ints  # [from, to] by grade number, or NEVER; grade 0 is any that the table does not name
    stops: Ints  # [machine, number] -> (start, end): merged, in order, and padded with stops that never come
    pinned: Ints  # [position] -> the lot that must be there, or -1
    by_name: Ints  # breaks ties in a way that does not depend on the order of the rows
    by_tardiness: bool
    ticks: Ticks
    weight_ticks: Ticks
    finish_by: int = NO_DUE  # a cap on the makespan, for tracing what punctuality costs

    def __len__(self) -> int:
        return len(self.lots)

    @cached_property
    def all_long(self) -> bool:
        """Whether every lot is longer than the buffer, so that each is exactly a 2x2 matrix."""
        return bool(self.lots[:, HEATS].min() > self.buffer)

    @cached_property
    def plain(self) -> bool:
        """Whether this is the paper's problem, with no rule that could delay or forbid anything."""
        rules = (self.changeover.any(), self.stops.shape[1], (self.pinned >= 0).any(), self.lots[:, RELEASE].any())
        return not self.by_tardiness and not any(rules)

    @cached_property
    def has_windows(self) -> bool:
        """Whether a pinned cast keeps the other casts of its lot before or behind it."""
        return bool(self.lots[:, FIRST].any() or self.lots[:, LAST].min() < len(self) - 1)

    def without_windows(self) -> "Line":
        return replace(self, lots=np.column_stack((self.lots[:, :FIRST], any_position(len(self)))))

    def value(self, ticks: int) -> float:
        """The objective, in the planner's units."""
        return ticks / (self.ticks.per_unit * (self.weight_ticks.per_unit if self.by_tardiness else 1))


def line_of(problem: Problem) -> Line:
    lots = problem.lots
    heats = np.array([lot.heats for lot in lots])
    times = np.array(
        [
            (
                t.aod_time,
                t.caster_time,
                t.aod_setup,
                t.caster_setup,
                t.aod_removal,
                t.caster_removal,
                t.release,
                t.due or 0,
            )
            for t in lots
        ],
        dtype=float,
    )
    changes = [change.time or 0 for change in problem.changeovers]
    outages = [time for outage in problem.downtime for time in (outage.start, outage.end)]
    weights = np.array([lot.weight for lot in lots], dtype=float)
    by_tardiness = problem.objective == "total-tardiness"
    # Doubled, since the bounds add up times that a schedule overlaps.
    horizon = 2 * (heats @ times[:, :2].sum(1) + times[:, 2:6].sum() + len(lots) * max(changes, default=0))
    horizon += 2 * np.abs([*times[:, 6:].ravel(), *outages]).max()
    weight_ticks = Ticks.fit(weights, weights.sum() * (horizon if by_tardiness else 1))
    total_weight = max(1.0, weights.sum() * weight_ticks.per_unit) if by_tardiness else 1.0
    ticks = Ticks.fit(np.concatenate((times.ravel(), changes, outages)), horizon * total_weight)

    grades = _grade_numbers(problem)
    table = np.zeros((len(lots), LAST + 1), dtype=np.int64)
    table[:, HEATS], table[:, P1 : DUE + 1], table[:, WEIGHT] = heats, ticks.of(times), weight_ticks.of(weights)
    table[[lot.due is None for lot in lots], DUE] = NO_DUE
    table[:, GRADE] = [grades.get(lot.grade, 0) for lot in lots]
    if problem.timing == "just-in-time":
        table[:, UNBROKEN] = heats <= longest_cast(table[:, P1], table[:, P2], problem.buffer)
    changeover = np.zeros((len(grades) + 1, len(grades) + 1), dtype=np.int64)
    for change, time in zip(problem.changeovers, ticks.of(changes), strict=True):
        if change.from_grade in grades and change.to_grade in grades:
            changeover[grades[change.from_grade], grades[change.to_grade]] = NEVER if change.time is None else time
    require_sound_tables(problem)
    pinned = pinned_lots(problem)
    table[:, FIRST:] = windows_of(problem, pinned)
    by_name = np.array(sorted(range(len(lots)), key=lambda lot: lots[lot].name))
    return Line(
        table, problem.buffer, changeover, _stops(problem, ticks), pinned, by_name, by_tardiness, ticks, weight_ticks
    )


def _grade_numbers(problem: Problem) -> dict[str, int]:
    named = {grade for change in problem.changeovers for grade in (change.from_grade, change.to_grade)}
    grades = sorted(named & {lot.grade for lot in problem.lots})
    if len(grades) > _MOST_GRADES:
        raise Refusal(f"The changeovers name {len(grades):,} grades; the limit is {_MOST_GRADES:,}. Group them.")
    return {grade: number for number, grade in enumerate(grades, 1)}


def _stops(problem: Problem, ticks: Ticks) -> Ints:
    merged: tuple[list[list[int]], ...] = ([], [])
    for outage in sorted(problem.downtime, key=lambda outage: outage.start):
        start, end = ticks.of([max(0, outage.start), outage.end]).tolist()
        stops = merged[AOD if outage.resource == "aod" else CASTER]
        if stops and start <= stops[-1][1]:
            stops[-1][1] = max(stops[-1][1], end)
        elif end > start:
            stops.append([start, end])
    table = np.full((2, max(map(len, merged)), 2), NO_DUE, dtype=np.int64)
    for machine, stops in enumerate(merged):
        if stops:
            table[machine, : len(stops)] = stops
    return table
