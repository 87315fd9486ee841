"""The study of more or fewer batches: for one order on its own, or for all the orders on a shared line."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import takewhile

import numpy as np

from flowbatch.core.budget import Budget, Stop
from flowbatch.core.clock import Clock, counted
from flowbatch.core.plan import Decisions
from flowbatch.core.refusal import Refusal
from flowbatch.core.sizes import equal_sizes
from flowbatch.core.study import Case, Point, Study, known_points, own_point
from flowbatch.unit.longer.solve import solve_in_counts
from flowbatch.unit.model import Problem
from flowbatch.unit.schedule import Plan, finishes
from flowbatch.unit.shop import Line, shop_of
from flowbatch.unit.solve import evaluate
from flowbatch.unit.staggered.sizes import sizes_for_count
from flowbatch.unit.summary import measure_of
from flowbatch.unit.two_machines.book import Book, book_of
from flowbatch.unit.two_machines.equal import best_equal
from flowbatch.unit.two_machines.greedy import best_sizes, relaxed_makespan

MEASURE = "Time to finish"
_WHOLE = "Whole units"
_RELAXED = "If units could be split"
_SHARES = (0.25, 0.4, 0.55, 0.7, 0.85, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3)  # of each order's batches in the plan
_NEAR = 1.01  # times the least value
_LEAST_RANGE = 12  # batches that one order's chart reaches at least
_CROWDED_POINTS = 30
_EXACT_POINTS = 40
_SEARCHED_POINTS = 14


def batch_count_study(problem: Problem, plan: Plan, clock: Clock) -> Study:
    """Return the study of how the goal changes with the number of batches.

    On a shared line it scales every order's number alike. Otherwise it varies the order with the most batches.
    """
    counts = [len(sizes) for sizes in plan.decisions.sizes]
    equal = "equal " if problem.equal_batches else ""
    measure = measure_of(problem)
    if len(counts) > 1 and not problem.separate:
        question = f"What if every order ran in more or fewer {equal}batches, in this sequence?"
        x_title = "Batches of all orders together"
        today = sum(counts)
        cases = _line_cases(problem, plan)
    else:
        x_title = "Number of batches"
        today = max(counts)
        measure = MEASURE
        at = counts.index(today)  # the order with the most batches says most about their number
        aim = f'would suit "{problem.orders[at].name}" on its own' if len(counts) > 1 else "are best"
        alone = problem.but(orders=(problem.orders[at],), objective="makespan", line="separate")
        question = f"How many {equal}batches {aim}?"
        cases = _order_cases(alone, today)
        if not alone.is_simple or (len(counts) == 1 and book_of(alone).staggered):  # where the plan may be unproved
            proved = plan.status == "optimal" and plan.objective == "makespan"
            cases[today] = known_points(Point(MEASURE, today, plan.finish[at], proved))
    return Study(
        title="Number of batches",
        question=question,
        chart="line",
        measures={measure: "span"},
        x_title=x_title,
        today=today,
        cases=[cases[count] for count in sorted(cases)],
        answer=partial(_answer, clock),
    )


def _feasible_count(line: Line, order: int, count: int) -> int:
    """Return a number of batches near `count` that the order can be cut into."""
    quantity = int(line.quantity[order])
    count = int(min(line.max_batches[order], max(line.min_batches[order], count)))
    if not line.equal:
        return count
    size = -(-quantity // count)
    return -(-quantity // size)


def _order_cases(problem: Problem, today: int) -> dict[int, Case]:
    """Return a case for each number of batches to draw for a single order, whose plan has `today` batches."""
    line = shop_of(problem).line
    points = _EXACT_POINTS if problem.is_simple else _SEARCHED_POINTS
    most = min(line.max_batches[0], max(2 * today + 2, _LEAST_RANGE))
    spread = np.linspace(line.min_batches[0], most, points).round().astype(int).tolist()
    counts = sorted({today, *(_feasible_count(line, 0, count) for count in spread)})
    if len(counts) > _CROWDED_POINTS or today > points:
        counts = [count for count in counts if count >= today / 4]  # the steep start would flatten the rest
    if problem.is_simple:
        return {count: partial(_order_points, problem, count) for count in counts}
    return {count: partial(_searched_point, problem, (0,), [count], None) for count in counts}


def _searched_point(
    problem: Problem,
    sequence: tuple[int, ...],
    counts: list[int],
    bound: float | None,
    *,
    time_limit: float,
    seed: int,
    stop: Stop | None,
) -> list[Point]:
    """Search a longer line with these numbers of batches, and return its point, or none if it is refused.

    `bound` is the plan's lower bound, if there are several orders to share the batches out among.
    """
    try:
        plan = solve_in_counts(problem, sequence, counts, Budget(time_limit, stop=stop), seed)
    except Refusal:
        return []
    proved = plan.value <= (plan.lower_bound if bound is None else bound)
    return [Point(measure_of(problem), sum(counts), plan.value, proved)]


def _order_points(problem: Problem, count: int, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    """Return the finish of one order on two machines in `count` batches, and where known that with split units."""
    book = book_of(problem)
    order = book.orders[0]
    if book.staggered:
        sizes, proved = sizes_for_count(order, book.staggered, problem.equal_batches, 0, count)
        finish = finishes(book.shop.line, Decisions(sequence=(0,), sizes=(sizes,)), False)[0]
        return [Point(MEASURE, count, book.ticks.time(finish), proved)]
    if problem.equal_batches:
        return [Point(MEASURE, count, book.ticks.time(book.wall(best_equal(order, count)[0])))]
    whole = best_sizes(order, count)[0]
    relaxed = _fractional_wall_time(book, relaxed_makespan(order.rising(), count), whole)
    return [
        Point(MEASURE, count, book.ticks.time(book.wall(whole)), series=_WHOLE),
        Point(MEASURE, count, round(relaxed / book.ticks.per_unit, 6), series=_RELAXED),
    ]


def _fractional_wall_time(book: Book, worked: float, most: int) -> float:
    """Convert a working time that need not be whole, and is at most `most`, into wall-clock time.

    A rounding error must not carry work that ends at closing time over to the next shift.
    """
    if not book.hours:
        return worked
    whole = min(most, math.ceil(round(worked, 6)))
    return book.wall(whole) - max(0, whole - worked)


def _line_cases(problem: Problem, plan: Plan) -> dict[int, Case]:
    """Return the cases for a shared line, by their total number of batches."""
    line = shop_of(problem).line
    planned = list(map(len, plan.decisions.sizes))
    point = _line_point if problem.is_simple else _searched_point
    cases = dict[int, Case]()
    for share in _SHARES:
        counts = [_feasible_count(line, order, round(count * share)) for order, count in enumerate(planned)]
        cases[sum(counts)] = partial(point, problem, plan.decisions.sequence, counts, plan.lower_bound)
    cases[sum(planned)] = own_point(plan, measure_of(problem), sum(planned))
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
    """Return the point for two machines with the best sizes for these numbers of batches, or none if refused.

    The same total might be shared out better among the orders, so only the plan's own bound can prove the point.
    """
    book = book_of(problem)
    sizes = dict[int, tuple[int, ...]]()
    start_1 = 0
    for index in sequence:
        order = book.orders[index]
        count = counts[index]
        if book.staggered:
            sizes[index] = sizes_for_count(order, book.staggered, problem.equal_batches, start_1, count)[0]
        elif problem.equal_batches:
            sizes[index] = equal_sizes(order.n, best_equal(order, count)[1])
        else:
            sizes[index] = best_sizes(order, count)[1]
        start_1 += order.first_load(count)
    try:
        value = evaluate(problem, Decisions(sequence=sequence, sizes=tuple(sizes[at] for at in sorted(sizes)))).value
    except Refusal:
        return []
    return [Point(MEASURE, sum(counts), value, value <= bound)]


def _answer(clock: Clock, points: Sequence[Point]) -> str:
    """Say which number of batches is the best, and which others come within 1% of it."""
    drawn = [point for point in points if point.series != _RELAXED]
    best = min(drawn, key=lambda point: point.value)
    at = drawn.index(best)

    def last_near_best(side: Sequence[Point]) -> Point:
        return list(takewhile(lambda point: point.value <= _NEAR * best.value, side))[-1]

    fewest = last_near_best(drawn[at::-1]).x
    most = last_near_best(drawn[at:]).x
    timed = best.measure == MEASURE
    subject = "it takes" if timed else f"the {best.measure.lower()} is"
    outcome = f"{subject} {clock.span(best.value)}"
    said = f"With {counted(float(best.x), 'batch')} {outcome}, the least of these."
    if fewest == most or not best.value:
        return said
    near = "take at most 1% longer" if timed else "add at most 1%"
    return f"{said} Those drawn from {fewest:,} to {most:,} batches {near}."
