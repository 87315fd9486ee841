"""Lower bounds that hold for every order of the lots."""

from dataclasses import replace

import numpy as np

from flowbatch.core.bounds.one_machine import least_tardiness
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
from flowbatch.steel.timing.matrices import Matrices, matrices_of
from flowbatch.steel.timing.stops import after_work


def least_changeovers(line: Line) -> Ints:
    """For each grade, the shortest allowed changeover into it from another grade in the book."""
    present = np.unique(line.lots[:, GRADE])
    times = np.where(line.changeover == NEVER, NO_DUE, line.changeover)
    np.fill_diagonal(times, NO_DUE)
    return times[present].min(axis=0) % NO_DUE


def makespan_under_rules(line: Line, matrices: Matrices) -> int:
    """What releases, changeovers and stops add. The bounds for a line without them hold as well."""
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
    caster_end = max(
        after_work(line.stops, CASTER, int(line.first_state[CASTER]), opening + caster_work), lead + caster_work
    )
    return max(
        caster_end,
        after_work(line.stops, AOD, int(release.min()), aod_work),
        after_work(line.stops, AOD, int(release.min()), aod_work - int(r1.max())) + int((p2 + r2).min()),
        int(release.min()) + aod_work + tail,
        int((release + matrices.m12).max()),
        int((release[last_first] + np.cumsum(matrices.m11[last_first])).max()) + least_tail,
    )


def tardiness_bound(line: Line, matrices: Matrices) -> int:
    dated = line.lots[:, DUE] < NO_DUE
    lots = line.lots[dated]
    m11 = matrices.m11[dated]
    m12 = matrices.m12[dated]
    m22 = matrices.m22[dated]
    due = lots[:, DUE] + lots[:, R2]
    weight = lots[:, WEIGHT]
    return max(
        int(weight @ np.maximum(0, np.maximum(lots[:, RELEASE] + m12, m22) - due)),
        least_tardiness(m11, due - (m12 - m11) - lots[:, RELEASE].min(), weight),
        least_tardiness(m22, due - max(0, (line.lots[:, RELEASE] + matrices.m12 - matrices.m22).min()), weight),
    )


def unlimited_buffer_makespan(line: Line) -> int:
    """No number of buffer places gives less."""
    return matrices_of(replace(line, buffer=int(line.lots[:, HEATS].max()))).unlimited_buffer()[1]
