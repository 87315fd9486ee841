"""The baselines of a problem: the plans that a planner would have without us, with which a result is compared."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from flowbatch.core.cached import cached
from flowbatch.core.interface.declaration import BaselineOutline
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem
from flowbatch.core.refusal import Refusal
from flowbatch.registry import SomeModel
from flowbatch.words.punctuality import Baseline, Late

# The baselines' names, as they stand in a sentence after "earlier than with".
OWN = "your own batches"
_SAVED = "the saved plan"
_UNMOVED = "the best batches found in the file's order"


@dataclass(frozen=True, eq=False)
class Baselines:
    """A `Baselines` works out each of a problem's baselines when it is first asked for, as one can take a second.

    The baselines depend on the problem alone, so all its plans can share one of these.
    """

    model: SomeModel
    problem: BaseProblem
    own_plan: Callable[[], Plan] | None  # makes the plan with the planner's own batch sizes, if there are any

    @cached
    def plans(self) -> dict[str, Plan]:
        """Return the baseline plans by name. The first is today's practice."""
        plans = dict(self.model.baselines(self.problem))
        if self.own_plan:
            with suppress(Refusal):  # the page says why, beside the sizes
                return {OWN: self.own_plan(), **plans}
        return plans

    @cached
    def yardstick(self) -> tuple[str, dict[str, float]]:
        """Return the name of the saved plan, or else of today's practice, and its figures by label.

        Both are empty if there is nothing to compare with.
        """
        running = self.problem.running
        if running:
            return _SAVED, dict(running.figures)
        if self._practice is None:
            return "", {}
        plan = self._practice.plan()
        rename_items = self.model.DECLARATION.as_planned
        problem = rename_items(self.problem, plan.decisions) if rename_items else self.problem
        figures = self.model.figures(problem, plan)
        return self._practice.name, {figure.label: figure.value for figure in figures}

    def in_the_files_order(self, problem: BaseProblem, unmoved: Decisions | None) -> Iterator[Baseline]:
        """Yield the value and lateness of today's practice, and then of `unmoved`.

        `problem` gives the due times. `unmoved` has the best batches that a search found without reordering.
        """
        practice = self._practice
        if practice:
            yield Baseline(practice.name, practice.value, Late.among(problem, practice.finish))
        if unmoved is not None:
            plan = self.model.evaluate(self.problem, unmoved)
            yield Baseline(_UNMOVED, plan.value, Late.among(problem, plan.finish))

    @cached
    def _practice(self) -> BaselineOutline | None:
        """Return today's practice, by the model's short cut if it has one."""
        short_cut = self.model.DECLARATION.practice
        if short_cut and not self.own_plan:
            return short_cut(self.problem)
        if not self.plans:
            return None
        name, plan = next(iter(self.plans.items()))
        return BaselineOutline(name, plan.value, plan.finish, lambda: plan)
