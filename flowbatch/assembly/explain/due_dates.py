"""The study of earlier and later due dates."""

from collections.abc import Mapping, Sequence
from functools import partial

from flowbatch.assembly.model import Objective, Problem
from flowbatch.assembly.schedule import Plan
from flowbatch.assembly.solve import solve
from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, Sort
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import NEEDS_DUE
from flowbatch.core.study import Case, Point, Study, about, known_points, own_point, solved_point

_STEPS = range(-4, 9)  # by how many steps the due dates move; below 0, they come sooner


def due_date_study(
    problem: Problem, plan: Plan, measures: Mapping[Objective, tuple[str, Sort]], step: float, clock: Clock
) -> Study:
    """Return the study that moves all due dates together, by multiples of `step`.

    `measures` gives each objective's name and how its values read. One more case finds the least shift with which no
    job is late.
    """
    aim = _aim(problem, plan)
    (name, sort) = measures[aim]
    own_goal = aim == problem.objective

    def shifted(by: float) -> Case:
        if own_goal and not by:
            return own_point(plan, name, by)
        return partial(solved_point, solve, partial(_shifted, problem, aim, by), plan.decisions, name, by)

    just_enough: Case = partial(_just_enough, problem, aim, plan.decisions, name)
    if problem.objective == "max-lateness":
        just_enough = known_points(Point(name, plan.value, 0, plan.status == "optimal"))
    other_goal = "" if own_goal else f", and the goal were the least {name.lower()}"
    return Study(
        title="Due dates",
        question=f"What if every due date moved{other_goal}?",
        chart="line",
        measures={name: sort},
        x_title="All due dates later by",
        x_sort="span",
        today=0,
        today_label="this plan" if own_goal else "as they are",
        cases=[*(shifted(round(step * by, 9)) for by in _STEPS), just_enough],
        answer=partial(_answer, sort, clock),
    )


def _aim(problem: Problem, plan: Plan) -> Objective:
    """Return a goal whose value is above 0 just when a job is late.

    A job without weight shows only in the worst lateness.
    """
    if plan.rounded_weights or any(job.weight == 0 for job in problem.jobs if job.due is not None):
        return "max-lateness"
    return problem.objective if problem.objective in NEEDS_DUE else "total-tardiness"


def _shifted(problem: Problem, objective: Objective, by: float) -> Problem:
    """Return the problem with that objective, and with every due time later by `by`."""
    jobs = tuple(job if job.due is None else job.but(due=job.due + by) for job in problem.jobs)
    return problem.but(jobs=jobs, objective=objective)


def _just_enough(
    problem: Problem, aim: Objective, hint: Decisions, label: str, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    """Return the point at the least shift that makes every job punctual, which is the least worst lateness.

    No other goal can go below 0, so for those the point is proved even if the shift is not the least.
    """
    plan = solve(problem.but(objective="max-lateness"), time_limit=time_limit, seed=seed, stop=stop, hint=hint)
    return [Point(label, plan.value, 0, aim != "max-lateness" or plan.status == "optimal")]


def _answer(sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    """Return a sentence on the least shift drawn with which all jobs are on time, or else on the largest one."""
    punctual = sorted(float(point.x) for point in points if point.value <= 0)
    if not punctual:
        last = max(points, key=lambda point: point.x)
        by = float(last.x)
        direction = "more" if by > 0 else "less"
        moved = f"{clock.span(abs(by))} {direction} for every job" if by else "today's due dates"
        return f"With {moved}, the {last.measure.lower()} is {about(last)}{clock.show(last.value, sort)}."
    if punctual[0] > 0:
        return f"With {clock.span(punctual[0])} more for every job, all can be on time."
    if punctual[0] < 0:
        return f"All jobs can be on time, even if due {clock.span(-punctual[0])} sooner."
    return "All jobs can be on time."
