"""An order of lots without a forbidden change, for a book in which the rules of thumb find none."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.sequence.moves import first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.rules.grade_walk import START, Outcome, grade_walk
from flowbatch.steel.search.parameters import MENDING
from flowbatch.steel.timing.line import DUE, GRADE, NEVER, Line


class Grades(NamedTuple):
    """The lots that are not frozen, by grade. Node 0 is the lot before them, and also the plan's end."""

    lots: Ints  # by due time
    node: Ints  # of each of those
    allowed: np.ndarray  # [from, to] by node
    counts: Ints  # of each node's lots


def grades_of(line: Line) -> Grades:
    frozen = line.pinned[: first_free(line.pinned)]
    lots = np.setdiff1d(np.arange(len(line)), frozen)
    lots = lots[np.argsort(line.lots[lots, DUE], kind="stable")]
    grades, node, counts = np.unique(line.lots[lots, GRADE], return_inverse=True, return_counts=True)
    grades = np.append(line.lots[frozen[-1], GRADE] if len(frozen) else line.first_grade, grades)
    allowed = line.changeover[np.ix_(grades, grades)] != NEVER
    allowed[:, START] = True
    return Grades(lots, node + 1, allowed, np.append(1, counts))


def walked_order(line: Line, budget: Budget) -> tuple[Ints | None, Outcome]:
    """It keeps the frozen lots in place, but knows nothing of pins."""
    grades = grades_of(line)
    tries = iter(range(MENDING.free_tries))

    def give_up() -> bool:
        late = budget.spent() or budget.elapsed > MENDING.walk_share * budget.time_limit
        return next(tries, None) is None and late

    outcome = grade_walk(grades.allowed, grades.counts, give_up)
    if outcome.walk is None:
        return None, outcome
    order = line.pinned.copy()
    places = first_free(line.pinned) + np.argsort(outcome.walk, kind="stable")
    order[places] = grades.lots[np.argsort(grades.node, kind="stable")]
    return order, outcome
