"""The peer is the general solver that we compare with: OR-Tools CP-SAT, on two cores."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpModel, CpSolver

from flowbatch.core.plan import relative_gap

Term = Any  # a number, a variable or an expression of the peer's, whose types mypy does not follow


class Result(NamedTuple):
    """A `Result` holds a solver's best value (None if it found no plan), its lower bound, and the time it took."""

    value: float | None
    bound: float
    seconds: float

    @property
    def proved(self) -> bool:
        """Return whether the plan is proved optimal."""
        return self.value == self.bound

    def cells(self) -> tuple[str, str]:
        """Return the table cells for the time to a proof, and for the value with its gap."""
        took = f"{self.seconds:.2f} s" if self.seconds >= 0.1 else f"{self.seconds * 1000:.1f} ms"
        if self.value is None:
            return f"none in {took}", "no plan"
        if self.proved:
            return took, f"{self.value:,.10g}"
        return f"none in {took}", f"{self.value:,.10g} (gap {relative_gap(self.value, self.bound):.2%})"

    def value_cell(self) -> str:
        """Return the table cell for the value with its gap."""
        return self.cells()[1]

    def contradicts(self, other: "Result") -> bool:
        """Return whether either result's plan beats the other's lower bound, so that one of the solvers is wrong."""
        if self.value is None or other.value is None:
            return False
        return self.value < other.bound or other.value < self.bound


def run(model: CpModel, time_limit: float, value_of: Callable[[int], float]) -> Result:
    """Solve the model with CP-SAT. `value_of` turns the model's whole-number objective into the plan's units.

    Only the search is timed: reading the file and building the model are not charged to the peer.
    """
    solver = CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = 2
    started = time.perf_counter()
    found = solver.solve(model) in (OPTIMAL, FEASIBLE)
    value = value_of(round(solver.objective_value)) if found else None
    return Result(value, value_of(round(solver.best_objective_bound)), time.perf_counter() - started)
