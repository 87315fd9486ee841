"""A thousand runs of a plan of 200 orders, beside the time that it takes to draw as many random times with NumPy."""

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

_ORDERS, _RUNS, _SPREAD, _REPEATS = 200, 1_000, 10, 3
_SHIFTS = (Shift(days=(0, 1, 2, 3, 4), start=360, end=360),)


def risk() -> None:
    books: dict[str, tuple[str, BaseProblem]] = {
        "steel lots": ("steel", reading_of("steel", steel_book(_ORDERS)).problem),
        "unit-job orders on 8 machines": ("unit", lines.line_book(_ORDERS, 8, 0, "makespan")),
        "assembly jobs": ("assembly", reading_of("assembly", assembly_book(_ORDERS), setup=40).problem),
        "melt shop casts": ("melt", melt_shops.week(round(6.5 * _ORDERS), 0)),
    }
    heading(
        f"{_RUNS:,} runs of {_ORDERS}", ["Book", "Work times", "Always open", "With shifts", "Ratio to the draws alone"]
    )
    for name, (model, problem) in books.items():
        seconds = []
        for own in (problem.but(shifts=_SHIFTS), problem):
            plan = MODELS[model].solve(own, time_limit=1)
            seconds.append(
                timed(partial(assess, MODELS[model].DECLARATION.varying, own, plan, _SPREAD, _RUNS), _REPEATS)[1]
            )
        count = int((plan.operations.kind == Kind.PROCESS).sum())
        _, drawing = timed(partial(np.random.default_rng(0).lognormal, 0, 0.1, (_RUNS, count)), _REPEATS)
        row(name, f"{count:,}", f"{seconds[1]:.2f} s", f"{seconds[0]:.2f} s", f"{seconds[1] / drawing:.1f}")
