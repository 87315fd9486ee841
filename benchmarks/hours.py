"""What a year of shifts adds to the time of a solve."""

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

_JOBS, _MANY_JOBS, _REPEATS = 1_000, 10_000, 15
_DAY, _WEEKDAYS = 1440, (0, 1, 2, 3, 4)
_SHIFTS = (Shift(days=_WEEKDAYS, start=360, end=840), Shift(days=_WEEKDAYS, start=840, end=1320))
_HOLIDAYS = (4, 88, 91, 120, 129, 140, 150, 226, 275, 304, 358, 359)  # days after the first Monday
_SCALE = 4.5  # of the book's times, so that its plan lasts about a year
# Each case's longest assembly time in the book, and its batching.
_CASES = {"balanced": (70, "sum"), "overloaded": (110, "sum"), "oven": (110, "max")}


def books(longest_assembly: int, batching: str, jobs: int = _JOBS) -> tuple[assembly.Problem, assembly.Problem]:
    """Without shifts and with them. Each job is due after the same working time in both."""
    read = reading_of("assembly", assembly_book(jobs, longest_assembly=longest_assembly), setup=0).problem
    assert isinstance(read, assembly.Problem)
    stretched = tuple(
        job.but(
            component_times=tuple(round(_SCALE * time) for time in job.component_times),
            assembly_time=round(_SCALE * job.assembly_time),
            due=round(_SCALE * (job.due or 0)),
        )
        for job in read.items
    )
    always_open = assembly.Problem(components=read.components, jobs=stretched, setup=_SCALE * 40, batching=batching)
    holidays = tuple(Outage(start=day * _DAY, end=(day + 1) * _DAY) for day in _HOLIDAYS)
    closing = always_open.but(shifts=_SHIFTS, downtime=holidays)
    dues = end_at_each(closing.calendars.hours(Ticks(1)), 0, np.array([job.due for job in stretched]))
    dated = tuple(job.but(due=due) for job, due in zip(stretched, dues.tolist(), strict=True))
    return always_open, closing.but(jobs=dated)


def afresh(problem: assembly.Problem, **changes: object) -> Plan:
    """Solves a copy, as the same problem would find its arrays made already."""
    return assembly.solve(problem.but(**changes), time_limit=600)


def hours() -> None:
    assembly.warm_up()
    heading(
        f"{_JOBS:,} assembly jobs in a fixed sequence: two shifts, Monday to Friday, and {len(_HOLIDAYS)} holidays",
        ("Book", "Objective", "Days", "Always open, best run", "With shifts", "Ratio", "Result"),
    )
    for name, case in _CASES.items():
        pair = books(*case)
        for objective in OBJECTIVES:
            solves = [partial(afresh, problem, objective=objective) for problem in pair]
            turns = [[timed(solve)[1] for solve in solves] for _ in range(_REPEATS)]  # so that both meet the same load
            without, with_ = map(min, zip(*turns, strict=True))
            plan = solves[1]()
            row(
                f"assembly, {name}",
                objective,
                f"{plan.makespan / _DAY:.0f}",
                f"{without * 1000:,.0f} ms",
                f"{with_ * 1000:,.0f} ms",
                f"{with_ / without:.1f}x",
                verdict(plan.status, plan.gap),
            )

    heading(f"{_MANY_JOBS:,} overloaded jobs under those shifts, with 5 s", ("Objective", "Time", "Result"))
    closing = books(*_CASES["overloaded"], jobs=_MANY_JOBS)[1]
    for objective in OBJECTIVES:
        plan, seconds = timed(partial(assembly.solve, closing.but(objective=objective)))
        row(objective, f"{seconds:.1f} s", verdict(plan.status, plan.gap))
