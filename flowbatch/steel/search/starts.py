"""Builds orders for a search to start from, by rules of thumb that take account of the changeovers."""

from collections import defaultdict, deque

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import DUE, GRADE, NEVER, NO_DUE, RELEASE, Line

_FIRST_GRADES = 12  # tried as the opening campaign: each try takes time in the square of the number of grades


def under_rules(line: Line, tour: Ints) -> list[Ints]:
    """Return the lots by due time, by release and as in `tour`, each through `defer_forbidden`; then `campaigns`."""
    by_due, by_release = (np.argsort(line.lots[:, column], kind="stable") for column in (DUE, RELEASE))
    return [
        defer_forbidden(line, by_due),
        defer_forbidden(line, by_release),
        defer_forbidden(line, tour),
        *campaigns(line, tour),
    ]


def campaigns(line: Line, order: Ints) -> list[Ints]:
    """Return orders that keep each grade together, one for each of the cheapest grades to open with.

    The grades follow the nearest-neighbour rule on the changeovers. Within a grade, the lots keep to `order`.
    """
    grades = np.unique(line.lots[:, GRADE])
    costs = np.where(line.changeover == NEVER, NO_DUE, line.changeover)
    times = costs[np.ix_(grades, grades)]
    cheapest_first = np.argsort(costs[line.first_grade, grades], kind="stable")
    found = []
    for grade in cheapest_first[:_FIRST_GRADES].tolist():
        rank = np.zeros(len(line.changeover), dtype=np.int64)
        left = np.ones(len(grades), dtype=bool)
        for turn in range(len(grades)):
            rank[grades[grade]] = turn
            left[grade] = False
            grade = int(np.argmin(np.where(left, times[grade], NO_DUE + 1)))
        lot_ranks = rank[line.lots[order, GRADE]]
        found.append(order[np.argsort(lot_ranks, kind="stable")])
    return found


def defer_forbidden(line: Line, order: Ints) -> Ints:
    """Return `order`, with each lot that may not follow the last one held back until it may.

    Lots that are still held back at the end go between the last two lots that allow it, or else last.
    """
    never = line.changeover == NEVER
    if not never.any():
        return order
    held: defaultdict[int, deque[int]] = defaultdict(deque)
    grades = line.lots[:, GRADE].tolist()
    found = list[int]()
    last_grade = line.first_grade
    for lot in order.tolist():
        held[grades[lot]].append(lot)
        while True:
            allowed = [grade for grade in held if not never[last_grade, grade]]
            if not allowed:
                break
            last_grade = allowed[0]
            found.append(held[last_grade].popleft())
            if not held[last_grade]:
                del held[last_grade]
    result = np.array(found, dtype=np.int64)
    for grade, lots in held.items():
        grade_after = line.lots[result, GRADE]
        grade_before = np.append(line.first_grade, grade_after)[:-1]
        fits = np.flatnonzero(~never[grade_before, grade] & ~never[grade, grade_after])
        result = np.insert(result, fits[-1] if len(fits) else len(result), lots)
    return result
