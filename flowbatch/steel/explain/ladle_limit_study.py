"""What if the ladle limit were tighter, or looser?"""

from collections.abc import Callable
from functools import partial

from flowbatch.core.clock import Clock, counted
from flowbatch.core.study import Study, limit_answer, own_point, solved_point
from flowbatch.core.values import LONGEST
from flowbatch.steel.model import Problem
from flowbatch.steel.rules.casts import Split, apply_change
from flowbatch.steel.schedule import Plan
from flowbatch.steel.solve import solve_any
from flowbatch.steel.timing.line import UNBROKEN, line_of

_PERCENTS = (25, 50, 75, 100, 125, 150, 200)
_LEVER_PERCENT = 150


def limit_levers(problem: Problem, clock: Clock) -> dict[str, Callable[[], Problem]]:
    """Return a looser ladle limit as a change to compare with others, by its label, or {} without a limit."""
    if problem.wait_limit is None:
        return {}
    looser = _scaled_limit(problem, _LEVER_PERCENT)
    return {f"A ladle limit of {clock.span(looser)}": partial(_with_limit, problem, looser)}


def limit_studies(problem: Problem, plan: Plan, measure: str, clock: Clock) -> list[Study]:
    """Return a list with the study of the ladle limit, or [] without a limit. `measure` names the objective."""
    today = problem.wait_limit
    if today is None:
        return []
    others = sorted({_scaled_limit(problem, percent) for percent in _PERCENTS} - {today})
    cases = [
        partial(solved_point, solve_any, partial(_with_limit, problem, x), plan.decisions, measure, x) for x in others
    ]
    study = Study(
        title="Ladle limit",
        question="What does a tighter ladle limit cost?",
        chart="line",
        measures={measure: "span"},
        x_title="Ladle limit",
        x_sort="span",
        today=today,
        cases=[own_point(plan, measure, today), *cases],
        answer=lambda points: limit_answer(
            points, today, "span", clock, partial(_broken_casts_sentence, problem, today, clock)
        ),
    )
    return [study]


def _scaled_limit(problem: Problem, percent: int) -> float:
    """Return `percent` of today's limit or, where that is 0, of the longest time to cast a heat."""
    whole = problem.wait_limit or max(lot.caster_time for lot in problem.lots)
    return whole if percent == 100 else min(whole * percent / 100, LONGEST)


def _with_limit(problem: Problem, limit: float) -> Problem:
    return apply_change(problem, lambda whole: whole.but(wait_limit=limit))


def _broken_casts_sentence(problem: Problem, today: float, clock: Clock, limit: float) -> str:
    """Say how many more lots cannot be cast unbroken at `limit` than at today's, or return "" if none."""
    more = 0 if isinstance(problem, Split) else _count_unbroken(problem, today) - _count_unbroken(problem, limit)
    return f"At {clock.span(limit)}, {counted(more, 'more lot')} cannot be cast unbroken." if more else ""


def _count_unbroken(problem: Problem, limit: float) -> int:
    """Count the lots that are cast without a gap under this ladle limit."""
    return int(line_of(problem.but(wait_limit=limit)).lots[:, UNBROKEN].sum())
