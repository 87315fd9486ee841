"""The study of the due window: a wider one leaves less surplus and fewer casts, and perhaps more late orders."""

from collections.abc import Sequence
from functools import partial

from flowbatch.core.budget import Stop
from flowbatch.core.clock import SECONDS, counted, number
from flowbatch.core.refusal import Refusal
from flowbatch.core.study import TOO_FEW_POINTS, Case, Point, Study, known_points
from flowbatch.core.text import listed
from flowbatch.files.inputs import Inputs
from flowbatch.files.read import read
from flowbatch.files.result import Result, solve

TITLE = "Due window"
_SURPLUS = "Surplus (t)"
_CHANGES = "Tundish changes"
_LATE = "Late orders"
_DAYS = (0, 1, 2, 3, 5, 7, 14)
_OF_THESE_CASTS = ("casts", "pins", "pinned", "freeze", "max_moves")  # settings that other casts cannot take over


def window_study(best: Result) -> Study | None:
    """Return the study that forms and plans the casts anew for each window.

    There is none without due dates, or for an update, which keeps its casts.
    """
    book = best.reading.book
    if book is None or best.problem.running or all(order.due is None for order in book.orders.values()):
        return None
    inputs = best.reading.inputs
    day = SECONDS["days"] / SECONDS[inputs.clock.unit]
    today = round(book.rules.window / day, 6)
    inputs = inputs.but(
        settings={name: value for name, value in inputs.settings.items() if name not in _OF_THESE_CASTS}
    )
    cases: list[Case] = [partial(_solved, inputs, days, days * day) for days in _DAYS if days != today]
    return Study(
        title=TITLE,
        question="What does a wider due window save, and what does it cost?",
        chart="line",
        measures=dict.fromkeys((_SURPLUS, _CHANGES, _LATE), "number"),
        x_title="Due window (days)",
        today=today,
        cases=[known_points(*_points(best, today)), *cases],
        answer=partial(_answer, today),
    )


def _solved(
    inputs: Inputs, days: float, window: float, *, time_limit: float, seed: int, stop: Stop | None
) -> list[Point]:
    """Return the points for one window, or none if its casts cannot be planned."""
    settings = inputs.settings | {"due_window": window, "time_limit": time_limit, "seed": seed}
    try:
        return _points(solve(read(inputs.but(settings=settings)), stop=stop), days)
    except Refusal:
        return []


def _points(result: Result, days: float) -> list[Point]:
    book = result.reading.book
    tonnes = result.tonnes
    if book is None or tonnes is None:
        return []
    return [
        Point(_SURPLUS, days, tonnes.surplus, book.is_proved),
        Point(_CHANGES, days, tonnes.casts, book.is_proved),
        Point(_LATE, days, result.late_count, not result.late_count),
    ]


def _answer(today: float, points: Sequence[Point]) -> str:
    """Compare today's window with the next narrower one and with the widest."""
    figures = dict[float, dict[str, float]]()
    for point in points:
        figures.setdefault(float(point.x), {})[point.measure] = point.value
    if today not in figures or len(figures) < 2:
        return TOO_FEW_POINTS
    others = dict.fromkeys([max((days for days in figures if days < today), default=today), max(figures)])
    said = [f"With {counted(today, 'day')}, this plan has {_described(figures[today])}."]
    said += [f"{counted(days, 'day')} would give {_described(figures[days])}." for days in others if days != today]
    return " ".join(said)


def _described(figures: dict[str, float]) -> str:
    late = counted(figures[_LATE], "late order") if figures[_LATE] else "no late order"
    return listed([f"{number(figures[_SURPLUS], 1)} t of surplus", counted(figures[_CHANGES], "tundish change"), late])
