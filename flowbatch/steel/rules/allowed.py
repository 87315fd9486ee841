"""Finds an order of lots without a forbidden change of grade, for a book in which the rules of thumb find none."""

from typing import NamedTuple

import numpy as np

from flowbatch.core.budget import Budget
from flowbatch.core.sequence.moves import first_free
from flowbatch.core.ticks import Ints
from flowbatch.steel.rules.grade_walk import START, Outcome, grade_walk
from flowbatch.steel.search.parameters import REPAIR
from flowbatch.steel.timing.line import DUE, GRADE, NEVER, Line


class GradeGraph(NamedTuple):
    """A `GradeGraph` has a node for each grade of the lots that are not frozen, and an arc for each allowed change.

    Node 0 stands for whatever comes before those lots, and also for the plan's end.
    """

    lots: Ints  # those that are not frozen, sorted by due time
    node: Ints  # the node of each of those lots
    allowed: np.ndarray  # [from, to] by node
    counts: Ints  # how many lots each node has


def grade_graph(line: Line) -> GradeGraph:
    """Build the graph of the allowed changes between the line's grades."""
    frozen = line.pinned[: first_free(line.pinned)]
    lots = np.setdiff1d(np.arange(len(line)), frozen)
    lots = lots[np.argsort(line.lots[lots, DUE], kind="stable")]
    grades, node, counts = np.unique(line.lots[lots, GRADE], return_inverse=True, return_counts=True)
    grade_before = line.lots[frozen[-1], GRADE] if len(frozen) else line.first_grade
    grades = np.append(grade_before, grades)
    allowed = line.changeover[np.ix_(grades, grades)] != NEVER
    allowed[:, START] = True
    return GradeGraph(lots, node + 1, allowed, np.append(1, counts))


def allowed_order(line: Line, budget: Budget) -> tuple[Ints | None, Outcome]:
    """Return an order without a forbidden change, or None if none was found, and the outcome of `grade_walk`.

    The order keeps the frozen lots in place, but ignores the pins. The lots of one grade come by due time.
    """
    grades = grade_graph(line)
    tries = iter(range(REPAIR.free_tries))

    def give_up() -> bool:
        late = budget.spent() or budget.elapsed > REPAIR.walk_share * budget.time_limit
        return next(tries, None) is None and late

    outcome = grade_walk(grades.allowed, grades.counts, give_up)
    if outcome.walk is None:
        return None, outcome
    order = line.pinned.copy()
    places = first_free(line.pinned) + np.argsort(outcome.walk, kind="stable")
    order[places] = grades.lots[np.argsort(grades.node, kind="stable")]
    return order, outcome
