"""What each model's package offers. Everything shared is written against this."""

from collections.abc import Mapping
from typing import Protocol, TypeVar

from flowbatch.core.budget import OnProgress, Stop
from flowbatch.core.clock import Clock
from flowbatch.core.interface.declaration import Declaration
from flowbatch.core.interface.summary import Column, Figure
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import ProblemT
from flowbatch.core.study import Study

PlanT = TypeVar("PlanT", bound=Plan)


class Model(Protocol[ProblemT, PlanT]):
    """A `Model` is a package that solves, checks and explains one kind of problem."""

    DECLARATION: Declaration[ProblemT]

    def solve(
        self,
        problem: ProblemT,
        *,
        time_limit: float = ...,
        seed: int = ...,
        on_progress: OnProgress | None = ...,
        stop: Stop | None = ...,
        hint: Decisions | None = ...,
    ) -> PlanT:
        """Return the best plan found, after checking it.

        Args:
            problem: The orders, the shop's rules and the goal.
            time_limit: The most seconds to search for. The search ends sooner once the plan is proved best.
            seed: The seed of the search's random numbers.
            on_progress: A function that is told the best value and bound from time to time.
            stop: An event that, once set, ends the search with the best plan so far.
            hint: Decisions that the search also starts from. It ignores those that do not fit the problem.
        """

    def evaluate(self, problem: ProblemT, decisions: Decisions) -> PlanT:
        """Return the checked plan for someone else's decisions, with a quick bound. Refuse those that break a rule."""

    def check(self, problem: ProblemT, plan: PlanT) -> None:
        """Test the plan's operations and value against the rules, and raise `CheckFailed` if they break one."""

    def baselines(self, problem: ProblemT) -> Mapping[str, PlanT]:
        """Return the plans, if any, that a planner would make alone, under names that can follow "earlier than"."""

    def figures(self, problem: ProblemT, plan: PlanT) -> list[Figure]:
        """Return the plan's figures: the objective, then the rest by importance. Labels depend only on the problem."""

    def listing(self, problem: ProblemT, plan: PlanT) -> list[Column]:
        """Return the columns of the list for the shop floor, in planned order."""

    def why(self, problem: ProblemT, plan: PlanT, item: int, clock: Clock) -> list[str]:
        """Return a few plain sentences on when the item with this index finishes, and what it waited for."""

    def studies(self, problem: ProblemT, plan: PlanT, clock: Clock) -> list[Study]:
        """Return the sensitivity studies, with that of the most helpful change first. This solves nothing."""

    def warm_up(self) -> None:
        """Compile or load every kernel."""
