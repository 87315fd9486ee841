"""Quick lower bounds from the machines' loads, which hold for every order of the lots."""

from dataclasses import replace

import numpy as np

from flowbatch.core.bounds.one_machine import least_tardiness
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import DUE, GRADE, HEATS, NEVER, NO_DUE, P1, P2, R1, R2, RELEASE, U1, U2, WEIGHT, Line
from flowbatch.steel.timing.matrices import Matrices, matrices_of
from flowbatch.steel.timing.stops import AOD, CASTER, after_work


def least_changeovers(line: Line) -> Ints:
    """Return for each grade the shortest allowed changeover into it from another grade in the book, or else 0."""
    present = np.unique(line.lots[:, GRADE])
    times = np.where(line.changeover == NEVER, NO_DUE, line.changeover)
    np.fill_diagonal(times, NO_DUE)
    least = times[present].min(axis=0)
    return np.where(least == NO_DUE, 0, least)


def makespan_under_rules(line: Line, matrices: Matrices) -> int:
    """Return a lower bound on the makespan that counts releases, changeovers and stops.

    The bounds for a line without them hold as well, and may be higher.
    """
    b, p1, p2, u1, u2, r1, r2, release = (line.lots[:, column] for column in (HEATS, P1, P2, U1, U2, R1, R2, RELEASE))
    grades = np.unique(line.lots[:, GRADE])
    into = least_changeovers(line)[grades]
    openings = line.changeover[line.first_grade, grades]
    opening = min(openings[openings != NEVER].tolist(), default=0)
    changes = int(into.sum() - into.max())
    lead = int((release + u1 + p1 - u2).min())
    tail = int((p2 + r2 - r1).min())
    last_first = np.argsort(-release, kind="stable")
    least_tail = max(0, int((matrices.m12 - matrices.m11).min()))
    aod_work = int((u1 + b * p1 + r1).sum())
    caster_work = int((u2 + b * p2 + r2).sum()) + changes
    # The first lot's setup can be done before its first heat arrives, so a stop may fall between the two.
    caster_around_stops = after_work(line.stops, CASTER, int(line.first_state[CASTER]), opening + caster_work)
    caster_after_first_heat = lead + caster_work
    first_release = int(release.min())
    aod_around_stops = after_work(line.stops, AOD, first_release, aod_work)
    last_heat_melted = after_work(line.stops, AOD, first_release, aod_work - int(r1.max()))
    one_lot_alone = int((release + matrices.m12).max())
    lots_released_later = int((release[last_first] + np.cumsum(matrices.m11[last_first])).max()) + least_tail
    return max(
        caster_around_stops,
        caster_after_first_heat,
        aod_around_stops,
        last_heat_melted + int((p2 + r2).min()),
        first_release + aod_work + tail,
        one_lot_alone,
        lots_released_later,
    )


def tardiness_bound(line: Line, matrices: Matrices) -> int:
    """Bound the weighted tardiness by the best of three views: each lot alone, the AOD alone, and the caster alone."""
    dated = line.lots[:, DUE] < NO_DUE
    lots = line.lots[dated]
    m11 = matrices.m11[dated]
    m12 = matrices.m12[dated]
    m22 = matrices.m22[dated]
    due = lots[:, DUE] + lots[:, R2]
    weight = lots[:, WEIGHT]
    earliest_end = np.maximum(lots[:, RELEASE] + m12, m22)
    each_lot_first = int(weight @ np.maximum(0, earliest_end - due))
    aod_alone = least_tardiness(m11, due - (m12 - m11) - lots[:, RELEASE].min(), weight)
    caster_start = max(0, (line.lots[:, RELEASE] + matrices.m12 - matrices.m22).min())
    caster_alone = least_tardiness(m22, due - caster_start, weight)
    return max(each_lot_first, aod_alone, caster_alone)


def unlimited_buffer_makespan(line: Line) -> int:
    """Return a makespan that no number of buffer places can beat."""
    roomy = replace(line, buffer=int(line.lots[:, HEATS].max()))
    _, makespan = matrices_of(roomy).unlimited_buffer()
    return makespan
