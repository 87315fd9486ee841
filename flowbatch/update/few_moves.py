"""What a plan gains with each number of moves."""

from collections.abc import Sequence
from functools import partial

from flowbatch.core.budget import Stop
from flowbatch.core.clock import counted
from flowbatch.core.plan import Decisions
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Refusal
from flowbatch.core.replan.fewest import moves_of
from flowbatch.core.replan.replanner import Replanner
from flowbatch.core.study import TOO_FEW_POINTS, Point, Study, about, known_points, unbeaten
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import read
from flowbatch.files.result import Result
from flowbatch.registry import MODELS

TITLE = "Few moves"
_LIMITS = (0, 1, 2, 3, 5, 8, 15)
_MOST_OF_IT = 0.8  # of the gain


def moves_study(best: Result) -> Study | None:
    """Where the sequence is fixed, it shows what freeing it would gain. None if there is nothing to reorder."""
    reading = best.reading
    if reading.declared.routed:
        return None
    if reading.problem.separate or len(reading.problem.items) - reading.replanner.resumed(reading.problem).fixed < 2:
        return None
    free = reading if reading.problem.may_reorder else read(with_free_sequence(best), reading.orders)
    problem = free.problem
    figure = best.figures[0]
    if getattr(problem, "method", "best") != "best":
        return None
    point = partial(
        _point, reading.inputs.model, problem, figure.label, best.plan.decisions if free is reading else None
    )
    cases = [partial(point, limit) for limit in (None, *_LIMITS) if limit is None or limit < len(problem.items) - 1]
    own = Point(
        figure.label,
        len(best.changes.moved()),
        best.plan.value,
        best.plan.status == "optimal",
        decisions=best.plan.decisions,
    )
    since = "the saved plan" if problem.running else "the file's order"
    return Study(
        title=TITLE,
        question=f"What does each move from {since} gain?",
        chart="line",
        measures={figure.label: figure.sort},
        x_title="Moves",
        today=float(own.x),
        cases=[*cases, known_points(own)] if free is reading else cases,
        answer=partial(_answer, best),
    )


def with_free_sequence(result: Result) -> Inputs:
    inputs = result.reading.inputs
    return inputs.but(settings=inputs.settings | dict(result.reading.declared.free_sequence))


def _point(
    model: str,
    problem: BaseProblem,
    measure: str,
    hint: Decisions | None,
    limit: int | None,
    *,
    time_limit: float,
    seed: int,
    stop: Stop | None,
) -> list[Point]:
    try:
        plan = Replanner(MODELS[model]).solve(
            problem.but(max_moves=limit), time_limit=time_limit, seed=seed, stop=stop, hint=hint
        )
    except Refusal:
        return []
    moves = moves_of(plan.rest[0] if plan.rest else plan, problem.new)
    return [Point(measure, moves, plan.value, plan.status == "optimal", decisions=plan.decisions)]


def _answer(best: Result, points: Sequence[Point]) -> str:
    steps = unbeaten(points)
    limit = best.reading.problem.move_limit
    first = steps[0]
    last = steps[-1]
    if len(points) < 2:
        return TOO_FEW_POINTS
    if len(steps) == 1:
        return f"More moves {'would' if all(point.proved for point in points) else 'seem to'} gain nothing."
    whole = first.value - last.value
    within = [point for point in steps if limit is not None and float(point.x) <= limit]
    shown = within[-1] if within else next(p for p in steps if first.value - p.value >= _MOST_OF_IT * whole)
    total = f"{about(first, last)}{best.amount(whole)}"
    against = f"over {_moves(first)}, the fewest that the rules allow" if first.x else "over moving nothing"
    if shown is last:
        return f"{_moves(last).capitalize()} {_gain(last)} {total} {against}. More were not found to help."
    if shown is first:
        return f"{_moves(last).capitalize()} would gain {total} {against}."
    share = f"{best.amount(first.value - shown.value)} of the {total}"
    return f"{_moves(shown).capitalize()} {_gain(shown)} {share} that {_moves(last)} would gain {against}."


def _moves(point: Point) -> str:
    return counted(float(point.x), "move")


def _gain(point: Point) -> str:
    return "gains" if point.x == 1 else "gain"
