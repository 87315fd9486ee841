"""The line as one machine, whose time is a blend of the AOD's and the caster's. It bounds the tardiness."""

from collections.abc import Iterator

import numpy as np

from flowbatch.core.bounds.ascent import Floats
from flowbatch.core.bounds.campaigns import Grades, campaign_bounds, can_see_campaigns
from flowbatch.core.bounds.paths import Machine, behind_pins, path_bounds
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import (
    AOD,
    CASTER,
    DUE,
    GRADE,
    HEATS,
    NEVER,
    NO_DUE,
    P1,
    P2,
    R1,
    R2,
    RELEASE,
    U1,
    U2,
    WEIGHT,
    Line,
)
from flowbatch.steel.timing.matrices import Matrices
from flowbatch.steel.timing.stops import NOT_EVER, Stops


def tardiness_bounds(line: Line, matrices: Matrices, horizon: int, work: int) -> list[Iterator[int]]:
    """For a lane each: the busier machine alone, and either the caster with its changeovers or an even blend."""
    busier = path_bounds(blended(line, matrices, float(not matrices.caster_is_busier), horizon), work)
    changes = (grades := grades_of(line)).usual_change * len(line)
    if changes and matrices.m22.sum() + changes >= matrices.m11.sum() and can_see_campaigns(grades, work):
        return [busier, campaign_bounds(bare_caster(line, matrices, horizon), grades, work)]
    return [busier, path_bounds(blended(line, matrices, 1 / 2, horizon), work)]


def blended(line: Line, matrices: Matrices, aod_share: float, horizon: int) -> Machine:
    """A lot finishes, on either machine, when its removal would be over if that followed its last heat at once."""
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
    cast_end = release + u1 + np.maximum(p1 + b * p2, b * p1 + p2)
    walls, worked = _working_times(line.stops, horizon)
    on_aod = np.interp(release, walls[AOD], worked[AOD]) + aod
    on_caster = np.maximum(caster, np.interp(cast_end, walls[CASTER], worked[CASTER]) + r2)
    # When a cast ends, the blend has got no further than `reach` and the lot's `ahead`.
    sooner = p2.min() if line.stops.any else 0
    corners = np.unique(np.concatenate((walls[AOD] + sooner, walls[CASTER])))
    aod_reach = np.interp(corners - sooner, walls[AOD], worked[AOD])
    reach = aod_share * aod_reach + (1 - aod_share) * np.interp(corners, walls[CASTER], worked[CASTER])
    ahead = aod_share * (sooner - lag) + (1 - aod_share) * r2

    def cost_at(finish: Floats) -> Floats:
        return weight * np.maximum(0, np.maximum(cast_end, _first_time(corners, reach, finish - ahead)) - due)

    load = aod_share * aod + (1 - aod_share) * caster
    earliest = aod_share * on_aod + (1 - aod_share) * on_caster
    return Machine(load, behind_pins(load, earliest, line.pinned), cost_at)


def grades_of(line: Line) -> Grades:
    present, of = np.unique(line.lots[:, GRADE], return_inverse=True)
    into = np.where(line.changeover[:, present] == NEVER, np.inf, line.changeover[:, present])
    return Grades(of, into[present], into[line.first_grade])


def bare_caster(line: Line, matrices: Matrices, horizon: int) -> Machine:
    """With loads that leave the changeovers out."""
    caster = blended(line, matrices, 0, horizon)
    return caster._replace(load=caster.load - _least_changeovers(line))


def _least_changeovers(line: Line) -> Ints:
    """Into each lot, from the grade on the caster now or from any other lot."""
    grades = line.lots[:, GRADE]
    counts = np.bincount(np.append(grades, line.first_grade), minlength=len(line.changeover))
    possible = (counts[:, None] - np.eye(len(counts), dtype=np.int64) > 0) & (line.changeover != NEVER)
    return np.where(possible, line.changeover, NO_DUE).min(axis=0)[grades] % NO_DUE


def _working_times(stops: Stops, horizon: int) -> tuple[list[Floats], list[Floats]]:
    """For each machine, the corners of its working time against the wall clock. Later stops are left out."""
    walls = []
    worked = []
    for machine in (AOD, CASTER):
        spans = stops.until(machine, horizon)
        closed = np.repeat(np.append(0, np.cumsum(spans[:, 1] - spans[:, 0])), 2)
        wall = np.concatenate(([0], spans.ravel(), [NOT_EVER]))
        walls.append(wall.astype(float))
        worked.append((wall - closed).astype(float))
    return walls, worked


def _first_time(times: Floats, reach: Floats, wanted: Floats) -> Floats:
    """At which `reach` is `wanted`. Where it stands still, that is the start of the standstill."""
    after = np.searchsorted(reach, wanted).clip(1, len(reach) - 1)
    before = after - 1
    gain = reach[after] - reach[before]
    pace = np.divide(times[after] - times[before], gain, out=np.zeros_like(gain), where=gain > 0)
    return times[before] + (wanted - reach[before]) * pace
