"""The general solver that we compare with: OR-Tools CP-SAT, on two cores."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import FEASIBLE, OPTIMAL, CpModel, CpSolver

from flowbatch.core.plan import relative_gap

Term = Any  # a number, a variable or an expression of the peer's, whose types mypy does not follow


class Result(NamedTuple):
    value: float | None
    bound: float
    seconds: float

    @property
    def proved(self) -> bool:
        return self.value == self.bound

    def cells(self) -> tuple[str, str]:
        """The time to a proof, and the value with its gap."""
        took = f"{self.seconds:.2f} s" if self.seconds >= 0.1 else f"{self.seconds * 1000:.1f} ms"
        if self.value is None:
            return f"none in {took}", "no plan"
        gap = "" if self.proved else f" (gap {relative_gap(self.value, self.bound):.2%})"
        return took if self.proved else f"none in {took}", f"{self.value:,.10g}{gap}"


def run(model: CpModel, time_limit: float, value_of: Callable[[int], float]) -> Result:
    """Only the search is timed: reading the file and building the model are not charged to the peer."""
    solver = CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = time_limit, 2
    started = time.perf_counter()
    found = solver.solve(model) in (OPTIMAL, FEASIBLE)
    value = value_of(round(solver.objective_value)) if found else None
    return Result(value, value_of(round(solver.best_objective_bound)), time.perf_counter() - started)
