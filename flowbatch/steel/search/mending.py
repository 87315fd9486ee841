"""Mends an order that breaks a rule, by annealing on the number of breaches alone."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.annealing import Dice, below, tolerance
from flowbatch.core.sequence.moves import Exchange, draw, exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.search.parameters import MENDING, MENDING_MOVES
from flowbatch.steel.timing.line import GRADE, NEVER, Line
from flowbatch.steel.timing.score import Rules, is_breach

_STAY_ODDS = 4  # one cut in this many stays where it was drawn; chosen by trial
_DRAWING = 10  # a move's work, in positions looked at


def mend(line: Line, rules: Rules, order: Ints, random: np.random.Generator, dice: Dice) -> Iterator[Ints]:
    """Yields the order after each chunk, until it has no breach."""
    order = line.held(order)
    first = first_free(line.pinned)
    shapes = MENDING_MOVES.shapes(len(line) - first, random)
    trial = order.copy()
    for temperature in cycle(MENDING.temperatures):
        breaches = _mend(rules, line.pinned, first, shapes, order, trial, temperature, MENDING.chunk, dice)
        yield order.copy()
        if not breaches:
            return


@lean_kernel
def _mend(
    rules: Rules, pinned: Ints, first: int, shapes: Ints, order: Ints, trial: Ints, heat: float, work: int, dice: Dice
) -> int:
    breaches = _breaches(rules, order, 0, len(order))
    turn = below(dice, len(shapes))
    while breaches and work > 0:
        turn = turn + 1 if turn + 1 < len(shapes) else 0
        move = _between_grades(rules.lots, order, draw(dice, shapes, turn, first, len(order)), dice)
        limit = 0.0
        work -= _DRAWING
        if not move[0] < move[1] <= move[2] < move[3]:
            continue
        rise = _rise_at_cuts(rules, order, move)
        if rise > 0:
            limit = tolerance(dice, heat)
        if rise > limit:
            continue
        a = move[0]
        end = min(move[3] + 1, len(order))
        exchange(order, pinned, move, trial)
        rise = _breaches(rules, trial, a, end) - _breaches(rules, order, a, end)
        source = order
        target = trial
        if rise <= max(limit, tolerance(dice, heat)):
            source = trial
            target = order
            breaches = breaches + rise
        for position in range(a, end):
            target[position] = source[position]
        work -= end - a
    return breaches


@lean_kernel
def _between_grades(lots: Ints, order: Ints, move: Exchange, dice: Dice) -> Exchange:
    """Most cuts slide on to the next change of grade, as a cut inside a campaign seldom helps."""
    a, b, c, d = move
    b = _next_change(lots, order, b, dice)
    c = b if c == move[1] else _next_change(lots, order, c, dice)
    return _next_change(lots, order, a, dice) if a else a, b, c, _next_change(lots, order, d, dice)


@lean_kernel
def _next_change(lots: Ints, order: Ints, cut: int, dice: Dice) -> int:
    if below(dice, _STAY_ODDS):
        while cut < len(order) and lots[order[cut], GRADE] == lots[order[cut - 1], GRADE]:
            cut += 1
    return cut


@lean_kernel
def _rise_at_cuts(rules: Rules, order: Ints, move: Exchange) -> int:
    """In forbidden changes, if no pin is in the way."""
    a, b, c, d = move
    rise = _never(rules, order, a, c) + _never(rules, order, b, d) - _never(rules, order, a, a)
    rise -= _never(rules, order, b, b) + _never(rules, order, d, d)
    if b == c:
        return rise + _never(rules, order, d, a)
    return rise + _never(rules, order, d, b) + _never(rules, order, c, a) - _never(rules, order, c, c)


@lean_kernel
def _never(rules: Rules, order: Ints, end: int, start: int) -> int:
    """1 if the lot at `start` may not follow the one before `end`."""
    grade = rules.lots[order[end - 1], GRADE] if end else rules.first_grade
    return int(start < len(order) and rules.changeover[grade, rules.lots[order[start], GRADE]] == NEVER)


@lean_kernel
def _breaches(rules: Rules, order: Ints, first: int, end: int) -> int:
    found = 0
    grade = rules.lots[order[first - 1], GRADE] if first else rules.first_grade
    for position in range(first, end):
        found += is_breach(rules, order[position], grade, position)
        grade = rules.lots[order[position], GRADE]
    return found
