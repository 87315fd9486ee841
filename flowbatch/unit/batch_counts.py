"""The study of more or fewer batches: for one order on its own, or for all the orders on a shared line."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, counted
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.study import Case, Point, Study, own_point
from flowbatch.unit.book import Book, Times, book_of
from flowbatch.unit.equal import best_equal
from flowbatch.unit.greedy import best_sizes, relaxed_makespan
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan, finishes
from flowbatch.unit.solve import evaluate
from flowbatch.unit.staggered.sizes import sizes_for_count

MEASURE = "Time to finish"
_WHOLE, _RELAXED = "Whole units", "If units could be split"
_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3)  # of each order's batches in the plan
_NEAR = 1.01  # times the least makespan


def batch_count_study(problem: Problem, plan: Plan, clock: Clock) -> Study:
    counts, equal = [len(sizes) for sizes in plan.decisions.sizes], "equal " if problem.equal_batches else ""
    if len(counts) > 1 and not problem.separate:
        question = f"What if every order ran in more or fewer {equal}batches, in this sequence?"
        x_title, today, cases = "Batches of all orders together", sum(counts), _line_cases(problem, plan)
    else:
        x_title, today = "Number of batches", max(counts)
        order = problem.orders[counts.index(today)]  # the one with the most batches says most about their number
        aim = f'would suit "{order.name}" on its own' if len(counts) > 1 else "are best"
        question, cases = f"How many {equal}batches {aim}?", _order_cases(problem.but(orders=(order,)), today)
        if len(counts) == 1 and book_of(problem).staggered:  # where the plan may be unproved
            cases[today] = own_point(plan, MEASURE, today)
    return Study(
        title="Number of batches",
        question=question,
        chart="line",
        measures={MEASURE: "span"},
        x_title=x_title,
        today=today,
        cases=[cases[count] for count in sorted(cases)],
        answer=partial(_answer, clock),
    )


def _possible(order: Times, count: int, equal: bool) -> int:
    """A number of batches near `count` that the order can be cut into."""
    count = min(order.n, max(order.fewest, count))
    if not equal:
        return count
    size = -(-order.n // count)
    return -(-order.n // size)


def _order_cases(problem: Problem, today: int) -> dict[int, Case]:
    order = book_of(problem).orders[0]
    spread = np.linspace(order.fewest, min(order.n, max(2 * today + 2, 12)), 40).round().astype(int).tolist()
    counts = sorted({today, *(_possible(order, count, problem.equal_batches) for count in spread)})
    if len(counts) > 30:
        counts = [count for count in counts if count >= today / 4]  # the steep start would flatten the rest
    return {count: partial(_order_points, problem, count) for count in counts}


def _order_points(problem: Problem, count: int, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    book = book_of(problem)
    order = book.orders[0]
    if book.staggered:
        sizes, proved = sizes_for_count(order, book.staggered, problem.equal_batches, 0, count)
        finish = finishes(book, Decisions(sequence=(0,), sizes=(sizes,)), False)[0]
        return [Point(MEASURE, count, book.ticks.time(finish), proved)]
    if problem.equal_batches:
        return [Point(MEASURE, count, book.ticks.time(book.wall(best_equal(order, count)[0])))]
    whole = best_sizes(order, count)[0]
    relaxed = _fraction_on_the_wall(book, relaxed_makespan(order.rising(), count), whole)
    return [
        Point(MEASURE, count, book.ticks.time(book.wall(whole)), series=_WHOLE),
        Point(MEASURE, count, round(relaxed / book.ticks.per_unit, 6), series=_RELAXED),
    ]


def _fraction_on_the_wall(book: Book, worked: float, most: int) -> float:
    """A rounding error must not carry work that ends at closing time over to the next shift."""
    if not book.hours:
        return worked
    whole = min(most, math.ceil(round(worked, 6)))
    return book.wall(whole) - max(0, whole - worked)


def _line_cases(problem: Problem, plan: Plan) -> dict[int, Case]:
    planned = list(zip(book_of(problem).orders, map(len, plan.decisions.sizes), strict=True))
    cases: dict[int, Case] = {}
    for share in _SHARES:
        counts = [_possible(order, round(count * share), problem.equal_batches) for order, count in planned]
        cases[sum(counts)] = partial(_line_point, problem, plan.decisions.sequence, counts, plan.lower_bound)
    today = sum(count for _, count in planned)
    cases[today] = own_point(plan, MEASURE, today)
    return cases


def _line_point(
    problem: Problem,
    sequence: tuple[int, ...],
    counts: list[int],
    bound: float,
    *,
    time_limit: float,
    seed: int,
    stop: Stop | None,
) -> list[Point]:
    """The same total might be shared out better among the orders, so only the plan's own bound can prove the point."""
    book, sizes, one = book_of(problem), dict[int, tuple[int, ...]](), 0
    for index in sequence:
        order, count = book.orders[index], counts[index]
        if book.staggered:
            sizes[index] = sizes_for_count(order, book.staggered, problem.equal_batches, one, count)[0]
        elif problem.equal_batches:
            sizes[index] = equal_sizes(order.n, best_equal(order, count)[1])
        else:
            sizes[index] = best_sizes(order, count)[1]
        one += order.first_load(count)
    try:
        value = evaluate(problem, Decisions(sequence=sequence, sizes=tuple(sizes[at] for at in sorted(sizes)))).value
    except Refusal:
        return []
    return [Point(MEASURE, sum(counts), value, value <= bound)]


def _answer(clock: Clock, points: Sequence[Point]) -> str:
    drawn = [point for point in points if point.series != _RELAXED]
    best = min(drawn, key=lambda point: point.value)
    at = drawn.index(best)
    fewest, most = (
        list(takewhile(lambda point: point.value <= _NEAR * best.value, side))[-1].x
        for side in (drawn[at::-1], drawn[at:])
    )
    said = f"With {counted(float(best.x), 'batch')} it takes {clock.span(best.value)}, the least of these."
    if fewest == most:
        return said
    return f"{said} Those drawn from {fewest:,} to {most:,} batches take at most 1% longer."
