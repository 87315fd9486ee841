"""The one shape of result that every model returns."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

from flowbatch.core.operations import Operations
from flowbatch.core.problem import Frozen

Status = Literal["optimal", "feasible"]


class Decisions(Frozen):
    """All that a planner or a solver chooses. The timetable follows from it."""

    sequence: tuple[int, ...]  # positions in the problem's list, from 0, in planned order
    # Batch sizes. Steel: none. Unit jobs: one tuple an order, in the file's order. Assembly: one tuple.
    sizes: tuple[tuple[int, ...], ...] = ()


class Downtime(NamedTuple):
    resource: str
    start: float
    end: float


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
    notices: tuple[str, ...] = ()

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.lower_bound)

    @property
    def sequence(self) -> tuple[str, ...]:
        return tuple(self.operations.items[i] for i in self.decisions.sequence)

    def details(self) -> dict[str, Any]:
        """The model's own keys in the JSON output."""
        return {"sequence": list(self.sequence)}

    def measured_against(self, best: "Plan") -> Self:
        """This plan, with the bound that solving the same problem has proved."""
        as_good = best.status == "optimal" and self.rank() <= best.rank()
        status: Status = "optimal" if as_good else self.status
        return replace(self, status=status, lower_bound=max(self.lower_bound, best.lower_bound))

    def rank(self) -> tuple[float, ...]:
        """What the solver minimises, most important first."""
        return (self.value,)


def relative_gap(value: float, lower_bound: float) -> float:
    """The largest share of `value` that a better plan could save."""
    return (value - lower_bound) / max(abs(value), abs(lower_bound)) if value > lower_bound else 0.0
