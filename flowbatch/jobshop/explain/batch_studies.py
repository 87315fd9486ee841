"""The studies of batches that need no search: which orders gain from transfer batches, and how full the loads are."""

from collections.abc import Sequence
from functools import partial
from statistics import fmean, median

from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, counted
from flowbatch.core.limits import limit
from flowbatch.core.plan import Decisions
from flowbatch.core.studies.analysis import lateness
from flowbatch.core.study import Point, Study, known_points
from flowbatch.core.text import listed, quoted_names
from flowbatch.jobshop.explain import what_if
from flowbatch.jobshop.explain.loads import loads_of
from flowbatch.jobshop.model import Problem
from flowbatch.jobshop.schedule import Plan
from flowbatch.jobshop.solve import evaluate

_SOONER = "Finishes sooner by"
_FULL = "Full (%)"
_NO_LONGER_LATE = "no longer late"  # a point's series
_MOST_BARS = 20
_MOST_NAMED = 3
_SHARES = (1 / 20, 1 / 10, 1 / 4, 1 / 2)  # of a usual order, which the sizes to try come close to
_ROUND_SIZES = [base * 10**power for power in range(12) for base in (1, 2, 5)]
_MOST_BATCHES = 50_000  # that a study has time for


def transfer_sizes(problem: Problem) -> list[int]:
    """Return a few round sizes of transfer batch that suit the orders, the smallest first. There may be none."""
    orders = [order for order in problem.orders if order.quantity > 1 and len(order.steps) > 1]
    if not orders:
        return []
    usual = median(order.quantity for order in orders)
    pieces = sum(order.quantity * len(order.steps) for order in orders)
    fitting = [size for size in _ROUND_SIZES if pieces / size <= min(_MOST_BATCHES, limit("transfers"))]
    sizes = {min(fitting, key=lambda size: abs(size - share * usual)) for share in _SHARES}
    return sorted(size for size in sizes if size < max(order.quantity for order in orders))


def gainers_study(problem: Problem, plan: Plan, size: int, clock: Clock) -> Study:
    """Return the study of how much sooner each order is done with batches of that size than if it moves as a whole."""

    def answer(points: Sequence[Point]) -> str:
        gaining = [point for point in points if point.value > 0]
        if not gaining:
            return f"With the machines' lists as they are, batches of {size:,} bring no order forward."
        most = listed([f'"{point.x}" ({clock.span(point.value)})' for point in gaining[:_MOST_NAMED]])
        text = f"With the machines' lists as they are, batches of {size:,} matter most for {most}."
        saved = [str(point.x) for point in gaining if point.series]
        return f"{text} On time only with them: {quoted_names(saved)}." if saved else text

    return Study(
        title="Who gains from transfers",
        question=f"Which orders gain from moving on in batches of {size:,}, rather than as a whole?",
        chart="bars",
        measures={_SOONER: "span"},
        cases=[partial(_gainers, problem, plan.decisions, size)],
        answer=answer,
    )


def _gainers(
    problem: Problem, decisions: Decisions, size: int, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    """Time the same lists with whole orders and with batches, and return the orders that gain most, in that order."""
    whole, split = (evaluate(what_if.with_transfer(problem, each), decisions).finish for each in (None, size))
    dues = [order.due for order in problem.orders]
    points = []
    for order, before, after, was_late, is_late in zip(
        problem.orders, whole, split, lateness(whole, dues), lateness(split, dues), strict=True
    ):
        series = _NO_LONGER_LATE if was_late and not is_late else ""
        points.append(Point(_SOONER, order.name, round(before - after, 9), series=series))
    shown = sorted(points, key=lambda point: (not point.series, -point.value))[:_MOST_BARS]
    return sorted(shown, key=lambda point: -point.value)


def loads_studies(problem: Problem, plan: Plan) -> list[Study]:
    """Return a list of the one study of how full the ovens' loads are, or an empty list if there are no loads."""
    loads = loads_of(problem, plan)
    if not loads:
        return []
    shares: dict[str, list[float]] = {}
    for load in loads:
        shares.setdefault(load.machine, []).append(load.share)
    emptiest = sorted(loads, key=lambda load: load.share)[:_MOST_BARS]
    points = [Point(_FULL, f"{load.machine}, load {load.number}", round(100 * load.share)) for load in emptiest]
    sentences = [
        f"{oven} runs {counted(len(own), 'load')}, {fmean(own):.0%} full on average."
        for oven, own in list(shares.items())[:_MOST_BARS]
    ]
    if len(loads) > len(emptiest):
        sentences.append(f"The {len(emptiest)} emptiest are drawn.")
    study = Study(
        title="Oven loads",
        question="How full are the loads?",
        chart="bars",
        measures={_FULL: "number"},
        cases=[known_points(*points)],
        answer=lambda _: " ".join(sentences),
    )
    return [study]
