"""The one shape of result that every model returns."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from pydantic import Field

from flowbatch.core.budget import Effort
from flowbatch.core.operations import Operations
from flowbatch.core.problem import Frozen, Slot
from flowbatch.core.refusal import Refusal

Status = Literal["optimal", "feasible"]


class Decisions(Frozen):
    """All that a planner or a solver chooses. The timetable follows from it."""

    sequence: tuple[int, ...]  # positions in the problem's list, from 0, in planned order
    # Batch sizes. One tuple for each item in the file's order, one for the whole sequence, or none.
    sizes: tuple[tuple[int, ...], ...] = ()
    # Where a sequence does not settle the timetable: each item's, in the file's order. One without any is fitted in.
    slots: tuple[tuple[Slot, ...], ...] = Field(default=(), exclude_if=lambda slots: not slots)


class Downtime(NamedTuple):
    resource: str
    start: float
    end: float


class Routing(NamedTuple):
    """Of a plan whose items run in groups, and choose among the machines of each stage."""

    stages: tuple[tuple[str, tuple[str, ...]], ...]  # with their machines
    groups: tuple[str, ...]  # each item's, in the file's order
    moved: tuple[str, ...] = ()  # the groups that an update has moved


@dataclass(frozen=True, kw_only=True)
class Plan:
    model: str
    objective: str
    status: Status  # "optimal" only where proved
    value: float
    lower_bound: float
    makespan: float
    decisions: Decisions
    operations: Operations = field(repr=False)
    finish: tuple[float, ...] = field(repr=False)  # of each item, in the file's order
    downtime: tuple[Downtime, ...] = ()
    closed: tuple[Downtime, ...] = field(default=(), repr=False)  # outside the shifts, up to the finish
    notices: tuple[str, ...] = ()
    rounded_weights: bool = False  # if so, the value is not quite that of the weights as given
    # The best plan found in the file's order, where a search that may reorder has also looked for that.
    unmoved: Decisions | None = field(default=None, repr=False)
    effort: Effort | None = field(default=None, repr=False, compare=False)  # of the search that found it
    routing: Routing | None = field(default=None, repr=False)
    now: float | None = None  # from when it was planned again
    rest: tuple["Plan", ...] = field(default=(), repr=False, compare=False)  # the plans for what had not begun then

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.lower_bound)

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(self.operations.items[i] for i in self.decisions.sequence)

    @property
    def by_batch(self) -> bool:
        """Whether a chart tells batches apart, rather than lots or orders."""
        return False

    @property
    def separate(self) -> bool:
        """Whether each item has the machines to itself, from a time 0 of its own."""
        return False

    def details(self) -> dict[str, object]:
        """The model's own keys in the JSON output."""
        return {"sequence": list(self.sequence)}

    def measured_against(self, best: "Plan") -> Self:
        """This plan, with the bound that solving the same problem has proved."""
        bound = min(self.value, max(self.lower_bound, best.lower_bound))
        return replace(self, status=status_of(self.value, bound), lower_bound=bound, unmoved=best.unmoved)

    def in_place_of(self, best: "Plan") -> Self:
        """This plan as the outcome of the search that found `best`, under rules that this one keeps too."""
        bound = min(self.value, best.lower_bound)
        return replace(self, status=status_of(self.value, bound), lower_bound=bound, effort=best.effort)


def status_of(value: float, lower_bound: float) -> Status:
    return "optimal" if lower_bound >= value else "feasible"


def is_permutation(decisions: Decisions, count: int) -> bool:
    return sorted(decisions.sequence) == list(range(count))


def require_permutation(decisions: Decisions, count: int, what: str) -> None:
    if not is_permutation(decisions, count):
        raise Refusal(f"The plan must name each of the {count:,} {what} once.")


def relative_gap(value: float, lower_bound: float) -> float:
    """The largest share of `value` that a better plan could save."""
    return (value - lower_bound) / max(abs(value), abs(lower_bound)) if value > lower_bound else 0.0
