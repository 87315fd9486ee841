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
    """Return the shifts with Friday's repeated on Saturday, for each machine that has none then."""
    working = {shift.resource for shift in shifts if _SATURDAY in shift.days}
    fridays = (shift for shift in shifts if _FRIDAY in shift.days and shift.resource not in working)
    return (*shifts, *(shift.but(days=(_SATURDAY,)) for shift in fridays))


def with_overtime(shifts: Sequence[Shift], hours: float) -> tuple[Shift, ...]:
    """Return the shifts with that many `hours` added after each working day's last shift."""
    last: dict[tuple[object, int], Shift] = {}  # by machine and period, and by weekday
    for shift in shifts:
        calendar = shift.resource, shift.since, shift.until
        for day in shift.days:
            known = last.get((calendar, day))
            if known is None or _closing_time(shift) > _closing_time(known):
                last[calendar, day] = shift
    added = []
    for (_, day), shift in last.items():
        start = _closing_time(shift)
        weekday = day
        if start >= shift.day:
            start -= shift.day
            weekday = (day + 1) % len(DAYS)
        end = _to_the_second(start + hours * shift.day / HOURS_A_DAY, shift.day)
        added.append(shift.but(days=(weekday,), start=_to_the_second(start, shift.day), end=end))
    return (*shifts, *added)


def _closing_time(shift: Shift) -> float:
    """Return when the shift ends, counted from the midnight before it starts."""
    return shift.end if shift.end > shift.start else shift.end + shift.day


def _to_the_second(time: float, day: float) -> float:
    """Round a time of day to the second, since the error of adding fractions would keep it from being whole ticks.

    `day` is the length of a day. A time past midnight wraps round.
    """
    seconds = round(time / day * SECONDS["days"]) % SECONDS["days"]
    return seconds * day / SECONDS["days"]


def with_further_shift(calendars: Calendars, resource: str) -> tuple[Shift, ...]:
    """Return the shop's shifts with one more shift after each working day, on this machine only."""
    own = [shift.but(resource=resource) for shift in calendars.shifts_of(resource)]
    others = (shift for shift in calendars.shifts if shift.resource != resource)
    return (*others, *with_overtime(own, _HOURS_A_SHIFT))


def hours_levers(
    calendars: Calendars, change: Change, names: Mapping[str, str]
) -> dict[str, Callable[[], BaseProblem]]:
    """Return the ways to work longer hours, as changes for `lever_study`. There are none without shifts.

    `names` has the machines, the busiest first, each with its name in a sentence.
    """
    shifts = tuple(calendars.shifts)
    levers = {}
    if with_saturdays(shifts) != shifts:
        levers["Work on Saturdays too"] = partial(change, with_saturdays(shifts))
    if shifts:
        levers["An hour's overtime each day"] = partial(change, with_overtime(shifts, 1))
    with_room = [resource for resource in names if has_room(calendars.shifts_of(resource))]
    for resource in with_room[:_MOST_MACHINES]:
        levers[f"A further shift on {names[resource]}"] = partial(change, with_further_shift(calendars, resource))
    return dict(levers)


def has_room(shifts: Sequence[Shift]) -> bool:
    """Return whether some working day leaves time for another shift."""
    for day in {day for shift in shifts for day in shift.days}:
        shares_of_day = (
            (shift.end - shift.start) % shift.day / shift.day or 1 for shift in shifts if day in shift.days
        )
        if round(sum(shares_of_day) * HOURS_A_DAY, 6) <= HOURS_A_DAY - _HOURS_A_SHIFT:
            return True
    return False


def overtime_studies(
    solve: Callable[..., Plan], calendars: Calendars, change: Change, plan: Plan, measure: str, sort: Sort, clock: Clock
) -> list[Study]:
    """Return a list of the one study of daily overtime, or an empty list if there are no shifts."""
    if not calendars.shifts:
        return []
    cases = [own_point(plan, measure, 0)]
    for hours in _OVERTIMES:
        changed = partial(change, with_overtime(calendars.shifts, hours))
        cases.append(partial(solved_point, solve, changed, plan.decisions, measure, hours))
    study = Study(
        title="Overtime",
        question="What would overtime after each working day gain?",
        chart="line",
        measures={measure: sort},
        x_title="Overtime a day (hours)",
        today=0,
        cases=cases,
        answer=partial(_overtime_answer, measure, sort, clock),
    )
    return [study]


def _overtime_answer(measure: str, sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    """Say what one hour a day gains, and what the longest overtime that was solved gains."""
    by_hours = {float(point.x): point for point in points}
    if 0 not in by_hours or len(by_hours) < 2:
        return TOO_FEW_POINTS
    named = sorted({1, max(by_hours)} & by_hours.keys())
    effects = (f"{hours:g} h a day {effect(by_hours[0], by_hours[hours], sort, clock)}" for hours in named)
    return f"{measure}: overtime of " + "; ".join(effects) + "."
