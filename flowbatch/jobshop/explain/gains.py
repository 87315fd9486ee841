"""Measures what a change to the shop gains, and keeps the luck of a search out of that figure.

The changed shop is searched from the plan on screen. So is the unchanged shop, for as long, from that plan or from the
one just found, whichever does better there. Only what the changed shop does better than both counts.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from flowbatch.core.budget import Stop
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.study import Point, solved_as
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan
from flowbatch.jobshop.solve import evaluate, solve
from flowbatch.jobshop.summary import late_count

FEWER_LATE = "Fewer late orders"


class Standing(NamedTuple):
    """A `Standing` holds what a study needs of the plan on screen, and is light enough to send to another machine."""

    problem: Problem
    decisions: Decisions
    value: float
    late: int
    proved: bool
    saving: str  # names the measure of the objective

    @classmethod
    def of(cls, problem: Problem, plan: Plan, saving: str) -> "Standing":
        """Return the standing of a plan for this problem."""
        return cls(problem, plan.decisions, plan.value, late_count(problem, plan), plan.status == "optimal", saving)


def gain_points(
    today: Standing, change: Callable[[], Problem], x: float | str, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    """Return a change's gains in late orders and in the objective, as two points at `x`, or none if it is refused."""
    seconds = time_limit if today.proved else time_limit / 2
    try:
        changed = change()
        found = solve(changed, time_limit=seconds, seed=seed, stop=stop, hint=today.decisions)
    except Refusal:
        return []
    value = today.value
    late = today.late
    if not today.proved and found.value < value:
        control = solve(today.problem, time_limit=seconds, seed=seed, stop=stop, hint=_better_start(today, found))
        if control.value < value:
            value = control.value
            late = min(late, late_count(today.problem, control))
    saved = round(value - found.value, 9)
    fewer = late - late_count(changed, found)
    if found.value <= today.value and saved <= 0:  # the unchanged shop does as well
        saved = fewer = 0
    proved = today.proved and found.status == "optimal"
    gains = ((FEWER_LATE, fewer), (today.saving, saved))
    return [Point(measure, x, gain, proved, solved=solved_as(changed, gain, measure)) for measure, gain in gains]


def _better_start(today: Standing, found: Plan) -> Decisions:
    """Return the decisions found for the changed shop if they beat today's in the unchanged one too, else today's."""
    with suppress(Refusal):  # they may use a machine that only the changed shop has
        if evaluate(today.problem, found.decisions).value < today.value:
            return found.decisions
    return today.decisions
