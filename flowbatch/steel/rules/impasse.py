"""Says which grades make it impossible to avoid every forbidden change."""

import numpy as np

from flowbatch.core.clock import counted
from flowbatch.core.text import listed
from flowbatch.core.ticks import Ints
from flowbatch.steel.model import Problem
from flowbatch.steel.rules.allowed import GradeGraph, grade_graph
from flowbatch.steel.rules.grade_walk import START
from flowbatch.steel.timing.line import Line

_MOST_NAMED = 8


def grades_at_fault(problem: Problem, line: Line, shortage: tuple[int, ...]) -> list[str]:
    """Return a sentence on the grades that rule out every order, or [] where no simple reason exists.

    `shortage` comes from the `Outcome` of the failed `grade_walk`.
    """
    grades = grade_graph(line)
    reach = _reachable(grades)

    def named(nodes: Ints) -> str:
        lots = grades.lots[np.isin(grades.node, nodes)].tolist()
        names = sorted({problem.lots[lot].grade or "(none)" for lot in lots})
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1:,} more"]
        noun = "grades" if len(names) > 1 else "grade"
        return f"{noun} {listed(names)}"

    cut_off = np.flatnonzero(~reach[START])
    if cut_off.size:
        opening = "the frozen lots" if line.pinned[0] >= 0 else "the grade on the caster now"
        return [f"No chain of allowed changes leads from {opening} to {named(cut_off)}."]
    apart = np.argwhere(~reach & ~reach.T)  # pairs of which neither leads to the other
    if apart.size:
        one, other = (named(np.flatnonzero(reach[node] & reach[:, node])) for node in apart[0])
        return [f"No chain of allowed changes leads from {one} to {other}, or back."]
    if not shortage:
        return []
    nodes = np.setdiff1d(shortage, START)
    others = np.flatnonzero(grades.allowed[nodes].any(axis=0))
    others = np.setdiff1d(others, [START, *nodes])
    if not others.size:
        return [f"The lots of {named(nodes)} may be followed by no other grade, and cannot all follow each other."]
    lots = counted(int(grades.counts[others].sum()), "lot")
    return [f"Too few lots may follow those of {named(nodes)}: of other grades, only the {lots} of {named(others)}."]


def _reachable(grades: GradeGraph) -> np.ndarray:
    """Return for each [from, to] whether a chain of allowed changes leads there, by Warshall's algorithm."""
    reach = grades.allowed.copy()
    reach[:, START] = False
    np.fill_diagonal(reach, True)
    for node in range(len(reach)):
        reach[reach[:, node]] |= reach[node]
    return reach
