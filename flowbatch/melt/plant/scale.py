"""Chooses how finely a problem's time is counted, and how far ahead its plans can reach."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.calendar.hours import Hours, wall_per_work
from flowbatch.core.calendar.shifts import DAYS
from flowbatch.core.calendar.weeks import TOO_LONG
from flowbatch.core.limits import enforce
from flowbatch.core.ticks import Floats, Ticks
from flowbatch.melt.model import Problem
from flowbatch.melt.plant.shop import HEAT_BITS

_BETWEEN_CASTS = 4  # lengths: the two parts of a setup, a removal and a changeover


class Scale(NamedTuple):
    """A `Scale` holds the tick, and the working hours and time limits in ticks. `Shop` explains the last three."""

    ticks: Ticks
    hours: Hours
    horizon: int
    steady_from: int
    search_span: int


def scale_of(problem: Problem, times: Floats, works: Floats, starts: list[float]) -> Scale:
    """Return the scale for a problem, or refuse a plan that would span too many shifts.

    The tick holds `times` and `starts` exactly. `works` has, for each cast, the longest that its heats can take if they
    pass the plant one by one.
    """
    calendars = problem.calendars
    lengths = _lengths_between_casts(problem)
    moments = _given_moments(problem) + starts
    works = works + _BETWEEN_CASTS * max(lengths)
    dues = [heat.due or 0 for heat in problem.heats] if problem.objective != "makespan" else []
    reach = calendars.longest_duration(works.sum(), len(works)) + max(map(abs, (*moments, *dues)))
    exact = np.concatenate((times, moments, dues, lengths, calendars.times()))
    ticks = Ticks.fit(exact, 2 * reach * 2**HEAT_BITS)
    hours = calendars.hours(ticks)

    week = len(DAYS) * problem.shifts[0].day if problem.shifts else 0
    slowest = float(max(wall_per_work(hours, machine) for machine in range(len(calendars.resources))))
    awaited_dues = dues if problem.objective == "cost" and problem.early_cost else []
    steady_from = max([*moments, *awaited_dues, calendars.last_date])
    horizon = min(reach, steady_from + works.sum() * slowest + week * (len(works) + 2))
    if week:
        for machine in calendars.resources:
            shifts = sum(len(shift.days) for shift in calendars.shifts_of(machine))
            enforce("shifts", int(horizon / week) * shifts, "shifts on one machine in the plan's time", TOO_LONG)

    rounding = len(times)  # ticks that rounding could add
    search_span = int(ticks.of(works.max() * slowest + 2 * week)) + rounding
    return Scale(ticks, hours, int(ticks.of(horizon)) + rounding, int(ticks.of(steady_from)), search_span)


def _given_moments(problem: Problem) -> list[float]:
    """Return the releases, and the moments at which work under way leaves the machines and the ladles."""
    moments = [heat.release for heat in problem.heats]
    opening = problem.opening
    if opening:
        moments.append(opening.now)
        moments += [until for _, until in opening.busy]
        moments += [ladle.since for ladle in opening.ladles]
        moments += [last.ready for last in opening.casts]
    return moments


def _lengths_between_casts(problem: Problem) -> list[float]:
    """Return the length of every setup, removal and changeover that may lie between two casts."""
    lengths = [problem.cast_setup, *(change.time or 0 for change in problem.changeovers)]
    lengths += {time for heat in problem.heats for time in (heat.caster_setup, heat.caster_removal)}
    if problem.opening:
        lengths += [last.removal for last in problem.opening.casts]
    return lengths
