"""What if an order ran in more or fewer batches, or the setups were different?"""

from collections.abc import Callable, Sequence
from functools import partial

from flowbatch.core.clock import Clock
from flowbatch.core.hours_studies import hours_levers, overtime_studies
from flowbatch.core.problem import BaseProblem, scaled
from flowbatch.core.shifts import Shift
from flowbatch.core.study import TOO_FEW_POINTS, Case, Point, Study, effect, lever_study, own_point, solved_point
from flowbatch.unit.batch_counts import MEASURE, batch_count_study
from flowbatch.unit.model import MACHINES, Problem
from flowbatch.unit.schedule import Plan
from flowbatch.unit.solve import solve

_PERCENTS = (25, 50, 75, 100, 125, 150, 200)


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    with_shifts, ops = partial(_with_shifts, problem), plan.operations
    busiest_first = sorted(MACHINES, key=lambda machine: -ops.length(ops.rows(machine)).sum())
    levers: dict[str, Callable[[], BaseProblem]] = {
        "Setups 10% shorter": partial(_scaled, problem, setup_1=90, setup_2=90),
        "Machine 1 faster by 10%": partial(_scaled, problem, unit_time_1=90),
        "Machine 2 faster by 10%": partial(_scaled, problem, unit_time_2=90),
        **hours_levers(problem.calendars, with_shifts, {machine: machine for machine in busiest_first}),
    }

    def with_setups(x: int, y: int) -> Case:
        if x == y == 100:
            return own_point(plan, MEASURE, x, y=y)
        change = partial(_scaled, problem, setup_1=x, setup_2=y)
        return partial(solved_point, solve, change, plan.decisions, MEASURE, x, y=y)

    return [
        lever_study(solve, levers, plan, MEASURE, "span", clock),
        batch_count_study(problem, plan, clock),
        Study(
            title="Setups",
            question="Which setup is worth shortening?",
            chart="heat",
            measures={MEASURE: "span"},
            x_title="Setup on machine 1 (% of today's)",
            y_title="Setup on machine 2 (% of today's)",
            today=100,
            today_y=100,
            cases=[with_setups(x, y) for x in _PERCENTS for y in _PERCENTS],
            answer=partial(_setup_answer, clock),
        ),
        *overtime_studies(solve, problem.calendars, with_shifts, plan, MEASURE, "span", clock),
    ]


def _with_shifts(problem: Problem, shifts: tuple[Shift, ...]) -> Problem:
    return problem.but(shifts=shifts)


def _scaled(problem: Problem, **percents: int) -> Problem:
    orders = problem.orders
    for field, percent in percents.items():
        orders = scaled(orders, [field], percent)
    return problem.but(orders=orders)


def _setup_answer(clock: Clock, points: Sequence[Point]) -> str:
    drawn = {(point.x, point.y): point for point in points}
    if not {(100, 100), (50, 100), (100, 50), (50, 50)} <= drawn.keys():
        return TOO_FEW_POINTS
    one, two, both = (effect(drawn[100, 100], drawn[at], "span", clock) for at in ((50, 100), (100, 50), (50, 50)))
    return f"Halving the setup on machine 1 {one}; on machine 2, it {two}; on both, it {both}."
