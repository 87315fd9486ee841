"""A problem as arrays of ticks, which is what the kernels read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowbatch.assembly.model import Problem
from flowbatch.assembly.timing import each_alone, timetable
from flowbatch.core.cached import once_each
from flowbatch.core.calendar.hours import Hours, longest_stretch
from flowbatch.core.clock import HOURS_A_DAY
from flowbatch.core.jit.kernels import lean_kernel
from flowbatch.core.problem import NEEDS_DUE as NEEDS_DUE
from flowbatch.core.refusal import Refusal
from flowbatch.core.ticks import LARGEST, Ints, Ticks, weighted

# Five objectives are three: with every due time 0, the worst lateness is the makespan, and tardiness is completion.
WORST, TARDINESS, COUNT = range(3)
_MODES = {
    "makespan": WORST,
    "max-lateness": WORST,
    "total-completion": TARDINESS,
    "total-tardiness": TARDINESS,
    "tardy-jobs": COUNT,
}
NO_DUE = 2 * LARGEST
NOTHING_LATE = -4 * LARGEST  # the worst lateness of no jobs


class Jobs(NamedTuple):
    parts: Ints  # [job, component machine]
    time: Ints
    due: Ints
    weight: Ints
    release: Ints
    setup: int
    most: int  # jobs in a batch
    oven: bool  # whether a batch takes its longest job's time
    mode: int
    hours: Hours | None  # of the component machines and then the station; None if none ever closes

    @property
    def station(self) -> int:
        return self.parts.shape[1]

    def ordered(self, order: Ints) -> "Jobs":
        return Jobs(
            self.parts[order], self.time[order], self.due[order], self.weight[order], self.release[order], *self[5:]
        )

    def ready(self) -> Ints:
        """The paper's phase 1: when each job's components are all done, with the jobs in this order."""
        if self.hours is None:  # all the machines at once
            made: Ints = timetable(None, 0, self.release[:, None], self.parts)[1].max(axis=1)
            return made
        ends = [timetable(self.hours, machine, self.release, work)[1] for machine, work in enumerate(self.parts.T)]
        return np.max(ends, axis=0)

    def ready_alone(self) -> Ints:
        """If each job had the shop to itself."""
        made = [each_alone(self.hours, machine, self.release, work) for machine, work in enumerate(self.parts.T)]
        return np.max(made, axis=0)

    def finish_alone(self) -> Ints:
        set_up = each_alone(self.hours, self.station, self.ready_alone(), np.full_like(self.time, self.setup))
        return each_alone(self.hours, self.station, set_up, self.time, self.oven)

    def total(self, finish: Ints) -> int:
        """The objective, if the jobs finish at these times."""
        return int(self.totals(finish))

    def totals(self, finishes: Ints) -> Ints:
        """The same for each row."""
        return (finishes - self.due).max(axis=-1) if self.mode == WORST else self.costs(finishes).sum(axis=-1)

    def costs(self, finish: Ints) -> Ints:
        """Each job's, where they add up."""
        late = finish - self.due
        return self.weight * (np.maximum(0, late) if self.mode == TARDINESS else late > 0)


@dataclass(frozen=True)
class Shop:
    jobs: Jobs
    ticks: Ticks
    weight_ticks: Ticks

    def value(self, cost: int) -> float:
        """The objective, in the planner's units."""
        times = self.ticks.per_unit
        weights = self.weight_ticks.per_unit
        return cost / {WORST: times, TARDINESS: times * weights, COUNT: weights}[self.jobs.mode]


@once_each
def shop_of(problem: Problem) -> Shop:
    """A problem's plans and their rivals share it, so nothing may write to its arrays."""
    jobs = problem.jobs
    mode = _MODES[problem.objective]
    if problem.objective in NEEDS_DUE and all(job.due is None for job in jobs):
        raise Refusal('No job has a due time, so none can be late. Add a "due" column, or choose another objective.')
    if problem.freeze > len(jobs):
        raise Refusal(f"{problem.freeze} jobs cannot be frozen: there are only {len(jobs)}. Freeze fewer.")
    cells = [cell for job in jobs for cell in (*job.component_times, job.assembly_time, job.due or 0, job.release)]
    table = np.array(cells, dtype=float).reshape(len(jobs), -1)
    weights = np.array([job.weight for job in jobs], float)
    machines = len(problem.components)
    loads = table[:, : machines + 1].sum(axis=0)
    dates = table[:, machines + 1 :]
    horizon = loads[:-1].max() + loads[-1] + len(jobs) * problem.setup + 2 * np.abs(dates).max()
    calendars = problem.calendars
    oven = problem.batching == "max"
    horizon = calendars.reach(horizon, unbroken=len(jobs) if oven else 0)
    weight_ticks, reach = weighted(weights, horizon)
    ticks = Ticks.fit(np.concatenate((table.ravel(), [problem.setup], calendars.times())), reach)
    in_ticks = ticks.of(table)
    parts = in_ticks[:, :machines].copy()
    (time, due, release) = in_ticks[:, machines:].T.copy()
    if problem.objective in NEEDS_DUE:
        due[[at for at, job in enumerate(jobs) if job.due is None]] = NO_DUE
    else:
        due[:] = 0
    most = min(len(jobs), problem.max_batch or len(jobs))
    hours = calendars.hours(ticks) if calendars else None
    if hours is not None and oven:
        _require_runs_fit(problem, time, longest_stretch(hours, machines), ticks)
    rules = int(ticks.of(problem.setup)), most, oven, mode, None if hours is None or hours.always_open() else hours
    return Shop(Jobs(parts, time, due, weight_ticks.of(weights), release, *rules), ticks, weight_ticks)


def _require_runs_fit(problem: Problem, time: Ints, longest: int, ticks: Ticks) -> None:
    """A batch runs as long as its longest job, so if every job fits, every batch does."""

    def in_hours(length: int) -> str:
        return f"{round(ticks.time(length) / problem.shifts[0].day * HOURS_A_DAY, 4):,.10g} h"

    faults = [
        f'The job "{problem.jobs[index].name}" runs for {in_hours(time[index])} and cannot pause, but assembly is '
        f"never open for more than {in_hours(longest)} at a stretch. Lengthen its shifts, or shorten the run."
        for index in np.flatnonzero(time > longest).tolist()
    ]
    if faults:
        raise Refusal(*faults)


@lean_kernel
def no_cost(mode: int) -> int:
    return NOTHING_LATE if mode == WORST else 0


@lean_kernel
def job_cost(mode: int, late: int, weight: int) -> int:
    if mode == WORST:
        return late
    if mode == TARDINESS:
        return weight * max(0, late)
    return weight if late > 0 else 0


@lean_kernel
def plus(mode: int, one: int, other: int) -> int:
    return max(one, other) if mode == WORST else one + other


@lean_kernel
def longer(oven: bool, length: int, time: int) -> int:
    """A batch's length with one more job."""
    return max(length, time) if oven else length + time
