"""What if the setup or the due dates were different, or the shop aimed at something else?"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from flowbatch.assembly.model import Objective, Problem
from flowbatch.assembly.pareto import front
from flowbatch.assembly.schedule import Plan
from flowbatch.assembly.shop import NEEDS_DUE, shop_of
from flowbatch.assembly.solve import solve
from flowbatch.assembly.summary import objectives, scores
from flowbatch.core.budget import Budget, Stop
from flowbatch.core.clock import Clock, Sort, counted
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import scaled
from flowbatch.core.study import TOO_FEW_POINTS, Point, Study, lever_study, solved_point

_MACHINES_TRIED = 12  # the busiest


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    measures = _measures(problem, plan)
    label, sort = measures[problem.objective]
    levers = {"Setup 10% shorter": partial(problem.but, setup=problem.setup * 90 / 100)}
    levers["Assembly faster by 10%"] = partial(_faster, problem, None)
    loads = np.sum([job.component_times for job in problem.jobs], axis=0)
    for machine in np.argsort(-loads, kind="stable")[:_MACHINES_TRIED].tolist():
        levers[f'"{problem.components[machine]}" faster by 10%'] = partial(_faster, problem, machine)
    if problem.max_batch is not None:
        levers["Room for one more job a batch"] = partial(problem.but, max_batch=problem.max_batch + 1)
    usual = problem.setup or _round(float(np.mean([job.assembly_time for job in problem.jobs])))
    found = [
        lever_study(solve, levers, plan, label, sort, clock),
        Study(
            title="Setup time",
            question="What does the setup cost?",
            chart="line",
            measures={label: sort, "Batches": "number"},
            x_title="Setup for each batch",
            x_sort="span",
            today=problem.setup,
            cases=[
                partial(_with_setup, problem.but(setup=usual * step / 4), plan.decisions, label) for step in range(9)
            ],
            answer=partial(_setup_answer, problem.setup, label, sort, clock),
        ),
    ]
    if "total-tardiness" in measures:
        aim = problem.objective if problem.objective in NEEDS_DUE else "total-tardiness"
        step, (name, reads) = _round(plan.makespan / 40), measures[aim]
        found.append(
            Study(
                title="Due dates",
                question="What if every due date moved?",
                chart="line",
                measures={name: reads},
                x_title="All due dates later by",
                x_sort="span",
                today=0,
                cases=[
                    partial(
                        solved_point, solve, partial(_shifted, problem, aim, step * by), plan.decisions, name, step * by
                    )
                    for by in range(-4, 9)
                ]
                + [partial(_just_enough, problem.but(objective="max-lateness"), plan.decisions, name)],
                answer=partial(_due_answer, reads, clock),
            )
        )
    aim = "total-completion" if problem.objective == "makespan" else problem.objective
    name, reads = measures[aim]
    return [
        *found,
        Study(
            title="Trade-off",
            question=f"What does an earlier finish cost in {name.lower()}, with the jobs in this order?",
            chart="line",
            measures={name: reads},
            x_title="Time to finish",
            x_sort="span",
            today=plan.makespan,
            cases=[partial(_trade_off, problem.but(objective=aim), plan.decisions, name)],
            answer=partial(_trade_off_answer, reads, clock),
        ),
        Study(
            title="Other goals",
            question="How does the best plan for each goal score on the others?",
            chart="table",
            measures=dict(measures.values()),
            x_title="Best plan for",
            cases=[partial(_scored, problem.but(objective=goal), plan.decisions) for goal in measures],
            answer=_goals_answer,
        ),
    ]


def _measures(problem: Problem, plan: Plan) -> dict[Objective, tuple[str, Sort]]:
    named = {goal: (figure.label, figure.sort) for goal, figure in scores(problem, plan).items()}
    return named | {"makespan": ("Time to finish", "span")}


def _round(time: float) -> float:
    """To one significant digit, for the steps of a sweep."""
    return round(float(time), -math.floor(math.log10(time))) if time > 0 else 1.0


def _faster(problem: Problem, machine: int | None) -> Problem:
    if machine is None:
        return problem.but(jobs=scaled(problem.jobs, ["assembly_time"], 90))
    times = np.array([job.component_times for job in problem.jobs], dtype=float)
    times[:, machine] = times[:, machine] * 90 / 100
    pairs = zip(problem.jobs, times.tolist(), strict=True)
    return problem.but(jobs=tuple(job.but(component_times=tuple(row)) for job, row in pairs))


def _shifted(problem: Problem, objective: Objective, by: float) -> Problem:
    jobs = tuple(job if job.due is None else job.but(due=job.due + by) for job in problem.jobs)
    return problem.but(jobs=jobs, objective=objective)


def _with_setup(
    problem: Problem, hint: Decisions, label: str, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    plan = solve(problem, time_limit=time_limit, seed=seed, stop=stop, hint=hint)
    values = {label: plan.value, "Batches": len(plan.decisions.sizes[0])}
    return [Point(measure, problem.setup, value, plan.status == "optimal") for measure, value in values.items()]


def _just_enough(
    problem: Problem, hint: Decisions, label: str, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    """The least worst lateness is the least shift that makes every job punctual."""
    return [Point(label, solve(problem, time_limit=time_limit, seed=seed, stop=stop, hint=hint).value, 0)]


def _scored(problem: Problem, hint: Decisions, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    plan = solve(problem, time_limit=time_limit, seed=seed, stop=stop, hint=hint)
    names, values = _measures(problem, plan), scores(problem, plan)
    row = names[problem.objective][0]
    return [Point(names[goal][0], row, values[goal].value, plan.status == "optimal") for goal in objectives(problem)]


def _trade_off(
    problem: Problem, today: Decisions, label: str, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    shop, budget = shop_of(problem), Budget(time_limit, stop=stop)
    jobs = shop.jobs.ordered(np.array(today.sequence))
    found = front(jobs, budget) or front(jobs._replace(most=min(jobs.most, 200)), budget.unlimited(), width=12)
    if found is None:
        return []
    exact = found.exact and not budget.spent()
    return [Point(label, shop.ticks.time(finish), shop.value(cost), exact) for finish, cost in found.points()]


def _setup_answer(today: float, label: str, sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    values = {(point.measure, point.x): point.value for point in points}
    other = today / 2 or max(float(point.x) for point in points)
    if not {("Batches", today), ("Batches", other)} <= values.keys():
        return TOO_FEW_POINTS
    change = round(values[label, other] - values[label, today], 9)
    amount = ("" if all(point.proved for point in points) else "about ") + clock.show(abs(change), sort)
    effect = f"adds {amount} to" if change > 0 else f"takes {amount} off" if change else "does not change"
    batches = f"{counted(values['Batches', other], 'batch')}, against {values['Batches', today]:,.0f} in this plan"
    return f"A setup of {clock.span(other)} {effect} the {label.lower()}, with {batches}."


def _due_answer(sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    punctual = sorted(float(point.x) for point in points if point.value <= 0)
    if not punctual:
        last = points[-1]
        still = f"{last.measure.lower()} is still {clock.show(last.value, sort)}"
        return f"With {clock.span(float(last.x))} more for every job, {still}."
    if punctual[0] > 0:
        return f"With {clock.span(punctual[0])} more for every job, all can be on time."
    return "All jobs can be on time" + (f", even if due {clock.span(-punctual[0])} sooner." if punctual[0] else ".")


def _trade_off_answer(sort: Sort, clock: Clock, points: Sequence[Point]) -> str:
    quickest, best = points[0], points[-1]
    if len(points) == 1:
        return f"Nothing: the plan with the least {best.measure.lower()} also finishes first."
    sooner, cost = (
        clock.span(round(float(best.x) - float(quickest.x), 9)),
        clock.show(quickest.value - best.value, sort),
    )
    return f"Finishing {sooner} sooner adds {cost} to the {best.measure.lower()}."


def _goals_answer(points: Sequence[Point]) -> str:
    least = {point.measure: min(p.value for p in points if p.measure == point.measure) for point in points}
    wins = {point.x: sum(p.x == point.x and p.value <= least[p.measure] for p in points) for point in points}
    best = max(wins, key=wins.__getitem__)
    if wins[best] == len(least):
        return f"The goals agree: the plan for {str(best).lower()} is as good as any on every one."
    return f"No plan is best on every goal. The one for {str(best).lower()} is best on {wins[best]} of {len(least)}."
