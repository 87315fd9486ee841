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
        """The best plan found, checked. A search starts from `hint` too, and ignores one that does not fit."""

    def evaluate(self, problem: ProblemT, decisions: Decisions) -> PlanT:
        """The checked plan for someone else's decisions, with a quick bound. Refuses those that break a rule."""

    def check(self, problem: ProblemT, plan: PlanT) -> None:
        """Test the operations and the value against the rules; raises `CheckFailed`."""

    def baselines(self, problem: ProblemT) -> Mapping[str, PlanT]:
        """What a planner would do without us, under names that can follow "earlier than". May be empty."""

    def figures(self, problem: ProblemT, plan: PlanT) -> list[Figure]:
        """The objective first, then the other figures by importance; the labels depend on the problem alone."""

    def listing(self, problem: ProblemT, plan: PlanT) -> list[Column]:
        """The list for the shop floor, in planned order."""

    def why(self, problem: ProblemT, plan: PlanT, item: int, clock: Clock) -> list[str]:
        """A few plain sentences: when this lot, order or job finishes, and what it waited for."""

    def studies(self, problem: ProblemT, plan: PlanT, clock: Clock) -> list[Study]:
        """The sensitivity studies, the levers first. Building the list solves nothing."""

    def warm_up(self) -> None:
        """Compile or load every kernel."""
