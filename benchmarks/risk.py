"""This benchmark times the simulation of a plan's risk, beside the time that NumPy takes to draw as many numbers."""

from functools import partial

import numpy as np

from benchmarks import lines, melt_shops
from benchmarks.harness import heading, row, timed
from benchmarks.instances import assembly_book, reading_of, steel_book
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.operations import Kind
from flowbatch.core.problem import BaseProblem
from flowbatch.core.risk.assess import assess
from flowbatch.registry import MODELS

_ORDERS = 200
_RUNS = 1_000
_SPREAD = 10  # of the work times, in per cent
_REPEATS = 3
_HEATS_PER_CAST = 6.5  # on average, in a generated week
_SHIFTS = (Shift(days=(0, 1, 2, 3, 4), start=360, end=360),)


def risk() -> None:
    """Time a thousand runs of a plan of 200 orders for each model, round the clock and under shifts."""
    books: dict[str, tuple[str, BaseProblem]] = {
        "steel lots": ("steel", reading_of("steel", steel_book(_ORDERS)).problem),
        "unit-job orders on 8 machines": ("unit", lines.line_book(_ORDERS, 8, 0, "makespan")),
        "assembly jobs": ("assembly", reading_of("assembly", assembly_book(_ORDERS), setup=40).problem),
        "melt shop casts": ("melt", melt_shops.week(round(_HEATS_PER_CAST * _ORDERS), 0)),
    }
    columns = ["Book", "Work times", "Always open", "With shifts", "Ratio to the draws alone"]
    heading(f"{_RUNS:,} runs of {_ORDERS}", columns)
    for name, (model, problem) in books.items():
        with_shifts, _ = _time_runs(model, problem.but(shifts=_SHIFTS))
        always_open, work_times = _time_runs(model, problem)
        draw = partial(np.random.default_rng(0).lognormal, 0, 0.1, (_RUNS, work_times))
        _, drawing = timed(draw, _REPEATS)
        row(name, f"{work_times:,}", f"{always_open:.2f} s", f"{with_shifts:.2f} s", f"{always_open / drawing:.1f}")


def _time_runs(model: str, problem: BaseProblem) -> tuple[float, int]:
    """Solve the problem, and return the seconds that its plan's runs take and the number of work times in the plan."""
    plan = MODELS[model].solve(problem, time_limit=1)
    simulate = partial(assess, MODELS[model].DECLARATION.varying, problem, plan, _SPREAD, _RUNS)
    _, seconds = timed(simulate, _REPEATS)
    return seconds, int((plan.operations.kind == Kind.PROCESS).sum())
