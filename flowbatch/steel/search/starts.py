"""Orders for a search to start from that take account of the changeovers."""

from collections import defaultdict, deque

import numpy as np

from flowbatch.core.ticks import Ints
from flowbatch.steel.timing.line import DUE, GRADE, NEVER, NO_DUE, RELEASE, Line

_FIRST_GRADES = 12  # tried as the opening campaign: each try takes time in the square of the number of grades


def under_rules(line: Line, tour: Ints) -> list[Ints]:
    """The lots by due time, by release and as in `tour`, each mended; then `tour` in campaigns."""
    by_due, by_release = (np.argsort(line.lots[:, column], kind="stable") for column in (DUE, RELEASE))
    return [mended(line, by_due), mended(line, by_release), mended(line, tour), *campaigns(line, tour)]


def campaigns(line: Line, order: Ints) -> list[Ints]:
    """Orders that keep each grade together, going each time to the grade with the shortest changeover."""
    grades = np.unique(line.lots[:, GRADE])
    times = line.changeover[np.ix_(grades, grades)]
    openings = line.changeover[line.first_grade, grades]
    cheapest_first = np.argsort(np.where(openings == NEVER, NO_DUE, openings), kind="stable")
    found = []
    for grade in cheapest_first[:_FIRST_GRADES].tolist():
        rank = np.zeros(len(line.changeover), dtype=np.int64)
        left = np.ones(len(grades), dtype=bool)
        for turn in range(len(grades)):
            rank[grades[grade]] = turn
            left[grade] = False
            grade = int(np.argmin(np.where(left, np.where(times[grade] == NEVER, NO_DUE, times[grade]), NO_DUE + 1)))
        found.append(order[np.argsort(rank[line.lots[order, GRADE]], kind="stable")])
    return found


def mended(line: Line, order: Ints) -> Ints:
    """`order`, with each lot that may not follow the last one held back until it may."""
    never = line.changeover == NEVER
    if not never.any():
        return order
    held: defaultdict[int, deque[int]] = defaultdict(deque)
    grades = line.lots[:, GRADE].tolist()
    found = list[int]()
    for lot in order.tolist():
        held[grades[lot]].append(lot)
        while allowed := [
            grade for grade in held if not never[grades[found[-1]] if found else line.first_grade, grade]
        ]:
            found.append(held[allowed[0]].popleft())
            if not held[allowed[0]]:
                del held[allowed[0]]
    result = np.array(found, dtype=np.int64)
    for grade, lots in held.items():  # between the last two lots that allow it, if there are any
        around = line.lots[result, GRADE]
        fits = np.flatnonzero(~never[np.append(line.first_grade, around)[:-1], grade] & ~never[grade, around])
        result = np.insert(result, fits[-1] if len(fits) else len(result), lots)
    return result
