"""Turns a problem into a `Line`: arrays of whole ticks, which is what the kernels read."""

from dataclasses import dataclass, replace

import numpy as np

from flowbatch.core.cached import cached
from flowbatch.core.refusal import Refusal
from flowbatch.core.sequence.constraints import SequenceConstraints, around_pins
from flowbatch.core.ticks import Ints, Ticks, ticks_for_weights
from flowbatch.steel.model import Lot, Problem
from flowbatch.steel.rules.casts import binding_limit, longest_cast
from flowbatch.steel.rules.conflicts import pinned_lots, require_sound_tables
from flowbatch.steel.rules.weekly_fit import Week
from flowbatch.steel.rules.windows import any_position, windows_of, within_windows
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops, stops_of

# The columns of `Line.lots`, in the paper's symbols: P is the time for a heat, U the setup and R the removal, with 1
# for the AOD and 2 for the caster. UNBROKEN is 1 for a lot that must be cast without a gap.
HEATS, P1, P2, U1, U2, R1, R2, RELEASE, DUE, WEIGHT, GRADE, UNBROKEN = range(12)
WAIT_LIMIT = 12  # the ladle limit, which is the same for every lot; NOT_EVER if there is none
FIRST, LAST = 13, 14  # the lot's window: the first and the last position that it may take
NEVER = -1  # in `Line.changeover`: the change is forbidden
NO_DUE = NOT_EVER  # the due time of a lot that has none
_MOST_GRADES = 2_000
_STEPS_A_LOT = 5  # besides its heats: a changeover, and a setup and a removal on each machine


@dataclass(frozen=True)
class Line:
    """A `Line` is a problem in the form that the search works on. All its times are in ticks."""

    lots: Ints  # a row for each lot, with the columns named above
    buffer: int
    changeover: Ints  # [from, to] by grade number, or NEVER; grade 0 is any that the table does not name
    stops: Stops
    pinned: Ints  # [position] -> the lot that must be there, or -1
    by_name: Ints  # the lots sorted by name, which breaks ties whatever the order of the rows
    by_tardiness: bool  # whether the objective is the weighted tardiness, and not the makespan
    ticks: Ticks
    weight_ticks: Ticks
    first_grade: int = 0  # the row of `changeover` that the first lot pays
    finish_by: int = NO_DUE  # a cap on the makespan, for tracing what punctuality costs
    most_moves: int | None = None  # how many lots may be moved from the given order
    new: int = 0  # how many of the last lots are new, and so may go anywhere despite that limit
    opening: tuple[int, ...] = ()  # the state before the first lot, as `advance` has it; none for an empty line

    def __len__(self) -> int:
        return len(self.lots)

    @property
    def wait_limit(self) -> int:
        """Return the ladle limit in ticks, or NOT_EVER if there is none."""
        return int(self.lots[0, WAIT_LIMIT])

    @cached
    def all_long(self) -> bool:
        """Return whether every lot has more heats than the buffer has places, so that its 2x2 matrix is exact."""
        return bool(self.lots[:, HEATS].min() > self.buffer)

    @cached
    def plain(self) -> bool:
        """Return whether this is the paper's problem: least makespan, with no shop rules.

        A ladle limit is allowed, as it only changes the lots' matrices.
        """
        rules = (self.changeover.any(), self.stops.any, (self.pinned >= 0).any(), self.lots[:, RELEASE].any())
        return not (self.by_tardiness or any(rules) or self.opening or self.constraints.limited)

    @property
    def constraints(self) -> SequenceConstraints:
        """Return the pins and the limit on moves."""
        return SequenceConstraints(self.pinned, self.most_moves, self.new)

    @property
    def first_state(self) -> Ints:
        """Return the state of the line before the first lot, as a row for `advance`."""
        return np.array(self.opening or [0] * (self.buffer + 2), dtype=np.int64)

    @cached
    def has_windows(self) -> bool:
        """Return whether a pinned cast keeps the other casts of its lot before or behind it."""
        return bool(self.lots[:, FIRST].any() or self.lots[:, LAST].min() < len(self) - 1)

    @cached
    def stop_share(self) -> float:
        """Estimate the share of the lots that meet a stop."""
        work = int(self.lots[:, HEATS] @ self.lots[:, P1 : P2 + 1].max(axis=1))
        stop_count = sum(len(self.stops.until(machine, work)) for machine in (AOD, CASTER))
        return min(1.0, stop_count / len(self))

    def put_in_place(self, order: Ints) -> Ints:
        """Return `order` with the frozen and pinned lots in place, and each cast in its window."""
        order = around_pins(self.pinned, order)
        return within_windows(self.lots[:, FIRST:], self.pinned, order) if self.has_windows else order

    def without_windows(self) -> "Line":
        """Return a copy in which a pin does not restrict the positions of its lot's other casts."""
        return replace(self, lots=np.column_stack((self.lots[:, :FIRST], any_position(len(self)))))

    def value(self, ticks: int) -> float:
        """Convert a value of the objective from ticks to the planner's units."""
        return ticks / (self.ticks.per_unit * (self.weight_ticks.per_unit if self.by_tardiness else 1))


def line_of(problem: Problem) -> Line:
    """Convert a problem to ticks. Raises a `Refusal` if its rules contradict each other, or some work never fits."""
    lots = problem.lots
    times = np.array([_times_of(lot) for lot in lots], dtype=float)
    opening = _opening_state(problem)
    ticks, weight_ticks, limits = _choose_ticks(problem, times, opening)
    wait_limit = int(ticks.of(limits).min(initial=NOT_EVER))
    grades = _grade_numbers(problem)

    heats = np.array([lot.heats for lot in lots])
    table = np.zeros((len(lots), LAST + 1), dtype=np.int64)
    table[:, HEATS] = heats
    table[:, P1 : DUE + 1] = ticks.of(times)
    table[:, WEIGHT] = weight_ticks.of(np.array([lot.weight for lot in lots], dtype=float))
    table[[lot.due is None for lot in lots], DUE] = NO_DUE
    table[:, GRADE] = [grades.get(lot.grade, 0) for lot in lots]
    table[:, WAIT_LIMIT] = wait_limit
    if problem.timing == "just-in-time":
        table[:, UNBROKEN] = heats <= longest_cast(table[:, P1], table[:, P2], problem.buffer, wait_limit)

    require_sound_tables(problem)
    if problem.shifts:
        Week(problem, ticks, wait_limit).require_room(np.where(table[:, UNBROKEN], heats, 1))
    pinned = pinned_lots(problem)
    most_moves = problem.max_moves if problem.method == "best" else None
    if most_moves is not None:
        problem.fixed_positions.constraints(most_moves, problem.new)  # refuses pins that take too many moves
    table[:, FIRST:] = windows_of(problem, pinned)

    changeover, first_grade = _changeover_table(problem, grades, ticks)
    return Line(
        lots=table,
        buffer=problem.buffer,
        changeover=changeover,
        stops=stops_of(problem.calendars, ticks),
        pinned=pinned,
        by_name=np.array(sorted(range(len(lots)), key=lambda lot: lots[lot].name)),
        by_tardiness=problem.objective == "total-tardiness",
        ticks=ticks,
        weight_ticks=weight_ticks,
        first_grade=first_grade,
        most_moves=most_moves,
        new=problem.new,
        opening=tuple(ticks.of(opening).tolist()),
    )


def _times_of(lot: Lot) -> tuple[float, ...]:
    """Return a lot's times in the order of the columns P1 to DUE."""
    setups_and_removals = (lot.aod_setup, lot.caster_setup, lot.aod_removal, lot.caster_removal)
    return (lot.aod_time, lot.caster_time, *setups_and_removals, lot.release, lot.due or 0)


def _choose_ticks(problem: Problem, times: np.ndarray, opening: list[float]) -> tuple[Ticks, Ticks, list[float]]:
    """Choose ticks for the times and for the weights in which no sum overflows. `times` has the rows of `_times_of`.

    The third result is `binding_limit` for the longest that a plan can be.
    """
    lots = problem.lots
    calendars = problem.calendars
    heats = np.array([lot.heats for lot in lots])
    heat_times, setups_and_removals, dates = times[:, :2], times[:, 2:6], times[:, 6:]
    changes = [change.time or 0 for change in problem.changeovers]
    work = heats @ heat_times.sum(1) + setups_and_removals.sum() + len(lots) * max(changes, default=0)
    horizon = 2 * work  # doubled, since the bounds add up times that a schedule overlaps
    if problem.shifts:
        steps = int(2 * heats.sum()) + _STEPS_A_LOT * len(lots) + problem.buffer
        horizon = 2 * calendars.longest_duration(horizon, steps)
    horizon += 2 * np.abs([*dates.ravel(), *calendars.times(), *opening]).max()
    limits = binding_limit(problem, horizon)

    weights = np.array([lot.weight for lot in lots], dtype=float)
    if problem.objective == "total-tardiness":
        weight_ticks, reach = ticks_for_weights(weights, horizon)
    else:
        weight_ticks = Ticks.fit(weights, weights.sum())
        reach = horizon
    ticks = Ticks.fit(np.concatenate((times.ravel(), changes, calendars.times(), limits, opening)), reach)
    return ticks, weight_ticks, limits


def _opening_state(problem: Problem) -> list[float]:
    """Return the state in which earlier lots leave the line, in the planner's units, or [] if there are none."""
    opening = problem.opening
    if opening is None:
        return []
    casts = [0.0] * problem.buffer + list(opening.casts)
    return [opening.aod_free, opening.caster_free, *casts[len(casts) - problem.buffer :]]


def _grade_numbers(problem: Problem) -> dict[str, int]:
    """Number, from 1, the grades that both a lot and the changeovers name."""
    named = {grade for change in problem.changeovers for grade in (change.from_grade, change.to_grade)}
    grades = sorted(named & {lot.grade for lot in problem.lots})
    if len(grades) > _MOST_GRADES:
        raise Refusal(f"The changeovers name {len(grades):,} grades; the limit is {_MOST_GRADES:,}. Group them.")
    return {grade: number for number, grade in enumerate(grades, 1)}


def _changeover_table(problem: Problem, grades: dict[str, int], ticks: Ticks) -> tuple[Ints, int]:
    """Return the table of changeover times, and the number of its row for the grade on the caster now.

    That grade has a row of its own, as no lot need have it.
    """
    first_grade = len(grades) + 1
    rows = [(grades[change.from_grade], change) for change in problem.changeovers if change.from_grade in grades]
    rows += [(first_grade, change) for change in problem.opening_changeovers]
    table = np.zeros((first_grade + 1, first_grade + 1), dtype=np.int64)
    for (row, change), time in zip(rows, ticks.of([change.time or 0 for _, change in rows]), strict=True):
        if change.to_grade in grades:
            table[row, grades[change.to_grade]] = NEVER if change.time is None else time
    return table, first_grade
