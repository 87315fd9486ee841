"""What if an order ran in more or fewer batches, or the setups were different?"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, counted
from flowbatch.core.problem import scaled
from flowbatch.core.study import TOO_FEW_POINTS, Point, Study, lever_study, solved_point
from flowbatch.unit.book import book_of
from flowbatch.unit.greedy import best_sizes, relaxed_makespan
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan
from flowbatch.unit.solve import solve

_MEASURE = "Time to finish"
_WHOLE, _RELAXED = "Whole units", "If units could be split"
_PERCENTS = (25, 50, 75, 100, 125, 150, 200)


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    levers = {
        "Setups 10% shorter": partial(_scaled, problem, setup_1=90, setup_2=90),
        "Machine 1 faster by 10%": partial(_scaled, problem, unit_time_1=90),
        "Machine 2 faster by 10%": partial(_scaled, problem, unit_time_2=90),
    }
    # With several orders, the one that has the most batches says most about their number.
    index = max(range(len(problem.orders)), key=lambda index: len(plan.decisions.sizes[index]))
    order, today = problem.orders[index], len(plan.decisions.sizes[index])
    alone, several = Problem(orders=(order,)), len(problem.orders) > 1
    spread = np.linspace(book_of(alone).orders[0].fewest, min(order.quantity, max(2 * today + 2, 12)), 40)
    if len(counts := sorted({*spread.round().astype(int).tolist(), today})) > 30:
        counts = [count for count in counts if count >= today / 4]  # the steep start would flatten the rest
    return [
        lever_study(solve, levers, plan, _MEASURE, "span", clock),
        Study(
            title="Number of batches",
            question=f'How many batches would suit "{order.name}" on its own?'
            if several
            else "How many batches are best?",
            chart="line",
            measures={_MEASURE: "span"},
            x_title="Number of batches",
            today=today,
            cases=[partial(_with_batches, alone, count) for count in counts if count <= order.quantity],
            answer=partial(_count_answer, clock),
        ),
        Study(
            title="Setups",
            question="Which setup is worth shortening?",
            chart="heat",
            measures={_MEASURE: "span"},
            x_title="Setup on machine 1 (% of today's)",
            y_title="Setup on machine 2 (% of today's)",
            today=100,
            today_y=100,
            cases=[
                partial(solved_point, solve, partial(_scaled, problem, setup_1=x, setup_2=y), None, _MEASURE, x, y=y)
                for x in _PERCENTS
                for y in _PERCENTS
            ],
            answer=partial(_setup_answer, clock),
        ),
    ]


def _scaled(problem: Problem, **percents: int) -> Problem:
    orders = problem.orders
    for field, percent in percents.items():
        orders = scaled(orders, [field], percent)
    return problem.but(orders=orders)


def _with_batches(problem: Problem, count: int, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    book = book_of(problem)
    relaxed = round(relaxed_makespan(book.orders[0].rising(), count) / book.ticks.per_unit, 6)
    whole = book.ticks.time(best_sizes(book.orders[0], count)[0])
    return [Point(_MEASURE, count, whole, series=_WHOLE), Point(_MEASURE, count, relaxed, series=_RELAXED)]


def _count_answer(clock: Clock, points: Sequence[Point]) -> str:
    values = {int(point.x): point.value for point in points if point.series == _WHOLE}
    best = min(values, key=values.__getitem__)
    near = [count for count, value in values.items() if value <= 1.01 * values[best]]
    leeway = f" From {min(near):,} to {max(near):,} batches, it takes at most 1% longer." if len(near) > 1 else ""
    return f"With {counted(best, 'batch')} it takes {clock.span(values[best])}, the least of these.{leeway}"


def _setup_answer(clock: Clock, points: Sequence[Point]) -> str:
    values = {(point.x, point.y): point.value for point in points}
    if not {(100, 100), (50, 100), (100, 50), (50, 50)} <= values.keys():
        return TOO_FEW_POINTS
    one, two, both = (clock.span(round(values[100, 100] - values[at], 9)) for at in ((50, 100), (100, 50), (50, 50)))
    about = "" if all(point.proved for point in points) else "about "
    return f"Halving the setup on machine 1 saves {about}{one}; on machine 2, {two}; on both, {both}."
