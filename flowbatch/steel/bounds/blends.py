"""Bounds the weighted tardiness by relaxing the line to one machine.

That machine's time is a blend, or weighted mean, of the AOD's and the caster's. Any order takes at least that long, so
the one-machine bounds in `core.bounds` apply to it.
"""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.bounds.campaigns import Grades, campaign_bounds, can_afford_campaign_bound
from flowbatch.core.bounds.paths import RelaxedMachine, earliest_with_pins, path_bounds
from flowbatch.core.ticks import Floats, Ints
from flowbatch.steel.timing.line import DUE, GRADE, HEATS, NEVER, NO_DUE, P1, P2, R1, R2, RELEASE, U1, U2, WEIGHT, Line
from flowbatch.steel.timing.matrices import Matrices
from flowbatch.steel.timing.stops import AOD, CASTER, NOT_EVER, Stops


def tardiness_bounds(line: Line, matrices: Matrices, horizon: int, work: int) -> list[Iterator[int]]:
    """Return two iterators of lower bounds on the tardiness, to be run on a thread each.

    The first takes the busier machine alone. The second takes the caster with its changeovers if those make it the
    busier, and otherwise an even blend. Stops after `horizon` are left out, and `work` is what each may spend.
    """
    aod_share = 0.0 if matrices.caster_is_busier else 1.0
    busier = path_bounds(blended_machine(line, matrices, aod_share, horizon), work)
    grades = grades_of(line)
    changes = grades.usual_change * len(line)
    if changes and matrices.m22.sum() + changes >= matrices.m11.sum() and can_afford_campaign_bound(grades, work):
        return [busier, campaign_bounds(caster_without_changeovers(line, matrices, horizon), grades, work)]
    return [busier, path_bounds(blended_machine(line, matrices, 1 / 2, horizon), work)]


def blended_machine(line: Line, matrices: Matrices, aod_share: float, horizon: int) -> RelaxedMachine:
    """Return the one machine whose working time is `aod_share` of the AOD's and the rest of the caster's.

    A lot finishes, on either machine, when its removal would be over if that followed its last heat at once.
    """
    b, p1, p2, u1, u2, r1, r2 = (line.lots[:, column] for column in (HEATS, P1, P2, U1, U2, R1, R2))
    release, due, weight = (line.lots[:, column] for column in (RELEASE, DUE, WEIGHT))
    if line.stops.any:  # a blocked machine may be stopped too, so only its work counts
        aod = u1 + b * p1 + r1
        caster = u2 + b * p2 + r2
        lag = p2.min() - r1
    else:
        aod = matrices.m11
        caster = matrices.m22
        lag = matrices.m12 - matrices.m11 - r2
    caster = caster + _least_changeovers(line)
    cast_end = release + u1 + np.maximum(p1 + b * p2, b * p1 + p2)  # at the earliest
    clock_times, worked = _working_times(line.stops, horizon)
    # Each lot's earliest finish, in each machine's working time.
    on_aod = np.interp(release, clock_times[AOD], worked[AOD]) + aod
    on_caster = np.maximum(caster, np.interp(cast_end, clock_times[CASTER], worked[CASTER]) + r2)
    # When a cast ends, the blend has got no further than `reach` and the lot's `ahead`.
    sooner = p2.min() if line.stops.any else 0
    corners = np.unique(np.concatenate((clock_times[AOD] + sooner, clock_times[CASTER])))
    aod_reach = np.interp(corners - sooner, clock_times[AOD], worked[AOD])
    reach = aod_share * aod_reach + (1 - aod_share) * np.interp(corners, clock_times[CASTER], worked[CASTER])
    ahead = aod_share * (sooner - lag) + (1 - aod_share) * r2

    def cost_at(finish: Floats) -> Floats:
        """Return each lot's least weighted tardiness, if it finishes at this time on the blended machine."""
        completion = np.maximum(cast_end, _first_time(corners, reach, finish - ahead))
        return weight * np.maximum(0, completion - due)

    load = aod_share * aod + (1 - aod_share) * caster
    earliest = aod_share * on_aod + (1 - aod_share) * on_caster
    return RelaxedMachine(load, earliest_with_pins(load, earliest, line.pinned), cost_at)


def grades_of(line: Line) -> Grades:
    """Return the lots' grades and the changeovers between them for the campaign bound. "Never" becomes infinity."""
    present, of = np.unique(line.lots[:, GRADE], return_inverse=True)
    into = np.where(line.changeover[:, present] == NEVER, np.inf, line.changeover[:, present])
    return Grades(of, into[present], into[line.first_grade])


def caster_without_changeovers(line: Line, matrices: Matrices, horizon: int) -> RelaxedMachine:
    """Return the caster as the one machine, with loads that leave the changeovers out."""
    caster = blended_machine(line, matrices, 0, horizon)
    return caster._replace(load=caster.load - _least_changeovers(line))


def _least_changeovers(line: Line) -> Ints:
    """Return the shortest allowed changeover into each lot, from the grade on the caster now or any other lot.

    It is 0 for a lot that may follow none.
    """
    grades = line.lots[:, GRADE]
    counts = np.bincount(np.append(grades, line.first_grade), minlength=len(line.changeover))
    other_lot_exists = counts[:, None] - np.eye(len(counts), dtype=np.int64) > 0
    possible = other_lot_exists & (line.changeover != NEVER)
    least = np.where(possible, line.changeover, NO_DUE).min(axis=0)[grades]
    return np.where(least == NO_DUE, 0, least)


def _working_times(stops: Stops, horizon: int) -> tuple[list[Floats], list[Floats]]:
    """Return for each machine the corners of the graph of its working time against the clock.

    The first list has the clock times, and the second the time worked by then. Stops after `horizon` are left out.
    """
    clock_times = []
    worked = []
    for machine in (AOD, CASTER):
        spans = stops.until(machine, horizon)
        closed = np.repeat(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0])), 2)
        wall = np.concatenate(([0], spans.ravel(), [NOT_EVER]))
        clock_times.append(wall.astype(float))
        worked.append((wall - closed).astype(float))
    return clock_times, worked


def _first_time(times: Floats, reach: Floats, wanted: Floats) -> Floats:
    """Return the earliest time at which the rising, piecewise linear function `reach` of `times` is `wanted`."""
    after = np.searchsorted(reach, wanted).clip(1, len(reach) - 1)
    before = after - 1
    gain = reach[after] - reach[before]
    pace = np.divide(times[after] - times[before], gain, out=np.zeros_like(gain), where=gain > 0)
    return times[before] + (wanted - reach[before]) * pace
