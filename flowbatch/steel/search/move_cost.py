"""What a move does to an order of lots: forecast in a few steps, or timed as far as it is felt."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.jit.kernels import inline_kernel, lean_kernel
from flowbatch.core.search import forecast
from flowbatch.core.search.forecast import LATE, SPARE, Delays, add_up
from flowbatch.core.sequence.moves import Exchange
from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import AOD, CASTER, DUE, GRADE, NEVER, R2, RELEASE, WEIGHT, Line
from flowbatch.steel.timing.matrices import Matrices
from flowbatch.steel.timing.score import Rules, is_breach, step

BREACHES, TARDINESS = range(2)
# The columns of `Timed.places`. The lead is the caster's over the AOD, and the pace what `_pace` gives for the lot.
_GRADE, _M12, _M22, _FREE, _LEAD, _PACE = range(6)
_COLUMNS = 6
_OVERRUN_PRICE = 400.0  # of a tick past the cap on the makespan, in ticks of makespan; chosen by trial


class Prices(NamedTuple):
    """In ticks of weighted tardiness."""

    breach: float
    makespan: float  # a tick of it


class Timed(NamedTuple):
    """Row p of `states`, `costs` and `places` is the line after p lots. A trial's rows follow the order's own."""

    order: Ints
    trial: Ints
    m12: Ints
    m22: Ints
    states: Ints
    costs: Ints
    places: Ints
    outlook: Ints


def untimed(line: Line, matrices: Matrices) -> Timed:
    rows = len(line) + 1
    shapes = (2 * rows, line.buffer + 2), (2 * rows, 2), (rows, _COLUMNS), (rows, forecast.COLUMNS)
    states, costs, places, outlook = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    states[0] = line.first_state
    places[0, [_GRADE, _FREE, _LEAD]] = line.first_grade, states[0, CASTER], states[0, CASTER] - states[0, AOD]
    return Timed(np.arange(len(line)), np.arange(len(line)), matrices.m12, matrices.m22, states, costs, places, outlook)


@inline_kernel
def score_of(rules: Rules, timed: Timed) -> tuple[int, int, int]:
    end = len(timed.order)
    makespan = max(timed.states[end, AOD], timed.states[end, CASTER])
    return timed.costs[end, BREACHES] + (makespan > rules.finish_by), timed.costs[end, TARDINESS], makespan


@inline_kernel
def price_of_delay(rules: Rules, timed: Timed, prices: Prices) -> float:
    """For a tick more of makespan."""
    return prices.makespan * (1 + _OVERRUN_PRICE * (score_of(rules, timed)[2] > rules.finish_by))


@inline_kernel
def delays_of(changeover: Ints, places: Ints, move: Exchange) -> tuple[bool, Delays]:
    """Whether the move's new neighbours may follow each other, and how much later each stretch would begin."""
    a, b, c, d = move
    allowed, second = _joined(changeover, places, a, 0, c)
    end = d
    between = second
    if b < c:
        also, between = _joined(changeover, places, d, second, b)
        end = c
        allowed = allowed & also
    also, first = _joined(changeover, places, end, between, a)
    allowed &= also
    if d + 1 == len(places):
        return allowed, (second, between, first, first + places[b, _FREE] - places[d, _FREE])
    also, rest = _joined(changeover, places, b, first, d)
    return allowed & also, (second, between, first, rest)


@inline_kernel
def _joined(changeover: Ints, places: Ints, end: int, delay: int, start: int) -> tuple[bool, int]:
    """The stretch from `start` on, put behind the one that runs up to `end` and is `delay` later than now."""
    allowed, pace = _pace(changeover, places, end, start + 1)
    return allowed, delay + places[end, _FREE] - places[start, _FREE] + pace - places[start + 1, _PACE]


@inline_kernel
def _pace(changeover: Ints, places: Ints, row: int, following: int) -> tuple[bool, int]:
    """How long after one lot the caster is through with another, if no release or stop is in the way."""
    change = changeover[places[row, _GRADE], places[following, _GRADE]]
    return change != NEVER, max(places[following, _M12] - places[row, _LEAD], change + places[following, _M22])


@lean_kernel
def price(rules: Rules, timed: Timed, a: int, d: int, prices: Prices, limit: float) -> tuple[bool, int]:
    """Time the trial, which differs in positions a..d-1: whether it costs at most `limit` more, and how far it got."""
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
        if prices.breach * (costs[row, BREACHES] - costs[count, BREACHES]) > max(0.0, limit):
            return False, old
        # From here on the lots are the same. If they start no sooner, they will hardly make up for a loss.
        delay = min(states[row, AOD] - states[old, AOD], states[row, CASTER] - states[old, CASTER])
        if position >= d and delay >= 0:
            if _rise(costs, row, old, prices) + prices.makespan * delay > limit:
                return False, old
            if _alike(states, row, old):
                return True, old
    longer = _length(rules, states, row) - _length(rules, states, count)
    return _rise(costs, row, count, prices) + prices.makespan * longer <= limit, count


@inline_kernel
def _rise(costs: Ints, new: int, old: int, prices: Prices) -> float:
    breaches = costs[new, BREACHES] - costs[old, BREACHES]
    return prices.breach * breaches + (costs[new, TARDINESS] - costs[old, TARDINESS])


@inline_kernel
def _length(rules: Rules, states: Ints, row: int) -> float:
    makespan = max(states[row, AOD], states[row, CASTER])
    return makespan + _OVERRUN_PRICE * max(0, makespan - rules.finish_by)


@inline_kernel
def _alike(states: Ints, new: int, old: int) -> bool:
    """Whether no later lot can tell them apart. A cast that began before the AOD is free holds up nothing."""
    if states[new, AOD] != states[old, AOD] or states[new, CASTER] != states[old, CASTER]:
        return False
    for column in range(2, states.shape[1]):
        if max(states[new, column], states[new, AOD]) != max(states[old, column], states[old, AOD]):
            return False
    return True


@lean_kernel
def keep(rules: Rules, timed: Timed, a: int, end: int) -> None:
    """Make the trial the order, after `price` has timed positions a..end-1."""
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
    add_up(outlook, a)
