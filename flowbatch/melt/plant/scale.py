"""How finely a problem's time is counted, and how far ahead its plans can reach."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.calendar.calendars import TOO_LONG
from flowbatch.core.calendar.hours import Hours, wall_per_work
from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.limits import enforce
from flowbatch.core.ticks import Ticks
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.shop import HEAT_BITS

_BETWEEN_CASTS = 4  # lengths: the two parts of a setup, a removal and a changeover


class Scale(NamedTuple):
    """The last three are as in a `Shop`."""

    ticks: Ticks
    hours: Hours
    horizon: int
    settled: int
    patience: int


def scale_of(problem: Problem, times: Floats, works: Floats, starts: list[float]) -> Scale:
    """`times` and `starts` are to be held exactly. `works` is the longest that each cast's heats take, one by one."""
    calendars = problem.calendars
    lengths = _lengths(problem)
    moments = _moments(problem) + starts
    works = works + _BETWEEN_CASTS * max(lengths)
    dues = [heat.due or 0 for heat in problem.heats] if problem.objective != "makespan" else []
    reach = calendars.reach(works.sum(), len(works)) + max(map(abs, (*moments, *dues)))
    ticks = Ticks.fit(np.concatenate((times, moments, dues, lengths, calendars.times())), 2 * reach * 2**HEAT_BITS)
    hours = calendars.hours(ticks)
    week = len(DAYS) * problem.shifts[0].day if problem.shifts else 0
    slowest = float(max(wall_per_work(hours, machine) for machine in range(len(calendars.resources))))
    awaited = dues if problem.objective == "cost" and problem.early_cost else []
    settled = max([*moments, *awaited, *(stop.end for stop in problem.downtime)])
    horizon = min(reach, settled + works.sum() * slowest + week * (len(works) + 2))
    for machine in calendars.resources if week else ():
        shifts = sum(len(shift.days) for shift in calendars.shifts_of(machine))
        enforce("shifts", int(horizon / week) * shifts, "shifts on one machine in the plan's time", TOO_LONG)
    rounding = len(times)  # ticks that rounding could add
    patience = int(ticks.of(works.max() * slowest + 2 * week)) + rounding
    return Scale(ticks, hours, int(ticks.of(horizon)) + rounding, int(ticks.of(settled)), patience)


def _moments(problem: Problem) -> list[float]:
    found = [heat.release for heat in problem.heats]
    if opening := problem.opening:
        found += [opening.now, *(until for _, until in opening.busy), *(ladle.since for ladle in opening.ladles)]
        found += [last.end for last in opening.casts]
    return found


def _lengths(problem: Problem) -> list[float]:
    """Of all that may lie between two casts."""
    found = [problem.cast_setup, *(change.time or 0 for change in problem.changeovers)]
    found += {time for heat in problem.heats for time in (heat.caster_setup, heat.caster_removal)}
    return found + [last.removal for last in problem.opening.casts] if problem.opening else found
