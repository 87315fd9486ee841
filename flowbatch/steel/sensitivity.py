"""What if the steel line had more buffer, shorter setups or a faster machine?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from flowbatch.core.budget import Budget, Stop
from flowbatch.core.clock import Clock, Sort, counted
from flowbatch.core.limits import limit
from flowbatch.core.problem import scaled
from flowbatch.core.study import TOO_FEW_POINTS, Point, Study, lever_study, percent_answer, solved_point
from flowbatch.steel.line import line_of
from flowbatch.steel.model import Problem
from flowbatch.steel.schedule import Plan
from flowbatch.steel.search import Search
from flowbatch.steel.search.bounds import unlimited_buffer_makespan
from flowbatch.steel.solve import evaluate, solve
from flowbatch.steel.summary import lateness_label

_SETUPS = ("aod_setup", "caster_setup", "aod_removal", "caster_removal")
_MACHINES = {"AOD": ("aod_time",), "Caster": ("caster_time",)}
_BUFFERS = (*range(13), 15, 20, 30, 50, 100)
_SPAN: Sort = "span"


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    measure = "Time to finish" if problem.objective == "makespan" else lateness_label(problem)
    levers = {"One more buffer place": partial(problem.but, buffer=problem.buffer + 1)}
    levers["Setups 10% shorter"] = partial(_scaled, problem, _SETUPS, 90)
    levers |= {f"{name} faster by 10%": partial(_scaled, problem, fields, 90) for name, fields in _MACHINES.items()}
    point = partial(solved_point, solve)
    found = [
        lever_study(solve, levers, plan, measure, _SPAN, clock),
        Study(
            title="Buffer",
            question="How many ladle places are worth having?",
            chart="line",
            measures={measure: _SPAN},
            x_title="Ladle places in the buffer",
            today=problem.buffer,
            cases=[
                partial(point, partial(problem.but, buffer=size), plan.decisions, measure, size)
                for size in sorted({*_BUFFERS, problem.buffer, problem.buffer + 1})
                if size <= limit("buffer")
            ],
            enough=partial(_stopped_paying, problem),
            answer=partial(_buffer_answer, problem.buffer, clock),
        ),
        Study(
            title="Setups",
            question="What do the setups cost?",
            chart="line",
            measures={measure: _SPAN},
            x_title="Setup and removal times (% of today's)",
            today=100,
            cases=[
                partial(point, partial(_scaled, problem, _SETUPS, percent), plan.decisions, measure, percent)
                for percent in range(50, 151, 10)
            ],
            answer=partial(percent_answer, what="setups", measure=measure, sort=_SPAN, clock=clock),
        ),
        Study(
            title="Machine speed",
            question="Which machine is worth speeding up?",
            chart="line",
            measures={measure: _SPAN},
            x_title="Time for a heat (% of today's)",
            today=100,
            cases=[
                partial(point, partial(_scaled, problem, fields, percent), plan.decisions, measure, percent, name)
                for name, fields in _MACHINES.items()
                for percent in range(80, 121, 5)
            ],
            answer=lambda points: " ".join(
                percent_answer([p for p in points if p.series == name], "heats", name, _SPAN, clock)
                for name in _MACHINES
            ),
        ),
    ]
    if any(lot.due is not None for lot in problem.lots):
        found.append(
            Study(
                title="Punctuality",
                question="What does punctuality cost in time to finish?",
                chart="line",
                measures={lateness_label(problem): _SPAN},
                x_title="Time to finish",
                x_sort="span",
                today=plan.makespan,
                cases=[partial(_trade_off, problem, np.array(plan.decisions.sequence))],
                answer=partial(_trade_off_answer, clock),
            )
        )
    return found


def _scaled(problem: Problem, fields: Sequence[str], percent: int) -> Problem:
    return problem.but(lots=scaled(problem.lots, fields, percent))


def _stopped_paying(problem: Problem, points: Sequence[Point]) -> bool:
    if len(points) < 3 or float(points[-1].x) <= problem.buffer or points[-1].value < points[-2].value:
        return False
    line = line_of(problem)
    if line.plain and problem.method == "best":
        return points[-1].value <= line.value(unlimited_buffer_makespan(line))
    return points[-1].value >= points[-3].value


def _buffer_answer(today: int, clock: Clock, points: Sequence[Point]) -> str:
    values = {int(point.x): point.value for point in points}
    about = "" if all(point.proved for point in points) else "about "
    said = []
    if today in values and today + 1 in values:
        saving = round(values[today] - values[today + 1], 9)
        said.append(f"One more place saves {about + clock.span(saving) if saving > 0 else 'nothing'}.")
    if today in values and today - 1 in values:
        cost = round(values[today - 1] - values[today], 9)
        said.append(f"One fewer costs {about + clock.span(cost) if cost > 0 else 'nothing'}.")
    enough = min(values, key=values.__getitem__)
    if enough < max(values):
        said.append(f"It stops paying at {about}{counted(enough, 'place')}.")
    return " ".join(said) or TOO_FEW_POINTS


def _trade_off(problem: Problem, today: np.ndarray, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    """The quickest plan, then the most punctual one under each of a few caps on the makespan."""
    quickest = solve(problem.but(objective="makespan", method="best"), time_limit=time_limit, seed=seed, stop=stop)
    punctual = problem.but(objective="total-tardiness")
    line, start = line_of(punctual), np.array(quickest.decisions.sequence)
    found: dict[tuple[float, float], bool] = {}

    def most_punctual(finish_by: int) -> int:
        search = Search(replace(line, finish_by=finish_by), start)
        search.offer(today)
        search.run(Budget(time_limit, stop=stop), seed)
        plan = evaluate(punctual, quickest.decisions.but(sequence=tuple(search.order.tolist())))
        key = plan.makespan, plan.total_tardiness
        found[key] = found.get(key, False) or search.proved
        return search.score.makespan

    for cap in np.unique(
        np.linspace(line.ticks.of(quickest.makespan), most_punctual(line.finish_by), 4, endpoint=False)
    ):
        most_punctual(int(cap))
    points: list[Point] = []
    for (makespan, tardiness), proved in sorted(found.items()):
        if not points or tardiness < points[-1].value:
            points.append(Point(lateness_label(problem), makespan, tardiness, proved))
    return points


def _trade_off_answer(clock: Clock, points: Sequence[Point]) -> str:
    quickest, punctual = points[0], points[-1]
    if len(points) == 1:
        return "Nothing: the most punctual order found is also the quickest."
    return (
        f"Finishing {clock.span(float(punctual.x) - float(quickest.x))} later cuts the {punctual.measure.lower()} from "
        f"{clock.span(quickest.value)} to {clock.span(punctual.value)}."
    )
