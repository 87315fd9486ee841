"""What if an order ran in more or fewer batches, or the setups were different?"""

from collections.abc import Sequence
from functools import partial

from flowbatch.core.clock import Clock
from flowbatch.core.problem import scaled
from flowbatch.core.study import TOO_FEW_POINTS, Case, Point, Study, effect, lever_study, own_point, solved_point
from flowbatch.unit.batch_counts import MEASURE, batch_count_study
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan
from flowbatch.unit.solve import solve

_PERCENTS = (25, 50, 75, 100, 125, 150, 200)


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    levers = {
        "Setups 10% shorter": partial(_scaled, problem, setup_1=90, setup_2=90),
        "Machine 1 faster by 10%": partial(_scaled, problem, unit_time_1=90),
        "Machine 2 faster by 10%": partial(_scaled, problem, unit_time_2=90),
    }

    def with_setups(x: int, y: int) -> Case:
        if x == y == 100:
            return own_point(plan, MEASURE, x, y=y)
        return partial(solved_point, solve, partial(_scaled, problem, setup_1=x, setup_2=y), None, MEASURE, x, y=y)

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
    ]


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
