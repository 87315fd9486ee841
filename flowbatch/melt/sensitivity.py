"""What holds the plant back, and what its machines, its ladle limit and its transport are worth."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from flowbatch.core.budget import Stop
from flowbatch.core.clock import Clock, Sort
from flowbatch.core.studies.analysis import time_use
from flowbatch.core.studies.longer_hours import hours_levers, overtime_studies
from flowbatch.core.study import (
    NO_LATENESS,
    Case,
    Point,
    Study,
    about,
    is_punctual,
    lever_study,
    limit_answer,
    own_point,
    percent_answer,
    saving_on,
    solved_point,
)
from flowbatch.core.text import named
from flowbatch.melt.explain import what_if
from flowbatch.melt.model import Problem
from flowbatch.melt.schedule import Plan
from flowbatch.melt.solve import solve
from flowbatch.melt.summary import figures

Changes = Mapping[str, Callable[[], Problem]]

_QUICKER = 10  # per cent
_PERCENTS = (0, 25, 50, 75, 150, 200)  # of today's ladle limit or transport
_LOOSER = 1.5


def studies(problem: Problem, plan: Plan, clock: Clock) -> list[Study]:
    asked = _Studies(problem, plan, clock)
    hours = partial(what_if.with_shifts, problem)
    return [
        asked.levers(),
        asked.stages(),
        asked.one_more(),
        asked.losses(),
        *([asked.ladle_limit()] if problem.wait_limit is not None or plan.waiting else []),
        *([asked.transport()] if any(problem.transport_times().values()) else []),
        *overtime_studies(solve, problem.calendars, hours, plan, asked.measure, asked.sort, clock),
    ]


class _Studies:
    def __init__(self, problem: Problem, plan: Plan, clock: Clock) -> None:
        self._problem = problem
        self._plan = plan
        self._clock = clock
        goal = figures(problem, plan)[0]
        self.measure = "Time to finish" if goal.sort == "moment" else goal.label
        self.sort: Sort = "span" if goal.sort == "moment" else goal.sort
        self._stages = [stage for stage, _ in problem.plant.stages]

    def levers(self) -> Study:
        problem = self._problem
        changes = dict(self._one_more())
        if problem.wait_limit:
            looser = problem.wait_limit * _LOOSER
            changes[f"A ladle limit of {self._clock.span(looser)}"] = partial(what_if.with_wait_limit, problem, looser)
        if problem.cast_setup:
            changes["Half the time between casts"] = partial(what_if.with_setup, problem, 50)
        busiest = {use.resource: use.resource for use in sorted(time_use(self._plan), key=lambda use: -use.busy_share)}
        hours = hours_levers(problem.calendars, partial(what_if.with_shifts, problem), busiest)
        return lever_study(solve, {**changes, **hours}, self._plan, self.measure, self.sort, self._clock)

    def stages(self) -> Study:
        def answer(points: Sequence[Point]) -> str:
            if is_punctual(self._plan):
                return NO_LATENESS
            best = max(points, key=lambda point: point.value)
            if best.value <= 0:
                return f"No stage was found to hold the plant back on its own: {_QUICKER}% shorter times gain nothing."
            amount = about(best) + self._clock.show(best.value, self.sort)
            return (
                f"{best.x} holds the plant back most. "
                f"With {_QUICKER}% shorter times there, the {self.measure.lower()} falls by {amount}."
            )

        changes = {stage: partial(what_if.quicker, self._problem, stage, _QUICKER) for stage in self._stages}
        return replace(self._savings(changes, "Stages", "Which stage holds the plant back?"), answer=answer)

    def one_more(self) -> Study:
        return self._savings(self._one_more(), "One more machine", "What would one more machine gain, at each stage?")

    def losses(self) -> Study:
        added = f"{self.measure} added"
        machines = self._problem.plant.machines

        def answer(points: Sequence[Point]) -> str:
            said = []
            if drawn := [point for point in points if not point.series]:
                worst = max(drawn, key=lambda point: point.value)
                amount = about(worst) + self._clock.show(worst.value, self.sort)
                dearest = f"Losing {worst.x} costs most: it adds {amount} to the {self.measure.lower()}."
                said.append(dearest if worst.value > 0 else "Losing any one of those drawn seems to cost nothing.")
            if needed := [str(point.x) for point in points if point.series]:
                said.append(
                    f"No plan with these casts was found without {'any one of ' if needed[1:] else ''}{named(needed)}."
                )
            return " ".join(said)

        without = {machine: partial(what_if.without, self._problem, machine) for machine in machines}
        cases = [partial(_loss, saving_on(self._plan, solve, change, added, m), m) for m, change in without.items()]
        question = "What would losing each machine cost?"
        return Study(
            title="Losing a machine",
            question=question,
            chart="bars",
            measures={added: self.sort},
            cases=cases,
            answer=answer,
        )

    def ladle_limit(self) -> Study:
        problem = self._problem
        clock = self._clock
        today = max(map(max, self._plan.waits)) if problem.wait_limit is None else problem.wait_limit
        whole = today or min(problem.plant.times(problem.heats[0].steps[-1]).values())
        others = sorted({whole * percent / 100 for percent in _PERCENTS} - {today})
        others = [limit for limit in others if problem.wait_limit is not None or limit < today]

        def lacking_below(tightest: float) -> str:
            lacking = [x for x in others if x < tightest]
            return f"No plan with these casts was found at {clock.span(max(lacking))} or less." if lacking else ""

        answer = partial(limit_answer, today=today, sort=self.sort, clock=clock, at_tightest=lacking_below)
        changes = {x: partial(what_if.with_wait_limit, problem, x) for x in others}
        line = self._line(changes, today, "Ladle limit", "What does the ladle limit cost?", answer)
        return replace(line, x_title="Ladle limit", x_sort="span")

    def transport(self) -> Study:
        changes = {float(percent): partial(what_if.with_transport, self._problem, percent) for percent in _PERCENTS}
        answer = partial(
            percent_answer, what="transport times", measure=self.measure, sort=self.sort, clock=self._clock
        )
        line = self._line(changes, 100, "Transport", "What do the transport times cost?", answer)
        return replace(line, x_title="Transport times (% of today's)")

    def _one_more(self) -> Changes:
        return {f"One more {s}": partial(what_if.with_one_more, self._problem, s) for s in self._stages}

    def _case(self, change: Callable[[], Problem], measure: str, x: float | str) -> Case:
        return partial(solved_point, solve, change, self._plan.decisions, measure, x)

    def _savings(self, changes: Changes, title: str, question: str) -> Study:
        study = lever_study(solve, changes, self._plan, self.measure, self.sort, self._clock)
        return replace(study, title=title, question=question)

    def _line(
        self,
        changes: Mapping[float, Callable[[], Problem]],
        today: float,
        title: str,
        question: str,
        answer: Callable[[Sequence[Point]], str],
    ) -> Study:
        cases = [
            own_point(self._plan, self.measure, today),
            *(self._case(c, self.measure, x) for x, c in changes.items()),
        ]
        measures = {self.measure: self.sort}
        return Study(
            title=title, question=question, chart="line", measures=measures, today=today, cases=cases, answer=answer
        )


def _loss(saving: Case, machine: str, *, time_limit: float, seed: int, stop: Stop | None) -> list[Point]:
    """A machine without which there is no plan gets a point that is not drawn."""
    points = saving(time_limit=time_limit, seed=seed, stop=stop)
    return [replace(point, value=max(0, -point.value)) for point in points] or [Point("", machine, 0, False, "needed")]
