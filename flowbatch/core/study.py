"""A sensitivity study: a question, the solves that answer it, and the answer in words."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, Protocol

from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, Sort
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Refusal

TOO_FEW_POINTS = "Too few points were solved to tell."
NO_LATENESS = 'The best plan has no lateness. To see what would speed the shop up, choose the goal "Earliest finish".'


@dataclass(frozen=True)
class Point:
    measure: str  # a key of the study's `measures`
    x: float | str  # text in "bars" and "table" studies, where it names the bar or the row
    value: float
    proved: bool = True
    series: str = ""  # names the line, where there are several
    y: float | None = None  # the second setting of a heat map
    decisions: Decisions | None = None  # where the planner can take the point's plan


class Case(Protocol):
    """One solve. It may be sent to another machine, so it is a `partial` of a module-level function."""

    def __call__(self, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]: ...


@dataclass(frozen=True, kw_only=True)
class Study:
    title: str  # two or three words, to choose it by
    question: str
    chart: Literal["line", "heat", "bars", "table"]
    measures: Mapping[str, Sort]  # a line chart has one panel for each, and a table one column
    cases: Sequence[Case]
    answer: Callable[[Sequence[Point]], str]  # is given at least one point, but after a Stop not all of them
    x_title: str = ""
    x_sort: Sort = "number"
    y_title: str = ""
    today: float | None = None
    today_y: float | None = None
    today_label: str = "this plan"  # other words where the point at `today` is not the plan's own
    enough: Callable[[Sequence[Point]], bool] | None = None  # ends the sweep early, given the first cases' points


def solved_point(
    solve: Callable[..., Plan],
    change: Callable[[], BaseProblem],
    hint: Decisions | None,
    measure: str,
    x: float | str,
    series: str = "",
    y: float | None = None,
    *,
    time_limit: float,
    seed: int,
    stop: Stop | None,
) -> list[Point]:
    """The usual case: solve the problem that `change` builds, starting from today's plan. A refusal is no point."""
    try:
        plan = solve(change(), time_limit=time_limit, seed=seed, stop=stop, hint=hint)
    except Refusal:
        return []
    return [Point(measure, x, plan.value, plan.lower_bound >= plan.value, series, y)]


def known_points(*points: Point) -> Case:
    """A case that solves nothing."""
    return partial(_known, points)


def _known(points: Sequence[Point], *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    return list(points)


def own_point(plan: Plan, measure: str, x: float, series: str = "", y: float | None = None) -> Case:
    """The case of today's setting. A short solve might not prove the plan again, or might find another."""
    return known_points(Point(measure, x, plan.value, plan.lower_bound >= plan.value, series, y))


def unbeaten(points: Iterable[Point]) -> list[Point]:
    """From left to right, the points that are lower than all before them. Of equal ones, a proved one is kept."""
    kept: list[Point] = []
    for point in sorted(points, key=lambda point: (point.x, point.value, not point.proved)):
        if not kept or point.value < kept[-1].value:
            kept.append(point)
    return kept


def about(*points: Point) -> str:
    """What goes before a figure that rests on these points."""
    return "" if all(point.proved for point in points) else "about "


def effect(before: Point, after: Point, sort: Sort, clock: Clock, *, plural: bool = False) -> str:
    """What a change does, as in "saves 5 min", "adds about 2 min" or "changes nothing"."""
    change = round(after.value - before.value, 9)
    ending = "" if plural else "s"
    if change:
        return f"{'add' if change > 0 else 'save'}{ending} {about(before, after)}{clock.show(abs(change), sort)}"
    return f"seem{ending} to change nothing" if about(before, after) else f"change{ending} nothing"


def is_punctual(plan: Plan) -> bool:
    """Whether the goal is one that no change can better, since nothing is late."""
    return plan.objective in ("total-tardiness", "tardy-jobs") and not plan.value


def lever_study(
    solve: Callable[..., Plan],
    changes: Mapping[str, Callable[[], BaseProblem]],
    plan: Plan,
    measure: str,
    sort: Sort,
    clock: Clock,
) -> Study:
    """Ranks changes to the shop by what each saves on `plan`. The points' values are the savings."""
    saving = f"{measure} saved"

    def answer(points: Sequence[Point]) -> str:
        if is_punctual(plan):
            return NO_LATENESS
        best = max(points, key=lambda point: point.value)
        sure = all(point.proved for point in points)
        if best.value <= 0:
            return "None of the changes tried helps." if sure else "None of the changes tried was found to help."
        among = "" if sure and len(points) == len(changes) else " of those found"
        amount = about(best) + clock.show(best.value, sort)
        return f"Most helpful{among}: {best.x}. It takes {amount} off the {measure.lower()}."

    return Study(
        title="What would help most",
        question="Which single change would help most?",
        chart="bars",
        measures={saving: sort},
        cases=[saving_on(plan, solve, change, saving, label) for label, change in changes.items()],
        answer=answer,
    )


def saving_on(plan: Plan, solve: Callable[..., Plan], change: Callable[[], BaseProblem], measure: str, x: str) -> Case:
    """The case whose point is what the change saves. It is below 0 for a change that costs."""
    case = partial(solved_point, solve, change, plan.decisions, measure, x)
    return partial(_saving, case, plan.value, plan.lower_bound >= plan.value)


def _saving(case: Case, today: float, proved: bool, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    points = case(time_limit=time_limit, seed=seed, stop=stop)
    return [Point(p.measure, p.x, round(today - p.value, 9), proved and p.proved) for p in points]


def limit_answer(
    points: Sequence[Point], today: float, sort: Sort, clock: Clock, at_tightest: Callable[[float], str]
) -> str:
    """For a sweep of a time limit: what the tightest and the loosest do. `at_tightest` may add a sentence."""
    drawn = {float(point.x): point for point in points}
    if today not in drawn or len(drawn) < 2:
        return TOO_FEW_POINTS
    ends = sorted({min(drawn), max(drawn)} - {today})
    effects = (f"a limit of {clock.span(x)} {effect(drawn[today], drawn[x], sort, clock)}" for x in ends)
    return f"{points[0].measure}: {'; '.join(effects)}. {at_tightest(min(drawn))}".rstrip()


def percent_answer(points: Sequence[Point], what: str, measure: str, sort: Sort, clock: Clock) -> str:
    """For one line of a sweep in per cent of today's times: what the shortest and the longest do to `measure`."""
    values = {float(point.x): point for point in points}
    if 100 not in values or len(values) < 2:
        return TOO_FEW_POINTS
    parts = []
    for percent in sorted({min(values), max(values)} - {100}):
        outcome = effect(values[100], values[percent], sort, clock, plural=True)
        parts.append(f"{abs(percent - 100):.0f}% {'shorter' if percent < 100 else 'longer'} {outcome}")
    return f"{measure}: {what} " + "; ".join(parts) + "."
