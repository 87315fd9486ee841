"""Scores an order of lots under all the rules."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.advance import advance
from flowbatch.steel.timing.line import DUE, FIRST, GRADE, HEATS, LAST, NEVER, P2, R2, RELEASE, WEIGHT, Line
from flowbatch.steel.timing.stops import AOD, CASTER, Stops, is_stopped
from flowbatch.steel.timing.timetable import place_lot


class Score(NamedTuple):
    """A `Score` says how good an order is. Its fields are compared in turn, and less is better.

    `breaches` counts the broken rules: forbidden changes of grade, casts outside their windows, and a missed cap on the
    makespan. The tardiness is weighted, and is 0 where it is not the objective.
    """

    breaches: int
    tardiness: int
    makespan: int


class Rules(NamedTuple):
    """`Rules` holds the fields of a `Line` that the kernels need, in a form that numba accepts."""

    lots: Ints  # the weights are 0 where tardiness is not the objective
    changeover: Ints
    first_grade: int
    stops: Stops
    finish_by: int
    scratch: Ints  # three rows for `place_lot` to write in, so each thread needs its own copy
    first_state: Ints


def rules_of(line: Line) -> Rules:
    """Pack a line for the kernels."""
    lots = line.lots.copy()
    if not line.by_tardiness:
        lots[:, WEIGHT] = 0
    # Room for `place_lot`: the longest lot's heats, the buffer's earlier ones, and a changeover, a setup and a removal.
    rows = int(lots[:, HEATS].max()) + line.buffer + 3 if line.stops.any else 1
    scratch = np.zeros((3, rows), dtype=np.int64)
    return Rules(lots, line.changeover, line.first_grade, line.stops, line.finish_by, scratch, line.first_state)


def score(rules: Rules, buffer: int, order: Ints) -> Score:
    """Time the lots in `order` on a line with `buffer` places, and return the score."""
    states = np.stack((rules.first_state, np.zeros(buffer + 2, dtype=np.int64)))
    return Score(*_score(rules, order, states))


@lean_kernel
def _score(rules: Rules, order: Ints, states: Ints) -> tuple[int, int, int]:
    """Return the fields of the order's `Score`. The two rows of `states` take turns as the old and the new state."""
    breaches = 0
    tardiness = 0
    grade = rules.first_grade
    for position, lot in enumerate(order):
        breaches += is_breach(rules, lot, grade, position)
        tardiness += step(rules, lot, grade, states, position % 2, 1 - position % 2)
        grade = rules.lots[lot, GRADE]
    makespan = max(states[len(order) % 2, 0], states[len(order) % 2, 1])
    return breaches + (makespan > rules.finish_by), tardiness, makespan


@inline_kernel
def is_breach(rules: Rules, lot: int, grade: int, position: int) -> bool:
    """Return whether the lot may not be at this position, or may not follow a lot of `grade`."""
    lots = rules.lots
    return rules.changeover[grade, lots[lot, GRADE]] == NEVER or not lots[lot, FIRST] <= position <= lots[lot, LAST]


@inline_kernel
def step(rules: Rules, lot: int, grade: int, states: Ints, old: int, new: int) -> int:
    """Write into row `new` of `states` the state after `lot`, and return the lot's weighted tardiness.

    Row `old` is the state after the lot before, which was of `grade`. Unlike `advance`, this obeys the release, the
    changeover and the stops.
    """
    lots = rules.lots
    stops = rules.stops
    changeover_time = max(0, rules.changeover[grade, lots[lot, GRADE]])
    advance(lots, lot, max(states[old, 0], lots[lot, RELEASE]), states[old, 1] + changeover_time, states, old, new)
    cast_end = states[new, 1] - lots[lot, R2]
    # Away from stops, closing a cast's gaps changes nothing that a later lot can feel.
    if stops.spans.shape[1] > 0 and (
        is_stopped(stops, AOD, states[old, AOD], states[new, AOD])
        or is_stopped(stops, CASTER, states[old, CASTER], states[new, CASTER])
    ):
        cast_end = _around_stops(rules, lot, changeover_time, states, old, new)
    return lots[lot, WEIGHT] * max(0, cast_end - lots[lot, DUE])


@lean_kernel
def _around_stops(rules: Rules, lot: int, changeover_time: int, states: Ints, old: int, new: int) -> int:
    """Redo a `step` heat by heat, for a lot that meets a stop, and return when its cast ends."""
    buffer = states.shape[1] - 2
    heats = rules.lots[lot, HEATS]
    cast_starts = rules.scratch[0]
    aod = rules.scratch[1]
    caster = rules.scratch[2]
    for heat in range(buffer):
        cast_starts[heat] = states[old, 2 + heat]
    free = states[old, 0], states[old, 1]
    states[new, 0], states[new, 1] = place_lot(
        rules.lots, lot, changeover_time, rules.stops, free, buffer, cast_starts, aod, caster
    )
    for heat in range(buffer):
        states[new, 2 + heat] = cast_starts[heats + heat]
    return caster[1 + heats] + rules.lots[lot, P2]
