"""What each of the packages `steel`, `unit` and `assembly` offers. Everything shared is written against this."""

from collections.abc import Mapping
from typing import Any, Protocol

from flowbatch.core.budget import OnProgress, Stop
from flowbatch.core.clock import Clock
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.study import Study
from flowbatch.core.summary import Column, Figure


class Model(Protocol):
    def solve(
        self,
        problem: Any,
        *,
        time_limit: float = ...,
        seed: int = ...,
        on_progress: OnProgress | None = ...,
        stop: Stop | None = ...,
        hint: Decisions | None = ...,
    ) -> Plan:
        """The best plan found, checked. A search starts from `hint` too, and ignores one that does not fit."""

    def evaluate(self, problem: Any, decisions: Decisions) -> Plan:
        """The checked plan for someone else's decisions, with a quick bound. Refuses those that break a rule."""

    def check(self, problem: Any, plan: Any) -> None:
        """Test the operations and the value against the rules; raises `CheckFailed`."""

    def baselines(self, problem: Any) -> Mapping[str, Plan]:
        """What a planner would do without us, under names that can follow "earlier than". May be empty."""

    def figures(self, problem: Any, plan: Any) -> list[Figure]:
        """The objective first, then the other figures by importance; the labels depend on the problem alone."""

    def listing(self, problem: Any, plan: Any) -> list[Column]:
        """The list for the shop floor, in planned order."""

    def why(self, problem: Any, plan: Any, item: int, clock: Clock) -> list[str]:
        """A few plain sentences: when this lot, order or job finishes, and what it waited for."""

    def studies(self, problem: Any, plan: Any, clock: Clock) -> list[Study]:
        """The sensitivity studies, the levers first. Building the list solves nothing."""

    def warm_up(self) -> None:
        """Compile or load every kernel."""
