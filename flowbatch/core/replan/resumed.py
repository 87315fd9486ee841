"""What a model offers so that its plans can be updated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol

from flowbatch.core.items import Item
from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem, ProblemT, Running
from flowbatch.core.refusal import Refusal


class Resumed(Protocol):
    """A `Resumed` is a problem that is under way, cut into what has begun, which comes first, and the parts left."""

    @property
    def parts(self) -> Sequence[BaseProblem]:
        """Return ordinary problems for the work that has not begun: none, one, or one for each separate order."""

    @property
    def fixed(self) -> int:
        """Return how many of the sequence's first positions have begun."""

    def unchanged(self) -> list[Decisions]:
        """Return the saved plan's decisions for each part, with the new items last."""

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """Cut decisions for the whole into those for each part. Refuse decisions that change what has begun."""

    def total(self, values: Sequence[float]) -> float:
        """Return the objective's value for the whole, given its value for each part."""

    def whole(self, plans: Sequence[Plan]) -> Plan:
        """Join a plan for each part to what has begun, and return the plan for the whole."""


@dataclass(frozen=True)
class ResumeTraits(Generic[ProblemT]):
    """A `ResumeTraits` holds the functions that a model declares so that its plans can be updated."""

    resume: Callable[[ProblemT, Running], Resumed]
    # The items that have begun, from each one's saved version and today's, which is None if it needs no more work.
    as_begun: Callable[[ProblemT, Running, Sequence[tuple[Any, Any]]], Sequence[Item]]
    # Where one row can become several items: the name of an item's row, and today's items made to match the saved ones.
    row_of: Callable[[str], str] = str
    matched: Callable[[Sequence[Any], Sequence[Any], set[str]], Sequence[Item]] = lambda today, *_: today
    with_items: Callable[[ProblemT, tuple[Any, ...]], ProblemT] | None = None  # where `but` is not enough


def require_same_past(same: bool) -> None:
    """Refuse a planner's change unless what has begun is the `same` as in the saved plan."""
    if not same:
        raise Refusal("What has begun keeps its place and its batch. Change only what comes after it.")
