"""What a model offers so that its plans can be updated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol

from flowbatch.core.plan import Decisions, Plan
from flowbatch.core.problem import BaseProblem, Item, ProblemT, Running
from flowbatch.core.refusal import Refusal


class Resumed(Protocol):
    """A problem that is under way. The items that have begun come first."""

    @property
    def parts(self) -> Sequence[BaseProblem]:
        """Ordinary problems for the work that has not begun: none, one, or one for each separate order."""

    @property
    def fixed(self) -> int:
        """How many positions have begun."""

    def unchanged(self) -> list[Decisions]:
        """The saved plan's for each part, with the new items last."""

    def cut(self, decisions: Decisions) -> list[Decisions]:
        """For each part. Refuses decisions that change what has begun."""

    def total(self, values: Sequence[float]) -> float:
        """The objective of the whole, from that of each part."""

    def whole(self, plans: Sequence[Plan]) -> Plan:
        """From a plan for each part."""


@dataclass(frozen=True)
class Resuming(Generic[ProblemT]):
    resume: Callable[[ProblemT, Running], Resumed]
    # The items that have begun, from each one's saved version and today's, which is None if it needs no more work.
    as_begun: Callable[[ProblemT, Running, Sequence[tuple[Any, Any]]], Sequence[Item]]
    # Where one row can become several items: the name of an item's row, and today's items made to match the saved ones.
    row_of: Callable[[str], str] = str
    matched: Callable[[Sequence[Any], Sequence[Any], set[str]], Sequence[Item]] = lambda today, *_: today
    with_items: Callable[[ProblemT, tuple[Any, ...]], ProblemT] | None = None  # where `but` is not enough


def require_same_past(same: bool) -> None:
    if not same:
        raise Refusal("What has begun keeps its place and its batch. Change only what comes after it.")
