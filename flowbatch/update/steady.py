"""Keeps a plan steady through a change of input or a longer search: it gives way only to a strictly better one."""

from dataclasses import replace

from flowbatch.core.objective.ties import rank_of
from flowbatch.core.plan import Plan
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.fewest import moves_of
from flowbatch.files.read import Reading
from flowbatch.files.result import Result
from flowbatch.update.carry import carried


def carried_over(earlier: Result, found: Result) -> Result | None:
    """Return the earlier plan's decisions as a plan for the problem of `found`, or None if its rules forbid them.

    Orders that are new go where `found` has them.
    """
    reading = found.reading
    if earlier.reading.problem == reading.problem:
        return Result(reading, earlier.plan)
    if getattr(reading.problem, "method", "best") != "best":  # the planner has asked for one particular plan
        return None
    try:
        decisions = carried(earlier.reading.problem, earlier.plan.decisions, found)
        plan = reading.model.evaluate(reading.problem, decisions)
    except Refusal:
        return None
    return Result(reading, plan) if _keeps_the_solvers_rules(plan, found) else None


def as_it_stands(earlier: Result, reading: Reading) -> Result | None:
    """Return the earlier plan for a reading with the same orders, for which no search has found one, if it fits."""
    if [item.name for item in earlier.reading.problem.items] != [item.name for item in reading.problem.items]:
        return None
    try:
        plan = reading.model.evaluate(reading.problem, earlier.plan.decisions)
    except Refusal:
        return None
    return carried_over(earlier, Result(reading, plan))


def _keeps_the_solvers_rules(plan: Plan, found: Result) -> bool:
    """Return whether a plan keeps the rules that bind a search, but that `evaluate` lets a plan made by hand break."""
    problem = found.reading.problem
    if plan.value < found.plan.lower_bound:
        return False
    if plan.routing is not None:  # whose notices are about rules that had to give way
        limit = getattr(problem, "max_moves", None)
        is_within_limit = limit is None or len(plan.routing.moved) <= limit
        return is_within_limit and len(plan.notices) <= len(found.plan.notices)
    if problem.move_limit is not None and moves_of(plan, problem.new) > problem.move_limit:
        return False
    if getattr(problem, "equal_batches", False):
        return all(len(set(sizes[:-1])) <= 1 and sizes[-1] <= sizes[0] for sizes in plan.decisions.sizes)
    return True


def is_strictly_better(result: Result, other: Result) -> bool:
    """Return whether a plan beats another: by the goal, or else by less lateness, or else by an earlier finish."""
    one, two = ((*rank_of(each.problem, each.plan), each.plan.makespan) for each in (result, other))
    return one < two


def with_proof_of(result: Result, other: Result) -> Result:
    """Return the result with the better of two bounds on its problem, and with the later of the searches' figures."""
    plan = result.plan.measured_against(other.plan)
    unmoved = result.plan.unmoved or other.plan.unmoved
    return Result(result.reading, replace(plan, unmoved=unmoved, effort=result.plan.effort or other.plan.effort))


def steadier(standing: Result, found: Result) -> Result:
    """Return the standing plan unless the one that a search has found is strictly better, with the better bound."""
    if is_strictly_better(found, standing):
        return with_proof_of(found, standing)
    return with_proof_of(Result(standing.reading, replace(standing.plan, effort=None)), found)
