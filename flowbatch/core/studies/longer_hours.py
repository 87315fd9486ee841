"""What if the shop worked longer hours? The levers and the study that every model with shifts shares."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from flowbatch.core.calendar.calendars import Calendars
from flowbatch.core.calendar.shifts import DAYS, Shift
from flowbatch.core.clock import HOURS_A_DAY, SECONDS, Clock, Sort
from flowbatch.core.plan import Plan
from flowbatch.core.problem import BaseProblem
from flowbatch.core.study import TOO_FEW_POINTS, Point, Study, effect, own_point, solved_point

Change = Callable[[tuple[Shift, ...]], BaseProblem]  # the problem under other shifts

_FRIDAY = DAYS.index("Fri")
_SATURDAY = DAYS.index("Sat")
_HOURS_A_SHIFT = 8
_OVERTIMES = (0.5, 1, 1.5, 2, 3, 4)  # hours a day
_MOST_MACHINES = 4  # that get a lever of their own


def with_saturdays(shifts: Sequence[Shift]) -> tuple[Shift, ...]:
    """Friday's shifts again on Saturday, for each machine that has none then."""
    working = {shift.resource for shift in shifts if _SATURDAY in shift.days}
    fridays = (shift for shift in shifts if _FRIDAY in shift.days and shift.resource not in working)
    return (*shifts, *(shift.but(days=(_SATURDAY,)) for shift in fridays))


def with_overtime(shifts: Sequence[Shift], hours: float) -> tuple[Shift, ...]:
    """Each working day's last shift is followed by that many hours more."""
    last: dict[tuple[str, int], tuple[float, Shift]] = {}
    for shift in shifts:
        ends = shift.end if shift.end > shift.start else shift.end + shift.day
        for day in shift.days:
            if ends > last.get((shift.resource, day), (-1, shift))[0]:
                last[shift.resource, day] = ends, shift
    added = []
    for (_, day), (ends, shift) in last.items():
        later, start = (1, ends - shift.day) if ends >= shift.day else (0, ends)
        end = _to_the_second(start + hours * shift.day / HOURS_A_DAY, shift.day)
        added.append(shift.but(days=((day + later) % len(DAYS),), start=_to_the_second(start, shift.day), end=end))
    return (*shifts, *added)


def _to_the_second(time: float, day: float) -> float:
    """A time of day, without the error of adding fractions, which would keep it from being whole ticks."""
    return round(time / day * SECONDS["days"]) % SECONDS["days"] * day / SECONDS["days"]


def with_further_shift(calendars: Calendars, resource: str) -> tuple[Shift, ...]:
    own = [shift.but(resource=resource) for shift in calendars.shifts_of(resource)]
    others = (shift for shift in calendars.shifts if shift.resource != resource)
    return (*others, *with_overtime(own, _HOURS_A_SHIFT))


def hours_levers(
    calendars: Calendars, change: Change, names: Mapping[str, str]
) -> dict[str, Callable[[], BaseProblem]]:
    """`names` has the machines, the busiest first, each with its name in a sentence. None without shifts."""
    shifts = tuple(calendars.shifts)
    levers = {}
    if with_saturdays(shifts) != shifts:
        levers["Work on Saturdays too"] = partial(change, with_saturdays(shifts))
    if shifts:
        levers["An hour's overtime each day"] = partial(change, with_overtime(shifts, 1))
    for resource in [resource for resource in names if _has_room(calendars.shifts_of(resource))][:_MOST_MACHINES]:
        levers[f"A further shift on {names[resource]}"] = partial(change, with_further_shift(calendars, resource))
    return dict(levers)


def _has_room(shifts: Sequence[Shift]) -> bool:
    """Whether some working day leaves time for another shift."""
    for day in {day for shift in shifts for day in shift.days}:
        lengths = ((shift.end - shift.start) % shift.day / shift.day or 1 for shift in shifts if day in shift.days)
        if round(sum(lengths) * HOURS_A_DAY, 6) <= HOURS_A_DAY - _HOURS_A_SHIFT:
            return True
    return False


def overtime_studies(
    solve: Callable[..., Plan], calendars: Calendars, change: Change, plan: Plan, measure: str, sort: Sort, clock: Clock
) -> list[Study]:
    """One study, or none without shifts."""
    if not calendars.shifts:
        return []
    cases = [
        partial(
            solved_point, solve, partial(change, with_overtime(calendars.shifts, hours)), plan.decisions, measure, hours
        )
        for hours in _OVERTIMES
    ]
    study = Study(
        title="Overtime",
        question="What would overtime after each working day gain?",
        chart="line",
        measures={measure: sort},
        x_title="Overtime a day (hours)",
        today=0,
        cases=[own_point(plan, measure, 0), *cases],
        answer=partial(_overtime_answer, measure, sort, clock),
    )
    return [study]


def _overtime_answer(measure: str, sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    by_hours = {float(point.x): point for point in points}
    if 0 not in by_hours or len(by_hours) < 2:
        return TOO_FEW_POINTS
    named = sorted({1, max(by_hours)} & by_hours.keys())
    effects = (f"{hours:g} h a day {effect(by_hours[0], by_hours[hours], sort, clock)}" for hours in named)
    return f"{measure}: overtime of " + "; ".join(effects) + "."
