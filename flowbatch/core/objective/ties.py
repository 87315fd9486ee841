"""Breaks ties by lateness, under any goal: a second search minimises it, with the goal capped at the first's value.

This is the usual way to a lexicographic optimum. The first search alone decides the bound.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from flowbatch.core.budget import Budget
from flowbatch.core.items import due_of
from flowbatch.core.objective.value import value_of_items
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem, ProblemT

PlanT = TypeVar("PlanT", bound=Plan)

LEAST_LATENESS = "total-tardiness"
_SHARE = 0.3  # of the time limit, for the second search
_MOST_SECONDS = 3.0  # for it, so that a long limit still ends soon after the goal is proved


def lateness_of(problem: BaseProblem, plan: Plan) -> float:
    """Return the plan's total weighted lateness, whatever its goal is."""
    if plan.objective == LEAST_LATENESS:
        return plan.value
    return value_of_items(LEAST_LATENESS, zip(problem.items, plan.finish, strict=True))


def rank_of(problem: BaseProblem, plan: Plan) -> tuple[float, float]:
    """Return what a problem's plans are compared by, where less is better: the goal's value, then the lateness."""
    return plan.value, lateness_of(problem, plan)


def has_ties_to_break(problem: BaseProblem) -> bool:
    """Return whether plans that meet the goal equally well can differ in lateness."""
    if getattr(problem, "objective", None) == LEAST_LATENESS or problem.separate:
        return False
    return any(due_of(item) is not None for item in problem.items)


def with_least_lateness(
    problem: ProblemT,
    budget: Budget,
    for_goal: Callable[[Budget], PlanT],
    within_goal: Callable[[PlanT, Budget], Decisions],
    evaluate: Callable[[ProblemT, Decisions], PlanT],
) -> PlanT:
    """Return the best plan for the goal, and of those that meet it as well, the least late one found.

    Args:
        problem: The problem. Without due times, or with lateness for its goal, only the first search runs.
        budget: The time for both searches.
        for_goal: The model's search for the goal.
        within_goal: Its search for less lateness, from a plan whose value it may not exceed.
        evaluate: Its checked plan for the decisions which that search finds.
    """
    if not has_ties_to_break(problem):
        return for_goal(budget)
    seconds = min(_SHARE * budget.time_limit, _MOST_SECONDS)
    best = for_goal(budget.stage(budget.time_limit - seconds))
    budget.report(best.value, best.lower_bound)
    if budget.stopped or not lateness_of(problem, best):
        return best
    decisions = within_goal(best, budget.stage(seconds, holding=(best.value, best.lower_bound)))
    if decisions == best.decisions:
        return best
    found = evaluate(problem, decisions)
    if rank_of(problem, found) >= rank_of(problem, best):
        return best
    return replace(found.in_place_of(best), unmoved=best.unmoved)
