"""Works out what a move does to an order of lots: forecast in a few steps, or timed as far as it is felt."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search import forecast
from flowbatch.core.search.forecast import LATE, SPARE, Delays, update_late_weights
from flowbatch.core.sequence.moves import Exchange
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import DUE, GRADE, NEVER, R2, RELEASE, WEIGHT, Line
from flowbatch.steel.timing.matrices import Matrices
from flowbatch.steel.timing.score import Rules, is_breach, step
from flowbatch.steel.timing.stops import AOD, CASTER

BREACHES, TARDINESS = range(2)  # the columns of `TimedOrder.costs`, each summed over the lots so far
# The columns of `TimedOrder.places`: the last lot's grade and two entries of its matrix, when the caster is free, its
# lead over the AOD, and what `_pace` gives for the lot.
_GRADE, _M12, _M22, _FREE, _LEAD, _PACE = range(6)
_COLUMNS = 6
_OVERRUN_PRICE = 400.0  # of a tick past the cap on the makespan, in ticks of makespan; chosen by trial


class Penalties(NamedTuple):
    """`Penalties` say what a breach and a tick of makespan cost, in ticks of weighted tardiness."""

    breach: float
    makespan: float


class TimedOrder(NamedTuple):
    """A `TimedOrder` holds the current order with its timing, and a trial order that differs from it by one move.

    Row p of `states`, `costs` and `places` is the line after p lots. In `states` and `costs`, the trial's rows follow
    the order's own. `m12` and `m22` are by lot, and `outlook` is the table that `core.search.forecast` reads.
    """

    order: Ints
    trial: Ints
    m12: Ints
    m22: Ints
    states: Ints
    costs: Ints
    places: Ints
    outlook: Ints


def empty_timing(line: Line, matrices: Matrices) -> TimedOrder:
    """Allocate a `TimedOrder` in which only the state before the first lot is filled in."""
    rows = len(line) + 1
    shapes = (2 * rows, line.buffer + 2), (2 * rows, 2), (rows, _COLUMNS), (rows, forecast.COLUMNS)
    states, costs, places, outlook = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    states[0] = line.first_state
    places[0, [_GRADE, _FREE, _LEAD]] = line.first_grade, states[0, CASTER], states[0, CASTER] - states[0, AOD]
    return TimedOrder(
        np.arange(len(line)), np.arange(len(line)), matrices.m12, matrices.m22, states, costs, places, outlook
    )


@inline_kernel
def score_of(rules: Rules, timed: TimedOrder) -> tuple[int, int, int]:
    """Return the current order's breaches, tardiness and makespan."""
    end = len(timed.order)
    makespan = max(timed.states[end, AOD], timed.states[end, CASTER])
    return timed.costs[end, BREACHES] + (makespan > rules.finish_by), timed.costs[end, TARDINESS], makespan


@inline_kernel
def delay_penalty(rules: Rules, timed: TimedOrder, penalties: Penalties) -> float:
    """Return what one more tick of makespan costs, which is far more beyond the cap on the makespan."""
    return penalties.makespan * (1 + _OVERRUN_PRICE * (score_of(rules, timed)[2] > rules.finish_by))


@inline_kernel
def delays_of(changeover: Ints, places: Ints, move: Exchange) -> tuple[bool, Delays]:
    """Return whether the move's new neighbours may follow each other, and how much later each stretch would begin."""
    a, b, c, d = move
    allowed, second = _delay_behind(changeover, places, a, 0, c)
    end = d
    between = second
    if b < c:
        join_allowed, between = _delay_behind(changeover, places, d, second, b)
        end = c
        allowed = allowed & join_allowed
    join_allowed, first = _delay_behind(changeover, places, end, between, a)
    allowed &= join_allowed
    if d + 1 == len(places):
        return allowed, (second, between, first, first + places[b, _FREE] - places[d, _FREE])
    join_allowed, rest = _delay_behind(changeover, places, b, first, d)
    return allowed & join_allowed, (second, between, first, rest)


@inline_kernel
def _delay_behind(changeover: Ints, places: Ints, end: int, delay: int, start: int) -> tuple[bool, int]:
    """Return whether the stretch from position `start` on may follow another, and how much later it would begin.

    The other stretch ends just before position `end`, and is itself `delay` later than now.
    """
    allowed, pace = _pace(changeover, places, end, start + 1)
    return allowed, delay + places[end, _FREE] - places[start, _FREE] + pace - places[start + 1, _PACE]


@inline_kernel
def _pace(changeover: Ints, places: Ints, row: int, following: int) -> tuple[bool, int]:
    """Return whether the lot of row `following` may come after that of `row`, and how much later it frees the caster.

    The time holds if no release or stop is in the way.
    """
    change = changeover[places[row, _GRADE], places[following, _GRADE]]
    return change != NEVER, max(places[following, _M12] - places[row, _LEAD], change + places[following, _M22])


@lean_kernel
def time_trial(rules: Rules, timed: TimedOrder, a: int, d: int, penalties: Penalties, limit: float) -> tuple[bool, int]:
    """Time the trial, which differs from the order in positions a..d-1, for as far as the difference is felt.

    Returns whether it costs at most `limit` more than the order, and how many positions have been timed by then.
    """
    count = len(timed.order)
    states = timed.states
    costs = timed.costs
    row = a
    grade = timed.places[a, _GRADE]
    for position in range(a, count):
        lot = timed.trial[position]
        old = position + 1
        new = count + position + 2
        costs[new, TARDINESS] = costs[row, TARDINESS] + step(rules, lot, grade, states, row, new)
        costs[new, BREACHES] = costs[row, BREACHES] + is_breach(rules, lot, grade, position)
        row = new
        grade = rules.lots[lot, GRADE]
        if penalties.breach * (costs[row, BREACHES] - costs[count, BREACHES]) > max(0.0, limit):
            return False, old
        # From here on the lots are the same. If they start no sooner, they will hardly make up for a loss.
        delay = min(states[row, AOD] - states[old, AOD], states[row, CASTER] - states[old, CASTER])
        if position >= d and delay >= 0:
            if _cost_rise(costs, row, old, penalties) + penalties.makespan * delay > limit:
                return False, old
            if _same_state(states, row, old):
                return True, old
    longer = _penalised_makespan(rules, states, row) - _penalised_makespan(rules, states, count)
    return _cost_rise(costs, row, count, penalties) + penalties.makespan * longer <= limit, count


@inline_kernel
def _cost_rise(costs: Ints, new: int, old: int, penalties: Penalties) -> float:
    """Return how much more the breaches and the tardiness cost in row `new` than in row `old`."""
    breaches = costs[new, BREACHES] - costs[old, BREACHES]
    return penalties.breach * breaches + (costs[new, TARDINESS] - costs[old, TARDINESS])


@inline_kernel
def _penalised_makespan(rules: Rules, states: Ints, row: int) -> float:
    """Return the makespan in this row, with a penalty for each tick beyond the cap."""
    makespan = max(states[row, AOD], states[row, CASTER])
    return makespan + _OVERRUN_PRICE * max(0, makespan - rules.finish_by)


@inline_kernel
def _same_state(states: Ints, new: int, old: int) -> bool:
    """Return whether no later lot can tell two states apart. A cast that began before the AOD is free is not felt."""
    if states[new, AOD] != states[old, AOD] or states[new, CASTER] != states[old, CASTER]:
        return False
    for column in range(2, states.shape[1]):
        if max(states[new, column], states[new, AOD]) != max(states[old, column], states[old, AOD]):
            return False
    return True


@lean_kernel
def accept_trial(rules: Rules, timed: TimedOrder, a: int, end: int) -> None:
    """Make the trial the current order, after `time_trial` has timed positions a..end-1."""
    count = len(timed.order)
    states = timed.states
    costs = timed.costs
    places = timed.places
    for column in range(2):
        rise = costs[count + 1 + end, column] - costs[end, column]
        for row in range(a + 1, end + 1):
            costs[row, column] = costs[count + 1 + row, column]
        for row in range(end + 1, count + 1):
            costs[row, column] += rise
    lots = rules.lots
    outlook = timed.outlook
    for position in range(a, end):
        lot = timed.trial[position]
        row = position + 1
        timed.order[position] = lot
        for column in range(states.shape[1]):
            states[row, column] = states[count + 1 + row, column]
        free = states[row, CASTER]
        places[row, _GRADE] = lots[lot, GRADE]
        places[row, _M12] = timed.m12[lot]
        places[row, _M22] = timed.m22[lot]
        places[row, _FREE] = free
        places[row, _LEAD] = free - states[row, AOD]
        places[row, _PACE] = _pace(rules.changeover, places, position, row)[1]
        outlook[position, LATE] = free - lots[lot, R2] - lots[lot, DUE]
        outlook[position, forecast.WEIGHT] = lots[lot, WEIGHT]
        outlook[position, SPARE] = free - lots[lot, RELEASE] - timed.m12[lot]
    update_late_weights(outlook, a)
