"""A problem as arrays of ticks, which is what the kernels read."""

from dataclasses import dataclass, replace

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints, Ticks, weighted
from flowbatch.steel.model import Problem
from flowbatch.steel.rules.casts import binding_limit, longest_cast
from flowbatch.steel.rules.conflicts import pinned_lots, require_sound_tables
from flowbatch.steel.rules.weekly_fit import Week
from flowbatch.steel.rules.windows import any_position, windows_of, within_windows
from flowbatch.steel.timing.stops import AOD as AOD
from flowbatch.steel.timing.stops import CASTER as CASTER
from flowbatch.steel.timing.stops import NOT_EVER, Stops, stops_of

# The columns of `Line.lots`, in the paper's symbols: p is the time a heat, U the setup, R the removal; 1 is the AOD.
HEATS, P1, P2, U1, U2, R1, R2, RELEASE, DUE, WEIGHT, GRADE, UNBROKEN = range(12)
WAIT_LIMIT = 12  # the same for every lot; NOT_EVER if there is none
FIRST, LAST = 13, 14  # of the positions that the lot may take
NEVER = -1
NO_DUE = NOT_EVER
_MOST_GRADES = 2_000
_STEPS_A_LOT = 5  # besides its heats: a changeover, and a setup and a removal on each machine


@dataclass(frozen=True)
class Line:
    lots: Ints
    buffer: int
    changeover: Ints  # [from, to] by grade number, or NEVER; grade 0 is any that the table does not name
    stops: Stops
    pinned: Ints  # [position] -> the lot that must be there, or -1
    by_name: Ints  # breaks ties in a way that does not depend on the order of the rows
    by_tardiness: bool
    ticks: Ticks
    weight_ticks: Ticks
    first_grade: int = 0  # the row of `changeover` that the first lot pays
    finish_by: int = NO_DUE  # a cap on the makespan, for tracing what punctuality costs
    most_moves: int | None = None
    new: int = 0  # the last lots, which that limit lets go anywhere
    opening: tuple[int, ...] = ()  # the state before the first lot, as `advance` has it; none for an empty line

    def __len__(self) -> int:
        return len(self.lots)

    @property
    def wait_limit(self) -> int:
        return int(self.lots[0, WAIT_LIMIT])

    @cached
    def all_long(self) -> bool:
        """Whether every lot is longer than the buffer, so that each is exactly a 2x2 matrix."""
        return bool(self.lots[:, HEATS].min() > self.buffer)

    @cached
    def plain(self) -> bool:
        """Whether this is the paper's problem, but for a ladle limit, which only changes the lots' matrices."""
        rules = (self.changeover.any(), self.stops.any, (self.pinned >= 0).any(), self.lots[:, RELEASE].any())
        return not (self.by_tardiness or any(rules) or self.opening or self.constraints.limited)

    @property
    def constraints(self) -> SequenceConstraints:
        return SequenceConstraints(self.pinned, self.most_moves, self.new)

    @property
    def first_state(self) -> Ints:
        return np.array(self.opening or [0] * (self.buffer + 2), dtype=np.int64)

    @cached
    def has_windows(self) -> bool:
        """Whether a pinned cast keeps the other casts of its lot before or behind it."""
        return bool(self.lots[:, FIRST].any() or self.lots[:, LAST].min() < len(self) - 1)

    @cached
    def stop_share(self) -> float:
        """Roughly, the share of the lots that meet a stop."""
        work = int(self.lots[:, HEATS] @ self.lots[:, P1 : P2 + 1].max(axis=1))
        return min(1.0, sum(len(self.stops.until(machine, work)) for machine in (AOD, CASTER)) / len(self))

    def held(self, order: Ints) -> Ints:
        """`order` with the frozen and pinned lots in place, and each cast in its window."""
        order = around_pins(self.pinned, order)
        return within_windows(self.lots[:, FIRST:], self.pinned, order) if self.has_windows else order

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
    calendars = problem.calendars
    opening = _opening(problem)
    weights = np.array([lot.weight for lot in lots], dtype=float)
    by_tardiness = problem.objective == "total-tardiness"
    # Doubled, since the bounds add up times that a schedule overlaps.
    horizon = 2 * (heats @ times[:, :2].sum(1) + times[:, 2:6].sum() + len(lots) * max(changes, default=0))
    if problem.shifts:
        horizon = 2 * calendars.reach(horizon, int(2 * heats.sum()) + _STEPS_A_LOT * len(lots) + problem.buffer)
    horizon += 2 * np.abs([*times[:, 6:].ravel(), *calendars.times(), *opening]).max()
    limits = binding_limit(problem, horizon)
    weight_ticks, reach = weighted(weights, horizon) if by_tardiness else (Ticks.fit(weights, weights.sum()), horizon)
    ticks = Ticks.fit(np.concatenate((times.ravel(), changes, calendars.times(), limits, opening)), reach)

    grades = _grade_numbers(problem)
    table = np.zeros((len(lots), LAST + 1), dtype=np.int64)
    table[:, HEATS] = heats
    table[:, P1 : DUE + 1] = ticks.of(times)
    table[:, WEIGHT] = weight_ticks.of(weights)
    table[[lot.due is None for lot in lots], DUE] = NO_DUE
    table[:, GRADE] = [grades.get(lot.grade, 0) for lot in lots]
    table[:, WAIT_LIMIT] = wait_limit = int(ticks.of(limits).min(initial=NOT_EVER))
    if problem.timing == "just-in-time":
        table[:, UNBROKEN] = heats <= longest_cast(table[:, P1], table[:, P2], problem.buffer, wait_limit)
    require_sound_tables(problem)
    if problem.shifts:
        Week(problem, ticks, wait_limit).require_room(np.where(table[:, UNBROKEN], heats, 1))
    pinned = pinned_lots(problem)
    most_moves = problem.max_moves if problem.method == "best" else None
    if most_moves is not None:
        problem.held.constraints(most_moves, problem.new)  # refuses pins that take too many moves
    table[:, FIRST:] = windows_of(problem, pinned)
    by_name = np.array(sorted(range(len(lots)), key=lambda lot: lots[lot].name))
    changeover, first_grade = _changeovers(problem, grades, ticks)
    stops = stops_of(calendars, ticks)
    line = Line(
        table, problem.buffer, changeover, stops, pinned, by_name, by_tardiness, ticks, weight_ticks, first_grade
    )
    return replace(line, most_moves=most_moves, new=problem.new, opening=tuple(ticks.of(opening).tolist()))


def _opening(problem: Problem) -> list[float]:
    if (opening := problem.opening) is None:
        return []
    casts = [0.0] * problem.buffer + list(opening.casts)
    return [opening.aod_free, opening.caster_free, *casts[len(casts) - problem.buffer :]]


def _grade_numbers(problem: Problem) -> dict[str, int]:
    named = {grade for change in problem.changeovers for grade in (change.from_grade, change.to_grade)}
    grades = sorted(named & {lot.grade for lot in problem.lots})
    if len(grades) > _MOST_GRADES:
        raise Refusal(f"The changeovers name {len(grades):,} grades; the limit is {_MOST_GRADES:,}. Group them.")
    return {grade: number for number, grade in enumerate(grades, 1)}


def _changeovers(problem: Problem, grades: dict[str, int], ticks: Ticks) -> tuple[Ints, int]:
    """The table, and its row for the grade on the caster now. That is a row of its own, as no lot need have it."""
    first_grade = len(grades) + 1
    rows = [(grades[change.from_grade], change) for change in problem.changeovers if change.from_grade in grades]
    rows += [(first_grade, change) for change in problem.opening_changeovers]
    table = np.zeros((first_grade + 1, first_grade + 1), dtype=np.int64)
    for (row, change), time in zip(rows, ticks.of([change.time or 0 for _, change in rows]), strict=True):
        if change.to_grade in grades:
            table[row, grades[change.to_grade]] = NEVER if change.time is None else time
    return table, first_grade
