"""The plans that a result is compared with. Each is worked out when it is first asked for, as one can take a second."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from flowbatch.core.cached import cached
from flowbatch.core.interface.declaration import Practice
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem, due_of
from flowbatch.core.refusal import Refusal
from flowbatch.files.read import Reading
from flowbatch.words.punctuality import Baseline, Late

OWN = "your own batches"
SAVED = "the saved plan"
_UNMOVED = "the best batches found in the file's order"


@dataclass(frozen=True, eq=False)
class Baselines:
    """They depend on the problem alone, so all its plans can share them."""

    reading: Reading
    own: Callable[[], Plan] | None  # with the planner's own batch sizes

    @cached
    def plans(self) -> dict[str, Plan]:
        """Today's practice first."""
        plans = dict(self.reading.model.baselines(self.reading.problem))
        if self.own:
            with suppress(Refusal):  # the page says why, beside the sizes
                return {OWN: self.own(), **plans}
        return plans

    @cached
    def before(self) -> tuple[str, dict[str, float]]:
        """The name and the figures of the saved plan, or else of today's practice."""
        if running := self.reading.problem.running:
            return SAVED, dict(running.figures)
        if self._practice is None:
            return "", {}
        plan = self._practice.plan()
        figures = self.reading.model.figures(self.reading.as_planned(plan.decisions), plan)
        return self._practice.name, {figure.label: figure.value for figure in figures}

    def in_the_files_order(self, problem: BaseProblem, unmoved: Decisions | None) -> Iterator[Baseline]:
        """Today's practice, and then the best batches that a search found without reordering."""
        if practice := self._practice:
            yield Baseline(practice.name, practice.value, late_among(problem, practice.finish))
        if unmoved is not None:
            plan = self.reading.model.evaluate(self.reading.problem, unmoved)
            yield Baseline(_UNMOVED, plan.value, late_among(problem, plan.finish))

    @cached
    def _practice(self) -> Practice | None:
        if (quick := self.reading.declared.practice) and not self.own:
            return quick(self.reading.problem)
        if not self.plans:
            return None
        name, plan = next(iter(self.plans.items()))
        return Practice(name, plan.value, plan.finish, lambda: plan)


def late_among(problem: BaseProblem, finish: Sequence[float]) -> Late:
    return Late.of(finish, list(map(due_of, problem.items)))
