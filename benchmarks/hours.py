"""This benchmark measures what a year of shifts adds to the time of an assembly solve."""

from functools import partial

import numpy as np

from benchmarks.harness import heading, row, timed, verdict
from benchmarks.instances import assembly_book, reading_of
from flowbatch import assembly
from flowbatch.assembly.summary import OBJECTIVES
from flowbatch.core.calendar.downtime import Outage
from flowbatch.core.calendar.hours import end_at_each
from flowbatch.core.calendar.shifts import Shift
from flowbatch.core.plan import Plan
from flowbatch.core.ticks import Ticks

_JOBS = 1_000
_MANY_JOBS = 10_000
_REPEATS = 15
_DAY = 1440  # minutes
_WEEKDAYS = (0, 1, 2, 3, 4)
_SHIFTS = (Shift(days=_WEEKDAYS, start=360, end=840), Shift(days=_WEEKDAYS, start=840, end=1320))
_HOLIDAYS = (4, 88, 91, 120, 129, 140, 150, 226, 275, 304, 358, 359)  # days after the first Monday
_SCALE = 4.5  # of the book's times, so that its plan lasts about a year
# Each case's longest assembly time in the book, and its batching.
_CASES = {"balanced": (70, "sum"), "overloaded": (110, "sum"), "oven": (110, "max")}


def books(longest_assembly: int, batching: str, jobs: int = _JOBS) -> tuple[assembly.Problem, assembly.Problem]:
    """Return one book without shifts and with them. Each job is due after the same working time in both."""
    book = assembly_book(jobs, longest_assembly=longest_assembly)
    read = reading_of("assembly", book, setup=0).problem_as(assembly.Problem)
    stretched = tuple(
        job.but(
            component_times=tuple(round(_SCALE * time) for time in job.component_times),
            assembly_time=round(_SCALE * job.assembly_time),
            due=round(_SCALE * (job.due or 0)),
        )
        for job in read.jobs
    )
    always_open = assembly.Problem(components=read.components, jobs=stretched, setup=_SCALE * 40, batching=batching)
    holidays = tuple(Outage(start=day * _DAY, end=(day + 1) * _DAY) for day in _HOLIDAYS)
    closing = always_open.but(shifts=_SHIFTS, downtime=holidays)
    working_times = np.array([job.due for job in stretched])
    dues = end_at_each(closing.calendars.hours(Ticks(1)), 0, working_times)
    dated = tuple(job.but(due=due) for job, due in zip(stretched, dues.tolist(), strict=True))
    return always_open, closing.but(jobs=dated)


def solve_copy(problem: assembly.Problem, **changes: object) -> Plan:
    """Solve a changed copy of the problem, so that the time includes making the arrays that a problem caches."""
    return assembly.solve(problem.but(**changes), time_limit=600)


def hours() -> None:
    """Time the same books round the clock and under shifts, and then a much larger book under shifts."""
    assembly.warm_up()
    heading(
        f"{_JOBS:,} assembly jobs in a fixed sequence: two shifts, Monday to Friday, and {len(_HOLIDAYS)} holidays",
        ("Book", "Objective", "Days", "Always open, best run", "With shifts", "Ratio", "Result"),
    )
    for name, case in _CASES.items():
        always_open, closing = books(*case)
        for objective in OBJECTIVES:
            _compare(name, objective, always_open, closing)

    heading(f"{_MANY_JOBS:,} overloaded jobs under those shifts, with 5 s", ("Objective", "Time", "Result"))
    _, closing = books(*_CASES["overloaded"], jobs=_MANY_JOBS)
    for objective in OBJECTIVES:
        plan, seconds = timed(partial(assembly.solve, closing.but(objective=objective)))
        row(objective, f"{seconds:.1f} s", verdict(plan.status, plan.gap))


def _compare(name: str, objective: str, always_open: assembly.Problem, closing: assembly.Problem) -> None:
    """Print the best time of each problem. They are solved in turns, so that both meet the same load."""
    without_shifts = []
    with_shifts = []
    for _ in range(_REPEATS):
        _, seconds = timed(partial(solve_copy, always_open, objective=objective))
        without_shifts.append(seconds)
        plan, seconds = timed(partial(solve_copy, closing, objective=objective))
        with_shifts.append(seconds)
    row(
        f"assembly, {name}",
        objective,
        f"{plan.makespan / _DAY:.0f}",
        f"{min(without_shifts) * 1000:,.0f} ms",
        f"{min(with_shifts) * 1000:,.0f} ms",
        f"{min(with_shifts) / min(without_shifts):.1f}x",
        verdict(plan.status, plan.gap),
    )
