"""Repairs an order that breaks a rule, by simulated annealing on the number of breaches alone.

Nothing is timed, so a move is cheap. It exchanges two blocks of lots, whose ends mostly lie at changes of grade.
"""

from collections.abc import Iterator
from itertools import cycle

import numpy as np

from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.search.annealing import RandomState, acceptance_threshold, random_below
from flowbatch.core.sequence.moves import Exchange, apply_exchange, draw_exchange, first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.search.parameters import REPAIR, REPAIR_MOVES
from flowbatch.steel.timing.line import GRADE, NEVER, Line
from flowbatch.steel.timing.score import Rules, is_breach

_STAY_ODDS = 4  # one cut in this many stays where it was drawn; chosen by trial
_DRAWING = 10  # a move's work, in positions looked at


def repair(
    line: Line, rules: Rules, order: Ints, random: np.random.Generator, random_state: RandomState
) -> Iterator[Ints]:
    """Yield the order after each chunk of work, until it has no breach.

    That may be never, so the caller must stop it.
    """
    order = line.put_in_place(order)
    first = first_free(line.pinned)
    shapes = REPAIR_MOVES.shapes(len(line) - first, random)
    trial = order.copy()
    for temperature in cycle(REPAIR.temperatures):
        breaches = _repair(rules, line.pinned, first, shapes, order, trial, temperature, REPAIR.chunk, random_state)
        yield order.copy()
        if not breaches:
            return


@lean_kernel
def _repair(
    rules: Rules,
    pinned: Ints,
    first: int,
    shapes: Ints,
    order: Ints,
    trial: Ints,
    temperature: float,
    work: int,
    random_state: RandomState,
) -> int:
    """Anneal `order` in place at one temperature, until `work` is spent or no breach is left. Return the breaches.

    `first` is the first position that is not frozen, `shapes` the moves to draw from, and `trial` a copy of `order`.
    """
    breaches = _count_breaches(rules, order, 0, len(order))
    turn = random_below(random_state, len(shapes))
    while breaches and work > 0:
        turn = turn + 1 if turn + 1 < len(shapes) else 0
        move = _align_with_grades(
            rules.lots, order, draw_exchange(random_state, shapes, turn, first, len(order)), random_state
        )
        limit = 0.0
        work -= _DRAWING
        if not move[0] < move[1] <= move[2] < move[3]:
            continue
        rise = _rise_at_cuts(rules, order, move)
        if rise > 0:
            limit = acceptance_threshold(random_state, temperature)
        if rise > limit:
            continue
        a = move[0]
        end = min(move[3] + 1, len(order))
        apply_exchange(order, pinned, move, trial)
        rise = _count_breaches(rules, trial, a, end) - _count_breaches(rules, order, a, end)
        source = order
        target = trial
        if rise <= max(limit, acceptance_threshold(random_state, temperature)):
            source = trial
            target = order
            breaches = breaches + rise
        for position in range(a, end):
            target[position] = source[position]
        work -= end - a
    return breaches


@lean_kernel
def _align_with_grades(lots: Ints, order: Ints, move: Exchange, random_state: RandomState) -> Exchange:
    """Return the move with its cuts slid on to the next change of grade, as a cut inside a campaign seldom helps.

    The move exchanges the positions [a, b) with [c, d). Blocks that touch go on touching, and a cut before the first
    lot stays, as it parts no campaign.
    """
    a, b, c, d = move
    b = _next_change(lots, order, b, random_state)
    c = b if c == move[1] else _next_change(lots, order, c, random_state)
    if a:
        a = _next_change(lots, order, a, random_state)
    d = _next_change(lots, order, d, random_state)
    return a, b, c, d


@lean_kernel
def _next_change(lots: Ints, order: Ints, cut: int, random_state: RandomState) -> int:
    """Return the first position from `cut` on at which the grade changes, or now and then `cut` itself."""
    if random_below(random_state, _STAY_ODDS):
        while cut < len(order) and lots[order[cut], GRADE] == lots[order[cut - 1], GRADE]:
            cut += 1
    return cut


@lean_kernel
def _rise_at_cuts(rules: Rules, order: Ints, move: Exchange) -> int:
    """Return how many forbidden changes the move adds, if no pin is in the way."""
    a, b, c, d = move
    rise = _is_forbidden(rules, order, a, c) + _is_forbidden(rules, order, b, d) - _is_forbidden(rules, order, a, a)
    rise -= _is_forbidden(rules, order, b, b) + _is_forbidden(rules, order, d, d)
    if b == c:
        return rise + _is_forbidden(rules, order, d, a)
    return (
        rise + _is_forbidden(rules, order, d, b) + _is_forbidden(rules, order, c, a) - _is_forbidden(rules, order, c, c)
    )


@lean_kernel
def _is_forbidden(rules: Rules, order: Ints, end: int, start: int) -> int:
    """Return 1 if the lot at position `start` may not follow the one just before position `end`, and otherwise 0."""
    grade = rules.lots[order[end - 1], GRADE] if end else rules.first_grade
    return int(start < len(order) and rules.changeover[grade, rules.lots[order[start], GRADE]] == NEVER)


@lean_kernel
def _count_breaches(rules: Rules, order: Ints, first: int, end: int) -> int:
    """Count the lots at positions first..end-1 that break a rule."""
    found = 0
    grade = rules.lots[order[first - 1], GRADE] if first else rules.first_grade
    for position in range(first, end):
        found += is_breach(rules, order[position], grade, position)
        grade = rules.lots[order[position], GRADE]
    return found
